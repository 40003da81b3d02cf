"""A smaller table with the same cheapest cover."""

import numpy as np
from scipy import sparse

from erbcore.compute.compiled import kernel
from erbcore.model.arrays import Bools, Floats, Ints

_PASSES = 3
_NEVER = np.zeros(1, dtype=np.int64)


def reduced(
    covers: sparse.csr_array, costs: Floats, forced: Bools, halt: Ints = _NEVER
) -> tuple[sparse.csr_array, Ints]:
    """The rows that are left, over the columns that are left; and which columns those are.

    A row goes if whatever reaches some other row reaches it too. A column goes if one that is no dearer reaches all
    that it does. Forced columns stay, and the rows that they reach go. Once `halt` is set, no more go.
    """
    columns = np.arange(len(costs))
    covers = covers[np.flatnonzero(covers @ forced.astype(float) == 0)]
    for _ in range(_PASSES):
        size = covers.shape
        covers = covers[telling_rows(covers, halt)]
        by_column = covers.T.tocsr()
        is_needless = _nested(by_column, costs[columns], False, halt) | (np.diff(by_column.indptr) == 0)
        kept = np.flatnonzero(~is_needless | forced[columns])
        covers = covers[:, kept]
        columns = columns[kept]
        if covers.shape == size or halt[0]:
            break
    return covers, columns


def telling_rows(covers: sparse.csr_array, halt: Ints) -> Ints:
    return np.flatnonzero(~_nested(covers, np.zeros(covers.shape[0]), True, halt))


def _nested(sets: sparse.csr_array, costs: Floats, drops_outer: bool, halt: Ints) -> Bools:
    holders = sets.T.tocsr()
    dropped = np.zeros(sets.shape[0], dtype=bool)
    sets.sort_indices()
    lists = [part.astype(np.int64) for part in (sets.indptr, sets.indices, holders.indptr, holders.indices)]
    _mark_nested(lists[0], lists[1], lists[2], lists[3], costs.astype(float), drops_outer, dropped, halt)
    return dropped


@kernel
def _holds(items: Ints, low: int, high: int, item: int) -> bool:
    for _ in range(64):
        if high - low <= 1:
            break
        middle = (low + high) // 2
        low, high = (middle, high) if items[middle] <= item else (low, middle)
    return items[low] == item


@kernel
def _mark_nested(
    first: Ints,
    items: Ints,
    holder_first: Ints,
    holders: Ints,
    costs: Floats,
    drops_outer: bool,
    dropped: Bools,
    halt: Ints,
) -> None:
    """Of two sets of which one holds the other, one is dropped in favour of the other, which is still there."""
    for inner in range(len(dropped)):
        if halt[0]:
            break
        size = first[inner + 1] - first[inner]
        rarest = -1
        fewest = len(holders) + 1
        for k in range(first[inner], first[inner] if dropped[inner] else first[inner + 1]):
            if holder_first[items[k] + 1] - holder_first[items[k]] < fewest:
                rarest = items[k]
                fewest = holder_first[items[k] + 1] - holder_first[items[k]]
        for h in range(holder_first[rarest], holder_first[rarest] + fewest * (rarest >= 0)):
            outer = holders[h]
            is_nested = outer != inner and not dropped[outer] and first[outer + 1] - first[outer] >= size
            is_nested = is_nested and costs[outer] <= costs[inner]
            for k in range(size if is_nested else 0):
                # From both ends, where two sets of neighbours differ soonest.
                at = first[inner] + (k // 2 if k % 2 else size - 1 - k // 2)
                if not _holds(items, first[outer], first[outer + 1], items[at]):
                    is_nested = False
                    break
            if is_nested:
                dropped[outer if drops_outer else inner] = True
                if not drops_outer:
                    break
