"""Annealing on the plane: discs of a fixed radius drift, one at a time, to where they alone cover more weight."""

import math
from typing import NamedTuple

import numpy as np

from erbcore.compute.compiled import draw_fraction, inlined, kernel
from erbcore.model.arrays import Floats, Ints
from erbcore.solver.cover.limits import Limits
from erbcore.solver.cover.outline import signed_distance

_TRIALS = 24
_STRIPS_PER_RADIUS = 3
# Single precision decides who is in a disc, so the disc is taken a hair smaller.
_SURE = 1 - 2e-5


class Strips(NamedTuple):
    """Points in units of the radius, sorted by strip and then by x. Strip k lies at `levels[k]`, from `first[k]` on."""

    x: Floats
    y: Floats
    weights: np.ndarray
    levels: Floats
    first: Ints
    radius: float


def strips_of(points: Floats, weights: Floats, radius: float) -> Strips:
    x, y = (points / radius).T
    level = np.floor(y * _STRIPS_PER_RADIUS)
    order = np.lexsort((x, level))
    levels, first = np.unique(level[order], return_index=True)
    own = weights[order].astype(np.float32)
    return Strips(x[order], y[order], own, levels, np.append(first, len(x)), radius)


class Schedule(NamedTuple):
    """The loss that a move may bring, in discs' mean weights, and its length in radii: at first and at last.

    In a sweep, each free disc has one turn.
    """

    first_heat: float
    last_heat: float
    first_step: float
    last_step: float
    sweeps: int


def drifted(
    strips: Strips, stations: Floats, free: Ints, limits: Limits, schedule: Schedule, seed: int, halt: Ints
) -> Floats:
    """The best layout that was met while the `free` stations drifted."""
    now = np.ascontiguousarray(stations / strips.radius)
    best = now.copy()
    size = len(strips.x)
    room = _Room(
        discs=np.zeros(size, dtype=np.int32),
        dx=np.zeros(size + 1, dtype=np.float32),
        dy=np.zeros(size + 1, dtype=np.float32),
        weights=np.zeros(size + 1, dtype=np.float32),
        rows=np.zeros(size + 1, dtype=np.int32),
        random=np.array([np.random.default_rng(seed).integers(2**31)]),
    )
    _drift(strips, room, now, best, free, limits, schedule, halt)
    moved = stations.copy()
    moved[free] = best[free] * strips.radius
    return moved


class _Room(NamedTuple):
    """`discs` counts those on each point. The rest is the points that the moving disc may gain or lose."""

    discs: np.ndarray
    dx: np.ndarray
    dy: np.ndarray
    weights: np.ndarray
    rows: np.ndarray
    random: Ints


@inlined
def _first_from(values: Floats, low: int, high: int, least: float) -> int:
    for _ in range(64):
        if low >= high:
            break
        middle = (low + high) // 2
        low, high = (middle + 1, high) if values[middle] < least else (low, middle)
    return low


@kernel
def _gather(strips: Strips, room: _Room, x: float, y: float, inner: float, outer: float) -> int:
    """Lists the points from `inner` to `outer` away from a place, and gives their number."""
    count = 0
    lowest = _first_from(strips.levels, 0, len(strips.levels), math.floor((y - outer) * _STRIPS_PER_RADIUS))
    for strip in range(lowest, len(strips.levels)):
        bottom = strips.levels[strip] / _STRIPS_PER_RADIUS
        if bottom > y + outer:
            break
        apart = max(0.0, bottom - y, y - bottom - 1 / _STRIPS_PER_RADIUS)
        half = math.sqrt(max(0.0, outer * outer - apart * apart))
        end = strips.first[strip + 1]
        for row in range(_first_from(strips.x, strips.first[strip], end, x - half), end):
            dx, dy = strips.x[np.uint32(row)] - x, strips.y[np.uint32(row)] - y
            if dx > half:
                break
            room.rows[np.uint32(count)] = row
            count += (dx * dx + dy * dy >= inner * inner) & (dx * dx + dy * dy <= outer * outer)
    return count


