"""Choices on a table of who reaches whom, with weights: the most weight, or the least cost for enough of it.

These are Church and ReVelle's maximal covering model, and the partial set cover.
"""

import math
from functools import partial

import numpy as np
from scipy import sparse

from erbcore.compute.threads_and_stop import Pace
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.solver.choice import exchanges
from erbcore.solver.choice.integer_programs import Allowance, Quotas, Rows, Verdict, cheaper_choice, run_program
from erbcore.solver.choice.tally import OPERATIONS, OPERATIONS_PER_WORK, Tally, empty_tally, toggle_each

_PROVABLE_ENTRIES = 400_000
_CHAINS = 2
_SLICES = 40
_HEAT = (0.04, 0.0008)
# More than rounding can add to a sum of weights, and less than any one weight that is meant.
_ROUNDING = 1e-13


def merged_rows(covers: sparse.csr_array, weights: Floats) -> tuple[sparse.csr_array, Floats]:
    """Points that the same sites reach count as one. A random sum tells them apart."""
    useful = np.flatnonzero((np.diff(covers.indptr) > 0) & (weights > 0))
    keys = covers.astype(np.int64) @ np.random.default_rng(0).integers(1, 2**62, covers.shape[1])
    _, first, group = np.unique(keys[useful], return_index=True, return_inverse=True)
    return covers[useful[first]], np.bincount(group, weights[useful]).astype(float)


