"""Covers found by swapping sites, with a growing weight on each point that stays uncovered.

HiGHS proves small cases, but on thousands of sites it is slow to find a good cover at all.
"""

import numpy as np
from scipy import sparse

from erbcore.compute.compiled import kernel
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.solver.choice.tally import (
    BARE,
    OPERATIONS,
    OPERATIONS_PER_WORK,
    STEP,
    USED,
    Tally,
    chosen_in,
    draw,
    empty_tally,
    operations_for,
    raise_weight,
    toggle,
    toggle_each,
)


def swap_cover(
    covers: sparse.csr_array,
    costs: Floats,
    forced: Bools,
    start: Ints,
    budget: float,
    work: float,
    seed: int,
    halt: Ints,
) -> tuple[Ints | None, float]:
    """Sites (columns) within the budget that reach every point (row), or None; and the work that was spent."""
    if not np.diff(covers.indptr).all() or costs[forced].sum() > budget:
        return None, 0.0
    tally = empty_tally(covers, covers.tocsc(), np.ones(covers.shape[0]), seed)
    start = np.union1d(start, np.flatnonzero(forced)).astype(np.int64)
    toggle_each(tally, start)
    operations = int(operations_for(covers, work))
    found = _swap(tally, costs.astype(float), forced, float(budget - costs[start].sum()), operations, halt)
    return chosen_in(tally) if found else None, tally.counts[OPERATIONS] / OPERATIONS_PER_WORK + 0.03 * covers.nnz + 500


@kernel
def _best(tally: Tally, costs: Floats, sites: Ints, barred: Bools) -> int:
    """The best score for its cost, the longest unchanged among equals, and not one that has just changed."""
    best = -1
    best_value = -np.inf
    tally.counts[OPERATIONS] += 4 * len(sites)
    for site in sites:
        is_fresh = tally.changed_at[site] >= max(3, tally.counts[STEP] - 1)
        value = tally.score[site] / (costs[site] + 1e-9) - (1e30 if is_fresh else 0.0)
        if not barred[site] and (
            value > best_value or (value == best_value and tally.changed_at[site] < tally.changed_at[best])
        ):
            best = site
            best_value = value
    return best


@kernel
def _swap(tally: Tally, costs: Floats, forced: Bools, spare: float, operations: int, halt: Ints) -> bool:
    """Swaps sites until all points are covered within the budget, of which `spare` is left. Says if they are."""
    # Each step costs an operation or, with no budget, covers a point.
    for _ in range(operations + len(tally.weights) + 1):
        for _ in range(len(forced)):
            if spare >= 0:
                break
            site = _best(tally, costs, tally.used[: tally.counts[USED]], forced)
            if site < 0:
                return False
            toggle(tally, site)
            spare += costs[site]
        if tally.counts[BARE] == 0:
            return True
        if spare < np.inf and (tally.counts[OPERATIONS] > operations or halt[0]):
            return False
        for point in tally.bare[: tally.counts[BARE] if spare < np.inf else 0]:
            raise_weight(tally, point)
        tally.counts[STEP] += 1
        point = tally.bare[draw(tally, tally.counts[BARE])]
        site = _best(tally, costs, tally.point_sites[tally.point_first[point] : tally.point_first[point + 1]], forced)
        if site < 0:
            break
        toggle(tally, site)
        spare -= costs[site]
    return False
