"""Local search where a station serves all that it reaches: the maximal cover, and the partial cover."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from erbcore.compute.threads_and_stop import Pace
from erbcore.model.arrays import Floats, Ints
from erbcore.solver.choice.siting import exchanges
from erbcore.solver.choice.siting.problem import Constraints, SitingProblem
from erbcore.solver.choice.tally import OPERATIONS, OPERATIONS_PER_WORK, Tally, empty_tally, operations_for, toggle_each

_CHAINS = 2
_SLICES = 40
# The loss that an exchange may bring, at first and at last, as a share of what one station serves.
_FIRST_HEAT = 0.04
_LAST_HEAT = 0.0008
ROUNDING = 1e-13
"""More than rounding can add to a sum of weights, and less than any one weight that is meant."""


class _Exchanges(NamedTuple):
    """One run of exchanges. `best` is its best choice so far, and `least[0]` what that misses."""

    tally: Tally
    constraints: Constraints
    regained: Floats
    best: Ints
    least: Floats


class CoverSearch:
    """Implements `LocalSearch`."""

    def __init__(self, problem: SitingProblem, pace: Pace) -> None:
        self._problem = problem
        self._pace = pace
        self.spent = 0.0

    def most(
        self, count: int, start: Ints, work: float, seed: int, need: float = math.inf, is_polishing: bool = False
    ) -> Ints:
        problem = self._problem
        count = min(count, len(problem.everything(start)))
        may_miss = problem.reachable - need + ROUNDING
        needs_every_row = bool(len(problem.weights)) and 0 <= may_miss < problem.weights.min()
        weights = np.ones(len(problem.weights)) if needs_every_row else problem.weights
        chains = [self._chain(weights, start, count, _CHAINS * seed + number) for number in range(_CHAINS)]
        load = problem.served(chains[0].best) / max(count, 1)
        operations = self._operations(work)
        halt = self._pace.halt
        # In slices, so that both chains end once one has done, whatever the number of threads.
        for stage in np.arange(1, _SLICES + 1) / _SLICES:
            if needs_every_row:
                step = partial(exchanges.cover_all, until=int(stage**3 * operations), halt=halt)
            else:
                heat = load * _FIRST_HEAT * (_LAST_HEAT / _FIRST_HEAT) ** stage
                step = partial(exchanges.anneal, until=int(stage * operations), halt=halt, heat=heat, enough=may_miss)
            for running in [self._pace.submit(partial(step, *chain)) for chain in chains]:
                running.result()
            if self._pace.halted or min(chain.least[0] for chain in chains) <= max(0.0, may_miss):
                break
        self.spent += sum(chain.tally.counts[OPERATIONS] for chain in chains) / OPERATIONS_PER_WORK
        return np.sort(max((chain.best for chain in chains), key=problem.served))

    def cheapest(self, need: float, start: Ints, work: float, seed: int) -> Ints:
        problem = self._problem
        need = min(need, problem.reachable)
        required = problem.constraints.required(start)
        tally = self._tally(problem.weights, required, seed)
        is_chosen = np.zeros(problem.options, dtype=bool)
        operations = int(self._operations(work / 20 if problem.has_equal_costs else work))
        may_miss = problem.reachable - need + ROUNDING / 2
        exchanges.rebuild(tally, problem.costs, problem.constraints, may_miss, is_chosen, operations, self._pace.halt)
        chosen = np.flatnonzero(is_chosen)
        if problem.served(chosen) < need - ROUNDING:
            return problem.everything(start)
        until = self.spent + work
        while problem.has_equal_costs and len(chosen) > max(1, len(required)) and self.spent < until:
            if self._pace.halted:
                break
            fewer = self.most(len(chosen) - 1, chosen, min(until - self.spent, work / 3), seed + len(chosen), need)
            if problem.served(fewer) < need - ROUNDING:
                break
            chosen = fewer
        return chosen

    def _tally(self, weights: Floats, start: Ints, seed: int) -> Tally:
        tally = empty_tally(self._problem.covers, self._problem.columns, weights, seed)
        toggle_each(tally, np.union1d(start, np.flatnonzero(self._problem.constraints.forced)).astype(np.int64))
        return tally

    def _chain(self, weights: Floats, start: Ints, count: int, seed: int) -> _Exchanges:
        constraints = self._problem.constraints
        tally = self._tally(weights, start, seed)
        exchanges.resize(tally, constraints, count)
        regained = np.zeros(self._problem.options)
        return _Exchanges(tally, constraints, regained, tally.used[:count].copy(), np.array([math.inf]))

    def _operations(self, work: float) -> float:
        """What one chain may do for this work."""
        return operations_for(self._problem.covers, work / _CHAINS)
