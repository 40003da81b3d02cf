"""Works out, when asked, how things stood before a plan, in which order to build it, and what it misses."""

import heapq
import itertools
from functools import cached_property

import numpy as np
import shapely

from erbcore.geometry import shares
from erbcore.geometry.corners import cell_corners, exact_radius
from erbcore.geometry.least_reach import least_reach
from erbcore.geometry.remainder import Remainder
from erbcore.geometry.surface import surface_of
from erbcore.model import earth
from erbcore.model.findings import Findings
from erbcore.model.kind import Counts, Goal
from erbcore.model.question import Question
from erbcore.model.station import places_of
from erbcore.model.survey import NO_GAIN, Before, Gap, Specks, Turn

_SPECK_SIZES_KM2 = (1.0, 0.1, 0.01)
_MOST_IN_SPECKS = 0.03
_DECIDING = 0.995


class Surveyor:
    """Implements `Survey`."""

    def __init__(self, plan: Findings) -> None:
        self._plan, self._surface, self._places = plan, surface_of(plan.region), places_of(plan.stations)
        self._exists = np.array([station.exists for station in plan.stations])

    def _footprints(self, which: np.ndarray, question: Question | None = None) -> shares.Footprints:
        stations = tuple(itertools.compress(self._plan.stations, which))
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
        return Before(len(places), radius, built.land_share, people, reach, served)

    @cached_property
    def turns(self) -> tuple[Turn | None, ...]:
        """Each time, the station that adds most."""
        turns: list[Turn | None] = [None] * len(self._exists)
        if self._exists.all():
            return tuple(turns)
        built = self._footprints(self._exists) if self._exists.any() else None
        covers, weights, _ = Remainder(self._surface, shares.counted(self._surface, self._plan.question), built).table(
            self._footprints(~self._exists)
        )
        columns, left, new = covers.tocsc(), weights.copy(), np.flatnonzero(~self._exists)
        waiting = sorted((-gain, column) for column, gain in enumerate((columns.T @ left).tolist()))
        while waiting:
            column = heapq.heappop(waiting)[1]
            rows = columns.indices[columns.indptr[column] : columns.indptr[column + 1]]
            gain = float(left[rows].sum())
            # Gains only fall, so one that still leads the list needs no other to be looked at again.
            if waiting and gain < -waiting[0][0] * (1 - 1e-12):
                heapq.heappush(waiting, (-gain, column))
            else:
                left[rows], turns[new[column]] = 0, Turn(len(new) - len(waiting), gain if gain > NO_GAIN else 0.0)
        return tuple(turns)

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
