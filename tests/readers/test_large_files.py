"""One town from a file that is over the limits as a whole."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import erbcore
from erbcore.batch.state import read_state
from erbcore.readers import limits
from erbcore.readers.upload import BoundaryChoice, read_upload
from tests import shapes
from tests.readers import made_files as made

NAMES = ["Água Doce", "Bela Vista", "Cedro"]
TOWNS = [shapes.town(-43 + k, size=0.1 * (k + 1)) for k in range(3)]
FRAME = gpd.GeoDataFrame({"NM_MUN": NAMES}, geometry=gpd.GeoSeries(TOWNS).segmentize(0.01), crs=4326)
WRITERS = {
    "country.gpkg": lambda frame: made.by_gdal(frame, "a.gpkg"),
    "country.fgb": lambda frame: made.by_gdal(frame, "a.fgb"),
    "no_index.fgb": lambda frame: made.by_gdal(frame, "a.fgb", SPATIAL_INDEX="NO", geometry_type="Unknown"),
    "country.gdb.zip": lambda frame: shapes.zipped(made.geodatabase(towns=frame)),
    "country.parquet": lambda frame: made.parquet(frame, row_group_size=2),
}


@pytest.fixture(params=["country.zip", "country.geojson", *WRITERS])
def country(request, tmp_path, monkeypatch):
    """Any two of its towns are over the limit."""
    path = tmp_path / request.param
    if request.param == "country.zip":
        path.write_bytes(shapes.zipped(shapes.shapefile_parts(tmp_path, TOWNS, NAMES)))
    elif request.param == "country.geojson":
        path.write_text(FRAME.to_json(indent=1))
    else:
        path.write_bytes(WRITERS[request.param](FRAME))
    monkeypatch.setattr(limits, "READ_WHOLE_MB", 0)
    monkeypatch.setattr(limits, "VERTICES", 160)
    return path


def test_limits_apply_to_what_is_kept(country):
    region = erbcore.read_region(country, where={"NM_MUN": "bela vista"})
    assert region.area / 1e6 == pytest.approx(shapes.area_km2(TOWNS[1]), rel=1e-5)
    with pytest.raises(erbcore.InputError, match=r"limit of 160 vertices. Pick one municipality \(where=\)"):
        erbcore.read_region(country)


def test_a_page_is_offered_the_names_before_any_shape_is_read(country):
    files = {country.name: country.read_bytes()}
    first = read_upload(files, BoundaryChoice())
    assert (first.names, first.region, first.problem) == (NAMES, None, None)
    assert read_upload(files, BoundaryChoice(names=["Cedro"])).region.name == "Cedro"


def test_a_batch_takes_one_town_at_a_time(country):
    state = read_state(country, "NM_MUN", {}, None, None, False)
    assert state.layer.shapes_of(state.rows["Cedro"])[0].area == pytest.approx(TOWNS[2].area)


@pytest.mark.parametrize("name", [*WRITERS, "table.parquet"])
def test_of_too_many_rows_those_near_the_town_are_kept(name, tmp_path, town, monkeypatch):
    far = np.random.default_rng(1).uniform((-48, -20), (-42, -10), (50, 2))
    places = np.vstack([far[:25], made.PLACES, far[25:]])
    frame = gpd.GeoDataFrame({"pop": np.arange(53.0)}, geometry=shapely.points(places), crs=4326).to_crs(31983)
    table = pd.DataFrame({"pop": range(53), "lon": places[:, 0], "lat": places[:, 1]})
    (tmp_path / name).write_bytes(WRITERS[name](frame) if name in WRITERS else made.parquet(table, row_group_size=9))
    monkeypatch.setattr(limits, "ROWS", 10)
    people = erbcore.read_demand(tmp_path / name, town, weight="pop")
    assert sorted(people.weights) == [25, 26, 27]
    assert "Of the 53 rows" in people.notes[0]
