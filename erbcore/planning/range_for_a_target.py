"""The least range for a target, found by asking for the target at ever shorter ranges."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from erbcore.geometry.corners import exact_radius
from erbcore.geometry.least_reach import least_reach
from erbcore.model.station import places_of
from erbcore.planning import free_share
from erbcore.planning.menu_of_places import Menu
from erbcore.planning.run import Run, Stations

_FIRST_STRIDE = 0.03
_SHORTEST_STRIDE = 1e-3
_MOST_ATTEMPTS = 100_000


@dataclass
class Narrowing:
    """`menu_at` gives the places to choose among at a range, or None where stations must be moved smoothly.

    `bound` is a range at which no choice on the menu meets the target.
    """

    run: Run
    menu_at: Callable[[float], Menu | None]
    best: Stations = ()
    reach: float = math.inf
    bound: float = 0.0
    _spent: float = 0.0
    _attempts: int = 0

    def offer(self, stations: Stations) -> None:
        run, places = self.run, places_of(stations)
        reach = least_reach(run.surface, run.question, places, exact_radius(run.surface, places).radius)
        self._spent += 30_000 + 100 * len(stations) * (run.question.demand is None)
        # Stations that break a rule serve only until there are others.
        reach = reach if run.keeps_rules(stations) else math.inf
        if reach < self.reach or not self.best:
            self.best, self.reach = stations, reach

    def search(self, start: Stations) -> None:
        run, question = self.run, self.run.question
        work, stride = run.work(max(question.count, len(run.binding.aside) + 19)), _FIRST_STRIDE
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
            trial, is_last = (guess if math.isinf(self.reach) else self.reach) * (1 - stride), stride == hair
            menu = self._attempt(trial, self.best, work / (8 if is_last else 40))
            if self.reach <= trial:
                stride = stride if is_last else min(0.25, 1.3 * stride)
            elif not is_last:
                stride = stride / 3 if stride > 3 * _SHORTEST_STRIDE else hair
            elif menu and seconds:
                chosen, is_proven = menu.settled(run.own(question.count), seconds)
                if is_proven:
                    self.bound = trial
                    break
                if chosen is not None:
                    self.offer(menu.stations(menu.most(run.own(question.count), chosen, 0.0, 0, up_to_target=True)))
                # A program that did not end in its time will not do so at the next range either.
                seconds *= self.reach <= trial

    def _attempt(self, reach: float, start: Stations, work: float) -> Menu | None:
        run, count = self.run, self.run.question.count
        self._attempts += 1
        seed = run.settings.seed + self._attempts
        if menu := self.menu_at(reach):
            stations = menu.stations(menu.most(run.own(count), menu.nearest(start), work, seed, up_to_target=True))
            self._spent += menu.coverage.spent
        else:
            stations, spent = free_share.smoothed(run, count, reach, [start], work, seed, up_to_target=True)
            self._spent += spent
        self.offer(stations)
        return menu
