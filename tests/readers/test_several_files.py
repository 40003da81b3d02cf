"""Every file that is given for a list counts."""

import json

import pandas as pd
import pytest
import shapely
from typer.testing import CliRunner

import erbcore
from erbcore.cli.main import app
from tests import shapes

BOX = shapely.box(-43.1, -22.1, -43.0, -22.0)
FILES = {
    "a.csv": "name,operator,lat,lon,n\nA1,Alfa,-22.01,-43.01,1.5\nA2,Alfa,-22.02,-43.02,2\n",
    "b.csv": "nome;operator;latitude;longitude;n\nB1;Beta;-22,03;-43,03;10,5\nB2;Beta;-22,02;-43,02;20\n",
    "c.csv": "lat,lon\n-22.05,-43.05\n",
    "town.geojson": shapely.to_geojson(BOX),
    "west.geojson": shapely.to_geojson(shapely.box(-43.1, -22.1, -43.08, -22.0)),
    "east.geojson": shapely.to_geojson(shapely.box(-43.03, -22.1, -43.0, -22.0)),
}


@pytest.fixture
def region(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in FILES.items():
        (tmp_path / name).write_text(content)
    return erbcore.read_region(BOX)


def test_towers_of_two_operators_share_a_mast(region):
    towers = erbcore.read_existing(["a.csv", "b.csv"], region)
    assert (towers.read, towers.names) == (4, ("A1", "A2", "B1"))


def test_a_condition_applies_to_the_files_that_have_its_column(region):
    towers = erbcore.read_existing(["a.csv", "b.csv", "c.csv"], region, where={"operator": "beta"})
    assert sorted(towers.places[:, 1]) == [-22.05, -22.03, -22.02]
    assert any("No row of a.csv meets" in note for note in towers.notes)
    with pytest.raises(erbcore.InputError, match="No feature has operator = 'Gama'"):
        erbcore.read_existing(["a.csv", "b.csv"], region, where={"operator": "Gama"})
    with pytest.raises(erbcore.InputError, match="at once"):
        erbcore.read_existing(["a.csv", "b.csv"], region, where={"operator": "Alfa", "n": 20})


def test_each_file_keeps_its_own_decimal_mark(region):
    assert erbcore.read_sites(["a.csv", "b.csv"], region, cost="n").costs.tolist() == [1.5, 2, 10.5, 20]
    assert erbcore.read_demand(["a.csv", pd.read_csv("a.csv").head(1), "b.csv"], region, weight="n").total == 35.5


def test_a_file_given_twice_counts_once(region):
    people = erbcore.read_demand(["a.csv", "a.csv"], region, weight="n")
    assert people.total == 3.5
    assert "count once" in people.notes[-1]
    assert len(erbcore.read_sites(["a.csv", "a.csv"], region)) == 2


@pytest.mark.parametrize(("second", "message"), [("c.csv", "In c.csv: There is no column 'n'"), ("no.csv", "no.csv")])
def test_a_refusal_names_its_file(region, second, message):
    with pytest.raises(erbcore.InputError, match=message):
        erbcore.read_demand(["a.csv", second], region, weight="n")


def test_every_repeated_option_counts(region):
    repeated = {"existing": "abc", "sites": "abc", "demand": "ab"}
    options = [part for name, files in repeated.items() for file in files for part in (f"--{name}", f"{file}.csv")]
    options += ["--exclude", "west.geojson", "--exclude", "east.geojson", "--weight", "n", "--json"]
    facts = json.loads(CliRunner().invoke(app, ["inspect", "town.geojson", *options]).stdout)
    assert (facts["existing"]["read"], facts["sites"]["read"], facts["demand"]["total"]) == (5, 5, 34)
    assert facts["area"] == pytest.approx(region.area / 2, rel=1e-4)


def test_a_table_of_tracts_joins_their_map_and_a_tract_in_two_files_counts_once(region, tmp_path):
    tracts = [
        (shapely.box(-43.1 + k / 50, -22.1, -43.08 + k / 50, -22.0), {"CD_SETOR": f"33033020500000{k}"})
        for k in range(3)
    ]
    for name, own in (("west", tracts[:2]), ("east", tracts[1:])):
        (tmp_path / f"{name}.geojson").write_text(json.dumps(shapes.collection(own)))
    rows = "".join(f"{code['CD_SETOR']};{100 * 2**k}\n" for k, (_, code) in enumerate(tracts))
    (tmp_path / "table.csv").write_text(f"CD_SETOR;v0001\n{rows}")
    assert erbcore.read_demand(["west.geojson", "table.csv", "east.geojson"], region, weight="v0001").total == 700
