"""First layouts: spread evenly, then bent to the rules."""

import math

import numpy as np
import shapely
from scipy.spatial import KDTree

from erbcore.geometry import sampling
from erbcore.model.arrays import Bools, Floats
from erbcore.solver.cover.problem import HEXAGON_AREA, Problem


def fresh_layout(problem: Problem, rng: np.random.Generator) -> Floats:
    """A random, even layout that roughly keeps the rules: a honeycomb, or points spread by Lloyd's method."""
    # With many stations the best plans are nearly a honeycomb, which no descent finds from disorder.
    if rng.random() < problem.count / (problem.count + 25):
        widening = rng.uniform(1.0, 1 + 0.4 / problem.count**0.5)
        squash = rng.uniform(0.92, 1.08)
        spread = _honeycomb(problem, problem.shape, widening, squash, rng)
        return _bound_to_roles(problem, resized(spread, problem.count, problem.points), rng)
    first = problem.inner_points[rng.permutation(len(problem.inner_points))[: math.ceil(problem.count / 2)]]
    stations = _bound_to_roles(problem, resized(first, problem.count, problem.points), rng)
    return _lloyd(stations, problem.points, problem.roles.kinds == 0)


def honeycomb_layout(problem: Problem, widening: float, rng: np.random.Generator) -> Floats:
    """A nearly regular honeycomb that reaches a little past the shore, less its least needed stations."""
    spread = _honeycomb(problem, problem.widened, widening, rng.uniform(0.99, 1.01), rng)
    return _bound_to_roles(problem, resized(spread, problem.count, problem.points[::3]), rng)


def _honeycomb(
    problem: Problem, land: shapely.Geometry, widening: float, squash: float, rng: np.random.Generator
) -> Floats:
    """The points on `land` of a hexagonal lattice, at a random angle and offset."""
    angle = rng.uniform(0, math.pi)
    shift = rng.random(2)
    turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    turned = shapely.transform(land, lambda points: points @ turn)
    radius = widening * math.sqrt(problem.shape.area / (HEXAGON_AREA * problem.count))
    points = sampling.lattice_points(turned, math.sqrt(3) * radius * squash, 1.5 * radius / squash, 0.5, tuple(shift))
    return points @ turn.T if len(points) else problem.inner_points[:1]


def resized(stations: Floats, count: int, points: Floats, keep: int = 0) -> Floats:
    """Add stations at the worst covered points, or drop the least needed but not the first `keep`, up to `count`."""
    while len(stations) > count:
        distances, nearest = KDTree(stations).query(points, k=2)
        need = np.bincount(nearest[:, 0], distances[:, 1] ** 4 - distances[:, 0] ** 4, len(stations))
        need[:keep] = np.inf
        # One at a time at the end: two neighbours can each look needless because of the other.
        stations = np.delete(stations, np.argsort(need)[: math.ceil((len(stations) - count) / 4)], axis=0)
    if len(stations) == count:
        return stations.copy()
    gaps = KDTree(stations).query(points)[0] if len(stations) else np.hypot(*points.T)
    added = []
    for _ in range(count - len(stations)):
        added.append(points[gaps.argmax()])
        near = np.flatnonzero(np.abs(points[:, 0] - added[-1][0]) < 2 * gaps.max())
        gaps[near] = np.minimum(gaps[near], np.hypot(*(points[near] - added[-1]).T))
    return np.vstack([stations, *added])


def _bound_to_roles(problem: Problem, spread: Floats, rng: np.random.Generator) -> Floats:
    """Give each rule a place that suits it, in exchange for the nearest station of an even spread."""
    roles = problem.roles
    stations = np.full((problem.count, 2), np.nan)
    for station, spots in roles.options.items():
        stations[station] = spots[rng.integers(len(spots))]
    for members, most in roles.groups:
        place_group(problem, stations, members, most, rng)
    unused = np.ones(len(spread), dtype=bool)
    for station in np.flatnonzero(roles.kinds).tolist():
        unused[np.where(unused, np.hypot(*(spread - stations[station]).T), np.inf).argmin()] = False
    stations[roles.kinds == 0] = spread[unused]
    return stations


def place_group(problem: Problem, stations: Floats, members: list[int], most: float, rng: np.random.Generator) -> None:
    """Gather a group around a random hub, as near as the members' own rules let it be."""
    roles = problem.roles
    options = {i: roles.options[i] for i in members if roles.kinds[i] > 0}
    hubs = min(options.values(), key=len, default=problem.ground_spots)
    placed = [hubs[rng.integers(len(hubs))]]
    for station in sorted(members, key=lambda i: len(options.get(i, problem.points))):
        spots = options.get(station, problem.ground_spots)
        spots = spots[rng.permutation(len(spots))[:400]]
        spans = np.linalg.norm(spots[:, None] - np.array(placed), axis=2).max(1)
        fitting = np.flatnonzero(spans <= most)
        if len(fitting):
            stations[station] = spots[fitting[0]]
        elif station in options:
            stations[station] = spots[spans.argmin()]
        else:
            stations[station] = np.mean(placed, axis=0)
        if station not in options:
            stations[station] += rng.normal(0, 0.02 * min(most, 1.0), 2)
        placed.append(stations[station].copy())


def _lloyd(stations: Floats, points: Floats, free: Bools) -> Floats:
    """Move each free station to the middle of the points that it serves."""
    for _ in range(3):
        nearest = KDTree(stations).query(points)[1]
        served = np.bincount(nearest, minlength=len(stations))
        sums = np.column_stack([np.bincount(nearest, axis, len(stations)) for axis in points.T])
        moved = free & (served > 0)
        stations[moved] = sums[moved] / served[moved, None]
    return stations


def spliced(problem: Problem, mother: Floats, father: Floats, rng: np.random.Generator) -> Floats:
    """A layout with the mother's free stations on one side of a random line, and the father's on the other.

    Stations under a rule are the mother's.
    """
    free = problem.roles.kinds == 0
    angle = rng.uniform(0, 2 * math.pi)
    heading = np.array([math.cos(angle), math.sin(angle)])
    own, other = (layout[free][np.argsort(layout[free] @ heading)] for layout in (mother, father))
    cut = round(len(own) * rng.uniform(0.3, 0.8))
    child = mother.copy()
    child[free] = np.vstack([own[:cut], other[cut:]])
    return child
