"""Each tower's own mast, power, frequency, gain, azimuth and beamwidth."""

import numpy as np
import pandas as pd
import pytest

import erbcore
from erbcore.readers.boundary import layers_of
from erbcore.readers.lists.existing import joined_existing
from erbcore.readers.lists.radios import has_radio_columns
from erbcore.readers.tables.locating import locate

NAN = np.nan
SECTORS = """name,lat,lon,mast_m,power_dbm,frequency_mhz,gain_dbi,azimuth,beamwidth
North,-21.99,-42.99,40,43,778,0,0,65
East,-21.99003,-42.99,41.5,46,1812.5,17.5,120,90
Hill,-21.95,-42.99,30,40,2655,15,240,65
"""


def rows(columns, lat=-21.99):
    return pd.DataFrame(columns).assign(lat=lat, lon=-42.99)


def read(source, town):
    return erbcore.read_existing(source, town, own_radios=True)


def apart(columns):
    """A table with each row on a tower of its own."""
    table = pd.DataFrame(columns)
    return rows(table, -21.99 + 0.001 * np.arange(len(table)))


def has_note(towers, words):
    return any(words in note for note in towers.notes)


def test_sectors_of_one_tower_keep_their_names_and_values(town, table):
    towers = read(table(SECTORS), town)
    assert towers.radios.names == ("North", "East", "Hill")
    assert towers.radios.towers.tolist() == [0, 0, 1]
    assert towers.radios.values[:2].tolist() == [[40, 43, 778, 0, 0, 65], [41.5, 46, 1812.5, 17.5, 120, 90]]
    assert erbcore.read_existing(table(SECTORS), town).radios is None


def test_decimal_commas_give_the_same_radios(town, table):
    brazilian = table(SECTORS.replace(",", ";").replace(".", ","), "br.csv")
    assert read(brazilian, town) == read(table(SECTORS), town)


@pytest.mark.parametrize(
    ("heading", "cell", "key", "value"),
    [
        ("AlturaAntena", "38,5", "mast_m", 38.5),
        ("Altura da torre (m)", "30", "mast_m", 30),
        ("Antenna height (ft)", "100", "mast_m", 30.48),
        ("height_agl", "30 m", "mast_m", 30),
        ("PotenciaTransmissorWatts", "100", "power_dbm", 50),
        ("Potência de transmissão (W)", "10", "power_dbm", 40),
        ("Tx Power (dBm)", "-9", "power_dbm", -9),
        ("power", "100|10 W", "power_dbm", 40),
        ("power_w", "10 40", "power_dbm", 40),
        ("power_w", "1 000", "power_dbm", 60),
        ("FreqTxMHz", "874.5", "frequency_mhz", 874.5),
        ("Frequência (GHz)", "3,5", "frequency_mhz", 3500),
        ("freq", "2.6 GHz", "frequency_mhz", 2600),
        ("frequency_mhz", "1,800", "frequency_mhz", 1800),
        ("GanhoAntena", "16", "gain_dbi", 16),
        ("Gain (dBd)", "10", "gain_dbi", 12.15),
        ("Azimute (graus)", "120°", "azimuth", 120),
        ("Azimuth", "360", "azimuth", 0),
        ("AnguloMeiaPotenciaAntena", "66", "beamwidth", 66),
        ("Horizontal beamwidth (deg)", "90", "beamwidth", 90),
    ],
)
def test_headings_and_units(town, heading, cell, key, value):
    radios = read(rows({heading: [cell]}), town).radios
    assert radios.column(key).tolist() == pytest.approx([value])
    assert np.isfinite(radios.values).sum() == 1


@pytest.mark.parametrize("heading", ["altitude", "Height AMSL", "cota", "FreqRxMHz", "Vertical beamwidth", "band"])
def test_a_list_with_no_column_of_radios_is_refused(town, heading):
    towers = rows({heading: [40]})
    assert not has_radio_columns(locate(layers_of(towers), town))
    with pytest.raises(erbcore.InputError, match="mast_m, power_dbm, frequency_mhz, gain_dbi, azimuth, beamwidth"):
        read(towers, town)


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("mast_m", 30, [0, 900, "tall", None]),
        ("power_w", 20, [0, -5, "1e999", ""]),
        ("frequency_mhz", 700, [0, 3.5, "B28", "-"]),
        ("gain_dbi", 0, [99, -99, "?", "N/A"]),
        ("azimuth", 0, [999, -1, "north", None]),
        ("beamwidth", 65, [999, -1, "wide", None]),
    ],
)
def test_missing_and_absurd_values_are_counted(town, heading, good, bad):
    towers = read(apart({heading: [good, *bad]}), town)
    assert np.isfinite(towers.radios.values).sum(1).tolist() == [1, 0, 0, 0, 0]
    assert has_note(towers, f"{heading} is empty or absurd in 4 rows")


