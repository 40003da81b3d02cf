"""Choices on a table of who reaches whom, where a station serves only so many: the capacitated maximal cover."""

import heapq
import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from erbcore.compute import flows
from erbcore.compute.compiled import draw_from, inlined, kernel
from erbcore.compute.flows import NOBODY, OPERATIONS, Flow
from erbcore.compute.threads_and_stop import Pace
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.solver.choice.integer_programs import Allowance, Quotas, Rows, Verdict, cheaper_choice, run_program
from erbcore.solver.choice.weighted_table import merged_rows

_OPERATIONS_PER_WORK = 330
_CHAINS, _SLICES = 2, 20
# A trial looks for room among so many stations. Its flow may then fall short, but is never false.
_NEARBY = 8
_PROVABLE_ENTRIES = 30_000
_SERVED, _COST, _BEST_SERVED, _BEST_COST = range(4)


class _Walk(NamedTuple):
    """`slots` lists the stations that may move, and last an empty slot. `best` holds the columns of the best choice."""

    row_first: Ints
    row_columns: Ints
    neighbours: Ints
    prices: Floats
    uses_left: Ints
    slots: Ints
    best: Ints
    figures: Floats
    random: Ints


@inlined
def _pick(flow: Flow, walk: _Walk, column: int) -> int:
    """A place near this one, or one that reaches somebody who is not served."""
    if draw_from(walk.random, 0, 5):
        for _ in range(1 + draw_from(walk.random, 0, 2)):
            column = walk.neighbours[column, draw_from(walk.random, 0, walk.neighbours.shape[1])]
        return column
    row = draw_from(walk.random, 0, len(flow.left))
    for _ in range(12):
        other = draw_from(walk.random, 0, len(flow.left))
        row = other if flow.left[other] > flow.left[row] else row
    first = walk.row_first[row]
    return walk.row_columns[first + draw_from(walk.random, 0, walk.row_first[row + 1] - first)]


@kernel
def _anneal(flow: Flow, walk: _Walk, room: float, need: float, heat: float, until: int, halt: Ints) -> None:
    """Moves one station at a time. Beyond the `need`, only a lower price is a gain."""
    figures, slots, count = walk.figures, walk.slots, len(walk.slots) - 1
    for _ in range(until):
        if flow.counts[OPERATIONS] >= until or halt[0]:
            break
        flow.counts[OPERATIONS] += 50
        turn = draw_from(walk.random, 0, count)
        old = flow.column[slots[turn]]
        new = _pick(flow, walk, old)
        if new == old or walk.uses_left[new] <= 0:
            continue
        flows.begin_trial(flow)
        served = figures[_SERVED] - flows.empty(flow, slots[turn], _NEARBY)
        flows.open_station(flow, slots[count], new, room)
        served += flows.fill(flow, slots[count], _NEARBY, False)
        gain = min(served, need) - min(figures[_SERVED], need) - walk.prices[new] + walk.prices[old]
        if gain < heat * math.log((1 + draw_from(walk.random, 0, 2**20)) / 2**20):
            flows.undo_trial(flow)
            flows.close_station(flow, slots[count])
            flow.limit[slots[turn]] = room
            continue
        flows.close_station(flow, slots[turn])
        slots[turn], slots[count] = slots[count], slots[turn]
        walk.uses_left[old] += 1
        walk.uses_left[new] -= 1
        figures[_SERVED], figures[_COST] = served, figures[_COST] + walk.prices[new] - walk.prices[old]
        ahead = min(served, need) - min(figures[_BEST_SERVED], need)
        if ahead > NOBODY or (ahead > -NOBODY and figures[_COST] < figures[_BEST_COST] - NOBODY):
            figures[_BEST_SERVED], figures[_BEST_COST] = served, figures[_COST]
            for k in range(count):
                walk.best[k] = flow.column[slots[k]]


