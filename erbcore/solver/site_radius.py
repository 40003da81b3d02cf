"""The choice of sites with the least radius, by bisection on the distances to witness points."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from erbcore.geometry.witnesses import Witnesses
from erbcore.model.arrays import Ints
from erbcore.solver.programs import Verdict

_HAIR = 1e-9


@dataclass(frozen=True)
class Selection:
    """The sites chosen, what they achieve, and what is proven of any choice. Lower is better."""

    chosen: Ints | None
    value: float
    bound: float

    @property
    def gap(self) -> float:
        return 0.0 if self.bound >= self.value - 1e-7 * abs(self.value) else 1 - max(self.bound, 0.0) / self.value


def least_radius_choice(
    witnesses: Witnesses,
    cover: Callable[[sparse.csr_array], Verdict],
    known: Selection,
    is_over: Callable[[], bool],
    report: Callable[[Selection], None],
) -> Selection:
    """Improve on what is known. `cover` finds an allowed choice that reaches all rows, or may give up."""
    # A known bound may itself be reached, so only what lies below it is refuted.
    best, bound = known, known.bound * (1 - 10 * _HAIR)
    floor = bound  # no cover was found at or below this, whether or not that was proven
    while best.chosen is None or not is_over():
        distances = witnesses.distances
        open_values = distances[(distances > floor) & (distances < best.value * (1 - _HAIR))]
        if not len(open_values):
            return Selection(best.chosen, best.value, best.value if bound >= floor else bound)
        rank = len(open_values) - 1 if best.chosen is None else int(len(open_values) * 0.6)
        trial = float(np.partition(open_values, rank)[rank])
        verdict = cover(witnesses.covers(trial))
        if verdict.chosen is None:
            floor = trial
            bound = trial if verdict.bound == math.inf else bound
        elif (radius := witnesses.measure(verdict.chosen, trial * (1 + _HAIR / 2))) < best.value:
            best = Selection(verdict.chosen, radius, bound)
            report(best)
    return Selection(best.chosen, best.value, bound)
