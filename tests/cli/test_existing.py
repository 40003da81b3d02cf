"""Existing stations, targets and land left out, at the command line."""

import json

import pytest
import shapely

from tests import shapes


@pytest.fixture
def run(erb, town_file, tmp_path):
    (tmp_path / "towers.csv").write_text(
        "operator,lat,lon\nA,-21.99,-42.99\nA,-21.99,-42.99\nB,-21.93,-42.98\nA,-20,-41\nA,-20,-41\n"
    )
    (tmp_path / "people.csv").write_text("lat,lon,pop\n-21.99,-42.99,70\n-21.98,-42.92,30\n-20,-40,900\n")
    shapes.write_geojson(tmp_path / "all.geojson", [(shapely.box(-44, -23, -42, -21), {})])
    return lambda command, words: erb(command, town_file, *words.split(), cwd=tmp_path)


LISTS = "--existing towers.csv --points-where OPERATOR=a --demand people.csv --weight pop --demand-inside"


def test_inspect(run):
    facts = json.loads(run("inspect", f"{LISTS} --skip-islands 1 --json").stdout)
    bounds = [-42.99, -21.99, -41, -20]
    counts = {"read": 4, "skipped": 0, "outside": 2, "far": 0, "stations": 2, "bounds": bounds}
    assert facts["existing"] == counts | {"operators": ["A"], "operator": None, "generation": None, "source": None}
    assert (facts["demand"]["total"], facts["parts"]) == (100, 1)
    assert facts["left_out_area"] / 1e6 == pytest.approx(shapes.area_km2(shapes.town().geoms[1]), rel=1e-4)


def test_the_printed_plan(run):
    printed = run("solve", f"{LISTS} --target 90 --range 1000 --effort quick").stdout
    assert "Today 70.0% of the people of Vila Nova are covered. One more station brings it to 100%." in printed
    assert "+30.00%" in printed
    assert "not covered lies in" in printed


def test_an_islet_that_decides_is_named_with_its_option(erb, tmp_path):
    land = shapely.box(-43, -22, -42.95, -21.95) | shapely.box(-42.9, -22, -42.895, -21.995)
    words = "solve", shapes.write_geojson(tmp_path / "a.geojson", [(land, {})]), "--stations", 1, "--effort", "quick"
    assert "--skip-islands 1 leaves out 1 island" in erb(*words).stdout
    assert "islet" not in erb(*words, "--skip-islands", 1).stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--add 1 --stations 2", "--add only the new ones"),
        ("--add 1 --target 101", "up to 100"),
        ("--add 1 --existing towers.csv --points-where operator=C", "Choose from: A, B."),
        ("--add 1 --existing towers.csv --points-where operater=A", "Did you mean 'operator'?"),
        ("--add 1 --points-where operator=A", "Add --existing"),
        ("--add 1 --demand-inside", "Add --demand"),
        ("--add 1 --exclude all.geojson", "leaves nothing"),
    ],
)
def test_refusals(run, words, message):
    done = run("solve", words)
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr
