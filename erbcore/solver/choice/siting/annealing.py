"""The kernel of the search with costs and links: annealing that puts in and takes out a few options at a time.

A choice may pass the budget, or fall short of the need, at a price that rises while it does and falls otherwise.
Only one that keeps every limit is remembered.
"""

import math
from typing import NamedTuple

import numpy as np

from erbcore.compute import flows
from erbcore.compute.compiled import draw_fraction, draw_from, inlined, kernel
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.solver.choice.siting.problem import FREE, Constraints, Links, is_optional, may_replace

COUNT, RANDOM, BEST_COUNT, UNLINKED, OUT, IN = range(6)
"""The entries of `State.counts`. OUT and IN count the options of the move that is being tried."""
REACHED, SERVED, COST, PRICE, BEST_SERVED, BEST_COST = range(6)
"""The entries of `State.sums`. What is served is what is reached, less what finds no room."""
MOST_IN_A_MOVE = 24
ROUNDING = 1e-12
_DRAWS_FOR_A_ROW = 12
_UNLINKED_LOSS = 1e3
_FLOW_STEPS = 30
_FLOW_ENTRIES_FOR_A_STEP = 300
_FEWEST_FLOWS = 300


class Tables(NamedTuple):
    """The problem. Option j reaches `option_rows[option_first[j] : option_first[j + 1]]`, and rows likewise.

    `nearby` lists some options close to each. `peers` holds the options sorted by quota, and `peer_spans` the first and
    the end of each option's quota there. `weighty` is rows, each repeated by its weight.
    """

    option_first: Ints
    option_rows: np.ndarray
    row_first: Ints
    row_options: np.ndarray
    weights: Floats
    is_required: Bools
    costs: Floats
    places: Ints
    nearby: np.ndarray
    peers: Ints
    peer_spans: Ints
    weighty: Ints
    capacity: float


class Aim(NamedTuple):
    """With a finite `need`, the least cost that serves it; otherwise the most that `budget` serves."""

    budget: float
    need: float
    usual_cost: float


class State(NamedTuple):
    """A choice. `lack` says how many more stations each row needs, and `occupant` which option is on each place."""

    chosen: Ints
    position: Ints
    occupant: Ints
    lack: np.ndarray
    best: Ints
    counts: Ints
    sums: Floats
    leaving: Ints
    joining: Ints
    hops: Ints


@inlined
def _draw(state: State, below: int) -> int:
    return draw_from(state.counts, RANDOM, below)


@kernel
def put_in(tables: Tables, state: State, option: int) -> None:
    gained = 0.0
    for row in tables.option_rows[tables.option_first[option] : tables.option_first[option + 1]]:
        state.lack[np.uint32(row)] -= 1
        gained += tables.weights[np.uint32(row)] * (state.lack[np.uint32(row)] == 0)
    state.sums[REACHED] += gained
    state.sums[COST] += tables.costs[option]
    state.chosen[state.counts[COUNT]] = option
    state.position[option] = state.counts[COUNT]
    state.occupant[tables.places[option]] = option
    state.counts[COUNT] += 1


@kernel
def _take_out(tables: Tables, state: State, option: int) -> None:
    lost = 0.0
    for row in tables.option_rows[tables.option_first[option] : tables.option_first[option + 1]]:
        lost += tables.weights[np.uint32(row)] * (state.lack[np.uint32(row)] == 0)
        state.lack[np.uint32(row)] += 1
    state.sums[REACHED] -= lost
    state.sums[COST] -= tables.costs[option]
    state.counts[COUNT] -= 1
    last = state.chosen[state.counts[COUNT]]
    state.chosen[state.position[option]] = last
    state.position[last] = state.position[option]
    state.position[option] = -1
    state.occupant[tables.places[option]] = -1


@inlined
def _sees(links: Links, option: int, other: int) -> bool:
    low, high = links.first[option], links.first[option + 1]
    for _ in range(64):
        if low >= high:
            return False
        middle = (low + high) // 2
        if links.seen[middle] == other:
            return True
        low, high = (middle + 1, high) if links.seen[middle] < other else (low, middle)
    return False


@kernel
def count_unlinked(links: Links, chosen: Ints, hops: Ints) -> int:
    """How many of the chosen options have no way to the fibre. `hops` gets each one's number of links, or 0."""
    left = 0
    for k in range(len(chosen)):
        hops[k] = links.least_hops[chosen[k]] == 1
        left += hops[k] == 0
    for step in range(2, links.most_hops + 1):
        for k in range(len(chosen) if left else 0):
            for other in range(len(chosen) if hops[k] == 0 else 0):
                if hops[other] == step - 1 and _sees(links, chosen[k], chosen[other]):
                    hops[k] = step
                    left -= 1
                    break
    return left


