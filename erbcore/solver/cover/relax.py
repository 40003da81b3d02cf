"""Moves stations downhill on the corner excess.

The search does this thousands of times a second, so its L-BFGS is compiled with the objective: scipy's
holds the GIL and spends longer on a step than the objective does.
"""

import math
from typing import NamedTuple

import numpy as np

from erbcore.compute.compiled import kernel, pasted
from erbcore.model.arrays import Floats, Ints
from erbcore.solver.cover.excess import Excesses, Land, corner_excess
from erbcore.solver.cover.limits import Limits, violation
from erbcore.solver.cover.mesh import Mesh, empty_mesh, follow

_MEMORY = 6
_FIRST_SCALE = 0.15
_LONGEST_MOVE = 0.4
_REVIEW_EVERY = 8
_LIMIT_WEIGHT = 2.0


class Scratch(NamedTuple):
    """L-BFGS's working memory.

    `vectors` holds the gradient, the trial point and its gradient, the direction, then past steps and past changes of
    the gradient. `factors` holds two numbers for each past step. `passes` counts the calls of `energy`.
    """

    vectors: Floats
    factors: Floats
    passes: Ints


class Relaxer:
    """One thread's working memory for relaxing a fixed number of stations on one piece of land."""

    def __init__(self, land: Land, limits: Limits, reach: float, halt: Ints) -> None:
        count = len(limits.movable)
        self.land, self.limits, self.halt = land, limits, halt
        self.mesh = empty_mesh(count, reach)
        self.excesses = Excesses(np.zeros(len(land.segments), dtype=np.int64), np.zeros((count, 3)), np.zeros(2))
        vectors = np.zeros((4 + 2 * _MEMORY, count, 2))
        self._scratch = Scratch(vectors, np.zeros((2, _MEMORY)), np.zeros(1, dtype=np.int64))
        self._calls = 0

    def relax(self, stations: Floats, target: float, steps: int, tolerance: float, cutoff: float = math.inf) -> float:
        """Move the stations in place and return their energy: corner excess plus broken limits.

        Ends when the energy falls by less than `tolerance` of itself, or cannot hope to get below `cutoff`.
        """
        self._calls += 1
        parts = self.land, self.limits, self.mesh, self.excesses, self._scratch
        return _descend(*parts, stations, target, _LIMIT_WEIGHT, steps, tolerance, cutoff, self.halt)

    def meet_limits(self, stations: Floats) -> None:
        """Move the stations in place until they break no limit, if a descent can get there."""
        parts = self.land, self.limits, self.mesh, self.excesses, self._scratch
        _descend(*parts, stations, math.inf, 1.0, 2000, 1e-6, math.inf, np.zeros(1, dtype=np.int64))

    @property
    def work(self) -> float:
        """The work done so far, in units near a microsecond. It is a count, so it is the same on every run."""
        stations, segments, links = map(len, (self.excesses.gaps, self.land.segments, self.limits.ends))
        per_pass = 1 + 0.25 * stations + 0.4 * segments**0.5 + 0.01 * links
        return float(self._scratch.passes[0]) * per_pass + 70 * self._calls


@pasted
def energy(
    land: Land,
    limits: Limits,
    mesh: Mesh,
    excesses: Excesses,
    stations: Floats,
    target: float,
    weight: float,
    out: Floats,
) -> float:
    """The corner excess at `target` plus the weighted breaches of limits. Its gradient is written to `out`."""
    for i in range(len(out)):
        out[i, 0] = out[i, 1] = 0.0
    total = violation(limits, stations, weight, out)[0]
    if target < math.inf:
        follow(mesh, stations)
        total += corner_excess(land, mesh, target, excesses, out)
    for i in range(len(out)):
        if not limits.movable[i]:
            out[i, 0] = out[i, 1] = 0.0
    return total


@kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i, 0] * b[i, 0] + a[i, 1] * b[i, 1]
    return total


