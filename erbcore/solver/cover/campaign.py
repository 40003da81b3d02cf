"""What the parts of one search share: the work spent, the best layout, and the way to finish one.

Work is counted, not timed, and each task has a seed of its own, so the answer does not depend on the machine's
load or the number of threads.
"""

import math
from collections.abc import Callable
from itertools import count

import numpy as np

from erbcore.compute.threads_and_stop import Pace
from erbcore.model.arrays import Floats
from erbcore.solver.cover.polish import Layout, polish, settled
from erbcore.solver.cover.problem import Problem
from erbcore.solver.cover.smoothing import smooth
from erbcore.solver.cover.starts import fresh_layout

Report = Callable[[float, Layout], None]
"""Told the share of the work done, and the best layout so far in the plane's own units."""


class Campaign:
    """The state of one search. It ends when `work` is spent, the pace halts, or a valid radius is `enough`."""

    def __init__(
        self, problem: Problem, work: float, seed: int, pace: Pace, enough: float, report: Report | None
    ) -> None:
        self.problem, self.work, self.pace = problem, work, pace
        self.spent = 0.0
        self.best = Layout(np.empty((0, 2)), math.inf, math.inf)
        self._enough = enough / problem.cell
        self._report = report
        self._seconds = pace.seconds_left
        self._seeds = ([seed, task] for task in count())

    def new_rng(self) -> np.random.Generator:
        """A generator for the next task, with a seed of its own."""
        return np.random.default_rng(next(self._seeds))

    @property
    def progress(self) -> float:
        """The share that is spent of the work, or of the time if the work has no limit."""
        if self.work < math.inf:
            return min(1.0, self.spent / self.work)
        return 1 - self.pace.seconds_left / max(self._seconds, 1e-9)

    @property
    def over(self) -> bool:
        is_good_enough = not self.best.breach and self.best.radius <= self._enough
        return self.pace.halted or self.progress >= 1 or is_good_enough

    def result(self) -> Layout:
        """The best layout, in the plane's own units."""
        cell = self.problem.cell
        return Layout(self.best.stations * cell, self.best.radius * cell, self.best.breach * cell)

    def offer(self, layout: Layout, work: float = 0.0) -> None:
        """Count the work, keep the layout if it is the best, and report."""
        self.spent += work
        if layout.rank < self.best.rank:
            self.best = layout
        if self._report:
            self._report(self.progress, self.result())

    def smoothed_start(self, rng: np.random.Generator) -> tuple[Floats, float]:
        """A fresh layout after the hyperbolic descent, with the work that it took."""
        problem = self.problem
        stations = smooth(fresh_layout(problem, rng), problem.points, problem.rough().limits, problem.halt)
        return stations, 7000.0 + 150 * problem.count

    def finish(self, stations: Floats, target: float, record: Layout) -> tuple[Layout, float]:
        """Polish a layout, more finely the nearer it comes to `record`. Returns it with the work that this took."""
        rough, fine = self.problem.rough(), self.problem.fine()
        to_beat = math.inf if record.breach else record.radius
        estimate = polish(rough, stations, target, 1e-3, 150 if len(stations) <= 120 else 80)
        if estimate < to_beat * 1.002:
            estimate = polish(fine, stations, estimate * 0.999, 2e-4, 100, to_beat)
            if estimate < to_beat * (1 - 1e-6) and len(stations) <= 120:
                precision = 1e-8 if len(stations) < 20 or self.work > 1e7 else 1e-5
                polish(fine, stations, estimate * (1 - 1e-4), precision, 300, to_beat)
        return settled(fine, stations, self.problem.roles.tolerance), rough.work + fine.work