class Crowding:
    """Which places (columns) reach which people (rows), in shares. A station serves at most `room` of them.

    The `fixed` columns are always open, and are no part of a choice. With `may_repeat`, a place takes any number.
    """

    def __init__(
        self, covers: sparse.csr_array, weights: Floats, room: float, fixed: Bools, neighbours: Ints, may_repeat: bool
    ) -> None:
        self.rows, self.weights = merged_rows(covers, weights)
        self._columns, self.room, self.fixed = self.rows.tocsc(), room, np.flatnonzero(fixed)
        self._neighbours, self._uses = neighbours, np.where(fixed, 0, 2**40 if may_repeat else 1)
        self._sizes, self.reachable = np.diff(self._columns.indptr), float(self.weights.sum())

    def served(self, chosen: Ints) -> float:
        return float(flows.gains_in_turn(self._columns, self.weights, np.append(self.fixed, chosen), self.room).sum())

    def _opened(self, chosen: Ints, spare: int) -> Flow:
        """The fixed ones have the first slots."""
        longest = self._sizes[self._uses > 0].max(initial=0)
        sizes = np.append(self._sizes[self.fixed], np.full(len(chosen) + spare, longest))
        flow = flows.empty_flow(self._columns, self.weights, sizes)
        for slot, column in enumerate(np.append(self.fixed, chosen).tolist()):
            flows.open_station(flow, slot, column, self.room)
            flows.fill(flow, slot, len(sizes), True)
        flow.seen[:] = 0
        return flow

    def grown(self, start: Ints, most: int, need: float = math.inf, costs: Floats | None = None) -> Ints:
        """With the places that add most for their cost, until there are `most` or the need is met."""
        uses, chosen = self._uses - np.bincount(start, minlength=len(self._uses)), start.tolist()
        prices = np.ones(len(uses)) if costs is None else np.maximum(costs, 1e-9 * costs.max() + 1e-300)
        flow, (first, rows) = self._opened(start, 0), (self._columns.indptr, self._columns.indices)

        def worth(column: int, people: float) -> float:
            return -(min(people, self.room) + 1e-3 * people) / prices[column]

        waiting = sorted((worth(k, people), k) for k, people in enumerate(self._columns.T @ flow.left) if uses[k] > 0)
        served = self.reachable - flow.left.sum()
        while waiting and len(chosen) < most and served < need - NOBODY:
            column = heapq.heappop(waiting)[1]
            own = worth(column, float(flow.left[rows[first[column] : first[column + 1]]].sum()))
            if not waiting or own <= waiting[0][0] * (1 - 1e-9) + NOBODY:
                if (slot := len(self.fixed) + len(chosen)) == len(flow.column):
                    flow = self._opened(np.array(chosen, dtype=np.int64), min(most - len(chosen), 20 + len(chosen)))
                flows.open_station(flow, slot, column, self.room)
                served += flows.fill(flow, slot, len(flow.column), True)
                chosen.append(column)
                uses[column] -= 1
            if uses[column] > 0:
                heapq.heappush(waiting, (own, column))
        return np.array(chosen, dtype=np.int64)

    def resized(self, start: Ints, count: int) -> Ints:
        """Those that are missed least go."""
        if len(start) <= count:
            return self.grown(start, count)
        flow, slots = self._opened(start, 0), list(range(len(self.fixed), len(self.fixed) + len(start)))

        def loss(slot: int) -> float:
            flows.begin_trial(flow)
            lost = flows.empty(flow, slot, _NEARBY)
            flows.undo_trial(flow)
            flow.limit[slot] = self.room
            return lost

        slots.sort(key=loss)
        for _ in range(len(start) - count):
            slots.remove(least := min(slots[:30], key=loss))
            flows.empty(flow, least, len(flow.column))
            flows.close_station(flow, least)
        return flow.column[slots]

    def improved(
        self,
        start: Ints,
        heats: tuple[float, float],
        work: float,
        seed: int,
        pace: Pace,
        need: float = math.inf,
        costs: Floats | None = None,
    ) -> Ints:
        """As many that serve more; or once the need is met, that cost less. Heats are shares of one station's load."""
        if not len(start) or not len(self.weights) or pace.halted:
            return start
        chains = [(self._opened(start, 1), _CHAINS * seed + chain) for chain in range(_CHAINS)]
        served, count = self.reachable - float(chains[0][0].left.sum()), len(start)
        load, need = (
            served / (count + len(self.fixed)),
            min(need, self.reachable, self.room * (count + len(self.fixed))),
        )
        prices = np.zeros(len(self._uses)) if costs is None else 0.1 * load * costs / max(costs[start].mean(), 1e-300)
        walks = [self._walk(start, prices, served, chain_seed) for _, chain_seed in chains]
        # A small table is soon exhausted.
        operations = min(work * _OPERATIONS_PER_WORK / _CHAINS, 3000.0 * count * (self.rows.nnz + 50 * len(prices)))
        for flow, _ in chains:
            flow.counts[OPERATIONS] = 0
        for stage in np.arange(1, _SLICES + 1) / _SLICES:
            if pace.halted or (costs is None and max(walk.figures[_BEST_SERVED] for walk in walks) >= need - NOBODY):
                break
            step = self.room, need, load * heats[0] * (heats[1] / heats[0]) ** stage, int(stage * operations), pace.halt
            tasks = [partial(_anneal, flow, walk, *step) for (flow, _), walk in zip(chains, walks, strict=True)]
            for running in [pace.submit(task) for task in tasks]:
                running.result()
        if pace.halted:  # no time to measure them afresh
            return max(walks, key=lambda walk: (min(walk.figures[_BEST_SERVED], need), -walk.figures[_BEST_COST])).best
        found = [start, *(walk.best for walk in walks)]
        return max(found, key=lambda chosen: (min(self.served(chosen), need - NOBODY), -prices[chosen].sum()))

    def _walk(self, start: Ints, prices: Floats, served: float, seed: int) -> _Walk:
        return _Walk(
            self.rows.indptr.astype(np.int64),
            self.rows.indices.astype(np.int32, copy=False),
            self._neighbours.astype(np.int64),
            prices,
            self._uses - np.bincount(start, minlength=len(prices)),
            len(self.fixed) + np.arange(len(start) + 1),
            start.astype(np.int64),
            np.array([served, 0.0, served, 0.0]),
            np.array([seed % 2**31]),
        )

    def ceiling(self, count: int) -> float:
        """No `count` distinct places serve more."""
        alone = np.minimum(self._columns.T @ self.weights, self.room)
        return min(self.reachable, float(alone[self.fixed].sum() + np.sort(alone[self._uses > 0])[::-1][:count].sum()))

    def most_proven(self, known: Ints, allowance: Allowance) -> tuple[Ints, float]:
        """The better of the known choice and HiGHS's, and a share that no choice of as many exceeds."""
        ceiling, sites, total = self.ceiling(len(known)), len(self._uses), len(known) + len(self.fixed)
        if self.rows.nnz > _PROVABLE_ENTRIES or self.served(known) >= ceiling * (1 - 1e-12):
            return known, ceiling
        rows, served = self._model(Quotas([(list(range(sites)), total, total)]))
        scale = 1e6 / ceiling  # HiGHS's tolerances are absolute
        verdict = run_program(-scale * served, rows, sites, allowance)
        best = (
            known if verdict.chosen is None else max(known, np.setdiff1d(verdict.chosen, self.fixed), key=self.served)
        )
        return best, min(ceiling, -verdict.bound / scale) if verdict.bound < math.inf else ceiling

    def cheapest_proven(self, costs: Floats, known: float, need: float, allowance: Allowance) -> Verdict:
        """HiGHS's choice, and a bound on the cost of any that meets the need. One costs `known`."""
        if self.rows.nnz > _PROVABLE_ENTRIES or known <= 0:
            return Verdict(None, 0.0)
        rows, served = self._model(Quotas())
        enough = sparse.csr_array(1e4 * served[None]), 1e4 * (need - NOBODY), math.inf
        verdict = cheaper_choice([*rows, enough], np.where(self._uses > 0, costs, 0.0), known, allowance)
        return Verdict(None if verdict.chosen is None else np.setdiff1d(verdict.chosen, self.fixed), verdict.bound)

    def _model(self, quotas: Quotas) -> tuple[list[Rows], Floats]:
        """After the places comes, for each entry of the table, the part of that row which that place serves."""
        pairs, (points, sites) = self.rows.tocoo(), self.rows.shape
        entries, ones = np.arange(pairs.nnz), np.ones(pairs.nnz)
        by_row = sparse.csr_array((ones, (pairs.row, entries)), shape=(points, pairs.nnz))
        by_site = sparse.csr_array((ones, (pairs.col, entries)), shape=(sites, pairs.nnz))
        people = self.weights[pairs.row]
        quotas.add(self.fixed.tolist(), len(self.fixed), math.inf)
        blocks = [
            (sparse.csr_array((points, sites)), by_row, 1.0),
            (-1e3 * sparse.eye_array(sites), by_site * (1e3 * people / self.room), 0.0),
            (-by_site.T, sparse.eye_array(pairs.nnz), 0.0),
        ]
        rows: list[Rows] = [(sparse.hstack(block, format="csr"), -math.inf, most) for *block, most in blocks]
        return [*rows, quotas.as_rows(sites + pairs.nnz)], np.append(np.zeros(sites), people)
