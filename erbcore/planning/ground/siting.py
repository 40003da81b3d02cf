"""A choice among places over terrain, which are the sites of a list or else hilltops.

A first, rough choice shows which land is hard to serve. The real one looks most closely there.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from erbcore.geometry.ground.signal import ground_of
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.model.kind import Goal
from erbcore.model.station import places_of
from erbcore.model.terrain import LONGEST_PATH_RANGES
from erbcore.planning.ground.hilltops import allowed_ground, around, hilltops, promising
from erbcore.planning.ground.sample import Sample, unserved
from erbcore.planning.run import Run, Stations
from erbcore.planning.usable_sites import Catalogue, stations_of
from erbcore.solver.choice.weighted_table import Coverage

_WORK_PER_PATH = 0.2
# Shares of the work.
_ROUGH_TABLE, _TABLE, _CHOICES, _REFINING = 0.07, 0.25, 0.2, 0.45
_MOST_PLACES, _MOST_POINTS, _MOST_REMOTE = 40_000, 120_000, 1000
_STEPS_IN_RANGES = (0.15, 0.06, 0.03, 0.012)


@dataclass(frozen=True)
class Choice:
    """`entries` are the places that were chosen; `stations` may have moved from them since."""

    entries: Ints
    stations: Stations


class Siting:
    """`left` is the share that the existing stations leave. `work` is for the tables and one number of stations."""

    def __init__(self, run: Run, start: Stations, catalogue: Catalogue | None, work: float) -> None:
        self.run, self._catalogue, self._work, question = run, catalogue, work, run.question
        self._paths = ground_of(run.surface, question).paths
        self._sample = unserved(run, self._paths)
        self.left = float(self._sample.weights.sum())
        self._discs = max(1.0, run.surface.area / (math.pi * question.usual_range**2))
        # Only some of the pairs of a place and a point are near enough to cost much.
        self._pairs = work / _WORK_PER_PATH / min(1.0, 0.02 + LONGEST_PATH_RANGES**2 / self._discs)
        if catalogue:
            assert catalogue.ranges is not None
            self.places, self.forced, self.costs = catalogue.places, catalogue.forced, catalogue.costs
            self.start = catalogue.entries_of(start)
            self._stations = self._paths.stations(self.places, catalogue.ranges, catalogue.masts)
            return
        own, self._ground = tuple(station for station in start if not station.exists), allowed_ground(run)
        is_pinned = np.array([station.pinned for station in own], dtype=bool)
        is_kept = is_pinned | run.binding.allows(places_of(own))
        count = max(math.sqrt(_ROUGH_TABLE * self._pairs), 12 * self._discs, 8 * run.own(question.total or 0))
        tops = hilltops(run, self._paths, self._ground, self._sample.points, int(min(count, _MOST_PLACES)))
        self.start = np.arange(is_kept.sum())
        self._offer(np.vstack([places_of(own)[is_kept], tops]), is_pinned[is_kept])

    def _offer(self, places: Floats, forced_first: Bools) -> None:
        self.places, self.costs = places, np.ones(len(places))
        self.forced = np.pad(forced_first, (0, len(places) - len(forced_first)))
        self._stations = self._paths.stations(places, self.run.question.reach)

    def _table(self, stations: Floats, share: float, chosen: Floats | None) -> tuple[sparse.csr_array, Sample]:
        """On as many points as that share of the work allows, and above all where the `chosen` serve little."""
        count = min(max(share * self._pairs / len(stations), 30 * self._discs, 1000), _MOST_POINTS)
        servers = None if chosen is None else np.diff(self._paths.table(chosen, self._sample.spots).indptr)
        sample = self._sample.thinned(count, servers)
        return self._paths.table(stations, sample.spots, self.run.pace.halt), sample

    @cached_property
    def coverage(self) -> Coverage:
        """Making it narrows the `places`, though the `start` stays first among them."""
        run, question = self.run, self.run.question
        table, sample = self._table(self._stations, _ROUGH_TABLE, None)
        rough, searching = Coverage(table, sample.weights), (0.02 * self._work, run.settings.seed, run.pace)
        if question.goal is Goal.GREATEST_SHARE:
            chosen = rough.most(run.own(question.count), self.forced, self.start, *searching)
        else:
            chosen = rough.cheapest(self.costs, self.forced, question.least_share - 1 + self.left, *searching)
        if run.pace.halted or not len(self._sample):
            return rough
        first = self._stations[chosen]
        if not self._catalogue:
            is_kept = promising(run.surface.to_plane(self.places), table, sample.weights)
            is_kept[chosen] = is_kept[self.start] = True
            self._offer(self.places[is_kept], self.forced[is_kept])
        table, sample = self._table(self._stations, _TABLE, first)
        remote = sample.points[np.diff(table.indptr) == 0]
        if not self._catalogue and len(remote) and question.goal is not Goal.GREATEST_SHARE:
            # A high target may need a station in a valley that no hilltop sees.
            valleys = run.surface.to_places(run.binding.on_ground(remote[:: 1 + len(remote) // _MOST_REMOTE]))
            self._offer(np.vstack([self.places, valleys]), self.forced)
            table = sparse.hstack([table, self._paths.table(self._stations[-len(valleys) :], sample.spots)], "csr")
        return Coverage(table, sample.weights)

    def choice(self, entries: Ints, moved: Floats | None = None) -> Choice:
        """`moved` is where the entries that are not pinned now stand."""
        if self._catalogue:
            return Choice(entries, stations_of(self.run, self._catalogue, entries))
        places = self.places[entries[~self.forced[entries]]] if moved is None else moved
        pinned = self.places[self.forced]
        return Choice(entries, self.run.stations_at(np.vstack([pinned, places]), range(len(pinned))))

    def most(self, count: int, start: Ints, report: Callable[[float, Choice], None]) -> Choice:
        run, coverage, work = self.run, self.coverage, _CHOICES * self._work / 2
        tries = [
            coverage.most(count, self.forced, given, work, 2 * run.settings.seed + attempt, run.pace)
            for attempt, given in enumerate([start, start[:0]])
        ]
        entries = max(tries, key=coverage.covered)
        if self._catalogue:
            return self.choice(entries)
        pinned, places = self.places[self.forced], self.places[entries[~self.forced[entries]]]
        rivals = self.places[np.setdiff1d(np.concatenate(tries), entries)]
        for done, step in enumerate(_STEPS_IN_RANGES):
            report(0.5 + 0.5 * done / len(_STEPS_IN_RANGES), self.choice(entries, places))
            if len(places) and len(self._sample) and not run.pace.halted:
                places = self._refined(pinned, places, rivals, step * run.question.reach, done)
        return self.choice(entries, places)

    def _refined(self, pinned: Floats, places: Floats, rivals: Floats, step: float, turn: int) -> Floats:
        """The choice is made again, among the places themselves and others close by."""
        run, share, count = self.run, _REFINING / len(_STEPS_IN_RANGES), len(pinned) + len(places)
        each, seed = int(np.clip(math.sqrt(share * self._pairs / count) / 60, 4, 30)), 8 * run.settings.seed + turn
        trials = np.vstack([pinned, places, rivals, around(self._paths, self._ground, places, step, each, seed)])
        stations = self._paths.stations(trials, run.question.reach)
        table, sample = self._table(stations, 0.5 * share, stations[:count])
        forced, searching = np.arange(len(trials)) < len(pinned), (0.25 * share * self._work, seed, run.pace)
        chosen = Coverage(table, sample.weights).most(count, forced, np.arange(count), *searching)
        return places if run.pace.halted else trials[chosen[len(pinned) :]]
