"""Local search where a station serves only so many: the capacitated maximal cover, and the least cost for enough."""

import heapq
import math
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from erbcore.compute import flows
from erbcore.compute.compiled import draw_fraction, draw_from, inlined, kernel
from erbcore.compute.flows import NOBODY, OPERATIONS, Flow
from erbcore.compute.threads_and_stop import Pace
from erbcore.model.arrays import Floats, Ints
from erbcore.solver.choice.siting.problem import FREE, Constraints, SitingProblem, may_replace

_OPERATIONS_PER_WORK = 330
_CHAINS = 2
_SLICES = 20
# The loss that a move may bring, at first and at last, as a share of what one station serves.
# A choice among places that may repeat is polished afterwards, and need not cool as far.
_HEATS = (0.05, 0.0005)
_FIRST_HEATS = (0.03, 0.002)
_POLISHING_HEATS = (0.002, 0.0001)
_NEIGHBOURS = 14
# A trial looks for room among so many stations. Its flow may then fall short, but is never false.
_NEARBY = 8
_MOST_TRIES = 14
_SERVED, _COST, _BEST_SERVED, _BEST_COST = range(4)


class _Walk(NamedTuple):
    """One run of moves. `slots` lists the flow's stations that may move, and last an empty slot.

    `chosen` has their options and then the forced ones, and `best` the same for the best choice so far.
    """

    row_first: Ints
    row_columns: Ints
    neighbours: Ints
    prices: Floats
    uses_left: Ints
    slots: Ints
    chosen: Ints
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
def _anneal(
    flow: Flow, walk: _Walk, constraints: Constraints, room: float, need: float, heat: float, until: int, halt: Ints
) -> None:
    """Moves one station at a time. Beyond the `need`, only a lower price is a gain."""
    figures = walk.figures
    slots = walk.slots
    count = len(slots) - 1
    for _ in range(until):
        if flow.counts[OPERATIONS] >= until or halt[0]:
            break
        flow.counts[OPERATIONS] += 50
        turn = draw_from(walk.random, 0, count)
        old = flow.column[slots[turn]]
        new = _pick(flow, walk, old)
        if new == old or walk.uses_left[new] <= 0 or not may_replace(constraints, walk.chosen, old, new):
            continue
        flows.begin_trial(flow)
        served = figures[_SERVED] - flows.empty(flow, slots[turn], _NEARBY)
        flows.open_station(flow, slots[count], new, room)
        served += flows.fill(flow, slots[count], _NEARBY, False)
        gain = min(served, need) - min(figures[_SERVED], need) - walk.prices[new] + walk.prices[old]
        if gain < heat * math.log(draw_fraction(walk.random, 0)):
            flows.undo_trial(flow)
            flows.close_station(flow, slots[count])
            flow.limit[slots[turn]] = room
            continue
        flows.close_station(flow, slots[turn])
        slots[turn], slots[count] = slots[count], slots[turn]
        walk.uses_left[old] += 1
        walk.uses_left[new] -= 1
        walk.chosen[turn] = new
        figures[_SERVED] = served
        figures[_COST] += walk.prices[new] - walk.prices[old]
        ahead = min(served, need) - min(figures[_BEST_SERVED], need)
        if ahead > NOBODY or (ahead > -NOBODY and figures[_COST] < figures[_BEST_COST] - NOBODY):
            figures[_BEST_SERVED] = served
            figures[_BEST_COST] = figures[_COST]
            for k in range(count):
                walk.best[k] = walk.chosen[k]