@kernel
def _served_within_capacity(tables: Tables, state: State, flow: flows.Flow) -> float:
    """A maximum flow, made afresh, of the rows that have all the stations they need. Required rows take no room."""
    served = 0.0
    for row in range(len(flow.left)):
        weight = tables.weights[row] * (state.lack[row] <= 0)
        served += weight * tables.is_required[row]
        flow.left[row] = weight * (not tables.is_required[row])
        flow.head[row] = -1
    options = len(tables.costs)
    towers = len(tables.option_first) - 1 - options
    count = towers + state.counts[COUNT]
    for slot in range(count):
        column = options + slot if slot < towers else state.chosen[slot - towers]
        flow.base[slot + 1] = flow.base[slot] + tables.option_first[column + 1] - tables.option_first[column]
        for entry in range(flow.base[slot], flow.base[slot + 1]):
            flow.owner[entry] = slot
        flow.seen[slot] = 0
        flows.open_station(flow, slot, column, tables.capacity)
        served += flows.fill(flow, slot, count, True)
    return served


@inlined
def _option_of(tables: Tables, state: State, row: int) -> int:
    first = tables.row_first[row]
    return tables.row_options[first + _draw(state, tables.row_first[row + 1] - first)]


@kernel
def _propose(tables: Tables, state: State, beside: int) -> int:
    """An option close to `beside`, or one that shares a row with it; with none, one for a row that is not served."""
    way = _draw(state, 10)
    size = tables.option_first[beside + 1] - tables.option_first[beside] if beside >= 0 else 0
    if beside >= 0 and (way < 5 or not size):
        return tables.nearby[beside, _draw(state, 1 + _draw(state, tables.nearby.shape[1]))]
    if beside >= 0 and way < 8:
        return _option_of(tables, state, tables.option_rows[tables.option_first[beside] + _draw(state, size)])
    for turn in range(_DRAWS_FOR_A_ROW if len(tables.weighty) and way < 9 else 0):
        row = tables.weighty[_draw(state, len(tables.weighty))] if turn % 2 else _draw(state, len(tables.weights))
        if state.lack[row] > 0:
            return _option_of(tables, state, row)
    return _draw(state, len(tables.costs))


@kernel
def _leave(tables: Tables, state: State, option: int) -> None:
    state.leaving[state.counts[OUT]] = option
    state.counts[OUT] += 1
    _take_out(tables, state, option)


@kernel
def _join(tables: Tables, constraints: Constraints, state: State, option: int) -> bool:
    """Put the option in, in place of any on its place, if the rules let it."""
    if option >= len(tables.costs) or state.position[option] >= 0 or not is_optional(constraints, option):
        return False
    occupant = state.occupant[tables.places[option]]
    for k in range(state.counts[IN]):
        if state.joining[k] == occupant:
            return False
    if occupant >= 0:
        if not is_optional(constraints, occupant):
            return False
        _leave(tables, state, occupant)
    state.joining[state.counts[IN]] = option
    state.counts[IN] += 1
    put_in(tables, state, option)
    return True


