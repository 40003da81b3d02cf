import io
import itertools
import json
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import erbcore
from erbcore.geometry.ground.signal import ground_of
from erbcore.geometry.surface import surface_of
from erbcore.model.station import places_of
from tests import hills

QUICK = {"range": 2000, "effort": "quick"}


@pytest.fixture(scope="module")
def terrain(town):
    return hills.terrain_around(town)


@pytest.fixture(scope="module")
def plan(town, terrain):
    return erbcore.solve(town, 5, terrain=terrain, **QUICK)


def table(region, count, seed, **columns):
    west, south, east, north = region.geometry.bounds
    lon, lat = np.random.default_rng(seed).uniform((west, south), (east, north), (count, 2)).T
    return pd.DataFrame({"lon": lon, "lat": lat, **columns})


def test_planning_with_the_hills_serves_more_than_a_flat_plan(town, terrain, plan):
    flat = erbcore.measure_on_terrain(erbcore.solve(town, 5, **QUICK), terrain)
    assert plan.terrain.area_share > flat.terrain.area_share + 0.1
    assert shapely.intersects_xy(town.geometry.buffer(1e-7), *places_of(plan.stations).T).all()
    assert (plan.proven_optimal, plan.gap) == (False, None)
    assert any("hilltops" in warning for warning in plan.warnings)
    assert sum(plan.stations_frame()["gain"]) == pytest.approx(plan.terrain.area_share, abs=0.002)


def test_a_seed_repeats_on_any_number_of_threads(town, terrain, plan):
    assert erbcore.solve(town, 5, terrain=terrain, threads=1, **QUICK).stations == plan.stations


@pytest.mark.parametrize("seed", range(3))
def test_a_small_choice_equals_brute_force_with_each_sites_own_height(town, terrain, seed):
    heights = np.random.default_rng(seed).uniform(10, 120, 9)
    sites = erbcore.read_sites(table(town, 9, seed, height=heights), town, height="height")
    people = erbcore.read_demand(table(town, 150, 9), town)
    plan = erbcore.solve(town, 3, sites=sites, demand=people, terrain=terrain, **QUICK)
    paths = ground_of(surface_of(town), plan.question).paths
    serves = paths.table(paths.stations(sites.places, 2000, heights), paths.spots(people.spots)).toarray()
    best = max(serves[:, chosen].any(1).mean() for chosen in itertools.combinations(range(9), 3))
    assert plan.terrain.demand_share == pytest.approx(best)


def test_a_target_is_met_beside_towers_and_outside_zones(town, terrain):
    towers = erbcore.read_existing(table(town, 2, 5), town)
    zone = shapely.Point(town.centre).buffer(0.02)
    rules = {"no_build": [{"geometry": shapely.geometry.mapping(zone)}]}
    plan = erbcore.solve(town, target=70, existing=towers, rules=rules, terrain=terrain, **QUICK)
    assert plan.terrain.area_share >= 0.7
    assert not shapely.contains_xy(zone.buffer(-1e-6), *places_of(plan.new_stations).T).any()
    today = erbcore.solve(town, add=0, existing=towers, terrain=terrain, **QUICK)
    assert 0 < today.terrain.area_share < 0.7


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ({"range": 2000}, "Give a target"),
        ({"stations": 3}, "needs that range"),
        ({"stations": 3, "range": 2000, "method": "paper"}, "paper's method has no terrain"),
    ],
)
def test_what_terrain_cannot_answer_is_refused_by_name(town, terrain, asked, said):
    with pytest.raises(erbcore.InputError, match=said):
        erbcore.solve(town, terrain=terrain, **asked)


def test_a_target_beyond_the_sites_says_what_they_can_serve(town, terrain):
    sites = erbcore.read_sites(table(town, 2, 1), town)
    with pytest.raises(erbcore.ErbError, match=r"only an estimated [\d.]+%"):
        erbcore.solve(town, target=99, sites=sites, terrain=terrain, **QUICK)


def test_heights_of_masts_are_never_ignored(town):
    sites = erbcore.read_sites(table(town, 4, 1, height=[20, 30, 40, 50]), town, height="height")
    with pytest.raises(erbcore.InputError, match="height"):
        erbcore.solve(town, 2, sites=sites, **QUICK)


def test_land_without_heights_is_stated(plan, terrain, town):
    heights = terrain.heights.copy()
    edge = int(terrain.grid.cells([town.centre])[0, 0])
    heights[:, edge:] = np.nan
    measured = erbcore.measure_on_terrain(plan, replace(terrain, heights=heights))
    west, south, _, north = town.geometry.bounds
    known = town.geometry & shapely.box(west, south, terrain.grid.places([edge - 0.5, 0])[0, 0], north)
    assert measured.terrain.missing_share == pytest.approx(1 - known.area / town.geometry.area, abs=0.01)
    assert any("The elevation lacks" in warning for warning in measured.to_dict()["warnings"])


def test_a_scenario_opens_with_the_same_figures_and_the_signal_exports(plan, tmp_path):
    for name in ("plan.erb.json", "signal.tif", "signal.kmz", "report.html"):
        erbcore.save(plan, tmp_path / name)
    opened = erbcore.read_scenario(tmp_path / "plan.erb.json")
    assert opened.terrain == plan.terrain
    assert np.array_equal(opened.question.terrain.heights, plan.question.terrain.heights)
    with rasterio.open(tmp_path / "signal.tif") as signal:
        margins = signal.read(1, masked=True).compressed()
        assert next(signal.sample([(plan.stations[2].x, plan.stations[2].y)]))[0] > 20
    assert (margins >= 0).mean() == pytest.approx(plan.terrain.area_share, abs=0.002)
    assert b"GroundOverlay" in zipfile.ZipFile(io.BytesIO((tmp_path / "signal.kmz").read_bytes())).read("doc.kml")
    assert "estimate" in (tmp_path / "report.html").read_text()


@pytest.mark.slow
def test_the_command_plans_inspects_and_measures_on_a_file_of_heights(erb, town_file, terrain, tmp_path):
    grid, file, flat = terrain.grid, tmp_path / "heights.tif", tmp_path / "flat.erb.json"
    transform = rasterio.Affine(grid.width, 0, grid.west, 0, -grid.height, grid.north)
    file.write_bytes(hills.raster_bytes(terrain.heights, transform))
    facts = json.loads(erb("inspect", town_file, "--terrain", file, "--json").stdout)["terrain"]
    assert facts["covered_share"] == 1
    assert 120 <= facts["lowest_m"] < facts["highest_m"] <= 480
    asked = "--stations", 4, "--range", 2000, "--effort", "quick", "--json"
    assert json.loads(erb("solve", town_file, *asked, "--out", flat).stdout)["terrain"] is None
    measured = json.loads(erb("export", flat, "--terrain", file, "--json").stdout)["terrain"]
    batch = erb("batch", town_file, "--by", "name", *asked, "--terrain", file, "--out", tmp_path / "all")
    assert batch.returncode == 0, batch.stderr
    planned = erbcore.read_scenario(next((tmp_path / "all").glob("*.erb.json"))).terrain
    assert measured["source"] == "heights.tif"
    assert planned.area_share > measured["area_share"]
