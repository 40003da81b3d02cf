"""The files behind a town's lists."""

import json

import numpy as np
import pytest
import shapely

from erbcore.readers.tables.columns import people_column
from erbcore.work import actions
from erbcore.work.saved_entries import entry_bytes, entry_from
from erbcore.work.town import Town
from tests import hills, shapes

PEOPLE = b"lat,lon,area,Populacao\n-22.0,-42.95,1,30\n-21.99,-42.96,2,70"


@pytest.fixture
def bare(town):
    return Town(town)


@pytest.mark.parametrize(
    ("headings", "guess"),
    [
        (["area", "POPULAÇÃO"], "POPULAÇÃO"),
        (["pop_homens", "pop_total"], "pop_total"),
        (["v0002", "v0001"], "v0001"),
        (["Nº de moradores", "domicilios"], "Nº de moradores"),
        (["POP2022"], "POP2022"),
        (["pop2010", "pop2022"], None),
        (["densidade_pop", "popularity"], None),
    ],
)
def test_only_an_obvious_column_of_people_is_guessed(headings, guess):
    assert people_column(headings) == guess


def test_two_uploads_of_one_name_both_count_until_one_is_removed(bare):
    town = actions.with_upload(bare, "demand", {"a.csv": PEOPLE})
    town = actions.with_upload(town, "demand", {"a.csv": b"lat,lon,pop\n-22.0,-42.96,11"})
    assert (town.demand.total, [file.name for file in town.files]) == (111, ["a.csv", "a.csv (2)"])
    assert actions.without_file(town, town.files[0].id).demand.total == 11


def test_a_cell_of_text_is_named_and_hides_no_column(bare):
    sites = b"lat,lon,custo\n-22.0,-42.95,10\n-21.99,-42.96,a combinar\n-21.98,-42.96,12"
    town = actions.with_upload(bare, "sites", {"a.csv": sites})
    assert "custo" in town.files[0].reading.located.numeric_columns
    town = actions.with_columns(town, town.files[0].id, cost="custo")
    assert "a combinar" in town.files[0].problem
    assert town.sites is None


def test_a_shapefile_may_arrive_in_pieces_across_a_reload(bare, tmp_path):
    parts = shapes.shapefile_parts(tmp_path, [shapes.town(size=0.01)], ["Lago"], 31983)
    last = {"town.prj": parts.pop("town.prj")}
    town = entry_from(entry_bytes(actions.with_upload(bare, "demand", parts)))
    assert town.files[0].reading.asks_for_crs
    town = actions.with_upload(town, "demand", last)
    assert [(file.name, file.is_in_use, file.reading.asks_for_crs) for file in town.files] == [
        ("town.shp", True, False)
    ]


def test_tracts_and_their_table_are_one_entry(bare):
    code = "330330205000001"
    tracts = json.dumps(shapes.collection([(shapes.town(size=0.01), {"CD_SETOR": code})])).encode()
    town = actions.with_upload(bare, "demand", {"a.geojson": tracts, "b.csv": f"CD_SETOR;v0001\n{code};750".encode()})
    assert (len(town.files), town.demand.total) == (1, 750)


def test_removing_a_file_puts_back_only_its_own_land(bare):
    west, south, _, north = max(bare.region.geometry.geoms, key=shapely.area).bounds
    zones = [shapely.box(west - 1, south, west + 0.03, north), shapely.box(west + 0.02, south, west + 0.04, north)]
    uploads = [{"a.geojson": shapely.to_geojson(zone).encode()} for zone in zones]
    both = actions.with_upload(actions.with_upload(bare, "exclude", uploads[0]), "exclude", uploads[1])
    second = actions.without_file(both, both.files[0].id)
    alone = actions.with_upload(bare, "exclude", uploads[1])
    assert 0 < second.region.left_out_area == pytest.approx(alone.region.left_out_area, rel=1e-6)
    assert actions.without_file(second, second.files[0].id).region is bare.region


def test_a_second_upload_of_heights_fills_what_the_first_lacks(bare):
    whole = hills.terrain_around(bare.region)
    town = bare
    for side in (slice(None, whole.grid.columns // 2), slice(whole.grid.columns // 2, None)):
        heights = np.full_like(whole.heights, np.nan)
        heights[:, side] = whole.heights[:, side]
        town = actions.with_ready_list(town, "terrain", "half", type(whole)(whole.grid, heights, "half"))
    places = shapely.get_coordinates(bare.region.geometry)
    assert town.terrain.heights_at(places) == pytest.approx(whole.heights_at(places), abs=0.3)
