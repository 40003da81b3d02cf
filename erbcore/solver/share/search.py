"""Freely placed discs of a fixed radius that cover the most weight.

The best of many candidate places make the start. Hyperbolic smoothing then rounds off each disc's edge, so that a
gradient can move it. Free discs then drift by annealing, and a last pass fits each exactly to the points near its rim.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from erbcore.compute.threads_and_stop import Pace
from erbcore.model.arrays import Floats
from erbcore.solver.choice.siting.cover_search import CoverSearch
from erbcore.solver.choice.siting.problem import SitingProblem
from erbcore.solver.cover.hops import rule_moves
from erbcore.solver.cover.limits import violation
from erbcore.solver.cover.outline import move_inside
from erbcore.solver.cover.polish import settled
from erbcore.solver.cover.problem import Problem
from erbcore.solver.cover.starts import fresh_layout
from erbcore.solver.descent import descended
from erbcore.solver.share.drift import Schedule, drifted, strips_of
from erbcore.solver.share.smoothed_miss import objective

_LEVELS = (0.15, 0.05, 0.015)
_STEPS = 12
_NEIGHBOURS = 3
_CANDIDATES = 2500
_CANDIDATES_EACH = 60
_ROUGH_CANDIDATES_EACH = 15
_RIM_POINTS = 24
_CHAINS = 4
_FIT_FOR_RULES = 0.01
_FIT_AFTER_DRIFT = 0.0002
_TABLE_SHARE = 0.25
_COARSE_DRIFT = Schedule(first_heat=0.015, last_heat=0.002, first_step=0.3, last_step=0.1, sweeps=240)
_FINE_DRIFT = Schedule(first_heat=0.002, last_heat=0.0002, first_step=0.1, last_step=0.03, sweeps=60)


@dataclass(frozen=True)
class ShareLayout:
    """Stations in cell units, the weight that they cover, and by how much they break their limits."""

    stations: Floats
    weight: float
    breach: float

    @property
    def rank(self) -> tuple[float, float]:
        """Sorts any valid layout before any invalid one, and then the one that covers more."""
        return self.breach, -self.weight


def _pooled(points: Floats, weights: Floats, step: float) -> tuple[Floats, Floats]:
    """One point for each square of a grid, at the centre of weight of those in it; and their summed weights."""
    group = np.unique((points // step).copy().view(complex).ravel(), return_inverse=True)[1]
    totals = np.bincount(group, weights).astype(float)
    return np.column_stack([np.bincount(group, weights * axis) / totals for axis in points.T]), totals


def _centres_through(first: Floats, second: Floats, radius: float) -> Floats:
    """For each pair of points that a disc can hold, the centre to its left of the disc with both on its rim."""
    half = (second - first) / 2
    squares = (half**2).sum(1)
    fits = (squares > 0) & (squares < radius**2)
    rise = np.sqrt(radius**2 / squares[fits] - 1) * (1 - 1e-7)
    return (first + half)[fits] + rise[:, None] * half[fits, ::-1] * (-1, 1)


class BudgetSearch:
    """The search for the problem's stations that cover the most weight of the points at this radius.

    Lengths are in the problem's cell units. Weights are positive and add up to 1. `hints` are good places to try.
    """

    def __init__(
        self, problem: Problem, points: Floats, weights: Floats, radius: float, seed: int, pace: Pace, hints: Floats
    ) -> None:
        self._problem, self._points, self._weights, self._radius = problem, points, weights, radius
        self._seed = seed
        self._pace = pace
        self._coarse = _pooled(points, weights, radius / 7)
        self._drifts = (
            (strips_of(*self._coarse, radius), _COARSE_DRIFT),
            (strips_of(points, weights, radius), _FINE_DRIFT),
        )
        self._free = np.flatnonzero(problem.roles.kinds == 0)
        self._limits = problem.fine().limits
        self._hints = hints
        self.spent = 0.0

    def _lay_out_candidates(self, each: int) -> None:
        """Sets `_spots`, about so many for each station, and the table of the coarse points that they cover."""
        self._spots = np.vstack([self._hints, self._candidates(each)])
        points = self._coarse[0]
        pairs = KDTree(points).sparse_distance_matrix(KDTree(self._spots), self._radius, output_type="ndarray")
        shape = len(points), len(self._spots)
        self._covers = sparse.csr_array((np.ones(len(pairs)), (pairs["i"], pairs["j"])), shape=shape)

    def _candidates(self, each: int) -> Floats:
        """Places for the start: points drawn by weight, and centres of discs through pairs of them."""
        rng = np.random.default_rng(self._seed)
        points, weights = self._coarse
        count = max(_CANDIDATES, each * min(self._problem.count, 300), 4 * self._problem.count)
        picks = rng.choice(len(points), count, p=weights / weights.sum())
        tree = KDTree(points)
        _, neighbours = tree.query(points[picks], k=min(len(points), 40), distance_upper_bound=2 * self._radius)
        neighbours = neighbours.reshape(count, -1)
        partners = neighbours[np.arange(count), (rng.random(count) * (neighbours < len(points)).sum(1)).astype(int)]
        spots = np.vstack([points[picks], _centres_through(points[picks], points[partners], self._radius)])
        if self._limits.bounded:
            move_inside(self._limits.ground, spots)
        return np.unique(spots.view(complex)).view(float).reshape(-1, 2)

    def enough_spots(self, need: float, work: float) -> Floats:
        """As few candidate places as can be found that cover the weight `need`, or all that they can."""
        self._lay_out_candidates(_ROUGH_CANDIDATES_EACH)
        search = CoverSearch(SitingProblem.unconstrained(self._covers, self._coarse[1]), self._pace)
        return self._spots[search.cheapest(need, np.arange(0), work, self._seed)]

    def run(
        self, work: float, starts: list[Floats], report: Callable[[float, ShareLayout], None], enough: float = 1.0
    ) -> ShareLayout:
        """The best layout found in this much work, or the first that covers `enough`. Sets `spent`.

        With no work, the starts are only refined.
        It goes in rounds of a fixed number of tasks, so that the answer does not depend on the number of threads.
        """
        each = 25_000 + 3.0 * len(self._coarse[0]) + 3.5 * len(self._points) + 1500 * self._problem.count
        rounds = round((1 - _TABLE_SHARE) * work / (each * _CHAINS))
        table_work = min(_TABLE_SHARE * work, 0.3e6 * self._pace.seconds_left)

        def is_enough(layout: ShareLayout) -> bool:
            return not layout.breach and layout.weight >= min(1.0, enough) - 1e-7

        def refined(stations: Floats) -> ShareLayout:
            return self._refined(self._measured(stations), self._seed)

        found = list(self._pace.map(refined, starts))
        if not found or (work and not any(map(is_enough, found))):
            self.spent = table_work
            self._lay_out_candidates(_CANDIDATES_EACH if rounds else _ROUGH_CANDIDATES_EACH)
            found.append(refined(self._from_candidates(table_work, enough)))
        self.spent += each * len(found)
        best = found[0]
        for done in range(rounds + 1):
            best = min([best, *found], key=lambda layout: layout.rank)
            report(done / (rounds + 1), best)
            if done == rounds or self._pace.halted or is_enough(best):
                self.spent += done * each * _CHAINS
                break
            seeds = [[self._seed, done, chain] for chain in range(_CHAINS)]
            found = list(self._pace.map(partial(self._hopped, best), seeds))
        return best

    def _from_candidates(self, work: float, enough: float) -> Floats:
        """A first layout, with the free stations on the candidate places that cover most together."""
        rng = np.random.default_rng([self._seed, 1])
        free = self._problem.roles.kinds == 0
        stations = fresh_layout(self._problem, rng)
        left = self._coarse[1] * self._missed(self._coarse[0], stations[~free])
        count = min(int(free.sum()), len(self._spots))
        if count:
            search = CoverSearch(SitingProblem.unconstrained(self._covers, left), self._pace)
            chosen = search.most(count, np.arange(len(self._hints)), work, self._seed, enough)
            stations[np.flatnonzero(free)[:count]] = self._spots[chosen]
        return stations

    def _missed(self, points: Floats, stations: Floats) -> np.ndarray:
        """Whether each point is out of reach of all these stations."""
        if not len(stations):
            return np.ones(len(points), dtype=bool)
        return KDTree(stations).query(points, distance_upper_bound=self._radius * (1 + 1e-12))[0] > self._radius

    def _measured(self, stations: Floats) -> ShareLayout:
        """The stations moved into their limits, with the weight that they then cover."""
        valid = settled(self._problem.fine(), stations, self._problem.roles.tolerance)
        weight = float(self._weights @ ~self._missed(self._points, valid.stations))
        return ShareLayout(valid.stations, weight, valid.breach)

    def _hopped(self, best: ShareLayout, seed: list[int]) -> ShareLayout:
        """A layout near the best: a rule's station or one or two little needed ones move, and all descend."""
        if self._pace.halted:
            return best
        rng = np.random.default_rng(seed)
        stations = best.stations.copy()
        free = self._free
        moves = rule_moves(self._problem)
        if moves and (not len(free) or best.breach or rng.random() < 0.5):
            moves[rng.integers(len(moves))](stations, np.zeros((len(stations), 3)), rng)
        else:
            points, weights = self._coarse
            distances, near = KDTree(stations).query(points, k=[1, 2])
            unshared = weights * (distances[:, 0] <= self._radius) * (distances[:, 1] > self._radius)
            alone = np.bincount(near[:, 0], unshared, len(stations))
            for station in free[np.argsort(alone[free] * rng.random(len(free)))[: rng.integers(1, 3)]]:
                gains = self._covers.T @ (weights * self._missed(points, np.delete(stations, station, axis=0)))
                # Its own surroundings are ruled out, or it would mostly come straight back.
                is_elsewhere = np.hypot(*(self._spots - stations[station]).T) > self._radius
                gains *= rng.uniform(0.6, 1, len(gains)) * is_elsewhere
                stations[station] = self._spots[gains.argmax()]
        return self._refined(self._measured(stations), int(rng.integers(2**31)), best.weight)

    def _refined(self, layout: ShareLayout, seed: int, best_weight: float = 0.0) -> ShareLayout:
        """The layout after smoothing and drifting; and after fitting, if that may make it the best."""
        layout = min(layout, self._smoothed(layout.stations), key=lambda layout: layout.rank)
        stations = layout.stations
        for strips, schedule in self._drifts:
            stations = drifted(strips, stations, self._free, self._limits, schedule, seed, self._pace.halt)
        layout = min(layout, self._measured(stations), key=lambda layout: layout.rank)
        may_gain = _FIT_FOR_RULES if len(self._free) < len(stations) else _FIT_AFTER_DRIFT
        return self._fitted(layout) if layout.weight > (1 - may_gain) * best_weight else layout

    def _smoothed(self, stations: Floats) -> ShareLayout:
        """The layout after a descent on the missed weight at each level of smoothing."""
        for level in _LEVELS:
            if self._pace.halted:
                break
            points, weights = self._coarse if level >= 0.05 else (self._points, self._weights)
            near = KDTree(stations).query(points, k=list(range(1, min(_NEIGHBOURS, len(stations)) + 1)))[1]
            arguments = self._radius, points, weights * len(stations), near, level * self._radius, self._limits
            stations = descended(objective, stations.ravel(), arguments, self._problem.reach, _STEPS).reshape(-1, 2)
        return self._measured(stations)

    def _fitted(self, layout: ShareLayout) -> ShareLayout:
        """Move each station to the best nearby disc that has two points on its rim."""
        stations = layout.stations.copy()
        radius = self._radius
        tree = KDTree(self._points)
        for station in np.flatnonzero(self._limits.movable):
            if self._pace.halted:
                break
            near = np.array(tree.query_ball_point(stations[station], 1.3 * radius), dtype=np.int64)
            off_rim = np.abs(np.hypot(*(self._points[near] - stations[station]).T) - radius)
            near = near[off_rim < 0.3 * radius]
            off_rim = off_rim[off_rim < 0.3 * radius]
            own = self._missed(self._points[near], np.delete(stations, station, axis=0))
            order = np.argsort(off_rim[own])[: 10 * _RIM_POINTS]
            at_rim = near[own][order]
            points, weights = self._points[at_rim], self._weights[at_rim]
            first, second = np.indices((min(len(points), _RIM_POINTS),) * 2).reshape(2, -1)
            centres = _centres_through(points[first], points[second], radius)
            # No point beyond those looked at can cross the rim in so short a move.
            longest = off_rim[own][order[-1]] if len(order) == 10 * _RIM_POINTS else 0.3 * radius
            centres = np.vstack([stations[station], centres[np.hypot(*(centres - stations[station]).T) < longest]])
            loads = (cdist(centres, points) <= radius) @ weights
            for index in np.argsort(-loads)[:8]:
                if loads[index] <= loads[0]:
                    break
                stations[station] = centres[index]
                if violation(self._limits, stations, 1.0, np.zeros_like(stations))[1] <= 0:
                    break
                stations[station] = centres[0]
        return min(layout, self._measured(stations), key=lambda layout: layout.rank)
