"""The siting problem as an integer program, with which HiGHS proves a choice or bounds what any can do.

    x_j = 1 if option j is chosen          w_i  the weight of row i
    y_i   the part of row i that is served a_ij = 1 if option j reaches row i

    maximise  sum of w_i y_i    subject to  y_i <= sum of a_ij x_j,  and  sum of x_j = count
    minimise  sum of c_j x_j    subject to  the same first rows,     and  sum of w_i y_i >= need

Under a capacity C, y_i is split into the part z_ij that each station serves, with z_ij <= x_j and
sum over i of w_i z_ij <= C x_j. In both, forced options have x_j = 1, and a quota q has sum over its options of
x_j = size_q. For an option j and the options F of a quota q that conflict with it, size_q x_j + sum over F of
x_k <= size_q. These are Church and ReVelle's maximal covering model and its capacitated and partial forms.
"""

import math

import numpy as np
from scipy import sparse

from erbcore.compute.flows import NOBODY
from erbcore.model.arrays import Floats, Ints
from erbcore.solver.choice.integer_programs import Allowance, CountRows, Rows, Verdict, cheaper_choice, run_program
from erbcore.solver.choice.siting.cover_search import ROUNDING
from erbcore.solver.choice.siting.problem import FREE, Constraints, SitingProblem

# Of larger tables HiGHS proves nothing in a planner's time. A capacity adds a variable for each entry.
_MOST_ENTRIES = 400_000
_MOST_ENTRIES_WITH_CAPACITY = 30_000


def most_served(problem: SitingProblem, known: Ints, allowance: Allowance) -> tuple[Ints, float]:
    """The better of the known choice and HiGHS's, and a weight that no choice of as many exceeds."""
    ceiling = problem.ceiling(len(known))
    if _is_too_large(problem, allowance) or problem.served(known) >= ceiling * (1 - 1e-12):
        return known, ceiling
    rows, served = _service(problem)
    rows += _side_rows(problem, len(served), (len(known), len(known)))
    scale = (1e6 if problem.has_capacity else 1e7) / ceiling  # HiGHS's tolerances are absolute
    verdict = _of_options(problem, run_program(-scale * served, rows, problem.covers.shape[1], allowance))
    best = known if verdict.chosen is None else max(known, verdict.chosen, key=problem.served)
    return best, min(ceiling, -verdict.bound / scale) if verdict.bound < math.inf else ceiling


def least_cost(problem: SitingProblem, need: float, known_cost: float, allowance: Allowance) -> Verdict:
    """HiGHS's choice, and a bound on the cost of any that serves the need. One is known to, at `known_cost`."""
    if _is_too_large(problem, allowance) or known_cost <= 0:
        return Verdict(None, 0.0)
    rows = _serving(problem, need)
    rows += _side_rows(problem, rows[0][0].shape[1])
    costs = np.append(problem.costs, np.zeros(len(problem.towers)))
    return _of_options(problem, cheaper_choice(rows, costs, known_cost, allowance))


def any_choice(problem: SitingProblem, count: int, need: float, allowance: Allowance) -> Verdict:
    """At most `count` options that serve the need, or an infinite bound if there are none."""
    if need > problem.reachable + ROUNDING:
        return Verdict(None, math.inf)
    if _is_too_large(problem, allowance):
        return Verdict(None, 0.0)
    rows = _serving(problem, need)
    variables = rows[0][0].shape[1]
    rows += _side_rows(problem, variables, (0, count))
    return _of_options(problem, run_program(np.zeros(variables), rows, problem.covers.shape[1], allowance))


def constraint_rows(constraints: Constraints) -> CountRows:
    """The rows for forced options, quotas and conflicts."""
    rows = CountRows.forcing(constraints.forced)
    members = {quota: np.flatnonzero(constraints.quota == quota) for quota in np.flatnonzero(constraints.sizes)}
    for quota, own in members.items():
        rows.add(own.tolist(), constraints.sizes[quota], constraints.sizes[quota])
    for option in np.flatnonzero(constraints.group != FREE).tolist():
        for quota, others in members.items():
            size = int(constraints.sizes[quota])
            is_rival = quota > constraints.quota[option] or (quota == constraints.quota[option] and size > 1)
            if is_rival and constraints.group[others[0]] == constraints.group[option]:
                too_far = others[constraints.too_far_from(option, others)]
                if len(too_far):
                    rows.add([option] * size + too_far.tolist(), 0, size)
    return rows


def _is_too_large(problem: SitingProblem, allowance: Allowance) -> bool:
    most = _MOST_ENTRIES_WITH_CAPACITY if problem.has_capacity else _MOST_ENTRIES
    return problem.covers.nnz > most or allowance.seconds <= 0 or bool(allowance.halt[0])


def _of_options(problem: SitingProblem, verdict: Verdict) -> Verdict:
    """The verdict without the towers' columns."""
    chosen = verdict.chosen
    return Verdict(None if chosen is None else chosen[chosen < problem.options], verdict.bound)


def _side_rows(problem: SitingProblem, variables: int, count: tuple[int, int] | None = None) -> list[Rows]:
    rows = constraint_rows(problem.constraints)
    if len(problem.towers):
        rows.add(problem.towers.tolist(), len(problem.towers), math.inf)
    if count:
        rows.add(list(range(problem.options)), *count)
    return [rows.as_rows(variables)]


def _service(problem: SitingProblem) -> tuple[list[Rows], Floats]:
    """The rows that tie service to the stations, and the weight that each variable serves: x, then y or z."""
    points, stations = problem.covers.shape
    if not problem.has_capacity:
        reached = sparse.hstack([problem.covers, -sparse.eye_array(points)], format="csr")
        return [(reached, 0, math.inf)], np.append(np.zeros(stations), problem.weights)
    pairs = problem.covers.tocoo()
    entries = np.arange(pairs.nnz)
    by_row = sparse.csr_array((np.ones(pairs.nnz), (pairs.row, entries)), shape=(points, pairs.nnz))
    by_station = sparse.csr_array((np.ones(pairs.nnz), (pairs.col, entries)), shape=(stations, pairs.nnz))
    weights = problem.weights[pairs.row]
    served_once = [sparse.csr_array((points, stations)), by_row]
    within_capacity = [-1e3 * sparse.eye_array(stations), by_station * (1e3 * weights / problem.capacity)]
    only_if_open = [-by_station.T, sparse.eye_array(pairs.nnz)]
    limits = ((served_once, 1.0), (within_capacity, 0.0), (only_if_open, 0.0))
    rows: list[Rows] = [(sparse.hstack(blocks, format="csr"), -math.inf, most) for blocks, most in limits]
    return rows, np.append(np.zeros(stations), weights)


def _serving(problem: SitingProblem, need: float) -> list[Rows]:
    """The rows that ask for the need to be served. Rounding can only loosen them."""
    if problem.has_capacity:
        rows, served = _service(problem)
        return [*rows, (sparse.csr_array(1e4 * served[None]), 1e4 * (need - NOBODY), math.inf)]
    # Only rows light enough to be missed need a variable, which here is 1 - y.
    may_miss = max(0.0, problem.reachable - need) + ROUNDING
    light = np.flatnonzero(problem.weights <= may_miss)
    missed = sparse.eye_array(len(problem.weights), format="csc")[:, light]
    missed_weight = np.append(np.zeros(problem.options), 1e4 * problem.weights[light] / may_miss)
    reached_or_missed = sparse.hstack([problem.covers, missed], format="csr")
    return [(reached_or_missed, 1, math.inf), (sparse.csr_array(missed_weight[None]), 0, 1e4)]
