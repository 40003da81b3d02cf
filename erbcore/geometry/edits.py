"""What-ifs: a plan with a station moved, added, removed or lost, measured again without a search."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from erbcore.geometry.assess import assess
from erbcore.geometry.corners import exact_radius
from erbcore.geometry.discs import Discs
from erbcore.geometry.surface import surface_of
from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.model.kind import Counts, Goal
from erbcore.model.plan import Plan
from erbcore.model.question import MAX_STATIONS, Question
from erbcore.model.station import Station, places_of
from erbcore.model.terrain import Terrain


def with_change(plan: Plan, number: int, **values: Any) -> Plan:
    """The plan with other values for one station: `x` and `y`, `name` or `pinned`."""
    stations = tuple(replace(station, **values) if station.id == number else station for station in plan.stations)
    if (places_of(stations) == places_of(plan.stations)).all():
        return replace(plan, stations=stations)
    return _remeasured(
        plan, tuple(_on_a_site(plan, station) if station.id == number else station for station in stations)
    )


def _on_a_site(plan: Plan, station: Station) -> Station:
    """In a plan from a list, a new station snaps to the nearest site."""
    sites = plan.question.sites
    if sites is None or station.rules:
        return station
    site = int(surface_of(plan.region).distance(sites.places, (station.x, station.y)).argmin())
    return replace(
        station, x=float(sites.places[site, 0]), y=float(sites.places[site, 1]), name=sites.names[site], site=site
    )


def with_station(plan: Plan, place: tuple[float, float]) -> Plan:
    if len(plan.new_stations) >= MAX_STATIONS:
        raise InputError(say("A plan holds at most {limit:,} new stations. Remove one first.", limit=MAX_STATIONS))
    number = max(station.id for station in plan.stations) + 1
    return _remeasured(plan, (*plan.stations, _on_a_site(plan, Station(number, f"Station {number}", *place))))


def without_station(plan: Plan, number: int) -> Plan:
    if len(plan.stations) == 1:
        raise InputError(say("A plan needs at least one station. Add another before removing this one."))
    return _remeasured(plan, tuple(station for station in plan.stations if station.id != number))


def on_terrain(plan: Plan, terrain: Terrain, reach: float | None = None) -> Plan:
    """The same stations, measured over the real ground at the plan's range or at `reach`."""
    return _measured_as(plan, replace(_for_a_share(plan, reach), terrain=terrain))


def with_capacity(plan: Plan, capacity: float | None, reach: float | None = None) -> Plan:
    """The same stations, each with room for so many people."""
    return _measured_as(plan, replace(_for_a_share(plan, reach), capacity=capacity))


def _for_a_share(plan: Plan, reach: float | None) -> Question:
    """Neither a least range nor all the land can be asked of hills or of full stations, so it becomes the share."""
    question = plan.question
    has_target = question.has_range and question.target and question.kind.counts is not Counts.ALL_LAND
    if has_target or question.goal is Goal.GREATEST_SHARE:
        return question
    counted = replace(question, stations=question.total or len(plan.stations), add=None, target=None)
    asked = replace(counted, range=question.range if question.has_range else reach or plan.range)
    return replace(asked, stations=None, add=len(plan.new_stations)) if question.builds_on_today else asked


def _measured_as(plan: Plan, question: Question) -> Plan:
    return replace(assess(plan.region, question, plan.settings, plan.stations), name=plan.name)


def _remeasured(plan: Plan, stations: tuple[Station, ...]) -> Plan:
    question = plan.question.recounted(len(stations))
    return replace(assess(plan.region, question, plan.settings, stations), proof=plan.proof)


@dataclass(frozen=True)
class Failure:
    """If the station fails: the land that loses its cover, and the radius that the others then need, if any."""

    station: Station
    area_lost: float
    radius_needed: float | None


def failures(plan: Plan) -> Iterator[Failure]:
    surface, places = surface_of(plan.region), places_of(plan.stations)
    discs = Discs(surface, places, plan.ranges).polygons
    tree = shapely.STRtree(discs)
    for index, station in enumerate(plan.stations):
        neighbours = np.setdiff1d(tree.query(discs[index]), index)
        lost = (discs[index] - shapely.union_all(discs[neighbours])) & surface.shape
        others = np.delete(places, index, axis=0)
        needed = exact_radius(surface, others).radius if len(others) else None
        yield Failure(station, surface.ground_area(lost), needed)
