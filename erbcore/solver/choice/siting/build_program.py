"""A problem with a budget, places, links and backup as an integer program. The symbols are those of `program.py`, and

    c_j  the cost of option j      n_i   the stations that row i needs, 1 or 2
    N_j  the options that j sees   u_jh  above 0 only if j is chosen, and at most h links from the fibre

    maximise  sum of w_i y_i  subject to  sum of c_j x_j <= budget;  or minimise that sum, with sum of w_i y_i >= need
    n_i y_i <= sum of a_ij x_j,  with y_i whole where n_i = 2;      the x_j of one place add up to at most 1

For an option that does not see the fibre itself, u_j1 = 0, u_jh <= x_j, u_jh <= sum over N_j of u_k(h-1), and the
last of them is x_j. For one that does, every u_jh is x_j. Under a capacity, a row that is not required counts by the
parts z_ij, which add up to at most y_i.
"""

import math

import numpy as np
from scipy import sparse

from erbcore.model.arrays import Floats, Ints
from erbcore.solver.choice.integer_programs import Allowance, Rows, Verdict, run_program
from erbcore.solver.choice.siting.problem import Links, SitingProblem
from erbcore.solver.choice.siting.program import constraint_rows

_MOST_ENTRIES = 1_500_000
_MOST_ENTRIES_WITH_CAPACITY = 30_000
# HiGHS's tolerances are absolute.
_WEIGHT_SCALE = 1e6
_COST_SCALE = 1e4


class _Program:
    """The variables are x, the y of each row with those that need two first, and then any z and u."""

    def __init__(self, problem: SitingProblem) -> None:
        self.problem = problem
        self.stations = problem.covers.shape[1]
        self.order = np.argsort(-problem.needs, kind="stable")
        self.whole = self.stations + int((problem.needs > 1).sum())
        self.variables = self.stations + len(self.order)
        self._rows: list[Rows] = []
        covers = problem.covers[self.order]
        self._add({0: covers, self.stations: -sparse.diags_array(problem.needs[self.order].astype(float))}, 0, math.inf)
        self.served = np.append(np.zeros(self.stations), problem.weights[self.order])
        if problem.has_capacity:
            self._add_capacity(covers)
        if problem.links:
            self._add_links(problem.links)
        options = np.arange(problem.options)
        self._add({0: sparse.csr_array((np.ones(len(options)), (problem.place_of, options)))}, 0, 1)
        counts = constraint_rows(problem.constraints)
        counts.add(problem.towers.tolist(), len(problem.towers), math.inf)
        self._rows.append(counts.as_rows(self.stations))

    def _add(self, blocks: dict[int, sparse.sparray], least: float, most: float) -> None:
        """Add rows. Each block is keyed by the variable of its first column."""
        parts = [(first, sparse.coo_array(block)) for first, block in blocks.items()]
        values = np.concatenate([part.data for _, part in parts])
        rows = np.concatenate([part.row for _, part in parts])
        columns = np.concatenate([first + part.col for first, part in parts])
        matrix = sparse.csr_array((values, (rows, columns)), (parts[0][1].shape[0], self.variables))
        self._rows.append((matrix, least, most))

    def _add_capacity(self, covers: sparse.csr_array) -> None:
        problem = self.problem
        takes_room = ~problem.is_required[self.order]
        pairs = sparse.coo_array(covers.multiply(takes_room[:, None]))
        pairs.eliminate_zeros()
        entries = np.arange(pairs.nnz)
        first = self.variables
        self.variables += pairs.nnz
        by_row = sparse.csr_array((np.ones(pairs.nnz), (pairs.row, entries)), (len(self.order), pairs.nnz))
        by_station = sparse.csr_array((np.ones(pairs.nnz), (pairs.col, entries)), (self.stations, pairs.nnz))
        weights = problem.weights[self.order][pairs.row]
        self._add({first: by_row, self.stations: -sparse.eye_array(len(self.order))}, -math.inf, 0)
        loads = by_station * (1e3 * weights / problem.capacity)
        self._add({first: loads, 0: -1e3 * sparse.eye_array(self.stations)}, -math.inf, 0)
        self._add({first: sparse.eye_array(pairs.nnz), 0: -by_station.T}, -math.inf, 0)
        self.served[self.stations :] *= ~takes_room
        self.served = np.append(self.served, weights)

    def _add_links(self, links: Links) -> None:
        is_direct = links.least_hops == 1
        others = np.flatnonzero(~is_direct)
        if not len(others):
            return
        own = sparse.eye_array(len(is_direct), format="csr")[others]
        sight = links.sight[others]
        from_direct = sparse.csr_array(sight.multiply(is_direct[None]))
        from_direct.eliminate_zeros()
        # The feeders that do not see the fibre, by their u of the step before.
        earlier: dict[int, sparse.sparray] = {}
        for _ in range(2, min(links.most_hops, len(others) + 1)):
            first = self.variables
            self.variables += len(others)
            self._add({first: sparse.eye_array(len(others)), 0: -own}, -math.inf, 0)
            self._add({first: sparse.eye_array(len(others)), 0: -from_direct, **earlier}, -math.inf, 0)
            earlier = {first: -sight[:, others]}
        self._add({0: own - from_direct * (links.most_hops > 1), **earlier}, -math.inf, 0)

    def padded(self, values: Floats) -> Floats:
        return np.pad(values.astype(float), (0, self.variables - len(values)))

    def solved(self, costs: Floats, limit: Rows, known: Ints | None, allowance: Allowance) -> Verdict:
        rows = [limit]
        for matrix, least, most in self._rows:
            widened = sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], self.variables))
            rows.append((widened, least, most))
        start = None
        if known is not None:
            opened = np.append(known, self.problem.towers).astype(np.int64)
            is_served = (self.problem.columns[:, opened].sum(1) >= self.problem.needs)[self.order]
            start = np.append(np.isin(np.arange(self.stations), opened), is_served)[: self.whole]
        verdict = run_program(costs, rows, self.whole, allowance, start=start)
        chosen = None if verdict.chosen is None else verdict.chosen[verdict.chosen < self.problem.options]
        return Verdict(chosen, verdict.bound)


