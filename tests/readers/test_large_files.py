"""One town from a file that is over the limits as a whole."""

import geopandas as gpd
import pytest

import erbcore
from erbcore.batch.state import read_state
from erbcore.readers import limits
from erbcore.readers.upload import Choice, read_upload
from tests import shapes

NAMES = ["Água Doce", "Bela Vista", "Cedro"]
TOWNS = [shapes.town(-43 + k, size=0.1 * (k + 1)) for k in range(3)]


@pytest.fixture(params=["shapefile", "geopackage"])
def country(request, tmp_path, monkeypatch):
    """Any two of its towns are over the limit."""
    if request.param == "shapefile":
        path = tmp_path / "country.zip"
        parts = shapes.shapefile_parts(tmp_path, TOWNS, NAMES)
        path.write_bytes(shapes.zipped(parts))
    else:
        gpd.GeoDataFrame({"NM_MUN": NAMES}, geometry=gpd.GeoSeries(TOWNS).segmentize(0.01), crs=4326).to_file(
            path := tmp_path / "country.gpkg"
        )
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
    first = read_upload(files, Choice())
    assert (first.names, first.region, first.problem) == (NAMES, None, None)
    assert read_upload(files, Choice(names=["Cedro"])).region.name == "Cedro"


def test_a_batch_takes_one_town_at_a_time(country):
    state = read_state(country, "NM_MUN", {}, None, None, False)
    assert state.layer.shapes_of(state.rows["Cedro"])[0].area == pytest.approx(TOWNS[2].area)
