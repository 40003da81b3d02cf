"""The exact radius and the bounds, against brute force and closed forms."""

import numpy as np
import pytest
import shapely

import erbcore
from erbcore.geometry import sampling
from erbcore.geometry.bounds import simple_bound
from erbcore.geometry.corners import exact_radius
from erbcore.geometry.surface import surface_of
from tests import shapes

AWKWARD = {
    "one": [(0.1, 0.2)],
    "two": [(-0.3, 0.0), (0.4, 0.1)],
    "collinear": [(-0.6, -0.3), (-0.2, -0.1), (0.2, 0.1), (0.6, 0.3)],
    "coincident": [(0.3, 0.3), (0.3, 0.3), (-0.4, 0.1), (0.0, -0.5), (0.0, -0.5)],
    "all in one place": [(0.3, 0.3)] * 4,
    "cocircular": [(0.9 * np.cos(a), 0.9 * np.sin(a)) for a in np.arange(8) * np.pi / 4],
    "grid": [(x, y) for x in (-0.6, 0, 0.6) for y in (-0.6, 0, 0.6)],
    "far outside": [(30.0, 0.0), (0.0, 30.0), (-21.0, -21.0)],
}


def assert_matches_brute_force(shape, stations):
    radius = exact_radius(surface_of(erbcore.read_region(shape, planar=True)), stations).radius
    sampled = shapes.nearest_distances(shapes.dense_points(shape), stations, planar=True).max()
    assert sampled <= radius <= sampled + 0.012


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_stations(name):
    assert_matches_brute_force(shapes.blob(np.random.default_rng(1)), AWKWARD[name])


@pytest.mark.parametrize("seed", range(12))
def test_random_stations(seed):
    rng = np.random.default_rng(seed)
    assert_matches_brute_force(shapes.blob(rng), rng.uniform(-1, 1, (rng.integers(3, 60), 2)))


@pytest.mark.parametrize(
    ("stations", "radius"),
    [
        ([(0.5, 0.5)], 0.5**0.5),
        ([(0, 0), (1, 0), (1, 1), (0, 1)], 0.5**0.5),
        ([(0, 0.5), (1, 0.5)], 0.5**0.5),
        ([(0.25, 0.5), (0.75, 0.5)], 5**0.5 / 4),
    ],
)
def test_closed_forms(square, stations, radius):
    assert exact_radius(surface_of(square), stations).radius == pytest.approx(radius, rel=1e-10)


@pytest.mark.parametrize(
    ("lon", "lat", "size"), [(-43, -22, 0.1), (18, 69.5, 1), (179.8, -17, 0.4), (-56, -9, 7), (-70, -30, 25)]
)
def test_radius_is_metres_on_the_ellipsoid_anywhere(lon, lat, size):
    shape = shapes.town(lon, lat, size)
    stations = np.random.default_rng(0).random((9, 2)) * size + (lon, lat)
    reach = exact_radius(surface_of(erbcore.read_region(shape)), stations)
    sampled = shapes.nearest_distances(shapes.dense_points(shape, 120), stations).max()
    at_spot = shapes.metres(reach.spot, stations).min()
    assert max(sampled, at_spot) <= reach.radius <= at_spot * 1.001
    assert shape.distance(shapely.Point(lon + (reach.spot[0] - lon + 180) % 360 - 180, reach.spot[1])) < 1e-5


def test_a_meeting_of_three_cells_is_exact_far_from_the_centre():
    spot, radius = (-50.5, -3.5), 40_000
    lon, lat, _ = shapes.GEOD.fwd([spot[0]] * 3, [spot[1]] * 3, [10, 130, 250], [radius] * 3)
    land = shapely.MultiPolygon([shapely.Point(spot).buffer(0.1), shapely.box(-58, -10, -57.99, -9.99)])
    reach = exact_radius(surface_of(erbcore.read_region(land)), [*zip(lon, lat, strict=True), (-58, -10)])
    assert radius <= reach.radius <= radius * (1 + 1e-5)


@pytest.mark.parametrize(("count", "optimum"), [(1, 0.5**0.5), (2, 5**0.5 / 4), (4, 8**-0.5), (7, 0.274291885)])
def test_simple_bound_lies_between_the_area_bound_and_the_optimum(square, count, optimum):
    assert (np.pi * count) ** -0.5 * (1 - 1e-8) <= simple_bound(surface_of(square), count) <= optimum


def test_grid_is_the_grid_that_a_containment_test_gives():
    shape = shapes.town(0, 0, 1)
    step = 0.0137
    x, y = (axis.ravel() for axis in np.meshgrid(*[(np.arange(80) + 0.5) * step] * 2))
    expected = np.column_stack([x, y])[shapely.contains_xy(shape, x, y)]
    assert sampling.lattice_points(shape, step, step) == pytest.approx(expected)


def test_random_points_are_inside_and_even():
    shape = shapes.town(0, 0, 1)
    points = sampling.random_points(shape, 20_000, np.random.default_rng(0))
    assert len(points) == 20_000
    assert shapely.contains_xy(shape, *points.T).all()
    assert points.mean(0) == pytest.approx(shape.centroid.coords[0], abs=0.005)


def test_boundary_points_reach_the_smallest_island():
    speck = shapely.box(5, 5, 5.0001, 5.0001)
    points = sampling.boundary_points(shapely.MultiPolygon([shapely.box(0, 0, 1, 1), speck]), 0.1)
    assert shapely.distance(speck, shapely.points(points)).min() == 0
