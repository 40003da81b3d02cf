"""A proven lower bound, from weights on points of the region.

If no disc of radius r, wherever it is, holds more than weight 1, then covering the points takes at least their
total weight in discs. This is the dual of the relaxed set cover. The weights are only tuned by iteration: the
proof is the exact sweep that weighs every disc, so it holds however early the iteration ends.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from erbcore.compute.compiled import kernel
from erbcore.geometry import sampling
from erbcore.model.arrays import Floats, Ints
from erbcore.solver.cover.problem import HEXAGON_AREA, cell_size

_WORK_PER_EVENT = 0.009
_ROUNDS = 4
_STEPS = 150
_WORK_PER_PAIR = _WORK_PER_EVENT * _STEPS * 2
_FEWEST_POINTS_PER_DISC = 9
_MOST_POINTS_PER_DISC = 70


class Sweep(NamedTuple):
    """A disc turns about each point on its rim, and other points enter and leave it.

    Any disc can be moved until a point is on its rim without losing one, so these are all the discs that
    matter. The events of point i run from `first[i]` to `first[i + 1]`; `sign` is 1 on entering and -1 on
    leaving. Those that are inside at the outset enter first.
    """

    first: Ints
    other: Ints
    sign: Floats


def sweep_of(points: Floats, radius: float) -> Sweep:
    """The events of a disc of this radius as it turns about each point."""
    pairs = KDTree(points).query_pairs(2 * radius, output_type="ndarray")
    pivot, other = np.vstack([pairs, pairs[:, ::-1]]).T
    offset = points[other] - points[pivot]
    # A hair wider, so that rounding never hides a point from a disc.
    half = np.arccos(np.minimum(1.0, np.hypot(*offset.T) / (2 * radius))) + 1e-7
    enter = (np.arctan2(offset[:, 1], offset[:, 0]) - half) % (2 * np.pi)
    leave = enter + 2 * half
    wraps = leave >= 2 * np.pi
    own = np.arange(len(points))
    pivots = np.concatenate([own, pivot[wraps], pivot, pivot])
    angles = np.concatenate([np.full(len(own) + wraps.sum(), -0.5), enter, leave % (2 * np.pi)])
    order = np.argsort(8 * pivots + angles)
    first = np.searchsorted(pivots[order], np.arange(len(points) + 1))
    others = np.concatenate([own, other[wraps], other, other])[order]
    signs = np.where(order < len(pivots) - len(pivot), 1.0, -1.0)
    return Sweep(first, others, signs)


@kernel
def weigh(sweep: Sweep, weights: Floats, loads: Floats) -> float:
    """The weight of the heaviest disc. `loads` gets the weight after each event at which a disc is fullest, else 0."""
    heaviest = 0.0
    for i in range(len(weights)):
        load = 0.0
        end = sweep.first[i + 1]
        for event in range(sweep.first[i], end):
            load += sweep.sign[event] * weights[sweep.other[event]]
            fullest = (sweep.sign[event] > 0) & (event + 1 == end or sweep.sign[event + 1] < 0)
            loads[event] = load if fullest else 0.0
            heaviest = max(heaviest, load)
    return heaviest


@kernel
def count_heavy_discs(sweep: Sweep, loads: Floats, heaviest: float, beta: float, heavy_discs: Floats) -> float:
    """Count the discs that are nearly the heaviest, each by a share that falls faster with a greater `beta`.

    `heavy_discs` gets the count of those that hold each point. Returns the count of all.
    """
    discs = 0.0
    for i in range(len(heavy_discs)):
        heavy_discs[i] = 0.0
    for i in range(len(heavy_discs)):
        later = 0.0
        for event in range(sweep.first[i + 1] - 1, sweep.first[i] - 1, -1):
            # A cheap stand-in for exp(beta * (load / heaviest - 1)).
            base = max(0.0, 1 + beta / 8 * (loads[event] / heaviest - 1))
            later += (base * base) ** 4
            heavy_discs[sweep.other[event]] += sweep.sign[event] * later
        discs += later
    return discs


@kernel
def _tune(sweep: Sweep, weights: Floats, sharpness: Floats, scratch: Floats, loads: Floats, halt: Ints) -> float:
    """Shift weight away from the points in the heaviest discs. Returns the most discs that were proven needed."""
    heavy_discs = scratch[0]
    momentum = scratch[1]
    proven = 0.0
    for beta in sharpness:
        heaviest = weigh(sweep, weights, loads)
        total = 0.0
        for i in range(len(weights)):
            total += weights[i]
        proven = max(proven, total / heaviest)
        if halt[0]:
            break
        count_heavy_discs(sweep, loads, heaviest, beta, heavy_discs)
        mean = 0.0
        for i in range(len(weights)):
            mean += weights[i] * heavy_discs[i] / total
        for i in range(len(weights)):
            push = -math.log(max(heavy_discs[i] / mean, 0.05))
            momentum[i] = 0.85 * momentum[i] + 1.5 * push / beta
            weights[i] = max(weights[i] * math.exp(momentum[i]) / heaviest, 1e-4)
    return proven


def _witnesses(shape: shapely.Geometry, radius: float, work: float) -> Floats | None:
    """Points of the shape, as dense as the work allows; None if too sparse to beat the area's bound."""
    discs = max(1.0, shape.area / (HEXAGON_AREA * radius**2))
    per_disc = min(_MOST_POINTS_PER_DISC, math.sqrt(work / (_WORK_PER_EVENT * _STEPS * 16 * discs)))
    if per_disc < max(_FEWEST_POINTS_PER_DISC, min(discs / 4, 30)):
        return None
    step = radius * math.sqrt(HEXAGON_AREA / per_disc)
    # Shores add points that the area does not foretell.
    while round_work(points := _spaced(shape, step), radius) > 1.3 * work and step < radius:
        step *= 1.12
    return points


