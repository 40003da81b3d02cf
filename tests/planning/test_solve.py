"""Placing a number of stations."""

import threading

import geopandas as gpd
import numpy as np
import pytest
import shapely

import erbcore
from tests import shapes


@pytest.mark.parametrize(
    ("count", "optimum"), [(1, 0.5**0.5), (2, 5**0.5 / 4), (3, 65**0.5 / 16), (4, 8**-0.5), (7, 1 / (1 + 7**0.5))]
)
def test_known_optima_of_the_square(square, count, optimum):
    plan = erbcore.solve(square, count, effort="quick")
    assert plan.radius == pytest.approx(optimum, rel=1e-6)
    assert plan.lower_bound <= optimum


def test_stations_stay_inside_unless_told_anywhere():
    ring = shapely.box(-1, -1, 1, 1).difference(shapely.box(-0.5, -0.5, 0.5, 0.5))
    region = erbcore.read_region(ring, planar=True)
    inside, anywhere = (erbcore.solve(region, 1, placement=p, effort="quick") for p in ("inside", "anywhere"))
    assert inside.radius == pytest.approx(np.hypot(1.5, 1), rel=1e-6)
    assert anywhere.radius == pytest.approx(2**0.5, rel=1e-6)


def test_far_islands_each_get_a_station():
    islands = shapely.MultiPolygon([shapely.box(x, y, x + 1, y + 1) for x, y in [(0, 0), (300, 0), (100, 500)]])
    plan = erbcore.solve(erbcore.read_region(islands, planar=True), 3, effort="quick")
    assert plan.radius == pytest.approx(0.5**0.5, rel=1e-5)


def test_a_thin_strip():
    plan = erbcore.solve(erbcore.read_region(shapely.box(0, 0, 1000, 0.01), planar=True), 10, effort="quick")
    assert plan.radius == pytest.approx(50, rel=1e-4)


@pytest.mark.parametrize("count", [9, 200])
def test_a_seed_repeats_on_any_number_of_threads(town, count):
    one, three = (erbcore.solve(town, count, effort="quick", seed=5, threads=threads) for threads in (1, 3))
    assert one.stations == three.stations


def test_the_plan_covers_and_gives_frames():
    plan = erbcore.solve(gpd.GeoDataFrame(geometry=[shapes.town()], crs=4326).to_crs(31983), 6, effort="quick")
    assert (
        shapes.nearest_distances(shapes.dense_points(plan.region.geometry, 80), shapes.places(plan)).max()
        <= plan.radius
    )
    assert plan.stations_frame().crs == 4326
    assert plan.stations_frame().intersects(plan.region.geometry.buffer(1e-7)).all()
    assert plan.discs_frame().union_all().covers(plan.region.geometry)


def test_stations_across_the_antimeridian_have_ordinary_longitudes():
    halves = shapely.MultiPolygon([shapely.box(179.9, -17, 180, -16.9), shapely.box(-180, -17, -179.9, -16.9)])
    plan = erbcore.solve(halves, 2, effort="quick")
    assert sorted(shapes.places(plan)[:, 0]) == pytest.approx([-179.95, 179.95], abs=1e-3)
    assert np.abs(plan.discs_frame().total_bounds[::2]).max() <= 180


def test_a_stopped_search_returns_its_best_plan_so_far(town):
    stop, seen = threading.Event(), []

    def follow(progress):
        seen.append((progress.share, progress.best().radius))
        if len(seen) == 4:
            stop.set()

    plan = erbcore.solve(town, 20, effort="thorough", progress=follow, stop=stop)
    assert seen[-1][0] < 0.5
    assert len(plan.stations) == 20
    assert plan.radius <= min(radius for _, radius in seen) * 1.0001


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stations": 0}, "from 1 to 5,000"),
        ({"stations": 5001}, "from 1 to 5,000"),
        ({"stations": 2.5}, "whole number"),
        ({}, "how many stations"),
        ({"stations": 2, "effort": "hard"}, "quick or balanced or thorough"),
        ({"stations": 2, "time_limit": float("nan")}, "above 0"),
        ({"stations": 2, "seed": -1}, "seed"),
    ],
)
def test_bad_requests_are_refused(square, options, message):
    with pytest.raises(erbcore.InputError, match=message):
        erbcore.solve(square, **options)


def test_a_shown_radius_is_rounded_up():
    from erbcore.language import units

    assert [units.radius(r) for r in (2560.01, 2560.0, 999.2, 12.1)] == ["2.57 km", "2.56 km", "1.00 km", "13 m"]
