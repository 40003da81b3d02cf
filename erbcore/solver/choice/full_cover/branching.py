"""Whether a few of a table's columns can reach all its rows, settled by branching.

A branch is cut when weights on the rows add up to more than the columns that remain can hold. That is the dual of the
linear relaxation, and since it is only a sum, nothing rests on how the weights were found.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from erbcore.compute.compiled import kernel
from erbcore.model.arrays import Bools, Floats, Ints

OPERATIONS_PER_WORK = 900
_FIRST_STEPS = 300
_STEPS = 24
_MARGIN = 1e-9


class _Table(NamedTuple):
    """Each column's rows, as a list and as bits; and its kind, which says whose quota it uses."""

    first: Ints
    rows: np.ndarray
    bits: np.ndarray
    kind: Ints


class _Tree(NamedTuple):
    """By depth: the weights, the bare rows, the columns that may still be taken, and those waiting to be tried."""

    weights: Floats
    bare: np.ndarray
    usable: Ints
    usable_count: Ints
    waiting: Ints
    waiting_count: Ints
    chosen: Ints
    quotas: Ints
    loads: Floats
    by_kind: Floats
    by_row: Floats
    operations: Ints


class Outcome(NamedTuple):
    """With neither a choice nor `is_impossible`, the work ran out."""

    chosen: Ints | None
    is_impossible: bool
    work: float


def bits_of(reaches: Bools) -> np.ndarray:
    """Each row of a matrix as words of 64 bits."""
    packed = np.packbits(reaches, axis=1, bitorder="little")
    return np.ascontiguousarray(np.pad(packed, ((0, 0), (0, -packed.shape[1] % 8)))).view(np.uint64)


def widest(reaches: Bools) -> Ints:
    """The rows of a matrix that no other includes. Of equal ones, the first."""
    kept = np.argsort(-reaches.sum(1), kind="stable")
    bits = bits_of(reaches)
    return kept[: _drop_included(bits, kept, len(kept), ~np.zeros(bits.shape[1], np.uint64), np.zeros_like(kept))]


def settle(reaches: Bools, kind: Ints, quotas: Ints, weights: Floats, work: float, halt: Ints) -> Outcome:
    """`reaches` has a line for each column. `weights` start the search, and come back as it tuned them."""
    (columns, rows) = reaches.shape
    depth = int(quotas.sum()) + 1
    lists = sparse.csr_array(reaches)
    table = _Table(lists.indptr.astype(np.int64), lists.indices.astype(np.uint32), bits_of(reaches), kind)
    usable, waiting = np.zeros((2, depth, columns), dtype=np.int64)
    usable_count, waiting_count, chosen = np.zeros((3, depth), dtype=np.int64)
    tree = _Tree(
        np.tile(weights, (depth, 1)),
        np.tile(bits_of(np.ones((1, rows), dtype=bool)), (depth, 1)),
        usable,
        usable_count,
        waiting,
        waiting_count,
        chosen,
        quotas.astype(np.int64),
        np.zeros(columns),
        np.zeros((2, len(quotas))),
        np.zeros((2, rows)),
        np.zeros(1, dtype=np.int64),
    )
    usable[0] = np.arange(columns)
    usable_count[0] = columns
    found = _search(table, tree, int(work * OPERATIONS_PER_WORK), halt)
    weights[:] = tree.weights[0]
    return Outcome(chosen[:found] if found >= 0 else None, found == -1, tree.operations[0] / OPERATIONS_PER_WORK)


@kernel
def _drop_included(bits: np.ndarray, columns: Ints, count: int, bare: np.ndarray, kind: Ints) -> int:
    """Keeps those that reach some bare row that each earlier one of their kind misses. Returns how many."""
    kept = 0
    for turn in range(count):
        column = columns[turn]
        is_included = False
        for earlier in range(kept):
            is_included = kind[columns[earlier]] == kind[column]
            for word in range(len(bare) if is_included else 0):
                if bits[column, word] & bare[word] & ~bits[columns[earlier], word]:
                    is_included = False
                    break
            if is_included:
                break
        if not is_included:
            columns[kept] = column
            kept += 1
    return kept


@kernel
def _weigh(table: _Table, tree: _Tree, depth: int) -> float:
    """By how much the weight of the bare rows exceeds what can be held. Columns that are too light are dropped."""
    weights = tree.weights[depth]
    usable = tree.usable[depth]
    tops = tree.by_kind[0]
    total = 0.0
    entries = 0
    for kind in range(len(tops)):
        tops[kind] = 0.0
    for turn in range(tree.usable_count[depth]):
        column = usable[turn]
        load = 0.0
        for k in range(table.first[column], table.first[column + 1]):
            load += weights[table.rows[np.uint64(k)]]
        tree.loads[column] = load
        tops[table.kind[column]] = max(tops[table.kind[column]], load)
        entries += table.first[column + 1] - table.first[column] + 12
    for row in range(len(weights)):
        total += weights[row]
    excess = total * (1 - _MARGIN)
    kept = 0
    for kind in range(len(tops)):
        excess -= tree.quotas[kind] * tops[kind]
    for turn in range(tree.usable_count[depth]):
        column = usable[turn]
        kind = table.kind[column]
        if tree.quotas[kind] and tree.loads[column] > max(0.0, excess + tops[kind]):
            usable[kept] = column
            kept += 1
    tree.usable_count[depth] = kept
    tree.operations[0] += entries + 20 * len(weights)
    return excess


