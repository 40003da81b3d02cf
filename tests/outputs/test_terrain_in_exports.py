"""What the exports say of the terrain: whose heights they hold, and by which model."""

import html
import io
import json
import zipfile
from dataclasses import replace

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import rasterio

import erbcore
from erbcore.outputs.formats import FORMATS
from erbcore.readers.elevation.download import CREDIT
from tests import hills


@pytest.fixture(scope="module")
def flat(town):
    return erbcore.solve(town, 3, range=2000, effort="quick")


@pytest.fixture(scope="module")
def plan(flat, tmp_path_factory):
    with hills.TileServer() as tiles, pytest.MonkeyPatch.context() as patch:
        patch.setenv("ERB_TERRAIN_URL", tiles.url)
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        return erbcore.measure_on_terrain(flat, erbcore.read_terrain("download", flat.region))


@pytest.fixture(scope="module")
def plan_with_names(plan):
    """A letter needs a named place with no signal."""
    rows = pd.DataFrame({"name": ["Centro", "Barra"], "lon": [-42.99, -42.95], "lat": [-21.99, -21.95]})
    towers, people = erbcore.read_existing(rows[:1], plan.region), erbcore.read_demand(rows, plan.region)
    return erbcore.solve(plan.region, existing=towers, demand=people, add=0, range=500, terrain=plan.question.terrain)


def words_in(path):
    """The text that a program which opens this kind of file finds in it."""
    data = path.read_bytes()
    match path.suffix:
        case ".json":
            return json.loads(data)["terrain"]["source"]
        case ".html" | ".txt":
            return html.unescape(data.decode())
        case ".geojson":
            return " ".join(gpd.read_file(path)["credit"].dropna())
        case ".gpkg" | ".kml":
            return gpd.read_file(path, layer="boundary")["credit"].item()
        case ".csv":
            return pd.read_csv(path, sep=None, engine="python")["credit"].iloc[-1]
        case ".xlsx":
            return " ".join(str(cell) for row in openpyxl.load_workbook(path).worksheets[0].values for cell in row)
        case ".zip":
            return zipfile.ZipFile(io.BytesIO(data)).read("credit.txt").decode()
        case ".kmz":
            return html.unescape(html.unescape(zipfile.ZipFile(io.BytesIO(data)).read("doc.kml").decode()))
        case ".tif":
            with rasterio.open(path) as raster:
                return raster.tags()["ELEVATION"]
    pytest.fail(f"Say here where a {path.suffix} file holds the credit.")


@pytest.mark.parametrize("language", ["en", "pt_BR"])
@pytest.mark.parametrize("ending", FORMATS)
def test_every_export_carries_the_whole_credit(plan, plan_with_names, tmp_path, ending, language):
    erbcore.save(plan_with_names if ending == ".txt" else plan, tmp_path / f"plan{ending}", language=language)
    assert CREDIT in words_in(tmp_path / f"plan{ending}")


@pytest.mark.parametrize("ending", [".geojson", ".kml", ".gpkg", ".zip", ".csv"])
def test_the_credit_does_not_change_how_an_export_is_read(flat, plan, tmp_path, ending):
    def read_back(exported, name):
        erbcore.save(exported, tmp_path / name)
        if ending == ".csv":
            return erbcore.read_existing(tmp_path / name, flat.region).places
        return erbcore.read_region(tmp_path / name, layer=None if ending == ".geojson" else "boundary").area

    assert read_back(plan, f"hills{ending}") == pytest.approx(read_back(flat, f"flat{ending}"), rel=1e-7)


def test_a_plan_without_terrain_credits_nobody(flat):
    assert all(b"credit" not in FORMATS[ending].render(flat) for ending in (".geojson", ".kml", ".zip", ".csv"))


@pytest.mark.parametrize(("mhz", "applies"), [(29, False), (30, True), (6000, True), (6001, False), (28_000, False)])
def test_the_recommendation_is_claimed_only_where_it_applies(town, tmp_path, mhz, applies):
    equipment = erbcore.Equipment(model="free-space", frequency_mhz=mhz)
    flat = erbcore.solve(town, 1, range=2000, equipment=equipment, effort="quick")
    measured = erbcore.measure_on_terrain(flat, hills.terrain_around(town))
    for name in ("plan.html", "plan.xlsx"):
        erbcore.save(measured, tmp_path / name)
        words = words_in(tmp_path / name)
        assert ("follows Recommendation ITU-R P.1812" in words) == applies
        assert ("That method is meant for 30 to 6,000 MHz" in words) != applies


@pytest.mark.slow
def test_a_batchs_summaries_carry_the_whole_credit(erb, town_file, tmp_path, monkeypatch):
    folder = tmp_path / "all"
    asked = "--by", "name", "--stations", 2, "--range", 2000, "--effort", "quick", "--terrain", "download"
    with hills.TileServer() as tiles:
        monkeypatch.setenv("ERB_TERRAIN_URL", tiles.url)
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
        done = erb("batch", town_file, *asked, "--out", folder)
    assert done.returncode == 0, done.stderr
    for name in ("summary.csv", "plans.gpkg", "overview.html"):
        assert CREDIT in words_in(folder / name)


def test_the_stations_csv_has_cost_mast_and_altitude_and_no_idle_digits(town):
    rows = pd.DataFrame({"lon": [-42.95, -42.96], "lat": [-22.0, -21.99], "cost": [5.5, 7], "mast": [20, 45]})
    sites = erbcore.read_sites(rows, town, cost="cost", height="mast")
    people = erbcore.read_demand(pd.concat([rows] * 3).assign(people=[0.1, 0.7] * 3), town, weight="people")
    terrain = hills.terrain_around(town)
    level = replace(terrain, heights=np.full_like(terrain.heights, 640))
    plan = erbcore.solve(town, 2, range=500, sites=sites, demand=people, terrain=level, effort="quick")
    table = pd.read_csv(io.BytesIO(FORMATS[".csv"].render(plan)), dtype=str).sort_values("cost")
    assert table[["cost", "mast_m", "altitude_m", "people"]].to_numpy().tolist() == [
        ["5.5", "20.0", "640.0", "0.3"],
        ["7.0", "45.0", "640.0", "2.1"],
    ]
