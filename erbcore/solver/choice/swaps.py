"""Covers found by swapping sites, with a growing weight on each point that stays uncovered.

HiGHS proves small cases, but on thousands of sites it is slow to find a good cover at all.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.solver.compiled import kernel

_USED, _BARE, _OPERATIONS = range(3)
_OPERATIONS_PER_WORK = 500


class _Cover(NamedTuple):
    """`score` is, for an unused site, the weight that it would cover, and for a used one minus what it alone covers.

    `used` and `bare` list the used sites and the uncovered points, as long as `sizes` says; the `_at` arrays give
    each one's position in its list, or -1.
    """

    site_first: Ints
    site_points: Ints
    point_first: Ints
    point_sites: Ints
    costs: Floats
    weights: Floats
    score: Floats
    changed_at: Ints
    times_covered: Ints
    used: Ints
    used_at: Ints
    bare: Ints
    bare_at: Ints
    sizes: Ints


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
    points, sites = covers.shape
    if not np.diff(covers.indptr).all() or costs[forced].sum() > budget:
        return None, 0.0
    by_site = covers.tocsc()
    state = _Cover(
        site_first=by_site.indptr.astype(np.int64),
        site_points=by_site.indices.astype(np.int64),
        point_first=covers.indptr.astype(np.int64),
        point_sites=covers.indices.astype(np.int64),
        costs=costs.astype(float),
        weights=np.ones(points),
        score=np.diff(by_site.indptr).astype(float),
        changed_at=np.zeros(sites, dtype=np.int64),
        times_covered=np.zeros(points, dtype=np.int64),
        used=np.zeros(sites, dtype=np.int64),
        used_at=np.full(sites, -1, dtype=np.int64),
        bare=np.arange(points, dtype=np.int64),
        bare_at=np.arange(points, dtype=np.int64),
        sizes=np.array([0, points, 0], dtype=np.int64),
    )
    start = np.union1d(start, np.flatnonzero(forced)).astype(np.int64)
    found = _swap(state, forced, start, float(budget), int(min(work, 1e15) * _OPERATIONS_PER_WORK), seed % 2**31, halt)
    spent = state.sizes[_OPERATIONS] / _OPERATIONS_PER_WORK + 0.03 * covers.nnz + 500
    return np.sort(state.used[: state.sizes[_USED]]) if found else None, spent


@kernel
def _list_in(items: Ints, positions: Ints, sizes: Ints, which: int, item: int, present: bool) -> None:
    if present:
        items[sizes[which]], positions[item] = item, sizes[which]
        sizes[which] += 1
    else:
        sizes[which] -= 1
        last = items[sizes[which]]
        items[positions[item]], positions[last] = last, positions[item]
        positions[item] = -1


@kernel
def _toggle(state: _Cover, site: int, step: int) -> None:
    adding = state.used_at[site] < 0
    sign, own_score = 1 if adding else -1, -state.score[site]
    _list_in(state.used, state.used_at, state.sizes, _USED, site, adding)
    for point in state.site_points[state.site_first[site] : state.site_first[site + 1]]:
        others = state.times_covered[point] - (not adding)
        state.times_covered[point] += sign
        if others == 0:
            _list_in(state.bare, state.bare_at, state.sizes, _BARE, point, not adding)
        if others <= 1:
            weight, rivals = (
                sign * state.weights[point],
                state.point_sites[state.point_first[point] : state.point_first[point + 1]],
            )
            state.sizes[_OPERATIONS] += len(rivals)
            for rival in rivals:
                if others == 0:
                    state.score[rival] -= weight
                elif state.used_at[rival] >= 0 and rival != site:
                    state.score[rival] += weight
                    break
    state.score[site], state.changed_at[site] = own_score, step


@kernel
def _best(state: _Cover, sites: Ints, barred: Bools, step: int) -> int:
    """The best score for its cost, the longest unchanged among equals, and not one that has just changed."""
    best, best_value = -1, -np.inf
    state.sizes[_OPERATIONS] += 4 * len(sites)
    for site in sites:
        value = state.score[site] / (state.costs[site] + 1e-9) - (1e30 if state.changed_at[site] >= step - 1 else 0.0)
        if not barred[site] and (
            value > best_value or (value == best_value and state.changed_at[site] < state.changed_at[best])
        ):
            best, best_value = site, value
    return best


@kernel
def _swap(state: _Cover, forced: Bools, start: Ints, budget: float, operations: int, random: int, halt: Ints) -> bool:
    cost, step = 0.0, 2
    for site in start:
        _toggle(state, site, step - 2)
        cost += state.costs[site]
    # Each step costs an operation or, with no budget, covers a point.
    for _ in range(operations + len(state.weights) + 1):
        for _ in range(len(forced)):
            if cost <= budget:
                break
            site = _best(state, state.used[: state.sizes[_USED]], forced, step)
            if site < 0:
                return False
            _toggle(state, site, step)
            cost -= state.costs[site]
        if state.sizes[_BARE] == 0:
            return True
        if budget < np.inf and (state.sizes[_OPERATIONS] > operations or halt[0]):
            return False
        for point in state.bare[: state.sizes[_BARE] if budget < np.inf else 0]:
            state.weights[point] += 1
            state.sizes[_OPERATIONS] += state.point_first[point + 1] - state.point_first[point]
            for site in state.point_sites[state.point_first[point] : state.point_first[point + 1]]:
                state.score[site] += 1
        step += 1
        random = (random * 1103515245 + 12345) % 2147483648
        point = state.bare[(random >> 8) % state.sizes[_BARE]]
        site = _best(state, state.point_sites[state.point_first[point] : state.point_first[point + 1]], forced, step)
        if site < 0:
            break
        _toggle(state, site, step)
        cost += state.costs[site]
    return False
