"""A national list gives the town's rows, and true counts of the rest."""

import json
import zipfile

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely
from typer.testing import CliRunner

import erbcore
from erbcore.cli.main import app
from erbcore.readers import limits, text
from erbcore.readers.tables import long_tables

RANDOM = np.random.default_rng(0)
NEAR = RANDOM.uniform((-43.3, -22.3), (-42.6, -21.6), (60, 2)).round(5)
PLACES = RANDOM.permutation(np.vstack([NEAR, RANDOM.uniform((-47, -20), (-42, -10), (900, 2)).round(5)]))


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 500)
    monkeypatch.setattr(long_tables, "BATCH_ROWS", 70)
    monkeypatch.setattr(text, "_PIECE_BYTES", 1000)


def national(headings="lon;lat", template="{};{}", places=PLACES):
    rows = [f"Estação {k};{'AB'[k % 2]};{template.format(*place)}" for k, place in enumerate(places)]
    return "\r\n".join(["Lista", f"nome;operadora;{headings}", *rows, "", '"Sem posição;A;;', "Outra;B;0;0"])


def in_order(places):
    return np.array(sorted(np.asarray(places).tolist()))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_only_near_rows_count_against_the_limit(tmp_path, town, encoding):
    with zipfile.ZipFile(tmp_path / "list.zip", "w") as archive:
        archive.writestr("list.csv", national().encode(encoding))
    towers = erbcore.read_existing(tmp_path / "list.zip", town)
    assert in_order(towers.places) == pytest.approx(in_order(NEAR))
    assert (towers.read, towers.skipped) == (960, 2)
    assert all(name.startswith("Estação") for name in towers.names)
    assert "900 of its 962 rows were left out" in " ".join(towers.notes)


def test_metres_wkt_and_chosen_columns(table, town):
    metres = shapely.get_coordinates(gpd.GeoSeries(shapely.points(PLACES), crs=4326).to_crs(31983))
    for data, options in (
        (national("X;Y", places=metres), {"crs": 31983}),
        (national("wkt;obs", "POINT ({} {});"), {}),
        (national("a;b;lon;lat", "{};{};-42.95;-21.95"), {"columns": "a,b"}),
    ):
        assert in_order(erbcore.read_sites(table(data), town, **options).places) == pytest.approx(in_order(NEAR))


def test_nothing_within_the_stated_distance_is_lost(table, town):
    corners = shapely.get_coordinates(town.geometry).repeat(8, axis=0)
    count = len(corners)
    around = pyproj.Geod(ellps="WGS84").fwd(*corners.T, np.arange(count) * 45.0, np.full(count, 50_000.0))
    places = np.vstack([PLACES, np.column_stack(around[:2])])
    assert len(erbcore.read_sites(table(national(places=places)), town)) == len(NEAR) + count


def test_counts_are_those_of_the_whole_file(table, town_file, monkeypatch):
    def facts():
        words = ["inspect", str(town_file), "--existing", str(table(national())), "--points-where", "OPERADORA=b"]
        return json.loads(CliRunner().invoke(app, [*words, "--json"]).stdout)["existing"]

    thinned = facts()
    monkeypatch.setattr(limits, "ROWS", 5000)
    whole = facts()
    assert [thinned[key] for key in ("read", "skipped", "outside")] == [480, 2, whole["outside"]]
    assert thinned["stations"] + thinned["far"] == whole["stations"]


def test_a_long_list_of_towers_knows_how_far_it_is_complete(table, town):
    assert erbcore.read_existing(table(national()), town).complete_within == 50_000
    assert erbcore.read_existing(table(national(places=NEAR)), town).complete_within is None


def test_far_people_count_for_as_long_as_the_limit_allows(table, town, monkeypatch):
    assert erbcore.read_demand(table(national()), town).total == len(NEAR)
    monkeypatch.setattr(limits, "ROWS", 5000)
    monkeypatch.setattr(long_tables, "LONG_ROWS", 100)
    assert erbcore.read_demand(table(national()), town).total == len(PLACES)


@pytest.mark.parametrize(
    ("data", "message"),
    [(national("lat;lon"), "None of the 962 rows"), (national(places=[NEAR[0]] * 600), "500 rows")],
    ids=["none near", "too many near"],
)
def test_refusals(table, town, data, message):
    with pytest.raises(erbcore.InputError, match=message):
        erbcore.read_existing(table(data), town)
