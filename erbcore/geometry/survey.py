"""Works out, when asked, how things stood before a plan, in which order to build it, and what it misses."""

import itertools
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import shapely

from erbcore.geometry import shares
from erbcore.geometry.borders import cut_at_borders
from erbcore.geometry.build_order import NO_FEEDER, build_steps
from erbcore.geometry.by_municipality import municipality_covers
from erbcore.geometry.corners import cell_corners, exact_radius
from erbcore.geometry.failures import Losses
from erbcore.geometry.least_reach import least_reach
from erbcore.geometry.loads import loads_of
from erbcore.geometry.places import nearest_names, network_covers, place_covers, unserved_of
from erbcore.geometry.redundancy import redundancy
from erbcore.geometry.remainder import Remainder
from erbcore.geometry.roads import stretches_without_signal
from erbcore.geometry.surface import surface_of
from erbcore.model import earth
from erbcore.model.arrays import Floats, Ints
from erbcore.model.building import Link
from erbcore.model.equipment import UNCALIBRATED_ERROR_DB
from erbcore.model.kind import Counts, Goal
from erbcore.model.measured_plan import MeasuredPlan
from erbcore.model.places import MunicipalityCover, NetworkCover, PlaceCover, Stretch, Unserved
from erbcore.model.points import Demand
from erbcore.model.question import Question
from erbcore.model.station import measuring_order, places_of
from erbcore.model.survey import Before, BuildStep, Gap, Islets, Residents, Uncertainty
from erbcore.model.traffic import Loads

if TYPE_CHECKING:
    from erbcore.geometry.links import Backhaul

_ISLET_SIZES_KM2 = (1.0, 0.1, 0.01)
_MOST_IN_ISLETS = 0.03
_DECIDING = 0.995


