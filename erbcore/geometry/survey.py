"""Works out, when asked, how things stood before a plan, in which order to build it, and what it misses."""

import heapq
import itertools
import math
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse

from erbcore.geometry import shares
from erbcore.geometry.corners import cell_corners, exact_radius
from erbcore.geometry.least_reach import least_reach
from erbcore.geometry.loads import load_table, loads_of
from erbcore.geometry.remainder import Remainder
from erbcore.geometry.surface import surface_of
from erbcore.model import earth
from erbcore.model.arrays import Floats
from erbcore.model.findings import Findings
from erbcore.model.kind import Counts, Goal
from erbcore.model.question import Question
from erbcore.model.station import measuring_order, places_of
from erbcore.model.survey import NO_GAIN, Before, Gap, Residents, Specks, Turn
from erbcore.model.traffic import Loads

_SPECK_SIZES_KM2 = (1.0, 0.1, 0.01)
_MOST_IN_SPECKS = 0.03
_DECIDING = 0.995


class Surveyor:
    """Implements `Survey`."""

    def __init__(self, plan: Findings) -> None:
        self._plan = plan
        self._surface = surface_of(plan.region)
        self._rows = measuring_order(plan.stations)
        self._stations = tuple(plan.stations[row] for row in self._rows)
        self._places = places_of(self._stations)
        self._exists = np.array([station.exists for station in self._stations])

    def _footprints(self, which: np.ndarray, question: Question | None = None) -> shares.Reach:
        stations = tuple(itertools.compress(self._stations, which))
        return shares.footprints_of(self._surface, question or self._plan.question, stations, self._plan.range)

    @cached_property
    def before(self) -> Before | None:
        if not self._exists.any():
            return None
        plan, places = self._plan, self._places[self._exists]
        built = self._footprints(self._exists, plan.question.on_level_ground)
        question, radius = plan.question, exact_radius(self._surface, places).radius
        reach = plan.range
        if question.goal is Goal.LEAST_RANGE and not self._exists.all():
            is_all = question.kind.counts is Counts.ALL_LAND
            reach = radius if is_all else least_reach(self._surface, question, places, radius)
        people = None if question.demand is None else shares.share_of(built, question.demand)
        served = shares.served(self._footprints(self._exists), question)[0] if question.terrain else None
        towers = tuple(itertools.compress(self._stations, self._exists))
        within = loads_of(self._surface, question, towers, reach).served_share if plan.loads else None
        return Before(len(places), radius, built.land_share, people, reach, served, within)

    @cached_property
    def residents(self) -> Residents | None:
        plan, demand = self._plan, self._plan.question.demand
        if demand is None:
            return None
        town = surface_of(plan.region.whole or plan.region)
        is_inside = town.contains(town.to_plane(demand.marks))
        outside = float(demand.weights[~is_inside].sum())
        if not outside:
            return None
        inside = demand.weights * is_inside
        reached = float(inside @ plan.rows_covered / inside.sum()) if inside.any() else None
        return Residents(outside / demand.total, reached)

    @cached_property
    def loads(self) -> Loads:
        plan = self._plan
        return plan.loads or loads_of(self._surface, plan.question, plan.stations, plan.range)

    @cached_property
    def turns(self) -> tuple[Turn | None, ...]:
        new = np.flatnonzero(~self._exists)
        order, gains = (self._order_within_capacity if self._plan.loads else self._order)() if len(new) else ([], [])
        turns: list[Turn | None] = [None] * len(self._exists)
        for place, (column, gain) in enumerate(zip(order, gains, strict=True), 1):
            turns[self._rows[new[column]]] = Turn(place, gain if gain > NO_GAIN else 0.0)
        return tuple(turns)

    def _order(self) -> tuple[list[int], list[float]]:
        built = self._footprints(self._exists) if self._exists.any() else None
        left = Remainder(self._surface, shares.counted(self._surface, self._plan.question), built)
        covers, weights, _ = left.table(self._footprints(~self._exists))
        return _greedy_order(covers.tocsc(), weights.copy())

    def _order_within_capacity(self) -> tuple[list[int], list[float]]:
        """A rough sharing out settles the order, and the flow then gives each true gain."""
        from erbcore.compute.flows import gains_in_turn  # only this needs numba

        plan, towers, new = self._plan, np.flatnonzero(self._exists), np.flatnonzero(~self._exists)
        table = load_table(self._surface, plan.question, self._stations, plan.range)
        columns, left, room = table.covers.tocsc(), table.weights.copy(), plan.question.room
        _greedy_order(columns[:, towers], left, room)
        order = _greedy_order(columns[:, new], left, room)[0]
        return order, gains_in_turn(columns, table.weights, np.append(towers, new[order]), room)[len(towers) :].tolist()

    @cached_property
    def gaps(self) -> tuple[Gap, ...]:
        surface, demand = self._surface, self._plan.question.demand
        if self._plan.land_share >= 1:
            return ()
        covered = self._footprints(np.ones(len(self._exists), dtype=bool))
        parts = earth.polygons_of(covered.uncovered_land)
        people, inside = np.zeros(len(parts)), shapely.get_coordinates(shapely.point_on_surface(parts))
        if demand is not None and len(parts):
            left = Remainder(surface, shares.counted(surface, self._plan.question), covered)
            points = surface.to_plane(left.spots)
            part, spot = shapely.STRtree(shapely.points(points)).query(parts, "intersects")
            people = demand.total * (np.bincount(part, left.people[spot], len(parts)) + left.weights_in(parts))
            # A gap is shown where most of its people are.
            heaviest_last = np.argsort(left.people[spot], kind="stable")
            inside[part[heaviest_last]] = points[spot[heaviest_last]]
        shapes, places = surface.unflatten(parts), surface.to_places(inside).tolist()
        gaps = [
            Gap(shape, (x, y), earth.area(shape, surface.planar), None if demand is None else float(count))
            for shape, (x, y), count in zip(shapes, places, people, strict=True)
        ]
        return tuple(sorted(gaps, key=lambda gap: (-(gap.people or 0), -gap.area)))

    @cached_property
    def specks(self) -> Specks | None:
        """A speck decides if it holds a hardest spot, or a new station."""
        plan, surface = self._plan, self._surface
        parts = shapely.get_parts(plan.region.geometry)
        if plan.question.kind.counts is not Counts.ALL_LAND or surface.planar or len(parts) < 2:
            return None
        areas = np.array([earth.area(plan.region.with_short_edges(part)) for part in parts])
        corners = cell_corners(surface, self._places)
        owner = shapely.STRtree(surface.flatten(parts))
        is_hard = corners.chord >= _DECIDING * corners.chord.max()
        spots = surface.to_plane(np.vstack([corners.places[is_hard], self._places[~self._exists]]))
        deciding = owner.nearest(shapely.points(spots))
        for km2 in _SPECK_SIZES_KM2:
            is_speck = areas < min(1e6 * km2, areas.max())
            if is_speck[deciding].any() and areas[is_speck].sum() <= _MOST_IN_SPECKS * areas.sum():
                return Specks(km2, int(is_speck.sum()), float(areas[is_speck].sum() / areas.sum()))
        return None


def _greedy_order(columns: sparse.csc_array, left: Floats, room: float = math.inf) -> tuple[list[int], list[float]]:
    """Each time, the column with the most that is `left`, of which it takes what it has room for."""
    waiting, order, gains = sorted((-gain, column) for column, gain in enumerate((columns.T @ left).tolist())), [], []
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