@kernel
def _combine(out: Floats, a: Floats, factor: float, b: Floats) -> None:
    """out = a + factor * b"""
    for i in range(len(out)):
        out[i, 0], out[i, 1] = a[i, 0] + factor * b[i, 0], a[i, 1] + factor * b[i, 1]


@kernel
def _add(out: Floats, factor: float, b: Floats) -> None:
    """out += factor * b"""
    for i in range(len(out)):
        out[i, 0] += factor * b[i, 0]
        out[i, 1] += factor * b[i, 1]


@kernel
def _choose_direction(scratch: Scratch, stored: int, scale: float) -> float:
    """Set the direction by L-BFGS's two-loop recursion. Returns the longest move of any station along it."""
    vectors = scratch.vectors
    inverses = scratch.factors[0]
    shares = scratch.factors[1]
    gradient = vectors[0]
    direction = vectors[3]
    _combine(direction, gradient, -2.0, gradient)
    oldest = max(0, stored - _MEMORY)
    for age in range(stored - 1, oldest - 1, -1):
        k = age % _MEMORY
        shares[k] = inverses[k] * _dot(vectors[4 + k], direction)
        _add(direction, -shares[k], vectors[4 + _MEMORY + k])
    _combine(direction, direction, scale - 1, direction)
    for age in range(oldest, stored):
        k = age % _MEMORY
        _add(direction, shares[k] - inverses[k] * _dot(vectors[4 + _MEMORY + k], direction), vectors[4 + k])
    longest = 0.0
    for i in range(len(direction)):
        longest = max(longest, direction[i, 0] ** 2 + direction[i, 1] ** 2)
    return math.sqrt(longest)


@kernel
def _descend(
    land: Land,
    limits: Limits,
    mesh: Mesh,
    excesses: Excesses,
    scratch: Scratch,
    stations: Floats,
    target: float,
    weight: float,
    steps: int,
    tolerance: float,
    cutoff: float,
    halt: Ints,
) -> float:
    """Move the stations in place by L-BFGS with backtracking, and return their energy. See `Relaxer.relax`."""
    vectors = scratch.vectors
    gradient, trial, trial_gradient, direction = vectors[0], vectors[1], vectors[2], vectors[3]
    value = reviewed = energy(land, limits, mesh, excesses, stations, target, weight, gradient)
    scratch.passes[0] += 1
    stored = 0 * steps  # for a plain 0, numba would compile what takes it twice
    scale = _FIRST_SCALE
    for step in range(1, steps + 1):
        if value < 1e-26 or halt[0]:
            break
        longest = _choose_direction(scratch, stored, scale)
        slope = _dot(gradient, direction)
        if not slope < 0:
            break
        length = min(1.0, _LONGEST_MOVE / longest)
        trial_value = value
        for _ in range(8):
            _combine(trial, stations, length, direction)
            trial_value = energy(land, limits, mesh, excesses, trial, target, weight, trial_gradient)
            scratch.passes[0] += 1
            if trial_value <= value + 1e-4 * length * slope:
                break
            length *= min(0.5, max(0.1, -0.5 * slope * length / (trial_value - value - slope * length)))
        if not trial_value < value:
            if stored == 0:
                energy(land, limits, mesh, excesses, stations, target, weight, gradient)
                break
            stored = 0
            scale = _FIRST_SCALE
            continue
        curvature = length * (_dot(trial_gradient, direction) - slope)
        if curvature > 1e-8 * length * -slope:
            k = stored % _MEMORY
            change = vectors[4 + _MEMORY + k]
            _combine(vectors[4 + k], trial, -1.0, stations)
            _combine(change, trial_gradient, -1.0, gradient)
            scratch.factors[0, k] = 1 / curvature
            scale = curvature / _dot(change, change)
            stored += 1
        else:
            scale *= 2
        _combine(stations, trial, 0.0, trial)
        _combine(gradient, trial_gradient, 0.0, trial)
        value = trial_value
        if step % _REVIEW_EVERY == 0:
            gain = reviewed - value
            if gain < tolerance * value or value - 3 * gain > cutoff:
                break
            reviewed = value
    return value
