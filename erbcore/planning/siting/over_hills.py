"""Candidates over terrain, where paths are slow to work out, so that tables are made on samples of the demand.

A first, rough choice shows which land is hard to serve. The real one looks most closely there.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from erbcore.geometry.discs import EarlyStop
from erbcore.geometry.ground.signal import ground_of
from erbcore.geometry.ground.transmitters import Transmitters
from erbcore.model.arrays import Ints
from erbcore.model.terrain import LONGEST_PATH_RANGES
from erbcore.planning.run import Run, Stations
from erbcore.planning.siting.candidates import Candidates
from erbcore.planning.siting.for_rules import first_choice, rule_candidates
from erbcore.planning.siting.hilltops import allowed_ground, around, hilltops, promising
from erbcore.planning.siting.sample import Sample, unserved
from erbcore.planning.siting.source import CandidateSource
from erbcore.planning.siting.table import Table

_WORK_PER_PATH = 0.2
# Shares of the work.
_ROUGH_TABLE = 0.07
_ROUGH_CHOICE = 0.02
_TABLE = 0.25
_CHOICE = 0.1
_REFINING = 0.45
_MOST_PLACES = 40_000
_MOST_POINTS = 120_000
_MOST_VALLEYS = 1000
_STEPS_IN_RANGES = (0.15, 0.06, 0.03, 0.012)


class ListOverHills(CandidateSource):
    """A fixed list of candidates."""

    def __init__(self, run: Run, candidates: Candidates, start: Ints) -> None:
        super().__init__(run, candidates, start)
        self._work = run.search_work * (0.7 if run.settings.time_limit else 1.5)
        self._paths = ground_of(run.surface, run.question).paths
        self._sample = unserved(run, self._paths)
        self._discs = max(1.0, run.surface.area / (math.pi * run.question.usual_range**2))
        # The pairs of a place and a point that the work allows. Only some are near enough to cost much.
        self._pairs = self._work / _WORK_PER_PATH / min(1.0, 0.02 + LONGEST_PATH_RANGES**2 / self._discs)
        self._runners_up = candidates[start[:0]]

    @cached_property
    def table(self) -> Table:
        question = self.run.question
        rough = self._table(self.candidates, self.start, self._thinned(self.candidates, _ROUGH_TABLE), _ROUGH_CHOICE)
        if question.total is None:
            chosen = rough.search.cheapest(rough.need, rough.start, rough.work, self.run.settings.seed)
        else:
            chosen = rough.search.most(
                self.run.count_to_place(question.total), rough.start, rough.work, self.run.settings.seed
            )
        if self.run.pace.halted or not len(self._sample):
            return rough
        return self._real_table(rough, chosen)

    def _real_table(self, rough: Table, chosen: Ints) -> Table:
        sample = self._thinned(self.candidates, _TABLE, self.candidates[chosen])
        return self._table(self.candidates, self.start, sample, _CHOICE)

    def most(self, count: int, start: Ints) -> Ints:
        """The better of a search from the start and a fresh one."""
        table = self.table
        starts = [start, table.problem.constraints.required(start)]
        seed = 2 * self.run.settings.seed
        tries = [table.search.most(count, given, table.work, seed + turn) for turn, given in enumerate(starts)]
        best = max(tries, key=table.problem.served)
        self._runners_up = table.candidates[np.setdiff1d(np.concatenate(tries), best)]
        return best

    def _stations(self, candidates: Candidates) -> Transmitters:
        return self._paths.stations(candidates.places, candidates.ranges, candidates.masts, candidates.exists)

    def _thinned(self, candidates: Candidates, share: float, chosen: Candidates | None = None) -> Sample:
        """As many points as that share of the work allows, above all where the `chosen` serve little."""
        count = min(max(share * self._pairs / max(1, len(candidates)), 30 * self._discs, 1000), _MOST_POINTS)
        if chosen is None:
            return self._sample.thinned(count)
        return self._sample.thinned(
            count, np.diff(self._paths.table(self._stations(chosen), self._sample.spots).indptr)
        )

    def _table(self, candidates: Candidates, start: Ints, sample: Sample, share: float) -> Table:
        """`share` is that of the work which a search on the table gets."""
        stop = EarlyStop(self.run.pace.halt, np.isin(np.arange(len(candidates)), start))
        covers = self._paths.table(self._stations(candidates), sample.spots, stop)
        covered = 1 - float(self._sample.weights.sum())
        return Table(self.run, candidates, start, covers, sample.weights, share * self._work, covered)


class Hilltops(ListOverHills):
    """Freely placed stations: the highest place of each block of allowed ground, and then places close by."""

    rounds = len(_STEPS_IN_RANGES)

    def __init__(self, run: Run, start: Stations) -> None:
        given = first_choice(run, start)
        super().__init__(run, given, np.arange(len(given)))
        self._ground = allowed_ground(run)
        count = max(
            math.sqrt(_ROUGH_TABLE * self._pairs), 12 * self._discs, 8 * run.count_to_place(run.question.total or 0)
        )
        self._tops = hilltops(run, self._paths, self._ground, self._sample.points, int(min(count, _MOST_PLACES)))
        self.candidates += Candidates.at(run, self._tops)

    def _real_table(self, rough: Table, chosen: Ints) -> Table:
        """Of the promising hilltops alone, with the candidates that the rules need."""
        run = self.run
        is_kept = promising(run.surface.to_plane(self.candidates.places), rough.covers, rough.weights)
        is_kept[chosen] = is_kept[self.start] = True
        candidates = self.candidates[is_kept] + rule_candidates(run, self._tops, self.candidates[self.start])
        sample = self._thinned(candidates, _TABLE, self.candidates[chosen])
        table = self._table(candidates, self.start, sample, _CHOICE)
        hidden = sample.points[np.diff(table.covers.indptr) == 0]
        if run.question.total is not None or not len(hidden):
            return table
        # A high target may need a station in a valley that no hilltop sees.
        points = run.binding.on_ground(hidden[:: 1 + len(hidden) // _MOST_VALLEYS])
        valleys = Candidates.at(run, run.surface.to_places(points))
        covers = sparse.hstack([table.covers, self._paths.table(self._stations(valleys), sample.spots)], "csr")
        return replace(table, candidates=candidates + valleys, covers=covers)

    def closer(self, chosen: Candidates, turn: int) -> Table:
        run = self.run
        share = _REFINING / self.rounds
        each = int(np.clip(math.sqrt(share * self._pairs / max(1, len(chosen))) / 60, 4, 30))
        step = _STEPS_IN_RANGES[turn] * run.question.reach
        near = around(
            self._paths, self._ground, chosen.places[~chosen.forced], step, each, 8 * run.settings.seed + turn
        )
        candidates = chosen + self._runners_up + Candidates.at(run, near) + rule_candidates(run, near, chosen)
        sample = self._thinned(candidates, 0.5 * share, chosen)
        return self._table(candidates, np.arange(len(chosen)), sample, 0.25 * share)
