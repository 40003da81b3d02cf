"""Units of power, range and height, and the marks for a missing weight."""

import math

import pandas as pd
import pytest

import erbcore
from erbcore.readers.tables.measures import HEIGHT, POWER, RANGE


def points(heading, *cells):
    return pd.DataFrame({"lon": -42.95, "lat": -21.95, heading: cells})


def range_with(**values):
    return erbcore.signal_range(erbcore.Equipment(**values))


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("PotenciaTransmissorWatts", 100),
        ("POTENCIATRANSMISSORWATTS", 100),
        ("Potência (W)", "100,0"),
        ("powerW", 100),
        ("ERP_kW", 0.1),
        ("TXPOWERKW", 0.1),
        ("power [mW]", 1e5),
        ("Powerdbw", 20),
        ("Pwr dBW", 20),
        ("maxPowerdBm", 50),
        ("power", "100 W"),
        ("power (W)", "50dBm"),
        ("power", 50),
    ],
)
def test_power(town, heading, cell):
    sites = erbcore.read_sites(points(heading, cell), town, power=heading, equipment=erbcore.Equipment())
    assert sites.ranges == pytest.approx([range_with(power_dbm=50)])


@pytest.mark.parametrize(
    ("heading", "name", "cell", "metres"),
    [
        ("Alcance (km)", None, "2,5", 2500),
        ("RANGEKM", None, 2.5, 2500),
        ("radius_mi", None, 1, 1609.344),
        ("range_m", None, 20, 20),
        ("raio", "RAIO:km", 2.5, 2500),
        ("raio", "raio:m", 20, 20),
        ("a:b", None, 900, 900),
    ],
)
def test_range(town, heading, name, cell, metres):
    assert erbcore.read_sites(points(heading, cell), town, range=name or heading).ranges == pytest.approx([metres])


def test_height_in_feet_and_a_power_that_nobody_entered(town):
    table = points("Height (ft)", 100, -9999).assign(watts=[0, 10])
    sites = erbcore.read_sites(table, town, height="height (ft)", power="watts", equipment=erbcore.Equipment())
    assert sites.ranges == pytest.approx([range_with(mast_m=30.48), range_with(power_dbm=40)])


@pytest.mark.parametrize(
    ("heading", "written", "dbm"),
    [
        ("dBm", -9, -9),
        ("dBm", -9.9, -9.9),
        ("dBm", -1, -1),
        ("dBW", -9, 21),
        ("dBm", -99, 33),
        ("W", -9, 33),
        ("dBm", -9999, 33),
    ],
)
def test_a_mark_for_no_data_is_a_power_where_it_can_be_one(town, heading, written, dbm):
    sites = erbcore.read_sites(
        points(heading, written, 20), town, power=heading, equipment=erbcore.Equipment(power_dbm=33)
    )
    assert sites.ranges[0] == pytest.approx(range_with(power_dbm=dbm))


@pytest.mark.parametrize("heading", ["Maximum", "Shaft", "New", "flow", "Antennaht", "AlturaAntena", "item"])
def test_a_word_s_last_letters_are_no_unit(heading):
    assert [measure.unit_in(heading) for measure in (POWER, RANGE, HEIGHT)] == [None] * 3


@pytest.mark.parametrize(
    ("option", "name", "cells", "message"),
    [
        ("power", "x1", (40, 120), r"120 dBm in row 1.*x1:W.*x1:dBm"),
        ("range", "x1", (2.5, 3, 40), r"2.5 m in row 0.*x1:km.*x1:m"),
        ("range", "x1:W", (900,), "Choose from: m, km"),
    ],
)
def test_implausible_values_get_a_question(town, option, name, cells, message):
    with pytest.raises(erbcore.InputError, match=message):
        erbcore.read_sites(points("x1", *cells), town, **{option: name}, equipment=erbcore.Equipment())


@pytest.mark.parametrize(("option", "cell", "note"), [("power", 20, "read in dBm.*:W"), ("height", 400, "400 m.*:ft")])
def test_doubtful_values_get_a_note(town, option, cell, note):
    sites = erbcore.read_sites(points("v", cell), town, **{option: "v"}, equipment=erbcore.Equipment())
    assert pd.Series(sites.notes).str.contains(note).any()


def test_a_plane_has_no_unit(square):
    assert erbcore.read_sites(pd.DataFrame({"x": [0.5], "y": [0.5], "km": [0.2]}), square, range="km").ranges == [0.2]


@pytest.mark.parametrize("mark", [-1, -9999, "-99999", -32768, -2147483646, -666666666, "-3.4028235e+38", 2**31 - 1])
def test_marks_for_no_data(town, mark):
    people = erbcore.read_demand(points("pop", 100, mark, 300, "NoData", math.nan), town, weight="pop")
    assert people.total == 400
    assert "missing data, in 1 row" in " ".join(people.notes)