@kernel
def _feed(tables: Tables, constraints: Constraints, links: Links, state: State, option: int) -> None:
    """Put in relays, each nearer to the fibre, until the option sees a station that may feed it."""
    for _ in range(min(links.most_hops, MOST_IN_A_MOVE // 4)):
        size = links.first[option + 1] - links.first[option]
        if links.least_hops[option] == 1 or not size:
            return
        for other in state.chosen[: state.counts[COUNT]]:
            if links.least_hops[other] < links.least_hops[option] and _sees(links, option, other):
                return
        relay = -1
        for _ in range(8):
            other = links.seen[links.first[option] + _draw(state, size)]
            is_nearer = links.least_hops[other] < links.least_hops[option]
            if is_nearer and (relay < 0 or (tables.costs[other] < tables.costs[relay] and _draw(state, 2))):
                relay = other
        if relay < 0 or not _join(tables, constraints, state, relay):
            return
        option = relay


@kernel
def _move_for_a_rule(tables: Tables, constraints: Constraints, state: State, old: int) -> None:
    first, end = tables.peer_spans[old, 0], tables.peer_spans[old, 1]
    new = _propose(tables, state, old) if _draw(state, 2) else tables.peers[first + _draw(state, end - first)]
    if new >= len(tables.costs) or state.position[new] >= 0:
        return
    occupant = state.occupant[tables.places[new]]
    if (occupant < 0 or occupant == old) and may_replace(constraints, state.chosen[: state.counts[COUNT]], old, new):
        _leave(tables, state, old)
        state.joining[0] = new
        state.counts[IN] = 1
        put_in(tables, state, new)


@kernel
def _make_a_move(tables: Tables, constraints: Constraints, links: Links, state: State) -> None:
    """Take out up to two options and put in up to two, with any relays. `leaving` and `joining` say which."""
    state.counts[OUT] = 0
    state.counts[IN] = 0
    kind = _draw(state, 20)
    leaving = 0 if kind < 2 else 2 if kind >= 15 else 1
    joining = 0 if kind == 2 else 2 if kind in (0, 13, 14) or kind >= 17 else 1
    for turn in range(leaving if state.counts[COUNT] else 0):
        old = state.chosen[_draw(state, max(1, state.counts[COUNT]))]
        if state.position[old] >= 0 and is_optional(constraints, old):
            _leave(tables, state, old)
        elif not turn and constraints.quota[old] != FREE:
            _move_for_a_rule(tables, constraints, state, old)
            return
    left = state.counts[OUT]
    for turn in range(joining):
        beside = state.leaving[turn] if turn < left else state.joining[0] if state.counts[IN] else -1
        new = _propose(tables, state, beside if _draw(state, 5) else -1)
        if _join(tables, constraints, state, new) and links.most_hops and _draw(state, 2):
            _feed(tables, constraints, links, state, new)
    if state.counts[UNLINKED] and state.counts[COUNT]:
        _feed(tables, constraints, links, state, state.chosen[_draw(state, state.counts[COUNT])])


@kernel
def _undo(tables: Tables, state: State) -> None:
    for option in state.joining[: state.counts[IN]]:
        _take_out(tables, state, option)
    for option in state.leaving[: state.counts[OUT]]:
        put_in(tables, state, option)


@inlined
def _worth(aim: Aim, served: float, cost: float, price: float) -> float:
    if aim.need < math.inf:
        return min(served, aim.need) - price * cost
    return served - price * max(cost - aim.budget, 0.0)


@inlined
def _keep_if_best(aim: Aim, state: State) -> None:
    """Short of the need, more served is better; with it met, less cost. Within a budget it is the other way round."""
    served, cost = state.sums[SERVED], state.sums[COST]
    if state.counts[UNLINKED] or cost > aim.budget + ROUNDING * aim.usual_cost:
        return
    gain = min(served, aim.need) - min(state.sums[BEST_SERVED], aim.need)
    saving = (state.sums[BEST_COST] - cost) / aim.usual_cost
    serves_more = served > state.sums[BEST_SERVED] + ROUNDING
    if gain > ROUNDING or (gain > -ROUNDING and (saving > 1e-9 or (saving > -1e-9 and serves_more))):
        state.sums[BEST_SERVED] = served
        state.sums[BEST_COST] = cost
        state.counts[BEST_COUNT] = state.counts[COUNT]
        for k in range(state.counts[COUNT]):
            state.best[k] = state.chosen[k]


@kernel
def anneal(
    tables: Tables,
    constraints: Constraints,
    links: Links,
    aim: Aim,
    state: State,
    flow: flows.Flow,
    steps: int,
    first_heat: float,
    last_heat: float,
    halt: Ints,
) -> None:
    """Try moves, taking losses that fall from the first heat to the last: shares of the price of a usual option."""
    sums = state.sums
    has_capacity = tables.capacity < math.inf
    sums[SERVED] = _served_within_capacity(tables, state, flow) if has_capacity else sums[REACHED]
    if links.most_hops:
        state.counts[UNLINKED] = count_unlinked(links, state.chosen[: state.counts[COUNT]], state.hops)
    _keep_if_best(aim, state)
    least_price, most_price = sums[PRICE] * 1e-4, sums[PRICE] * 1e3 + 8 / aim.usual_cost
    change = 1 + min(0.01, 150 / steps)
    cooling = (last_heat / first_heat) ** (1 / steps)
    heat = first_heat
    # Each flow also goes through all that the existing towers reach, which may be far more than the new ones do.
    of_towers = tables.option_first[-1] - tables.option_first[len(tables.costs)]
    steps_for_towers = min(of_towers // _FLOW_ENTRIES_FOR_A_STEP, steps // _FEWEST_FLOWS)
    step = 0
    for _ in range(steps):
        if step >= steps or (halt[0] and state.counts[BEST_COUNT] > 0):
            break
        price = sums[PRICE]
        before = _worth(aim, sums[SERVED], sums[COST], price) - _UNLINKED_LOSS * state.counts[UNLINKED]
        least = before + heat * price * aim.usual_cost * math.log(draw_fraction(state.counts, RANDOM))
        _make_a_move(tables, constraints, links, state)
        # The links and the flow are slow to work out, so they wait until the move would do without them.
        served = sums[REACHED]
        unlinked = 0
        taken = 1
        is_good = state.counts[IN] + state.counts[OUT] > 0 and _worth(aim, served, sums[COST], price) >= least
        if is_good and links.most_hops:
            unlinked = count_unlinked(links, state.chosen[: state.counts[COUNT]], state.hops)
            least += _UNLINKED_LOSS * unlinked
            is_good = _worth(aim, served, sums[COST], price) >= least
        if is_good and has_capacity:
            served = _served_within_capacity(tables, state, flow)
            is_good = _worth(aim, served, sums[COST], price) >= least
            taken += min(state.counts[COUNT], _FLOW_STEPS) + steps_for_towers
        if is_good:
            sums[SERVED] = served
            state.counts[UNLINKED] = unlinked
            _keep_if_best(aim, state)
        else:
            _undo(tables, state)
        spends_too_much = sums[SERVED] >= aim.need - ROUNDING if aim.need < math.inf else sums[COST] > aim.budget
        for _ in range(taken):
            heat *= cooling
            sums[PRICE] = (
                min(sums[PRICE] * change, most_price) if spends_too_much else max(sums[PRICE] / change, least_price)
            )
        step += taken