class Coverage:
    """Which sites (columns) reach which weighted points (rows). Weights are shares, and `spent` counts the work."""

    def __init__(self, covers: sparse.csr_array, weights: Floats) -> None:
        self.rows, self.weights = merged_rows(covers, weights)
        self._columns = self.rows.tocsc()
        self.reachable = float(self.weights.sum())
        self.spent = 2000 + 0.2 * covers.nnz

    def covered(self, chosen: Ints) -> float:
        return float(self.weights[self._columns[:, chosen].sum(1) > 0].sum())

    def meets(self, chosen: Ints, need: float) -> bool:
        return self.covered(chosen) >= need - _ROUNDING

    def _tally(self, weights: Floats, forced: Bools, start: Ints, seed: int) -> Tally:
        tally = empty_tally(self.rows, self._columns, weights, seed)
        toggle_each(tally, np.union1d(start, np.flatnonzero(forced)).astype(np.int64))
        return tally

    def _operations(self, work: float) -> float:
        """A small table is soon exhausted."""
        return min(work * OPERATIONS_PER_WORK / _CHAINS, 2000.0 * self.rows.nnz * self.rows.shape[1] ** 0.5)

    def most(
        self, count: int, forced: Bools, start: Ints, work: float, seed: int, pace: Pace, need: float = math.inf
    ) -> Ints:
        """`count` sites with the most weight that the work finds, or the first that have all that is needed."""
        spare = self.reachable - need + _ROUNDING
        is_full = bool(len(self.weights)) and 0 <= spare < self.weights.min()
        weights = np.ones(len(self.weights)) if is_full else self.weights
        chains = []
        for chain in range(_CHAINS):
            tally = self._tally(weights, forced, start, _CHAINS * seed + chain)
            exchanges.resize(tally, forced, count)
            chains.append((tally, forced, np.zeros(len(forced)), tally.used[:count].copy(), np.array([math.inf])))
        load, operations = self.covered(chains[0][3]) / max(count, 1), self._operations(work)
        # In slices, so that both chains end once one has done, whatever the number of threads.
        for stage in np.arange(1, _SLICES + 1) / _SLICES:
            if is_full:
                step = partial(exchanges.cover_all, until=int(stage**3 * operations), halt=pace.halt)
            else:
                heat = load * _HEAT[0] * (_HEAT[1] / _HEAT[0]) ** stage
                step = partial(exchanges.anneal, until=int(stage * operations), halt=pace.halt, heat=heat, enough=spare)
            for running in [pace.submit(partial(step, *chain)) for chain in chains]:
                running.result()
            if pace.halted or min(chain[4][0] for chain in chains) <= max(0.0, spare):
                break
        self.spent += sum(chain[0].counts[OPERATIONS] for chain in chains) / OPERATIONS_PER_WORK
        return np.sort(max((chain[3] for chain in chains), key=self.covered))

    def cheapest(self, costs: Floats, forced: Bools, need: float, work: float, seed: int, pace: Pace) -> Ints:
        """Sites that have the weight that is needed, or else all that can be reached."""
        need, best = min(need, self.reachable), np.zeros(len(costs), dtype=bool)
        are_equal = np.ptp(costs) == 0
        tally = self._tally(self.weights, forced, np.empty(0, dtype=np.int64), seed)
        operations = int(self._operations(work / 20 if are_equal else work))
        exchanges.rebuild(
            tally, costs.astype(float), forced, self.reachable - need + _ROUNDING / 2, best, operations, pace.halt
        )
        chosen, until = np.flatnonzero(best), self.spent + work
        if not self.meets(chosen, need):
            return np.arange(len(costs))
        while are_equal and len(chosen) > max(1, forced.sum()) and self.spent < until and not pace.halted:
            fewer = self.most(
                len(chosen) - 1, forced, chosen, min(until - self.spent, work / 3), seed + len(chosen), pace, need
            )
            if not self.meets(fewer, need):
                break
            chosen = fewer
        return chosen

    def most_proven(self, known: Ints, quotas: Quotas, allowance: Allowance) -> tuple[Ints, float]:
        """The better of the known choice and HiGHS's, and a weight that no choice of as many exceeds."""
        (points, sites), count = self.rows.shape, len(known)
        ceiling = min(self.reachable, float(np.sort(self._columns.T @ self.weights)[sites - count :].sum()))
        if self.rows.nnz > _PROVABLE_ENTRIES or self.covered(known) >= ceiling * (1 - 1e-12):
            return known, ceiling
        quotas = Quotas([*quotas.rows, (list(range(sites)), count, count)])
        reached = sparse.hstack([self.rows, -sparse.eye_array(points)], format="csr")
        rows = [(reached, 0, math.inf), quotas.as_rows(sites + points)]
        scale = 1e7 / ceiling  # HiGHS's tolerances are absolute
        verdict = run_program(np.append(np.zeros(sites), -scale * self.weights), rows, sites, allowance)
        best = known if verdict.chosen is None else max(known, verdict.chosen, key=self.covered)
        return best, min(ceiling, -verdict.bound / scale) if verdict.bound < math.inf else ceiling

    def cheapest_proven(
        self, costs: Floats, known: float, need: float, quotas: Quotas, allowance: Allowance
    ) -> Verdict:
        """HiGHS's choice, and a bound on the cost of any with the weight that is needed. One costs `known`."""
        if self.rows.nnz > _PROVABLE_ENTRIES or known <= 0:
            return Verdict(None, 0.0)
        return cheaper_choice(self._demands(need, quotas), costs, known, allowance)

    def any_proven(self, count: int, need: float, quotas: Quotas, allowance: Allowance) -> Verdict:
        """At most `count` sites with the weight that is needed, or an infinite bound if there are none."""
        if need > self.reachable + _ROUNDING:
            return Verdict(None, math.inf)
        if self.rows.nnz > _PROVABLE_ENTRIES:
            return Verdict(None, 0.0)
        sites = self.rows.shape[1]
        rows = self._demands(need, Quotas([*quotas.rows, (list(range(sites)), 0, count)]))
        return run_program(np.zeros(rows[0][0].shape[1]), rows, sites, allowance)

    def _demands(self, need: float, quotas: Quotas) -> list[Rows]:
        """After the sites comes a variable for each point that may be missed. Rounding can only loosen these rows."""
        spare, sites = max(0.0, self.reachable - need) + _ROUNDING, self.rows.shape[1]
        light = np.flatnonzero(self.weights <= spare)
        missed = sparse.eye_array(len(self.weights), format="csc")[:, light]
        weight = sparse.csr_array(np.append(np.zeros(sites), 1e4 * self.weights[light] / spare)[None])
        reached = sparse.hstack([self.rows, missed], format="csr")
        return [(reached, 1, math.inf), (weight, 0, 1e4), quotas.as_rows(sites + len(light))]
