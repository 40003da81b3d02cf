"""Discs that drift to where they cover more, held against counting."""

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist

from erbcore.solver.cover.problem import Problem, Roles
from erbcore.solver.share.drift import Schedule, drifted, strips_of

SCHEDULE = Schedule(0.01, 0.0001, 0.3, 0.03, 300)
GOING = np.zeros(1, dtype=np.int64)


def limits_of(ground, count):
    problem = Problem(shapely.box(0, 0, 1, 1), Roles(count, ground))
    return problem.fine().limits, problem.cell


def covered(points, weights, stations, radius):
    return weights @ (cdist(points, stations) <= radius).any(1)


@pytest.mark.parametrize("seed", range(5))
def test_free_discs_gain_stay_on_the_ground_and_leave_the_others_alone(seed):
    rng = np.random.default_rng(seed)
    ground = shapely.box(0, 0, 0.7, 1)
    limits, cell = limits_of(ground, 6)
    points, weights = rng.random((800, 2)) / cell, rng.pareto(2, 800)
    start = rng.random((6, 2)) * (0.7, 1) / cell
    radius = 0.15 / cell
    moved = drifted(strips_of(points, weights, radius), start, np.arange(2, 6), limits, SCHEDULE, seed, GOING)
    assert covered(points, weights, moved, radius) > covered(points, weights, start, radius)
    assert (moved[:2] == start[:2]).all()
    assert shapely.distance(ground, shapely.points(moved * cell)).max() < 1e-9


def test_a_disc_finds_the_one_place_that_holds_a_ring_of_points():
    limits, _ = limits_of(None, 1)
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    points = 0.97 * np.column_stack([np.cos(angles), np.sin(angles)]) + (40, -7)
    start = np.array([[40.6, -6.6]])
    moved = drifted(strips_of(points, np.ones(60), 1.0), start, np.arange(1), limits, SCHEDULE, 0, GOING)
    assert covered(points, np.ones(60), moved, 1.0) == 60
