"""The choice of sites with the least radius, by bisection on the distances to witness points."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from erbcore.model.arrays import Ints
from erbcore.model.proof import TOLERANCE
from erbcore.solver.choice.full_cover.witness_table import WitnessTable
from erbcore.solver.choice.integer_programs import Verdict

_HAIR = 1e-10


@dataclass(frozen=True)
class Selection:
    """The sites chosen, what they achieve, and what is proven of any choice. Lower is better."""

    chosen: Ints
    value: float
    bound: float

    @property
    def gap(self) -> float:
        return 0.0 if self.bound >= self.value * (1 - TOLERANCE) else 1 - max(self.bound, 0.0) / self.value


def least_radius_choice(
    witnesses: WitnessTable,
    cover: Callable[[sparse.csr_array], Verdict],
    known: Selection,
    is_over: Callable[[], bool],
    report: Callable[[Selection], None],
) -> Selection:
    """Improve on what is known. `cover` finds an allowed choice that reaches all rows, or may give up."""
    best = known
    bound = known.bound
    tried = -math.inf  # no cover was found at this distance, whether or not that was proven
    while Selection(best.chosen, best.value, bound).gap > 0 and not is_over():
        distances = witnesses.distances
        last = best.value * (1 - _HAIR)
        open_values = distances[(distances > max(tried, bound)) & (distances < last)]
        if tried >= last:
            break
        # That no witness lies between proves nothing: only a refusal just below the best does.
        rank = int(len(open_values) * 0.6)
        trial = float(np.partition(open_values, rank)[rank]) if len(open_values) else last
        verdict = cover(witnesses.covers(trial))
        if verdict.chosen is None:
            tried = trial
            bound = trial if verdict.bound == math.inf else bound
        elif (radius := witnesses.measure(verdict.chosen, trial * (1 + _HAIR / 2))) < best.value:
            best = Selection(verdict.chosen, radius, bound)
            report(best)
    return Selection(best.chosen, best.value, bound)
