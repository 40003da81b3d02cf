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
_DEAD_END = 2**62
"""In `Flow.seen`, marks a station from which no path will ever lead to unserved people."""


class Flow(NamedTuple):
    """The arrays of one flow. They are made once, since kernels allocate nothing."""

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
    """A flow with no station open. It has a slot for each of the `sizes`: the most rows that its column may have."""
    base = np.append(0, np.cumsum(sizes)).astype(np.int64)
    slots = len(sizes)
    entries = int(np.sum(sizes))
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
    """The people that each column adds to those served, when the columns open in this order."""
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
    """The start and end of the slot's rows in the table, and what to add to a position there to get its entry."""
    low, high = flow.first[flow.column[slot]], flow.first[flow.column[slot] + 1]
    flow.counts[OPERATIONS] += high - low + 8
    return low, high, flow.base[slot] - low


@kernel
def open_station(flow: Flow, slot: int, column: int, capacity: float) -> None:
    """Put a column in a free slot. It serves nobody until `fill` is called."""
    flow.column[slot] = column
    flow.load[slot] = 0.0
    flow.limit[slot] = capacity
    low, high, shift = _span(flow, slot)
    for k in range(low, high):
        row = flow.rows[k]
        flow.amount[k + shift] = 0.0
        flow.following[k + shift] = flow.head[row]
        flow.head[row] = k + shift


@kernel
def close_station(flow: Flow, slot: int) -> None:
    """Free the slot, which `empty` must have emptied."""
    low, high, shift = _span(flow, slot)
    for k in range(low, high):
        entry = k + shift
        before = flow.head[flow.rows[k]]
        if before == entry:
            flow.head[flow.rows[k]] = flow.following[entry]
            continue
        for _ in range(len(flow.column)):
            if flow.following[before] == entry:
                break
            before = flow.following[before]
        flow.following[before] = flow.following[entry]
    flow.column[slot] = -1
    flow.load[slot] = 0.0
    flow.limit[slot] = 0.0


@kernel
def begin_trial(flow: Flow) -> None:
    """Start to record changes, so that `undo_trial` can take them back."""
    flow.counts[_TRIAL] += 1
    flow.counts[_TOUCHED] = 0


@inlined
def _remember(flow: Flow, slot: int) -> None:
    """Save the slot's amounts, the first time that a trial changes them."""
    if flow.saved_in[slot] != flow.counts[_TRIAL]:
        flow.saved_in[slot] = flow.counts[_TRIAL]
        flow.touched[flow.counts[_TOUCHED]] = slot
        flow.counts[_TOUCHED] += 1
        low, high, shift = _span(flow, slot)
        for entry in range(low + shift, high + shift):
            flow.saved[entry] = flow.amount[entry]


@kernel
def undo_trial(flow: Flow) -> None:
    """Serve everyone as at `begin_trial`, and begin another. No station may have closed in between."""
    for turn in range(flow.counts[_TOUCHED]):
        slot = flow.touched[turn]
        load = 0.0
        low, high, shift = _span(flow, slot)
        for k in range(low, high):
            flow.left[flow.rows[k]] += flow.amount[k + shift] - flow.saved[k + shift]
            flow.amount[k + shift] = flow.saved[k + shift]
            load += flow.saved[k + shift]
        flow.load[slot] = load
    begin_trial(flow)


@kernel
def _hand_over(flow: Flow, giver: int, taker: int, people: float) -> None:
    """Move this many people from one station to another, in the rows that both reach."""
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
    """Give the station this many of the unserved people in its reach."""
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
def _augmenting_path(flow: Flow, start: int, seeks_people: bool, most: int, is_final: bool) -> tuple[int, float]:
    """Search breadth first for a station with unserved people in reach if `seeks_people`, or else with room.

    Returns that station, or -1, and the people that the path can carry. `flow.parent` leads back to `start`. It looks
    through the rows of `most` stations. With `is_final`, those of a failed search are never tried again.
    """
    flow.counts[_SEARCH] += 1
    search = flow.counts[_SEARCH]
    size = 1
    steps = 0
    flow.seen[start] = search
    flow.parent[start] = -1
    flow.movable[start] = np.inf
    flow.queue[0] = start
    end = -1
    people = 0.0
    for turn in range(min(most, len(flow.column))):
        if turn == size:
            break
        slot = flow.queue[turn]
        known = size
        people = 0.0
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
                other = flow.owner[entry]
                carried = flow.amount[entry if seeks_people else k + shift]
                if flow.seen[other] < search and carried > NOBODY:
                    flow.seen[other] = search
                    flow.parent[other] = slot
                    flow.movable[other] = carried
                    flow.queue[size] = other
                    size += 1
                elif flow.seen[other] == search and flow.parent[other] == slot:
                    flow.movable[other] += carried
                entry = flow.following[entry]
                steps += 2
        if not seeks_people:
            for place in range(known, size):
                other = flow.queue[place]
                room = min(flow.limit[other] - flow.load[other], flow.movable[other])
                if room > max(people, NOBODY):
                    end = other
                    people = room
        if end >= 0:
            break
    flow.counts[OPERATIONS] += steps
    slot = end
    for _ in range(size):
        if slot < 0:
            break
        people = min(people, flow.movable[slot])
        slot = flow.parent[slot]
    if end < 0 and is_final:
        for turn in range(size):
            flow.seen[flow.queue[turn]] = _DEAD_END
    return end, people


@inlined
def _most_paths(flow: Flow) -> int:
    """A bound on the paths of one call, so that rounding cannot keep it from ending."""
    return 100 + 20 * len(flow.column) + len(flow.left)


@kernel
def fill(flow: Flow, slot: int, most: int, is_final: bool) -> float:
    """Give the station all the people that it can take, also by relieving others. Returns how many more are served."""
    before = flow.load[slot]
    for _ in range(_most_paths(flow)):
        room = flow.limit[slot] - flow.load[slot]
        if room <= NOBODY or flow.seen[slot] == _DEAD_END:
            break
        end, people = _augmenting_path(flow, slot, True, most, is_final)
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
    """Hand the station's people to others as far as there is room. Returns how many are then not served."""
    flow.limit[slot] = 0.0
    for _ in range(_most_paths(flow)):
        if flow.load[slot] <= NOBODY:
            break
        end, people = _augmenting_path(flow, slot, False, most, False)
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
    lost = flow.load[slot]
    flow.load[slot] = 0.0
    return lost
