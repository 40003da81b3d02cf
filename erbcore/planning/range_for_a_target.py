"""The least range for a target, found by asking for the target at ever shorter ranges."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from erbcore.geometry.corners import exact_radius
from erbcore.geometry.least_reach import least_reach
from erbcore.model.arrays import Ints
from erbcore.model.station import places_of
from erbcore.planning.continuous import free_share
from erbcore.planning.run import Run, Stations
from erbcore.planning.siting.source import CandidateSource
from erbcore.solver.choice.integer_programs import Allowance
from erbcore.solver.choice.siting.program import any_choice

_FIRST_STRIDE = 0.03
_SHORTEST_STRIDE = 1e-3
_MOST_ATTEMPTS = 100_000


@dataclass
class RangeSearch:
    """`source_at` gives the candidates at a range, or None where stations must be moved smoothly.

    `best` are the stations with the least `reach` so far. At the range `bound`, no choice meets the target.
    """

    run: Run
    source_at: Callable[[float], CandidateSource | None]
    best: Stations = ()
    reach: float = math.inf
    bound: float = 0.0
    _spent: float = 0.0
    _attempts: int = 0

    def offer(self, stations: Stations) -> None:
        """Keep the stations if they meet the target with a shorter range than the best."""
        run = self.run
        places = places_of(stations)
        reach = least_reach(run.surface, run.question, places, exact_radius(run.surface, places).radius)
        self._spent += 30_000 + 100 * len(stations) * (run.question.demand is None)
        # Stations that break a rule serve only until there are others.
        reach = reach if run.keeps_rules(stations) else math.inf
        if reach < self.reach or not self.best:
            self.best = stations
            self.reach = reach

    def narrow(self, start: Stations) -> None:
        """Try ever shorter ranges, in strides that shrink as attempts fail, until the work is spent."""
        run = self.run
        question = self.run.question
        work = run.search_work
        stride = _FIRST_STRIDE
        total = math.inf if run.settings.time_limit else 1.5 * work
        # Between points, a range shorter by a hair is another question. For land, it is the same one.
        hair = 5e-10 if question.demand is not None and not question.demand.is_area.any() else 2e-5
        guess = math.sqrt(question.least_share * run.surface.area / (2.6 * question.count))
        self._attempt(min(self.reach, guess), start, work / 40)
        seconds = run.proof_seconds / 4
        for _ in range(_MOST_ATTEMPTS):
            if run.pace.halted or self._spent >= total or self.reach <= 2 * run.surface.tolerance:
                break
            run.report(min(0.95, self._spent / (1.5 * work)), lambda: self.best)
            trial = (guess if math.isinf(self.reach) else self.reach) * (1 - stride)
            is_last = stride == hair
            source = self._attempt(trial, self.best, work / (8 if is_last else 40))
            if self.reach <= trial:
                stride = stride if is_last else min(0.25, 1.3 * stride)
            elif not is_last:
                stride = stride / 3 if stride > 3 * _SHORTEST_STRIDE else hair
            elif source and seconds:
                if self._is_impossible(source, seconds):
                    self.bound = trial
                    break
                # A program that did not end in its time will not do so at the next range either.
                seconds = seconds if self.reach <= trial else 0.0

    def _is_impossible(self, source: CandidateSource, seconds: float) -> bool:
        """Whether HiGHS proves that no choice meets the target at this range. One that it finds is offered."""
        table = source.table
        if not table.is_exact:
            return False
        count = self.run.count_to_place(self.run.question.count)
        verdict = any_choice(table.problem, count, table.need - table.slack, Allowance(seconds, self.run.pace.halt))
        if verdict.chosen is not None:
            self.offer(self._chosen(source, verdict.chosen, 0.0, 0))
        return verdict.bound == math.inf

    def _chosen(self, source: CandidateSource, start: Ints, work: float, seed: int) -> Stations:
        table = source.table
        count = self.run.count_to_place(self.run.question.count)
        return source.stations(source.candidates[table.search.most(count, start, work, seed, table.need + table.slack)])

    def _attempt(self, reach: float, start: Stations, work: float) -> CandidateSource | None:
        """Search at one range, and offer the result. Returns the candidates, if there were any."""
        self._attempts += 1
        seed = self.run.settings.seed + self._attempts
        if source := self.source_at(reach):
            stations = self._chosen(source, source.nearest(start), work, seed)
            spent = source.table.spent
        else:
            count = self.run.question.count
            stations, spent = free_share.smoothed(self.run, count, reach, [start], work, seed, up_to_target=True)
        self._spent += spent
        self.offer(stations)
        return source
