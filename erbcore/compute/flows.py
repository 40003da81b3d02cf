"""A maximum flow of people to stations, kept up to date as stations open and close.

People are the rows of a table and places its columns. A station is a slot that holds a column, and has an entry for
each of its rows. Paths that make room lead from station to station, so that one of them moves many rows at once.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from erbcore.compute.compiled import inlined, kernel
from erbcore.model.arrays import Floats, Ints

NOBODY = 1e-13
"""A share of the people that is only rounding."""

OPERATIONS, _SEARCH, _TRIAL, _TOUCHED = range(4)
_FOR_GOOD = 2**62


class Flow(NamedTuple):
    # The table, by columns.
    first: Ints
    rows: Ints
    # By row: the people not served, and the first of a list of the open entries.
    left: Floats
    head: Ints
    # By slot. `base` is its first entry.
    column: Ints
    base: Ints
    load: Floats
    limit: Floats
    # By entry.
    amount: Floats
    owner: Ints
    following: Ints
    # By slot, for a search of a path.
    seen: Ints
    parent: Ints
    queue: Ints
    movable: Floats
    # For undoing a trial.
    saved: Floats
    saved_in: Ints
    touched: Ints
    counts: Ints


def empty_flow(columns: sparse.csc_array, weights: Floats, sizes: Ints) -> Flow:
    """With a slot for each of the `sizes`, which is the most rows that its column may have."""
    base, slots, entries = np.append(0, np.cumsum(sizes)).astype(np.int64), len(sizes), int(np.sum(sizes))
    return Flow(
        columns.indptr.astype(np.int64, copy=False),
        columns.indices.astype(np.int32, copy=False),
        left=weights.astype(float),
        head=np.full(len(weights), -1, dtype=np.int32),
        column=np.full(slots, -1),
        base=base,
        load=np.zeros(slots),
        limit=np.zeros(slots),
        amount=np.zeros(entries),
        owner=np.repeat(np.arange(slots, dtype=np.int32), sizes),
        following=np.zeros(entries, dtype=np.int32),
        seen=np.zeros(slots, dtype=np.int64),
        parent=np.zeros(slots, dtype=np.int64),
        queue=np.zeros(slots, dtype=np.int64),
        movable=np.zeros(slots),
        saved=np.zeros(entries),
        saved_in=np.zeros(slots, dtype=np.int64),
        touched=np.zeros(slots, dtype=np.int64),
        counts=np.zeros(4, dtype=np.int64),
    )


def gains_in_turn(columns: sparse.csc_array, weights: Floats, order: Ints, capacity: float) -> Floats:
    """What each of these columns adds to the flow, when they open in this order."""
    columns = columns[:, order]
    # Stations take rows in order. Those with the fewest other stations go first, so that few are handed over later.
    rows = np.argsort(np.bincount(columns.indices, minlength=len(weights)), kind="stable")
    columns = columns.tocsr()[rows].tocsc()
    flow = empty_flow(columns, weights[rows], np.diff(columns.indptr))
    gains = []
    for slot in range(len(order)):
        open_station(flow, slot, slot, capacity)
        gains.append(fill(flow, slot, len(order), True))
    return np.array(gains)


@inlined
def _span(flow: Flow, slot: int) -> tuple[int, int, int]:
    """Where its rows lie in the table, and what to add to such a position to get the entry."""
    low, high = flow.first[flow.column[slot]], flow.first[flow.column[slot] + 1]
    flow.counts[OPERATIONS] += high - low + 8
    return low, high, flow.base[slot] - low


@kernel
def open_station(flow: Flow, slot: int, column: int, capacity: float) -> None:
    """It serves nobody until it is filled."""
    flow.column[slot], flow.load[slot], flow.limit[slot] = column, 0.0, capacity
    low, high, shift = _span(flow, slot)
    for k in range(low, high):
        row = flow.rows[k]
        flow.amount[k + shift], flow.following[k + shift], flow.head[row] = 0.0, flow.head[row], k + shift


@kernel
def close_station(flow: Flow, slot: int) -> None:
    """It must have been emptied."""
    low, high, shift = _span(flow, slot)
    for k in range(low, high):
        entry, before = k + shift, flow.head[flow.rows[k]]
        if before == entry:
            flow.head[flow.rows[k]] = flow.following[entry]
            continue
        for _ in range(len(flow.column)):
            if flow.following[before] == entry:
                break
            before = flow.following[before]
        flow.following[before] = flow.following[entry]
    flow.column[slot], flow.load[slot], flow.limit[slot] = -1, 0.0, 0.0


@kernel
def begin_trial(flow: Flow) -> None:
    flow.counts[_TRIAL] += 1
    flow.counts[_TOUCHED] = 0


@inlined
def _remember(flow: Flow, slot: int) -> None:
    if flow.saved_in[slot] != flow.counts[_TRIAL]:
        flow.saved_in[slot], flow.touched[flow.counts[_TOUCHED]] = flow.counts[_TRIAL], slot
        flow.counts[_TOUCHED] += 1
        low, high, shift = _span(flow, slot)
        for entry in range(low + shift, high + shift):
            flow.saved[entry] = flow.amount[entry]


@kernel
def undo_trial(flow: Flow) -> None:
    """Everyone is served as when it began. No station may have closed since."""
    for turn in range(flow.counts[_TOUCHED]):
        slot, load = flow.touched[turn], 0.0
        low, high, shift = _span(flow, slot)
        for k in range(low, high):
            flow.left[flow.rows[k]] += flow.amount[k + shift] - flow.saved[k + shift]
            flow.amount[k + shift] = flow.saved[k + shift]
            load += flow.saved[k + shift]
        flow.load[slot] = load
    begin_trial(flow)


@kernel
def _hand_over(flow: Flow, giver: int, taker: int, people: float) -> None:
    _remember(flow, giver)
    _remember(flow, taker)
    low, high, shift = _span(flow, giver)
    wanted = people
    for k in range(low, high):
        if flow.amount[k + shift] > 0:
            other = flow.head[flow.rows[k]]
            for _ in range(len(flow.column)):
                if other < 0 or flow.owner[other] == taker:
                    break
                other = flow.following[other]
            if other >= 0:
                moved = min(wanted, flow.amount[k + shift])
                flow.amount[k + shift] -= moved
                flow.amount[other] += moved
                wanted -= moved
                if wanted <= 0:
                    break
    flow.load[giver] -= people - wanted
    flow.load[taker] += people - wanted


@kernel
def _take_up(flow: Flow, slot: int, people: float) -> None:
    _remember(flow, slot)
    low, high, shift = _span(flow, slot)
    wanted = people
    for k in range(low, high):
        moved = min(wanted, max(flow.left[flow.rows[k]], 0.0))
        flow.left[flow.rows[k]] -= moved
        flow.amount[k + shift] += moved
        wanted -= moved
    flow.load[slot] += people - wanted


@kernel
def _nearest_end(flow: Flow, start: int, seeks_people: bool, most: int, is_final: bool) -> tuple[int, float]:
    """The nearest station that has unserved people in reach, or else room; and how many the path to it can carry.

    It looks through the rows of `most` stations. With `is_final`, those of a failed search are never tried again.
    """
    flow.counts[_SEARCH] += 1
    search, size, steps = flow.counts[_SEARCH], 1, 0
    flow.seen[start], flow.parent[start], flow.movable[start], flow.queue[0] = search, -1, np.inf, start
    end, people = -1, 0.0
    for turn in range(min(most, len(flow.column))):
        if turn == size:
            break
        slot, known, people = flow.queue[turn], size, 0.0
        low, high, shift = _span(flow, slot)
        if seeks_people:
            for k in range(low, high):
                people += max(flow.left[flow.rows[k]], 0.0)
            if people > NOBODY:
                end = slot
                break
        for k in range(low, high):
            entry = flow.head[flow.rows[k]] if seeks_people or flow.amount[k + shift] > 0 else -1
            for _ in range(len(flow.column)):
                if entry < 0:
                    break
                other, carried = flow.owner[entry], flow.amount[entry if seeks_people else k + shift]
                if flow.seen[other] < search and carried > NOBODY:
                    flow.seen[other], flow.parent[other], flow.movable[other] = search, slot, carried
                    flow.queue[size] = other
                    size += 1
                elif flow.seen[other] == search and flow.parent[other] == slot:
                    flow.movable[other] += carried
                entry = flow.following[entry]
                steps += 2
        for place in range(known, known if seeks_people else size):
            other = flow.queue[place]
            room = min(flow.limit[other] - flow.load[other], flow.movable[other])
            if room > max(people, NOBODY):
                end, people = other, room
        if end >= 0:
            break
    flow.counts[OPERATIONS] += steps
    slot = end
    for _ in range(size):
        if slot < 0:
            break
        people, slot = min(people, flow.movable[slot]), flow.parent[slot]
    for turn in range(size if end < 0 and is_final else 0):
        flow.seen[flow.queue[turn]] = _FOR_GOOD
    return end, people


@inlined
def _most_paths(flow: Flow) -> int:
    return 100 + 20 * len(flow.column) + len(flow.left)


@kernel
def fill(flow: Flow, slot: int, most: int, is_final: bool) -> float:
    """Gives the station all the people that it can take, also by relieving others. Returns how many more are served."""
    before = flow.load[slot]
    for _ in range(_most_paths(flow)):
        room = flow.limit[slot] - flow.load[slot]
        if room <= NOBODY or flow.seen[slot] == _FOR_GOOD:
            break
        end, people = _nearest_end(flow, slot, True, most, is_final)
        if end < 0:
            break
        people = min(people, room)
        _take_up(flow, end, people)
        for _ in range(len(flow.column)):
            if end == slot:
                break
            _hand_over(flow, end, flow.parent[end], people)
            end = flow.parent[end]
    return flow.load[slot] - before


@kernel
def empty(flow: Flow, slot: int, most: int) -> float:
    """Hands the station's people to others as far as there is room. Returns how many are then not served."""
    flow.limit[slot] = 0.0
    for _ in range(_most_paths(flow)):
        if flow.load[slot] <= NOBODY:
            break
        end, people = _nearest_end(flow, slot, False, most, False)
        if end < 0:
            break
        for _ in range(len(flow.column)):
            if end == slot:
                break
            _hand_over(flow, flow.parent[end], end, people)
            end = flow.parent[end]
    _remember(flow, slot)
    low, high, shift = _span(flow, slot)
    for k in range(low, high):
        flow.left[flow.rows[k]] += flow.amount[k + shift]
        flow.amount[k + shift] = 0.0
    lost, flow.load[slot] = flow.load[slot], 0.0
    return lost
