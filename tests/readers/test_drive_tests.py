"""Signal levels measured in the field."""

import pandas as pd
import pytest
import shapely

import erbcore
from erbcore.readers.lists.drive_tests import read_drive_test

PHONE_LOG = """Timestamp\tLongitude\tLatitude\tOperatorname\tCellname\tCellID\tNetworkTech\tLevel\tLTERSSI
10.00.01\t-42.991\t-21.99\tBrisa\tNorth\t11\t4G\t-95\t-70\t
10.00.02\t-42.992\t-21.99\tBrisa\t-\t11\t3G\t-90\t-\t
10.00.03\t-42.993\t-21.99\tBrisa\t\t11\t2G\t-80\t-\t
10.00.04\t-42.994\t-21.99\tBrisa\t\t11\t4G\t-200\t-75\t
10.00.05\t-42.995\t-21.99\tBrisa\t\t11\t3G\t-24\t-\t
"""


def rows(columns, lat=-21.99):
    return pd.DataFrame(columns).assign(lat=lat, lon=-42.99)


def has_note(measured, words):
    return any(words in note for note in measured.notes)


def test_a_level_means_what_its_technology_measures(town, table):
    measured = read_drive_test(table(PHONE_LOG, "log.txt"), town)
    assert measured.dbm.tolist() == [-95, -80, -80]
    assert measured.is_rsrp.tolist() == [True, False, False]
    assert measured.cells == ("North", "", "")
    assert measured.places[0].tolist() == [-42.991, -21.99]
    assert measured.skipped == 2
    assert has_note(measured, "Added 10 dB to 1 level")
    assert has_note(measured, "mix technologies")


def test_rows_can_be_picked(town, table):
    assert read_drive_test(table(PHONE_LOG), town, where={"NetworkTech": "4G"}).dbm.tolist() == [-95]


@pytest.mark.parametrize("ending", ["", ",1300,209"])
def test_a_cellmapper_log_has_no_headings(town, table, ending):
    lines = [f"-21.99{k},-42.991,20,724,5,301,123456,-8{k},LTE,LTE{ending}\n" for k in range(3)]
    measured = read_drive_test(table("".join(lines)), town)
    assert measured.dbm.tolist() == [-80, -81, -82]
    assert measured.is_rsrp.all()
    assert measured.cells == ("", "", "")
    assert has_note(measured, "CellMapper")


@pytest.mark.parametrize(
    ("heading", "dbm", "is_rsrp"),
    [
        ("dbm", -90.5, False),
        ("Nível de sinal (dBm)", -90.5, False),
        ("Signal strength", -90.5, False),
        ("RxLev", -90.5, False),
        ("RSSI", -90.5, False),
        ("RSRP (dBm)", -90.5, True),
        ("SS-RSRP", -90.5, True),
        ("CPICH RSCP", -80.5, False),
    ],
)
@pytest.mark.parametrize("cell", [-90.5, "-90,5", "−90.500 dBm"])
def test_headings_and_numbers(town, heading, dbm, is_rsrp, cell):
    measured = read_drive_test(rows({heading: [cell]}), town)
    assert (measured.dbm.tolist(), measured.is_rsrp.tolist()) == ([dbm], [is_rsrp])


def test_each_row_takes_its_own_column_and_never_a_neighbours(town):
    log = rows({"N1_RSRP": -70, "RSSI": -60, "RSRP": [-100, None, None], "RSCP": [None, -95, None]})
    measured = read_drive_test(log, town)
    assert (measured.dbm.tolist(), measured.is_rsrp.tolist()) == ([-100, -85], [True, False])


def test_bars_give_way_to_rssi(town):
    assert read_drive_test(rows({"level": [3], "rssi": [-70]}), town).dbm.tolist() == [-70]


def test_stand_ins_never_count(town):
    stand_ins = [0, 99, -1, -200, -999, 2147483647, "-", "", "none", "1e999"]
    measured = read_drive_test(rows({"dbm": [-99, *stand_ins]}), town)
    assert (measured.dbm.tolist(), measured.skipped) == ([-99], 10)
    assert has_note(measured, "Skipped 10 rows with no level")


def test_far_rows_are_skipped(town):
    measured = read_drive_test(rows({"dbm": [-70, -80, -90]}, [-21.99, -22.08, -22.1]), town)
    assert (measured.dbm.tolist(), measured.skipped) == ([-70, -80], 1)
    assert has_note(measured, "over 10 km from Vila Nova")


@pytest.mark.parametrize(
    ("log", "cause"),
    [
        (rows({"RSRQ": [-10], "SNR": [5]}), "no column of signal levels.*RSRQ"),
        (rows({"dbm": [0, 2147483647]}), "No row has a signal level in dbm.*2147483647"),
        (rows({"dbm": [-90]}, -23.0), "another town"),
        (pd.DataFrame({"dbm": [-90], "lat": 21.95, "lon": 137.05}), "another town"),
    ],
)
def test_refusals_name_their_cause(town, log, cause):
    with pytest.raises(erbcore.InputError, match=cause):
        read_drive_test(log, town)


def test_mixed_operators_are_noted(town):
    assert has_note(read_drive_test(rows({"dbm": -90, "operadora": ["Água", "Brisa"]}), town), "Água, Brisa")
    assert not has_note(read_drive_test(rows({"dbm": -90, "operadora": ["Água", "-"]}), town), "operators")


def test_several_files_all_count_and_a_copy_once(town):
    first = rows({"dbm": [-90], "célula": ["A"]})
    measured = read_drive_test([first, rows({"rsrp": [-100, 0]}), first], town)
    assert (measured.dbm.tolist(), measured.cells, measured.skipped) == ([-90, -100], ("A", ""), 1)
    assert has_note(measured, "In table 2: Skipped 1 row")


@pytest.mark.parametrize(
    ("name", "box", "count"),
    [
        ("gnettrack_dakar_orange.txt", (-17.45, 14.65, -17.42, 14.68), 1068),
        ("cellmapper_kassel_telekom.csv", (9.4, 51.28, 9.55, 51.35), 741),
    ],
)
def test_real_logs(real_data, name, box, count):
    measured = read_drive_test(real_data / "field" / name, erbcore.read_region(shapely.box(*box)))
    assert len(measured) == measured.is_rsrp.sum() == count
