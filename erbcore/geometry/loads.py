"""Which station serves whom: the best one, and under a capacity any that reaches them and has room."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse

from erbcore.compute.equal_rows import equal_rows
from erbcore.geometry import shares
from erbcore.geometry.discs import ALMOST_ALL
from erbcore.geometry.pieces import cells_of, flat_shapes
from erbcore.geometry.remainder import Remainder
from erbcore.geometry.surface import Surface
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.model.question import Question
from erbcore.model.station import Station, measuring_order, places_of
from erbcore.model.traffic import Loads

# scipy's flows are whole numbers of 32 bits. Scaled by a power of two, whole people stay whole.
_MOST_UNITS = 2**30


class LoadTable(NamedTuple):
    """Rows of people: the stations that reach each, its share of all, and its best station or -1."""

    covers: sparse.csr_array
    weights: Floats
    best: Ints
    is_exact: bool


def loads_of(surface: Surface, question: Question, stations: tuple[Station, ...], reach: float) -> Loads:
    order = measuring_order(stations)
    loads = _loads_in_order(surface, question, tuple(stations[row] for row in order), reach)
    back = np.argsort(order)
    people = tuple(loads.people[row] for row in back)
    return replace(loads, people=people, is_overloaded=tuple(loads.is_overloaded[row] for row in back))


def _loads_in_order(surface: Surface, question: Question, stations: tuple[Station, ...], reach: float) -> Loads:
    assert question.demand is not None
    total = question.demand.total
    count = len(stations)
    if question.capacity is None:
        footprints, left = _whole(surface, question, stations, reach)
        counted = shares.counted(surface, question)
        # The servers of these very spots are remembered.
        spots, weights = (
            (counted.spots, counted.weights / counted.total) if counted and left.is_points else left.as_spots(reach)
        )
        people: Floats = np.bincount(footprints.servers(spots) + 1, weights, count + 1)[1:].astype(float)
        return Loads(tuple((total * people).tolist()), min(1.0, people.sum()), (False,) * count, left.is_points)
    table = load_table(surface, question, stations, reach)
    if question.backup:
        table = table._replace(best=np.where(np.diff(table.covers.indptr) > 1, table.best, -1))
    people, is_overloaded = _shared_out(table, total, question.capacity)
    served = shares.share_of(shares.footprints_of(surface, question, stations, reach), question.demand)
    if is_overloaded.any() or (question.backup and table.weights[table.best < 0].any()):
        served = min(served, math.fsum(people) / total, ALMOST_ALL)
    return Loads(tuple(people.tolist()), served, tuple(is_overloaded.tolist()), table.is_exact)


def _whole(
    surface: Surface, question: Question, stations: tuple[Station, ...], reach: float
) -> tuple[shares.Reach, Remainder]:
    """The stations, existing ones among them, and all the people."""
    footprints = shares.footprints_of(surface, question, stations, reach, with_tower_columns=True)
    return footprints, Remainder(surface, shares.counted(surface, question))


def load_table(surface: Surface, question: Question, stations: tuple[Station, ...], reach: float) -> LoadTable:
    assert question.demand is not None
    footprints, left = _whole(surface, question, stations, reach)
    if not left.is_points:
        extent = float(np.abs(shapely.total_bounds(flat_shapes(surface, question.demand))).max())
        if cut := footprints.faces(cells_of(surface, places_of(stations), extent)):
            inside = surface.to_places(shapely.get_coordinates(shapely.point_on_surface(cut[0])))
            covers = sparse.vstack([footprints.reaching(left.spots), cut[1]], format="csr")
            best = footprints.servers(np.vstack([left.spots, inside]))
            return LoadTable(covers, np.append(left.people, left.weights_in(cut[0])), _among(covers, best), True)
    spots, weights = left.as_spots(reach)
    covers = footprints.reaching(spots)
    return LoadTable(
        covers, weights, _among(covers, footprints.servers(spots)), left.is_points and not question.is_estimate
    )


def _among(covers: sparse.csr_array, best: Ints) -> Ints:
    """The best stations, corrected where one on a rim does not reach its row in the table."""
    rows = np.flatnonzero(np.diff(covers.indptr))
    settled = np.full(len(best), -1)
    if len(rows):
        agrees = (best[rows] >= 0) & (covers[rows, best[rows].clip(min=0)] > 0)
        settled[rows] = np.where(agrees, best[rows], covers.indices[covers.indptr[rows]])
    return settled


def _shared_out(table: LoadTable, total: float, capacity: float) -> tuple[Floats, Bools]:
    """Everyone starts at their best station. A maximum flow then carries each station's excess to those with room."""
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    count = table.covers.shape[1]
    rows = np.flatnonzero(table.best >= 0)
    first, group = equal_rows(table.covers, rows, table.best)
    covers = table.covers[first].tocoo()
    home = table.best[first]
    scale = 2.0 ** math.floor(math.log2(_MOST_UNITS / total))
    people = np.bincount(group, table.weights[rows] * total, len(first))
    # Rounding the running sum, station by station, keeps the errors of many small rows from adding up.
    order = np.argsort(home, kind="stable")
    units = np.empty(len(home))
    units[order] = np.diff(np.round(np.cumsum(people[order]) * scale), prepend=0)
    limit = math.floor(min(capacity, 1.5 * total) * scale + 1e-3)
    excess = np.bincount(home, units, count) - limit
    if excess.max() <= 0:
        return np.bincount(home, people, count).clip(max=capacity), np.zeros(count, dtype=bool)
    stations = np.arange(count)
    groups = count + np.arange(len(home))
    source = count + len(home)
    sink = count + len(home) + 1
    is_away = covers.col != home[covers.row]
    tails = np.concatenate([np.full(count, source), stations, home, groups[covers.row[is_away]]])
    heads = np.concatenate([stations, np.full(count, sink), groups, covers.col[is_away]])
    room = np.concatenate([excess.clip(min=0), (-excess).clip(min=0), units, units[covers.row[is_away]]])
    network = sparse.csr_array((room.astype(np.int32), (tails, heads)), shape=(sink + 1, sink + 1))
    flow = maximum_flow(network, source, sink).flow
    # Those to which more excess could still be moved are all full: they are one side of the least cut.
    reached = breadth_first_order((network - flow) > 0, source, return_predecessors=False)
    spare = (-excess).clip(min=0) - flow[:count, [sink]].toarray().ravel()
    return np.where(spare > 0, (limit - spare) / scale, capacity), np.isin(stations, reached)