@kernel
def _mark(strips: Strips, room: _Room, count: int, x: float, y: float, change: int) -> float:
    """Puts a disc on the listed points, or takes it off. Gives the weight of those that only it covers."""
    alone = 0.0
    for row in room.rows[:count]:
        at = np.uint32(row)
        is_in = (strips.x[at] - x) ** 2 + (strips.y[at] - y) ** 2 <= 1
        alone += strips.weights[at] * (is_in & (room.discs[at] == (change < 0)))
        room.discs[at] += change * is_in
    return alone


@kernel
def _held(room: _Room, count: int, dx: float, dy: float) -> float:
    held = np.float32(0)
    x, y = np.float32(dx), np.float32(dy)
    for k in range(count):
        is_in = (room.dx[k] - x) * (room.dx[k] - x) + (room.dy[k] - y) * (room.dy[k] - y) <= np.float32(_SURE)
        held += room.weights[k] if is_in else np.float32(0)
    return float(held)


@kernel
def _wander(
    strips: Strips, room: _Room, count: int, x: float, y: float, step: float, heat: float
) -> tuple[float, float]:
    """Where a disc ends after some trials within `step` of a place, among the listed points that no other covers."""
    bare = 0
    for row in room.rows[:count]:
        at = np.uint32(row)
        room.dx[bare], room.dy[bare], room.weights[bare] = strips.x[at] - x, strips.y[at] - y, strips.weights[at]
        bare += room.discs[at] == 0
    dx = dy = 0.0
    held = _held(room, bare, dx, dy)
    for _ in range(_TRIALS):
        length = step * draw_fraction(room.random, 0)
        next_dx = dx + length * (2 * draw_fraction(room.random, 0) - 1)
        next_dy = dy + length * (2 * draw_fraction(room.random, 0) - 1)
        if next_dx * next_dx + next_dy * next_dy < step * step:
            then = _held(room, bare, next_dx, next_dy)
            if then >= held or then >= held + heat * math.log(draw_fraction(room.random, 0)):
                dx, dy, held = next_dx, next_dy, then
    return x + dx, y + dy


@inlined
def _may_stand(strips: Strips, limits: Limits, x: float, y: float) -> bool:
    return not limits.bounded or signed_distance(limits.ground, x * strips.radius, y * strips.radius, 0.0, 1e-9)[0] <= 0


@kernel
def _drift(
    strips: Strips,
    room: _Room,
    stations: Floats,
    best: Floats,
    free: Ints,
    limits: Limits,
    schedule: Schedule,
    halt: Ints,
) -> None:
    covered = 0.0
    for k in range(len(stations)):
        x, y = stations[k, 0], stations[k, 1]
        covered += _mark(strips, room, _gather(strips, room, x, y, 0.0, 1.0), x, y, 1)
    most = covered
    first_heat = schedule.first_heat * covered / len(stations)
    turns = schedule.sweeps * len(free)
    for turn in range(turns):
        if halt[0]:
            break
        heat = first_heat * (schedule.last_heat / schedule.first_heat) ** (turn / turns)
        step = schedule.first_step * (schedule.last_step / schedule.first_step) ** (turn / turns)
        station = free[turn % len(free)]
        x, y = stations[station, 0], stations[station, 1]
        count = _gather(strips, room, x, y, 1 - step, 1 + step)
        covered -= _mark(strips, room, count, x, y, -1)
        new_x, new_y = _wander(strips, room, count, x, y, step, heat)
        if _may_stand(strips, limits, new_x, new_y):
            stations[station, 0], stations[station, 1] = new_x, new_y
        covered += _mark(strips, room, count, stations[station, 0], stations[station, 1], 1)
        if station == free[-1] and covered > most:
            most = covered
            for k in free:
                best[k, 0], best[k, 1] = stations[k, 0], stations[k, 1]
