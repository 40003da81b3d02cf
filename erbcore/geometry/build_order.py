"""A good order in which to build a plan's new stations: each time, the one that adds the most."""

import heapq
import math

import numpy as np
from scipy import sparse

from erbcore.geometry import shares
from erbcore.geometry.loads import load_table
from erbcore.geometry.remainder import Remainder
from erbcore.geometry.surface import Surface
from erbcore.model.arrays import Floats
from erbcore.model.question import Question
from erbcore.model.station import Station
from erbcore.model.survey import NO_GAIN, BuildStep

_Order = tuple[list[int], list[float]]
"""Indices among the new stations, in order of building, and the share that each then adds."""


def build_steps(
    surface: Surface, question: Question, stations: tuple[Station, ...], reach: float
) -> list[BuildStep | None]:
    """Each station's step in the order of building; None for those that exist."""
    steps: list[BuildStep | None] = [None] * len(stations)
    new = [row for row, station in enumerate(stations) if not station.exists]
    if not new:
        return steps
    find_order = _order_by_reach if question.capacity is None else _order_within_capacity
    order, gains = find_order(surface, question, stations, reach)
    for number, (index, gain) in enumerate(zip(order, gains, strict=True), 1):
        steps[new[index]] = BuildStep(number, gain if gain > NO_GAIN else 0.0)
    return steps


def _order_by_reach(surface: Surface, question: Question, stations: tuple[Station, ...], reach: float) -> _Order:
    towers = tuple(station for station in stations if station.exists)
    new = tuple(station for station in stations if not station.exists)
    built = shares.footprints_of(surface, question, towers, reach) if towers else None
    left = Remainder(surface, shares.counted(surface, question), built)
    covers, weights, _ = left.table(shares.footprints_of(surface, question, new, reach))
    return _greedy_order(covers.tocsc(), weights.copy())


def _order_within_capacity(surface: Surface, question: Question, stations: tuple[Station, ...], reach: float) -> _Order:
    """A rough sharing out settles the order, and a maximum flow then gives each true gain."""
    from erbcore.compute.flows import gains_in_turn  # loads numba

    towers = np.flatnonzero([station.exists for station in stations])
    new = np.flatnonzero([not station.exists for station in stations])
    table = load_table(surface, question, stations, reach)
    columns = table.covers.tocsc()
    left = table.weights.copy()
    _greedy_order(columns[:, towers], left, question.room)
    order, _ = _greedy_order(columns[:, new], left, question.room)
    gains = gains_in_turn(columns, table.weights, np.append(towers, new[order]), question.room)
    return order, gains[len(towers) :].tolist()


def _greedy_order(columns: sparse.csc_array, left: Floats, room: float = math.inf) -> _Order:
    """Pick each time the column that covers the most of `left`, and take from `left` what it has room for."""
    waiting = sorted((-gain, column) for column, gain in enumerate((columns.T @ left).tolist()))
    order = []
    gains = []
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
            gains.append(gain)
    return order, gains