class Surveyor:
    """Implements `Survey`."""

    def __init__(self, plan: MeasuredPlan) -> None:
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
        plan = self._plan
        question = plan.question
        places = self._places[self._exists]
        built = self._footprints(self._exists, question.on_level_ground)
        radius = exact_radius(self._surface, places).radius
        reach = plan.range
        if question.goal is Goal.LEAST_RANGE and not self._exists.all():
            is_all = question.kind.counts is Counts.ALL_LAND
            reach = radius if is_all else least_reach(self._surface, question, places, radius)
        people = None if question.demand is None else shares.share_of(built, question.demand)
        served = shares.terrain_shares(self._footprints(self._exists), question)[0] if plan.terrain else None
        towers = tuple(itertools.compress(self._stations, self._exists))
        within = loads_of(self._surface, question, towers, reach).served_share if plan.loads else None
        return Before(len(places), radius, built.land_share, people, reach, served, within)

    @cached_property
    def residents(self) -> Residents | None:
        plan = self._plan
        demand = plan.question.demand
        if demand is None or demand.are_residents:
            return None
        town = surface_of(plan.region.whole or plan.region)
        # Two maps never agree on a border, so slivers alone do not count as people outside.
        if not demand.weights[~town.contains(town.to_plane(demand.marks))].any():
            return None
        demand = cut_at_borders(plan.region, demand)
        inside = demand.weights * town.contains(town.to_plane(demand.marks))
        reached = float(inside @ self._covered_after(demand) / inside.sum()) if inside.any() else None
        return Residents(1 - float(inside.sum()) / demand.total, reached)

    def _covered_before(self, demand: Demand | None) -> Floats:
        """The share of each row that the existing stations reach."""
        if demand is None or not self._exists.any():
            return np.zeros(len(demand or ()))
        return shares.rows_covered(self._footprints(self._exists), demand)

    def _covered_after(self, demand: Demand | None) -> Floats:
        if demand is None or demand is self._plan.question.demand:
            return np.asarray(self._plan.rows_covered)
        return shares.rows_covered(self._footprints(np.ones_like(self._exists)), demand)

    @cached_property
    def _rows_before(self) -> Floats:
        return self._covered_before(self._plan.question.demand)

    @cached_property
    def places(self) -> tuple[PlaceCover, ...]:
        demand = self._plan.question.demand
        return place_covers(self._plan, self._rows_before) if demand and demand.named else ()

    @cached_property
    def by_municipality(self) -> tuple[MunicipalityCover, ...]:
        plan = self._plan
        if not plan.region.members:
            return ()
        demand = plan.question.demand and cut_at_borders(plan.region, plan.question.demand)
        before = self._rows_before if demand is plan.question.demand else self._covered_before(demand)
        return municipality_covers(plan, demand, before, self._covered_after(demand))

    @cached_property
    def stretches(self) -> tuple[Stretch, ...]:
        roads = self._plan.question.demand
        return stretches_without_signal(roads, np.asarray(self._plan.rows_covered)) if roads and roads.is_roads else ()

    @cached_property
    def unserved(self) -> Unserved | None:
        demand = self._plan.question.demand
        return unserved_of(demand, np.asarray(self._plan.rows_covered)) if demand else None

    @cached_property
    def unserved_before(self) -> Unserved | None:
        demand = self._plan.question.demand
        return unserved_of(demand, self._rows_before) if demand else None

    @cached_property
    def networks(self) -> tuple[NetworkCover, ...]:
        return network_covers(self._plan)

    @cached_property
    def uncertainty(self) -> Uncertainty | None:
        question = self._plan.question
        equipment = question.link_budget
        if equipment is None:
            return None
        db = UNCALIBRATED_ERROR_DB if equipment.error_db is None else equipment.error_db

        def share_with(extra_db: float) -> float:
            reach = shares.footprints_of(self._surface, question, self._stations, self._plan.range, extra_db=extra_db)
            return shares.share_of(reach, question.demand)

        return Uncertainty(db, equipment.is_calibrated, share_with(-db), share_with(db))

    @cached_property
    def loads(self) -> Loads:
        plan = self._plan
        return plan.loads or loads_of(self._surface, plan.question, plan.stations, plan.range)

    @cached_property
    def build_steps(self) -> tuple[BuildStep | None, ...]:
        new = [row for row in self._rows if not self._plan.stations[row].exists]
        index_of: dict[int | None, int] = {self._plan.stations[row].id: index for index, row in enumerate(new)}
        links = [self.links[row] for row in new]
        feeders = [index_of.get(link.station, NO_FEEDER) if link else NO_FEEDER for link in links]
        steps = build_steps(self._surface, self._plan.question, self._stations, self._plan.range, feeders)
        return tuple(steps[index] for index in np.argsort(self._rows))

    @cached_property
    def _backhaul(self) -> "Backhaul | None":
        if self._plan.question.fibre is None:
            return None
        from erbcore.geometry.links import Backhaul  # loads numba

        return Backhaul(self._surface, self._plan.question, self._plan.stations)

    @cached_property
    def links(self) -> tuple[Link | None, ...]:
        return self._backhaul.links if self._backhaul else (None,) * len(self._stations)

    def cut_off_by(self, row: int) -> Ints:
        return self._backhaul.cut_off_by(row) if self._backhaul else np.empty(0, dtype=np.int64)

    @cached_property
    def _losses(self) -> Losses:
        return Losses(self._plan, self._plan.question)

    def lost_share(self, row: int) -> float:
        return self._losses.of(row)

    @property
    def backup_share(self) -> float:
        return redundancy(self._surface, self._plan.question, self._stations, self._plan.range).twice

    @cached_property
    def ground_heights(self) -> tuple[float | None, ...]:
        terrain = self._plan.question.terrain
        if terrain is None:
            return (None,) * len(self._stations)
        places = places_of(self._plan.stations)
        heights = zip(terrain.heights_at(places).tolist(), terrain.lacks(places), strict=True)
        return tuple(None if is_lacking else round(height, 1) for height, is_lacking in heights)

    @cached_property
    def municipalities(self) -> tuple[str | None, ...]:
        return self._plan.region.municipalities_at(places_of(self._plan.stations))

    @cached_property
    def gaps(self) -> tuple[Gap, ...]:
        surface = self._surface
        demand = self._plan.question.demand
        if self._plan.land_share >= 1:
            return ()
        covered = self._footprints(np.ones(len(self._exists), dtype=bool))
        parts = earth.polygons_of(covered.uncovered_land)
        people = np.zeros(len(parts))
        inside = shapely.get_coordinates(shapely.point_on_surface(parts))
        if demand is not None and len(parts):
            left = Remainder(surface, shares.counted(surface, self._plan.question), covered)
            points = surface.to_plane(left.spots)
            part, spot = shapely.STRtree(shapely.points(points)).query(parts, "intersects")
            people = demand.total * (np.bincount(part, left.people[spot], len(parts)) + left.weights_in(parts))
            # A gap is shown where most of its people are.
            heaviest_last = np.argsort(left.people[spot], kind="stable")
            inside[part[heaviest_last]] = points[spot[heaviest_last]]
        shapes = surface.unflatten(parts)
        places = surface.to_places(inside)
        names = nearest_names(surface, demand, places)
        gaps = [
            Gap(shape, (x, y), earth.area(shape, surface.planar), None if demand is None else float(count), name)
            for shape, (x, y), count, name in zip(shapes, places.tolist(), people, names, strict=True)
        ]
        return tuple(sorted(gaps, key=lambda gap: (-(gap.people or 0), -gap.area)))

    @cached_property
    def islets(self) -> Islets | None:
        """The small islands, if one decides the answer by holding a hardest spot or a new station."""
        plan = self._plan
        surface = self._surface
        parts = shapely.get_parts(plan.region.geometry)
        if plan.question.kind.counts is not Counts.ALL_LAND or surface.planar or len(parts) < 2:
            return None
        areas = np.array([earth.area(plan.region.with_short_edges(part)) for part in parts])
        corners = cell_corners(surface, self._places)
        owner = shapely.STRtree(surface.flatten(parts))
        is_hard = corners.chord >= _DECIDING * corners.chord.max()
        spots = surface.to_plane(np.vstack([corners.places[is_hard], self._places[~self._exists]]))
        deciding = owner.nearest(shapely.points(spots))
        for km2 in _ISLET_SIZES_KM2:
            is_islet = areas < min(1e6 * km2, areas.max())
            if is_islet[deciding].any() and areas[is_islet].sum() <= _MOST_IN_ISLETS * areas.sum():
                return Islets(km2, int(is_islet.sum()), float(areas[is_islet].sum() / areas.sum()))
        return None
