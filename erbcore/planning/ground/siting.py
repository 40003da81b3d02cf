"""A choice among places over terrain, which are the sites of a list or else hilltops."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from erbcore.geometry.ground.signal import ground_of
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.model.station import places_of
from erbcore.model.terrain import LONGEST_PATH_RANGES
from erbcore.planning.ground.hilltops import allowed_ground, hilltops
from erbcore.planning.ground.refining import refined
from erbcore.planning.ground.sample import Sample, unserved
from erbcore.planning.run import Run, Stations
from erbcore.planning.usable_sites import Catalogue, stations_of
from erbcore.solver.choice.weighted_table import Coverage

_TABLE_SHARE = 0.3
_WORK_PER_PATH = 0.3
_POINTS_PER_PLACE = 3
_MOST_PLACES, _MOST_POINTS = 40_000, 120_000
_ROUNDS = 3


@dataclass(frozen=True)
class Choice:
    """`entries` are the places that were chosen; `stations` may have moved from them since."""

    entries: Ints
    stations: Stations


class Siting:
    """`work` is for one number of stations, the table included."""

    def __init__(self, run: Run, start: Stations, catalogue: Catalogue | None, work: float) -> None:
        self.run, self._catalogue, self._work = run, catalogue, work
        question = run.question
        self._paths = ground_of(run.surface, question).paths
        self._sample = unserved(run, self._paths)
        self.left = float(self._sample.weights.sum())
        discs = max(1.0, run.surface.area / (math.pi * question.usual_range**2))
        # Only a part of all the pairs of a place and a point are near enough to cost anything.
        pairs = _TABLE_SHARE * work / _WORK_PER_PATH / min(1.0, 0.02 + LONGEST_PATH_RANGES**2 / discs)
        if catalogue:
            self._coarse = self._thinned(pairs / len(catalogue.places), discs)
            self.places, self.forced, self.costs = catalogue.places, catalogue.forced, catalogue.costs
            self.start = catalogue.entries_of(start)
            assert catalogue.ranges is not None
            self._stations = self._paths.stations(self.places, catalogue.ranges, catalogue.masts)
        else:
            self._coarse = self._thinned(math.sqrt(pairs * _POINTS_PER_PLACE), discs)
            self._offer_hilltops(start, max(pairs / max(len(self._coarse), 1000), 4 * discs, 3 * (question.total or 0)))

    def _thinned(self, count: float, discs: float) -> Sample:
        return self._sample.thinned(int(min(max(count, 30 * discs, 1500), _MOST_POINTS)))

    def _offer_hilltops(self, start: Stations, count: float) -> None:
        run, own = self.run, tuple(station for station in start if not station.exists)
        self._ground = allowed_ground(run)
        is_pinned = np.array([station.pinned for station in own], dtype=bool)
        is_kept = is_pinned | run.binding.allows(places_of(own))
        tops = hilltops(run, self._paths, self._ground, self._sample.points, int(min(count, _MOST_PLACES)))
        self.places, self.start = np.vstack([places_of(own)[is_kept], tops]), np.arange(is_kept.sum())
        self.forced, self.costs = np.append(is_pinned[is_kept], np.zeros(len(tops), bool)), np.ones(len(self.places))
        self._stations = self._paths.stations(self.places, run.question.reach)

    @cached_property
    def coverage(self) -> Coverage:
        return Coverage(self._paths.table(self._stations, self._coarse.spots, self.run.pace.halt), self._coarse.weights)

    def choice(self, entries: Ints) -> Choice:
        if self._catalogue:
            return Choice(entries, stations_of(self.run, self._catalogue, entries))
        return self._standing(entries, self.places[entries], self.forced[entries])

    def _standing(self, entries: Ints, places: Floats, pinned: Bools) -> Choice:
        return Choice(entries, self.run.stations_at(places, set(np.flatnonzero(pinned).tolist())))

    def most(self, count: int, start: Ints, share: float, report: Callable[[float, Choice], None]) -> Choice:
        """Several choices are each refined; then the best of all their places are chosen on the whole sample."""
        run, work, seed = self.run, share * (1 - _TABLE_SHARE) * self._work, _ROUNDS * self.run.settings.seed
        chosen = []
        for attempt in range(_ROUNDS):
            given = start if attempt == 0 else np.empty(0, dtype=np.int64)
            chosen.append(self.coverage.most(count, self.forced, given, 0.1 * work, seed + attempt, run.pace))
            if attempt == 0:
                report(0.4, self.choice(chosen[0]))
        chosen.sort(key=self.coverage.covered, reverse=True)
        entries = np.concatenate([chosen[0], np.setdiff1d(np.concatenate([start, *chosen]), chosen[0])])
        forced, stations, places = self.forced[entries], self._stations[entries], self.places[entries]
        if not self._catalogue:
            moved = [self._refined(self.places[own], self.forced[own], 0.12 * work, seed) for own in chosen]
            moved_from = np.concatenate(chosen)
            is_new = (np.vstack(moved) != self.places[moved_from]).any(1)
            entries, places = np.append(entries, moved_from[is_new]), np.vstack([places, np.vstack(moved)[is_new]])
            forced, stations = self.forced[entries], self._paths.stations(places, run.question.reach)
        best = np.arange(count)
        if not run.pace.halted:
            shortlist = Coverage(self._paths.table(stations, self._sample.spots), self._sample.weights)
            best = shortlist.most(count, forced, best, 0.05 * work, seed, run.pace)
        if self._catalogue:
            return self.choice(entries[best])
        report(0.8, self._standing(entries[best], places[best], forced[best]))
        return self._standing(entries[best], self._refined(places[best], forced[best], 0.25 * work, seed), forced[best])

    def _refined(self, places: Floats, pinned: Bools, work: float, seed: int) -> Floats:
        if self.run.pace.halted:
            return places
        return refined(self.run, self._paths, self._ground, self._sample, places, ~pinned, work, seed)
