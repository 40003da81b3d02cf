"""Candidates for freely placed stations that can be full: wherever people are, and then ever closer to the chosen.

Several stations may share a place. People are pooled into squares at first, and into finer ones as the steps shorten.
"""

import math
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree

from erbcore.geometry import sampling
from erbcore.geometry.remainder import Remainder
from erbcore.model.arrays import Floats
from erbcore.planning.run import Run, Stations
from erbcore.planning.siting.candidates import Candidates
from erbcore.planning.siting.for_rules import first_choice, rule_candidates
from erbcore.planning.siting.hilltops import allowed_ground, hilltops
from erbcore.planning.siting.source import CandidateSource
from erbcore.planning.siting.table import SAMPLE_SLACK, Table, reach_of, shared_towers
from erbcore.solver.share.fullest_discs import fullest_discs

_MOST_ENTRIES = 4e6
_MOST_PATHS = 1e7
_FEW_PAIRS = 30_000
_FEW_PEOPLE = 1000
# In ranges: the width of the first squares; then, for each round, how far a station may move and that width.
_FIRST_WIDTH = 1 / 5
_ROUNDS = ((0.2, 1 / 8), (0.1, 1 / 14), (0.05, 0.0), (0.02, 0.0))
_MOST_TRIALS_EACH = 24


class NearPeople(CandidateSource):
    rounds = len(_ROUNDS)

    def __init__(self, run: Run, start: Stations) -> None:
        given = first_choice(run, start)
        super().__init__(run, given, np.arange(len(given)))
        self._work = run.search_work * (0.8 if run.settings.time_limit else 2)
        self._ground = allowed_ground(run)
        people = Remainder(run.surface, run.question.demand)
        self._are_points = people.is_points
        self._points, self._weights = people.sample(self.reach)
        self._rng = np.random.default_rng(run.settings.seed)

    @cached_property
    def table(self) -> Table:
        points = self._pooled(_FIRST_WIDTH)[0]
        trials = self._hilltops(points) if self.run.question.terrain else self._allowed(self._disc_centres(points))
        return self._table(self.candidates, trials, _FIRST_WIDTH, 0.45 * self._work)

    def closer(self, chosen: Candidates, turn: int) -> Table:
        surface = self.run.surface
        step, width = _ROUNDS[turn]
        each = 0 if self.run.pace.halted else int(np.clip(40_000 / max(len(chosen), 1), 4, _MOST_TRIALS_EACH))
        near = np.repeat(surface.to_plane(chosen.places[~chosen.forced]), each, axis=0)
        near += step * self.reach * self._rng.normal(size=near.shape)
        near = surface.to_places(near[shapely.contains_xy(self._ground, *near.T)])
        # A target has several numbers of stations refined.
        share = 0.25 if self.run.question.total is None else 0.55
        return self._table(
            chosen, np.vstack([near, self._at_the_missed(chosen)]), width, share * self._work / self.rounds
        )

    def _table(self, given: Candidates, trials: Floats, width: float, work: float) -> Table:
        """Of the given candidates and as many of the trials as can be afforded, on squares of that width."""
        run = self.run
        points, weights = self._pooled(width)
        if len(trials):
            some = KDTree(run.surface.to_plane(trials[:: 1 + len(trials) // 300]))
            farthest, most = (3 * self.reach, _MOST_PATHS) if run.question.terrain else (self.reach, _MOST_ENTRIES)
            pairs = len(trials) / some.n * some.count_neighbors(KDTree(points), farthest)
            trials = trials[self._rng.random(len(trials)) < most / max(pairs, 1)]
        candidates = given + Candidates.at(run, trials) + rule_candidates(run, trials, given)
        start = np.arange(len(given))
        reach, stop = reach_of(run, candidates, start)
        covers = reach.reaching(run.surface.to_places(points), stop)
        slack = 0.0 if self._are_points and not width else SAMPLE_SLACK
        return Table(run, candidates, start, covers, weights, work, slack=slack, is_pooled=bool(width), may_repeat=True)

    def _pooled(self, width: float) -> tuple[Floats, Floats]:
        """The people of each square that is `width` ranges wide, at their centre."""
        if not width or len(self._points) < _FEW_PEOPLE:
            return self._points, self._weights
        corners = np.floor(self._points / (width * self.reach))
        square = np.unique(corners.copy().view(complex), return_inverse=True)[1].ravel()
        weights = np.bincount(square, self._weights).astype(float)
        sums = np.column_stack([np.bincount(square, self._weights * axis) for axis in self._points.T])
        return sums[weights > 0] / weights[weights > 0, None], weights[weights > 0]

    def _hilltops(self, people: Floats) -> Floats:
        from erbcore.geometry.ground.signal import ground_of

        count = int(np.clip(16 * self._ground.area / self.reach**2, 600, 20_000))
        tops = hilltops(self.run, ground_of(self.run.surface, self.run.question).paths, self._ground, people, count)
        return np.vstack([tops, self._allowed(sampling.thinned(people, self.reach))])

    def _disc_centres(self, people: Floats) -> Floats:
        """In the plane: for few people, the fullest discs; for many, a grid among and beside them."""
        distinct = np.unique(people, axis=0)
        if not sampling.has_more_pairs(distinct, 2 * self.reach, _FEW_PAIRS):
            return np.vstack([fullest_discs(distinct, self.reach * self.run.surface.stretch[0] * (1 - 1e-6)), distinct])
        step = self.reach / 4
        cells = np.unique(np.round(distinct / step), axis=0)
        shifted = [cells + shift for shift in [(0, 0), (2, 0), (-2, 0), (0, 2), (0, -2)]]
        return step * np.unique(np.vstack(shifted), axis=0)

    def _allowed(self, points: Floats) -> Floats:
        return self.run.surface.to_places(np.unique(self.run.binding.on_ground(points), axis=0))

    def _at_the_missed(self, chosen: Candidates) -> Floats:
        """Places among the people who are farthest from any station."""
        stations = self.run.surface.to_plane((chosen + shared_towers(self.run)).places)
        away = KDTree(stations).query(self._points)[0] if len(stations) else np.full(len(self._points), math.inf)
        missed = sampling.thinned(self._points[away >= min(self.reach, away.max())], self.reach / 2)
        return self._allowed(missed[self._rng.permutation(len(missed))[: 50 + 2 * len(chosen)]])