def test_a_power_with_no_unit_is_dbm_unless_it_cannot_be(town):
    towers = read(apart({"power": [43, 46, 430]}), town)
    np.testing.assert_equal(towers.radios.column("power_dbm"), [43, 46, NAN])
    assert has_note(towers, "names no unit, and was read in dBm")
    with pytest.raises(erbcore.InputError, match=r"80 is too much for dBm.*power \(W\)"):
        read(apart({"power": [20, 40, 40, 80, 200]}), town)


def test_radiated_power_counts_the_gain_once(town):
    radios = read(apart({"EIRP (dBm)": [60, 60], "gain": [18, None]}), town).radios
    assert (radios.column("power_dbm") + radios.column("gain_dbi")).tolist() == [60, 60]


def test_each_frequency_is_a_radio_with_the_cautious_values(town):
    cells = {"mast_m": "50|0|40", "power_w": "40|10", "freq": "778|2130", "gain": "16|12", "beamwidth": "65|14|74"}
    towers = read(rows([cells]), town)
    np.testing.assert_equal(towers.radios.values, [[40, 40, 778, 12, NAN, 65], [40, 40, 2130, 12, NAN, 65]])
    assert has_note(towers, "power_w has several values in 1 row. The least")
    assert has_note(towers, "absurd value of column mast_m in 1 row")


@pytest.mark.parametrize(
    ("cell", "azimuths"), [("110|120", [115]), ("350|20", [5]), ("0|360", [0]), ("0/120/240", [0, 120, 240])]
)
def test_close_azimuths_are_one_sector_and_others_are_several(town, cell, azimuths):
    radios = read(rows({"azimuth": [cell], "freq": "700|1800"}), town).radios
    assert radios.column("azimuth").tolist() == np.repeat(azimuths, 2).tolist()
    assert radios.column("frequency_mhz").tolist() == [700, 1800] * len(azimuths)


def test_omnidirectional_antennas_have_no_azimuth(town):
    towers = read(apart({"azimuth": [90, 0, 360, 120, 0], "beamwidth": [360, 0, 0, 0, 65]}), town)
    np.testing.assert_equal(towers.radios.column("azimuth"), [NAN, NAN, NAN, 120, 0])
    np.testing.assert_equal(towers.radios.column("beamwidth"), [360, 360, 360, NAN, 65])
    assert has_note(towers, "beamwidth is empty or absurd in 1 row")
    assert not has_note(towers, "azimuth is empty")


def test_a_radio_is_named_by_its_sector_or_else_its_tower(town):
    sites = rows({"name": list("AABB"), "azimuth": [0, 180] * 2}, [-21.99, -21.99, -21.98, -21.98])
    assert read(sites.assign(setor=["A1", "A2", "B1", ""]), town).radios.names == ("A1", "A2", "B1", "B")
    assert read(sites.assign(setor=[1, 2, 1, 2]), town).radios.names == ("A", "A", "B", "B")


def test_a_repeated_radio_is_the_strongest_also_across_files(town):
    first = apart({"power_dbm": [40, 41], "freq": 700})
    second = rows({"power_dbm": [None, 46, 43, 30], "freq": [700, 700, 700, 1800]}, first["lat"][1])
    towers = read([first, second], town)
    assert towers.radios.towers.tolist() == [0, 1, 1]
    assert towers.radios.column("power_dbm").tolist() == [40, 46, 30]


def test_a_list_without_radios_joins_one_with_them(town, table):
    plain = erbcore.read_existing(rows({"name": ["Plain"]}, -21.97), town)
    towers = joined_existing([plain, read(table(SECTORS), town)], town)
    assert towers.radios.towers.tolist() == [1, 1, 2]
    assert joined_existing([plain, plain], town).radios is None


def test_the_sectors_of_sao_paulo(real_data):
    region = erbcore.read_region(real_data / "boundaries/sao_paulo.geojson")
    towers = read(real_data / "points/anatel_sao_paulo_sectors.zip", region)
    assert len(np.unique(towers.radios.towers)) == len(towers)
    assert 43 <= np.median(towers.radios.column("power_dbm")) <= 47
    assert np.isnan(towers.radios.values).mean() < 0.01
