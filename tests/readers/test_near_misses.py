"""Input that is one step from being misread without a word."""

import pandas as pd
import pytest

import erbcore
from erbcore.cli.options import number
from erbcore.language import units
from erbcore.language.voice import Voice, speaking
from erbcore.readers.tables.measures import HEIGHT, POWER, measured, without_unit


@pytest.mark.parametrize("cell", ["100'", "100 ′", "100’", "100 ft"])
def test_a_foot_mark_means_feet(cell):
    assert measured(pd.DataFrame({"height": [cell]}), "height", HEIGHT, None)[1] == pytest.approx([30.48])


def test_minutes_of_arc_are_not_feet():
    assert without_unit("22°54'") == "22°54'"


@pytest.mark.parametrize(("heading", "dbm"), [("Power w/ feeder", 10), ("Power w/o loss", 10), ("Power W/sector", 40)])
def test_with_is_not_watts(heading, dbm):
    assert measured(pd.DataFrame({heading: ["10"]}), heading, POWER, None)[1] == pytest.approx([dbm])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("lat,lon,pop,area\n-22.9,-43.05,1,9\nlat,lon,area,pop\n-22.91,-43.06,9,2", "headings in another order"),
        ("pop,wkt\n1,SRID=31983;POINT(700000 7466000)\n2,SRID=4326;POINT(-43.05 -22.9)", "another coordinate system"),
    ],
)
def test_tables_pasted_together_must_agree(tmp_path, rows, cause):
    (path := tmp_path / "people.csv").write_text(rows)
    with pytest.raises(erbcore.InputError, match=cause):
        erbcore.read_demand(path, erbcore.sample_region("Niterói"), weight="pop")


def test_a_town_with_a_state_s_name_says_which_it_is():
    assert "Tocantins, MG, not the state" in erbcore.read_region("Tocantins").notes[0]
    assert not erbcore.read_region("Tocantins, MG").notes


def test_a_brazilian_point_before_three_digits_marks_thousands():
    with speaking(Voice("shell", "pt_BR")):
        assert [number(written) for written in ("2.500", "2.5", "0.125", "1.234,5")] == [2500, 2.5, 0.125, 1234.5]
    assert number("2.500") == 2.5


def test_a_share_is_not_shown_below_the_target_that_it_meets():
    assert [units.share(value, 99.95) for value in (0.99951, 0.9994, 1)] == ["99.95%", "99.9%", "100%"]