class LoadSearch:
    """Implements `LocalSearch`. Within it, a choice leaves out the forced options, which are open like the towers."""

    def __init__(self, problem: SitingProblem, pace: Pace) -> None:
        self._problem = problem
        self._pace = pace
        self.spent = 0.0
        self._heats = _FIRST_HEATS if problem.may_repeat else _HEATS
        self._forced = np.flatnonzero(problem.constraints.forced)
        self._fixed = np.append(problem.towers, self._forced)
        self._uses = np.full(problem.covers.shape[1], 2**40 if problem.may_repeat else 1)
        self._uses[self._fixed] = 0

    def most(
        self, count: int, start: Ints, work: float, seed: int, need: float = math.inf, is_polishing: bool = False
    ) -> Ints:
        chosen = self._resized(self._movable(start), count - len(self._forced))
        heats = _POLISHING_HEATS if is_polishing else self._heats
        return np.append(self._forced, self._improved(chosen, heats, work, seed, need, with_costs=False))

    def cheapest(self, need: float, start: Ints, work: float, seed: int) -> Ints:
        """Grows the start until the need is met, then takes stations away for as long as a search still meets it."""
        problem = self._problem
        need = min(need, problem.reachable)
        ruled = int((problem.constraints.quota[self._movable(start)] != FREE).sum())
        least = max(1, ruled, math.ceil(need / problem.capacity * (1 - 1e-12)) - len(self._fixed))
        improved = partial(self._improved, heats=self._heats, work=work / 4, seed=seed, need=need)
        with_costs = not problem.has_equal_costs
        found = [improved(self._grown(self._movable(start), len(self._uses) + 2 * least, need), with_costs=with_costs)]
        stride = 1 + (len(found[-1]) - least) // 4
        for _ in range(_MOST_TRIES):
            count = max(least, len(found[-1]) - stride)
            if count >= len(found[-1]) or self._pace.halted:
                break
            fewer = improved(self._resized(found[-1], count), with_costs=with_costs)
            if self._served(fewer) >= need - 1e-13:
                found.append(fewer)
            elif stride == 1:
                break
            else:
                stride = (len(found[-1]) - count + 1) // 2
        return np.append(self._forced, min(found, key=lambda chosen: problem.costs[chosen].sum()))

    def _movable(self, chosen: Ints) -> Ints:
        return chosen[~self._problem.constraints.forced[chosen]].astype(np.int64)

    def _served(self, movable: Ints) -> float:
        return self._problem.served(np.append(self._forced, movable))

    def _opened(self, chosen: Ints, spare: int) -> Flow:
        """The flow with the fixed stations and then these open, and `spare` slots for more."""
        problem = self._problem
        rows_reached = np.diff(problem.columns.indptr)
        longest = rows_reached[self._uses > 0].max(initial=0)
        sizes = np.append(rows_reached[self._fixed], np.full(len(chosen) + spare, longest))
        flow = flows.empty_flow(problem.columns, problem.weights, sizes)
        for slot, column in enumerate(np.append(self._fixed, chosen).tolist()):
            flows.open_station(flow, slot, column, problem.capacity)
            flows.fill(flow, slot, len(sizes), True)
        flow.seen[:] = 0
        return flow

    def _grown(self, start: Ints, most: int, need: float = math.inf) -> Ints:
        """The start with the free options that add most, until there are `most`. For a need, most for their cost."""
        problem = self._problem
        uses = self._uses - np.bincount(start, minlength=len(self._uses))
        free = np.flatnonzero((problem.constraints.quota == FREE) & (uses[: problem.options] > 0))
        prices = np.ones(problem.options)
        if need < math.inf and not problem.has_equal_costs:
            prices = np.maximum(problem.costs, 1e-9 * problem.costs.max() + 1e-300)

        def rank(option: int, unserved: float) -> float:
            return -(min(unserved, problem.capacity) + 1e-3 * unserved) / prices[option]

        flow = self._opened(start, 0)
        unserved = problem.columns.T @ flow.left
        waiting = sorted((rank(option, unserved[option]), option) for option in free.tolist())
        chosen = start.tolist()
        served = problem.reachable - flow.left.sum()
        first, rows = problem.columns.indptr, problem.columns.indices
        while waiting and len(chosen) < most and served < need - NOBODY:
            option = heapq.heappop(waiting)[1]
            own = rank(option, float(flow.left[rows[first[option] : first[option + 1]]].sum()))
            # Gains only fall, so an option that still leads the list is the best.
            if not waiting or own <= waiting[0][0] * (1 - 1e-9) + NOBODY:
                slot = len(self._fixed) + len(chosen)
                if slot == len(flow.column):
                    flow = self._opened(np.array(chosen, dtype=np.int64), min(most - len(chosen), 20 + len(chosen)))
                flows.open_station(flow, slot, option, problem.capacity)
                served += flows.fill(flow, slot, len(flow.column), True)
                chosen.append(option)
                uses[option] -= 1
            if uses[option] > 0:
                heapq.heappush(waiting, (own, option))
        return np.array(chosen, dtype=np.int64)

    def _resized(self, start: Ints, count: int) -> Ints:
        """The start grown to `count`, or without the free stations whose loss is least."""
        if len(start) <= count:
            return start if len(start) == count else self._grown(start, count)
        flow = self._opened(start, 0)
        is_free = self._problem.constraints.quota[start] == FREE
        slots = (len(self._fixed) + np.flatnonzero(is_free)).tolist()

        def loss(slot: int) -> float:
            flows.begin_trial(flow)
            lost = flows.empty(flow, slot, _NEARBY)
            flows.undo_trial(flow)
            flow.limit[slot] = self._problem.capacity
            return lost

        slots.sort(key=loss)
        for _ in range(len(start) - count):
            least = min(slots[:30], key=loss)
            slots.remove(least)
            flows.empty(flow, least, len(flow.column))
            flows.close_station(flow, least)
        return np.append(start[~is_free], flow.column[slots])

    def _improved(
        self, start: Ints, heats: tuple[float, float], work: float, seed: int, need: float, with_costs: bool
    ) -> Ints:
        """As many options that serve more; or, `with_costs` and once the need is met, that cost less."""
        problem = self._problem
        pace = self._pace
        if not len(start) or not len(problem.weights) or pace.halted:
            return start
        chains = [self._opened(start, 1) for _ in range(_CHAINS)]
        served = problem.reachable - float(chains[0].left.sum())
        stations = len(start) + len(self._fixed)
        load = served / stations
        need = min(need, problem.reachable, problem.capacity * stations)
        prices = np.zeros(len(self._uses))
        if with_costs:
            prices[: problem.options] = 0.1 * load * problem.costs / max(problem.costs[start].mean(), 1e-300)
        walks = [self._walk(start, prices, served, _CHAINS * seed + chain) for chain in range(_CHAINS)]
        # A small table is soon exhausted.
        operations = min(
            work * _OPERATIONS_PER_WORK / _CHAINS, 3000.0 * len(start) * (problem.covers.nnz + 50 * len(prices))
        )
        for flow in chains:
            flow.counts[OPERATIONS] = 0
        for stage in np.arange(1, _SLICES + 1) / _SLICES:
            if pace.halted or (not with_costs and max(walk.figures[_BEST_SERVED] for walk in walks) >= need - NOBODY):
                break
            heat = load * heats[0] * (heats[1] / heats[0]) ** stage
            step = problem.constraints, problem.capacity, need, heat, int(stage * operations), pace.halt
            tasks = [partial(_anneal, flow, walk, *step) for flow, walk in zip(chains, walks, strict=True)]
            for running in [pace.submit(task) for task in tasks]:
                running.result()
        self.spent += sum(flow.counts[OPERATIONS] for flow in chains) / _OPERATIONS_PER_WORK
        if pace.halted:  # no time to measure them afresh
            return max(walks, key=lambda walk: (min(walk.figures[_BEST_SERVED], need), -walk.figures[_BEST_COST])).best
        found = [start, *(walk.best for walk in walks)]
        return max(found, key=lambda chosen: (min(self._served(chosen), need - NOBODY), -prices[chosen].sum()))

    @cached_property
    def _neighbours(self) -> Ints:
        """For each option, the nearest ones that could take its place."""
        constraints = self._problem.constraints
        neighbours = np.zeros((self._problem.options, _NEIGHBOURS), dtype=np.int64)
        for quota in np.unique(constraints.quota[~constraints.forced]):
            own = np.flatnonzero((constraints.quota == quota) & ~constraints.forced)
            ranks = (np.arange(_NEIGHBOURS) % len(own) + 1).tolist()
            neighbours[own] = own[KDTree(constraints.positions[own]).query(constraints.positions[own], ranks)[1]]
        return neighbours

    def _walk(self, start: Ints, prices: Floats, served: float, seed: int) -> _Walk:
        covers = self._problem.covers
        return _Walk(
            row_first=covers.indptr.astype(np.int64),
            row_columns=covers.indices.astype(np.int32, copy=False),
            neighbours=self._neighbours,
            prices=prices,
            uses_left=self._uses - np.bincount(start, minlength=len(prices)),
            slots=len(self._fixed) + np.arange(len(start) + 1),
            chosen=np.append(start, self._forced).astype(np.int64),
            best=start.astype(np.int64),
            figures=np.array([served, 0.0, served, 0.0]),
            random=np.array([seed % 2**31]),
        )
