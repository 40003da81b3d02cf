"""A good order in which to build a plan's new stations: each time the one that adds the most, after its feeder."""

import heapq
import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from erbcore.geometry import shares
from erbcore.geometry.loads import load_table
from erbcore.geometry.redundancy import rows_left
from erbcore.geometry.remainder import Remainder
from erbcore.geometry.surface import Surface
from erbcore.model.arrays import Floats, Ints
from erbcore.model.question import Question
from erbcore.model.station import Station
from erbcore.model.survey import NO_GAIN, BuildStep

NO_FEEDER = -1

_Order = tuple[list[int], list[float]]
"""Indices among the new stations, in order of building, and the share that each then adds."""


def build_steps(
    surface: Surface, question: Question, stations: tuple[Station, ...], reach: float, feeders: Sequence[int]
) -> list[BuildStep | None]:
    """Each station's step; None for those that exist. `feeders` has each new one's, as an index among the new."""
    steps: list[BuildStep | None] = [None] * len(stations)
    new = [row for row, station in enumerate(stations) if not station.exists]
    if not new:
        return steps
    find_order = _order_by_reach if question.capacity is None else _order_within_capacity
    order, gains = find_order(surface, question, stations, reach, feeders)
    schools = _schools_gained(surface, question, stations, reach, order)
    for number, (index, gain, count) in enumerate(zip(order, gains, schools, strict=True), 1):
        steps[new[index]] = BuildStep(number, gain if gain > NO_GAIN else 0.0, count)
    return steps


def _old_and_new(
    surface: Surface, question: Question, stations: tuple[Station, ...], reach: float
) -> tuple[shares.Reach | None, shares.Reach]:
    towers = tuple(station for station in stations if station.exists)
    new = tuple(station for station in stations if not station.exists)
    built = shares.footprints_of(surface, question, towers, reach) if towers else None
    return built, shares.footprints_of(surface, question, new, reach)


def _order_by_reach(
    surface: Surface, question: Question, stations: tuple[Station, ...], reach: float, feeders: Sequence[int]
) -> _Order:
    built, new = _old_and_new(surface, question, stations, reach)
    if question.backup:
        rows = rows_left(surface, question, built, reach)
        covers, weights, needs = new.reaching(rows.spots), rows.weights, rows.needs
    else:
        covers, weights, _ = Remainder(surface, shares.counted(surface, question), built).table(new)
        needs = np.ones(len(weights), dtype=np.int64)
    columns = covers.tocsc()
    order = _feeders_first(_greedy_order(columns, weights * (np.diff(covers.indptr) >= needs)), feeders)
    return order, _gains_in_order(columns, weights, needs, order)


def _order_within_capacity(
    surface: Surface, question: Question, stations: tuple[Station, ...], reach: float, feeders: Sequence[int]
) -> _Order:
    """A rough sharing out settles the order, and a maximum flow then gives each true gain."""
    from erbcore.compute.flows import gains_in_turn  # loads numba

    towers = np.flatnonzero([station.exists for station in stations])
    new = np.flatnonzero([not station.exists for station in stations])
    table = load_table(surface, question, stations, reach)
    columns = table.covers.tocsc()
    left = table.weights.copy()
    _greedy_order(columns[:, towers], left, question.room)
    order = _feeders_first(_greedy_order(columns[:, new], left, question.room), feeders)
    opened = np.append(towers, new[order])
    if not question.backup:
        return order, gains_in_turn(columns, table.weights, opened, question.room)[len(towers) :].tolist()
    # Which rows count changes with each station, so each step has a flow of its own.
    steps = [opened[:count] for count in range(len(towers), len(opened) + 1)]
    served = [
        gains_in_turn(columns, table.weights * (columns[:, own].sum(1) > 1), own, question.room).sum() for own in steps
    ]
    return order, np.diff(served).tolist()


def _greedy_order(columns: sparse.csc_array, left: Floats, room: float = math.inf) -> list[int]:
    """Pick each time the column that covers the most of `left`, and take from `left` what it has room for."""
    waiting = sorted((-gain, column) for column, gain in enumerate((columns.T @ left).tolist()))
    order = []
    while waiting:
        column = heapq.heappop(waiting)[1]
        rows = columns.indices[columns.indptr[column] : columns.indptr[column + 1]]
        gain = float(left[rows].sum())
        # Gains only fall, so one that still leads the list needs no other to be looked at again.
        if waiting and gain < -waiting[0][0] * (1 - 1e-12):
            heapq.heappush(waiting, (-gain, column))
        else:
            left[rows] *= 1 - room / max(gain, room) if room < math.inf else 0
            order.append(column)
    return order


def _feeders_first(order: list[int], feeders: Sequence[int]) -> list[int]:
    """The order, with each feeder brought forward to just before the first station that needs it."""
    placed: dict[int, None] = {}
    for index in order:
        chain = [index]
        while feeders[chain[-1]] != NO_FEEDER:
            chain.append(feeders[chain[-1]])
        placed |= dict.fromkeys(reversed(chain))
    return list(placed)


def _gains_in_order(columns: sparse.csc_array, weights: Floats, needs: Ints, order: list[int]) -> list[float]:
    """The weight of the rows to which each column, in turn, gives the last station that they need."""
    lack = needs.copy()
    gains = []
    for column in order:
        rows = columns.indices[columns.indptr[column] : columns.indptr[column + 1]]
        lack[rows] -= 1
        gains.append(float(weights[rows][lack[rows] == 0].sum()))
    return gains


def _schools_gained(
    surface: Surface, question: Question, stations: tuple[Station, ...], reach: float, order: list[int]
) -> list[int]:
    """How many schools each new station, in turn, is the first to reach."""
    demand = question.demand
    if demand is None or "school" not in demand.kinds:
        return [0] * len(order)
    schools = demand.marks[demand.kinds == "school"]
    built, new = _old_and_new(surface, question, stations, reach)
    needs = 1 - (built.reached(schools) if built else np.zeros(len(schools))).astype(np.int64)
    return [
        round(count) for count in _gains_in_order(new.reaching(schools).tocsc(), np.ones(len(schools)), needs, order)
    ]