def round_work(points: Floats, radius: float) -> float:
    """The work of one call of `discs_needed`."""
    tree = KDTree(points)
    return _WORK_PER_PAIR * tree.count_neighbors(tree, 2 * radius)


def fits_in(work: float, points: Floats, radius: float) -> bool:
    """Whether a call of `discs_needed` takes no more work."""
    return not sampling.has_more_pairs(points, 2 * radius, work / _WORK_PER_PAIR)


def _spaced(shape: shapely.Geometry, step: float) -> Floats:
    """Points about `step` apart inside the shape, and closer along its boundary."""
    rings = shapely.multilinestrings(shapely.get_rings(shapely.get_parts(shape)))
    corners = shapely.get_coordinates(shapely.simplify(rings, step / 6, preserve_topology=False))
    rim = shapely.get_coordinates(shapely.segmentize(rings, step / 3))
    inner = sampling.triangular_points(shape, step)
    rim = sampling.thinned(np.vstack([corners, rim]), step / 2)
    return np.vstack([rim, inner[KDTree(rim).query(inner)[0] > step / 2]])


def discs_needed(points: Floats, weights: Floats, radius: float, halt: Ints, warm: bool) -> float:
    """A lower bound on the discs that cover the points. Tunes `weights` in place; `warm` says that they are tuned."""
    sweep = sweep_of(points, radius)
    sharpness = np.geomspace(40 if warm else 12, 200, _STEPS)
    return _tune(sweep, weights, sharpness, np.zeros((2, len(points))), np.zeros(len(sweep.other)), halt) * (1 - 1e-9)


def count_bound(shape: shapely.Geometry, radius: float, work: float, halt: Ints) -> int:
    """A lower bound on the number of discs of this radius that cover the shape."""
    points = _witnesses(shape, radius, work)
    return 1 if points is None else math.ceil(discs_needed(points, np.ones(len(points)), radius, halt, False))


def radius_bound(shape: shapely.Geometry, count: int, work: float, halt: Ints) -> float:
    """A radius at which `count` discs are proven not to cover the shape, or 0 if none was found."""
    radius = 1.05 * cell_size(shape, count)
    proven = 0.0
    failed = math.inf
    points = None if halt[0] else _witnesses(shape, radius, work / _ROUNDS)
    if points is None:
        return 0.0
    weights = np.ones(len(points))
    spent = 0.0
    rounds = 0
    while not halt[0] and (rounds < _ROUNDS or (spent < work and rounds < 12)) and failed > 1.002 * proven:
        needed = discs_needed(points, weights, radius, halt, rounds > 0)
        spent += round_work(points, radius)
        if needed > count:
            proven = radius
        else:
            failed = radius
        rounds += 1
        caution = 0.985 if not proven and rounds >= _ROUNDS - 1 else 0.998
        radius *= caution * (needed / count) ** 0.6
        if not 1.003 * proven < radius < 0.997 * failed:
            radius = min(1.02 * proven, (proven + failed) / 2) if proven else 0.99 * failed
    return proven
