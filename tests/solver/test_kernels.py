"""Each compiled kernel against finite differences, Qhull or GEOS."""

import itertools

import numpy as np
import pytest
import shapely
from scipy.spatial import Delaunay, KDTree

from erbcore.solver import paper
from erbcore.solver.cover import smoothing
from erbcore.solver.cover.mesh import empty_mesh, follow
from erbcore.solver.cover.outline import outline_of, signed_distance
from erbcore.solver.cover.polish import radius_of
from erbcore.solver.cover.problem import Problem, Ring, Roles
from erbcore.solver.cover.relax import energy
from erbcore.solver.proof import disc_weights
from tests import shapes


def assert_gradient(function, at):
    gradient = function(at)[1].ravel()
    steps = 1e-6 * np.eye(at.size).reshape(-1, *at.shape)
    differences = [(function(at + step)[0] - function(at - step)[0]) / 2e-6 for step in steps]
    assert np.abs(gradient).max() > 1e-3
    assert gradient == pytest.approx(differences, rel=1e-4, abs=1e-6 * np.abs(gradient).max())


def ruled_problem(rng, count):
    shape = shapes.blob(rng)
    rings = {0: Ring(np.array([0.3, 0.3]), 0.2, 0.3, np.array([[0.55, 0.3]]))}
    groups = [([0, 1, 2], 0.3)] if count > 2 else []
    return Problem(shape, Roles(count, shape, rings=rings, groups=groups))


@pytest.mark.parametrize("count", [1, 2, 5, 14])
@pytest.mark.parametrize("layout", ["random", "collinear", "coincident"])
def test_smoothing_gradient(count, layout):
    rng = np.random.default_rng(count)
    problem = ruled_problem(rng, count)
    stations = rng.uniform(-1, 1, (count, 2)) / problem.cell
    if layout == "collinear":
        stations[:, 1] = 0.5 * stations[:, 0]
    if layout == "coincident":
        stations[-1] = stations[0]
    near = KDTree(stations).query(problem.points, k=list(range(1, min(3, count) + 1)))[1]
    limits = problem.rough().limits
    assert_gradient(lambda v: smoothing.objective(v, problem.points, near, 0.1, 0.2, limits), np.append(stations, 1.3))


@pytest.mark.parametrize("count", [1, 2, 3, 9, 25])
@pytest.mark.parametrize("seed", range(3))
def test_corner_excess_gradient(count, seed):
    rng = np.random.default_rng([seed, count])
    problem = ruled_problem(rng, count)
    relaxer = problem.rough()

    def function(stations):
        gradient = np.zeros_like(stations)
        value = energy(relaxer.land, relaxer.limits, relaxer.mesh, relaxer.excesses, stations, 0.8, 2.0, gradient)
        return value, gradient

    assert_gradient(function, rng.uniform(-1, 1, (count, 2)) / problem.cell)


def test_mesh_stays_delaunay_as_stations_move():
    rng = np.random.default_rng(0)
    stations, mesh = rng.uniform(-1, 1, (60, 2)), empty_mesh(60, 4.0)
    for stride in [0, *[0.002] * 10, *[0.03] * 10, 0.5]:
        stations += rng.normal(0, stride, stations.shape)
        follow(mesh, stations)
        assert set(map(frozenset, mesh.corners)) == set(map(frozenset, Delaunay(mesh.points).simplices))


@pytest.mark.parametrize(
    "stations", [[(0, 0)] * 5, [(x, x) for x in (-0.5, -0.2, 0, 0.1, 0.6)], [(0, 0), (0.5, 0)] * 3]
)
def test_the_solver_measures_degenerate_layouts(stations):
    shape = shapes.blob(np.random.default_rng(2))
    problem = Problem(shape, Roles(len(stations)))
    sampled = shapes.nearest_distances(shapes.dense_points(shape), stations, planar=True).max()
    radius = radius_of(problem.fine(), np.array(stations, dtype=float) / problem.cell) * problem.cell
    assert radius == pytest.approx(sampled, abs=0.005)


def test_signed_distance_matches_geos():
    rng = np.random.default_rng(0)
    shape = shapes.town(0, 0, 1)
    outline = outline_of(shape, 0.02)
    points = rng.uniform(-1, 2, (500, 2))
    sign = np.where(shapely.contains_xy(shape, *points.T), -1, 1)
    found = [signed_distance(outline, x, y, -10.0, 10.0)[0] for x, y in points]
    assert found == pytest.approx(sign * shapely.distance(shape.boundary, shapely.points(points)))


@pytest.mark.parametrize("count", [1, 2, 6])
def test_the_papers_gradient_with_all_its_variants(count):
    rng = np.random.default_rng(count)
    roles = ruled_problem(rng, count).roles
    roles.choices.update({4: rng.uniform(-2, 2, (3, 2))} if count > 4 else {})
    points, level = rng.uniform(-3, 3, (50, 2)), paper.Smoothness(0.3, 0.2, 0.1, 1.5, 0.87, 0.5)
    assert_gradient(lambda v: paper.objective(v, points, roles, level), np.append(rng.uniform(-2, 2, 2 * count), 1.5))


@pytest.mark.parametrize("seed", range(5))
def test_the_sweep_finds_the_heaviest_disc(seed):
    rng = np.random.default_rng(seed)
    points, weights, radius = rng.random((40, 2)), rng.random(40), rng.uniform(0.03, 0.5)
    centres = list(points)
    for a, b in itertools.permutations(points, 2):
        if (half := np.hypot(*(a - b)) / 2) <= radius:
            centres.append(
                (a + b) / 2 + np.sqrt(radius**2 - half**2) * np.array([a[1] - b[1], b[0] - a[0]]) / (2 * half)
            )
    brute = max(weights[np.hypot(*(points - centre).T) <= radius + 1e-12].sum() for centre in centres)
    sweep = disc_weights.sweep_of(points, radius)
    assert disc_weights.weigh(sweep, weights, np.zeros(len(sweep.other))) == pytest.approx(brute)