@kernel
def _tune(table: _Table, tree: _Tree, depth: int, sharpness: float) -> None:
    """Weight goes to the rows that the heaviest columns leave bare."""
    weights = tree.weights[depth]
    usable = tree.usable[depth]
    served = tree.by_row[0]
    momentum = tree.by_row[1]
    tops = tree.by_kind[0]
    sums = tree.by_kind[1]
    total = 0.0
    for kind in range(len(sums)):
        sums[kind] = 0.0
    for row in range(len(weights)):
        served[row] = 0.0
    for turn in range(tree.usable_count[depth]):
        column = usable[turn]
        # A cheap stand-in for the exponential.
        base = max(0.0, 1 + sharpness / 8 * (tree.loads[column] / tops[table.kind[column]] - 1))
        tree.loads[column] = (base * base) ** 4
        sums[table.kind[column]] += tree.loads[column]
    for turn in range(tree.usable_count[depth]):
        column = usable[turn]
        if tree.loads[column] > 1e-3:
            part = tree.loads[column] * tree.quotas[table.kind[column]] / sums[table.kind[column]]
            for k in range(table.first[column], table.first[column + 1]):
                served[table.rows[np.uint64(k)]] += part
            tree.operations[0] += table.first[column + 1] - table.first[column]
    mean = 0.0
    for row in range(len(weights)):
        total += weights[row]
        mean += weights[row] * served[row]
    for row in range(len(weights)):
        if weights[row] > 0:
            momentum[row] = 0.8 * momentum[row] - 2 * math.log(max(served[row] * total / mean, 0.05)) / sharpness
            weights[row] = max(weights[row] * math.exp(momentum[row]) / total, 2e-3 / len(weights))


@kernel
def _open(table: _Table, tree: _Tree, depth: int) -> None:
    """Lists the columns that reach the hardest row, the heaviest last; or none if the branch is cut."""
    tree.waiting_count[depth] = 0
    weights = tree.weights[depth]
    usable = tree.usable[depth]
    counts = tree.by_row[0]
    waiting = tree.waiting[depth]
    for row in range(len(weights)):
        tree.by_row[1, row] = 0.0
    steps = _STEPS if depth else _FIRST_STEPS
    for step in range(steps + 1):
        if _weigh(table, tree, depth) > 0 or not tree.usable_count[depth]:
            return
        if step < steps:
            _tune(table, tree, depth, 14.0 * (3.0 if depth else 6.0) ** (step / steps))
    for row in range(len(weights)):
        counts[row] = 0.0
    for turn in range(tree.usable_count[depth]):
        for k in range(table.first[usable[turn]], table.first[usable[turn] + 1]):
            counts[table.rows[k]] += 1
    hardest = 0
    least = math.inf
    for row in range(len(weights)):
        if weights[row] > 0 and counts[row] / weights[row] ** 0.3 < least:
            hardest = row
            least = counts[row] / weights[row] ** 0.3
    count = 0
    for turn in range(tree.usable_count[depth]):
        column = usable[turn]
        if table.bits[column, hardest >> 6] >> np.uint64(hardest & 63) & np.uint64(1):
            place = count
            for _ in range(count):
                if tree.loads[waiting[place - 1]] >= tree.loads[column]:
                    break
                waiting[place] = waiting[place - 1]
                place -= 1
            waiting[place] = column
            count += 1
    tree.operations[0] += count * count
    count = tree.waiting_count[depth] = _drop_included(table.bits, waiting, count, tree.bare[depth], table.kind)
    for turn in range(count // 2):
        waiting[turn], waiting[count - 1 - turn] = waiting[count - 1 - turn], waiting[turn]


@kernel
def _search(table: _Table, tree: _Tree, until: int, halt: Ints) -> int:
    """The number of columns chosen; -1 if no choice exists, and -2 if that is not known."""
    depth = 0
    _open(table, tree, 0)
    for _ in range(until + 2):
        if not tree.waiting_count[depth]:
            if not depth:
                return -1
            depth -= 1
            tree.quotas[table.kind[tree.chosen[depth]]] += 1
            continue
        if tree.operations[0] > until or halt[0]:
            break
        tree.waiting_count[depth] -= 1
        column = tree.waiting[depth, tree.waiting_count[depth]]
        tree.chosen[depth] = column
        tree.quotas[table.kind[column]] -= 1
        # Later branches need not take this column: every choice with it is tried now.
        kept = 0
        is_covered = True
        for turn in range(tree.usable_count[depth]):
            other = tree.usable[depth, turn]
            if other != column:
                tree.usable[depth, kept] = tree.usable[depth + 1, kept] = other
                kept += 1
        tree.usable_count[depth] = tree.usable_count[depth + 1] = kept
        for word in range(tree.bare.shape[1]):
            tree.bare[depth + 1, word] = tree.bare[depth, word] & ~table.bits[column, word]
            is_covered &= tree.bare[depth + 1, word] == 0
        for row in range(tree.weights.shape[1]):
            tree.weights[depth + 1, row] = tree.weights[depth, row]
        for k in range(table.first[column], table.first[column + 1]):
            tree.weights[depth + 1, table.rows[k]] = 0.0
        depth += 1
        if is_covered:
            return depth
        _open(table, tree, depth)
    return -2