def most_for(problem: SitingProblem, budget: float, known: Ints | None, allowance: Allowance) -> Verdict:
    """HiGHS's choice, and a weight that none within the budget exceeds: below 0 if there is no choice at all."""
    if _is_too_large(problem, allowance):
        return Verdict(None, problem.reachable)
    program = _Program(problem)
    scale = _COST_SCALE / (budget or 1.0)
    spent = sparse.csr_array(program.padded(scale * problem.costs)[None]), -math.inf, scale * budget
    verdict = program.solved(-_WEIGHT_SCALE * program.padded(program.served), spent, known, allowance)
    return Verdict(verdict.chosen, min(problem.reachable, -verdict.bound / _WEIGHT_SCALE))


def least_for(problem: SitingProblem, need: float, known: Ints | None, allowance: Allowance) -> Verdict:
    """HiGHS's choice, and a cost that none which serves the need is under: infinite if none serves it."""
    if _is_too_large(problem, allowance):
        return Verdict(None, 0.0)
    program = _Program(problem)
    scale = _COST_SCALE / (problem.costs.max() or 1.0)
    served = sparse.csr_array(1e4 * program.padded(program.served)[None]), 1e4 * (need - 1e-12), math.inf
    verdict = program.solved(program.padded(scale * problem.costs), served, known, allowance)
    return Verdict(verdict.chosen, max(0.0, verdict.bound / scale))


def _is_too_large(problem: SitingProblem, allowance: Allowance) -> bool:
    entries = problem.covers.nnz + (len(problem.links.seen) if problem.links else 0)
    most = _MOST_ENTRIES_WITH_CAPACITY if problem.has_capacity else _MOST_ENTRIES
    return not problem.options or entries > most or allowance.seconds <= 0 or bool(allowance.halt[0])
