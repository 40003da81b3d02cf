"""One municipality's part of a plan for a state, measured again as a plan of its own."""

import itertools
from dataclasses import replace

import numpy as np
import shapely

from erbcore.geometry.borders import cut_at_borders
from erbcore.geometry.by_municipality import towns_of_rows
from erbcore.geometry.edits import measured_as
from erbcore.geometry.surface import surface_of
from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.model.plan import Plan
from erbcore.model.points import Demand
from erbcore.model.region import Region
from erbcore.model.rules import Rules
from erbcore.model.station import Station, places_of
from erbcore.model.terrain import LONGEST_PATH_M


def part_in(plan: Plan, code: str, town: Region) -> Plan:
    """The town's own demand, with its new stations, those next door that add to them, and the feeders of both.

    Some stand in other towns, so where they stand is no longer checked.
    """
    question = plan.question
    demand = question.demand
    if demand is not None:
        demand = cut_at_borders(plan.region, demand)
        rows = np.flatnonzero(towns_of_rows(plan.region, demand) == plan.region.member_codes.index(code))
        if not demand.weights[rows].any():
            raise InputError(
                say("{region} has none of the {people}. Pick another.", region=town.label, **question.nouns)
            )
        demand = demand.in_rows(rows)
    near = _measured(plan, town, demand, _may_reach(plan, town, demand.marks if demand else None))
    needed = {record.station.id for record in near.records if record.gain or record.schools_gained}
    fewer = _measured(plan, town, demand, needed | {station.id for station in _own_stations(plan, code)})
    # Under backup, the first of a pair gains nothing and is needed all the same.
    return fewer if fewer.share >= near.share and fewer.required_missed == near.required_missed else near


def _own_stations(plan: Plan, code: str) -> list[Station]:
    """The new stations that the table by municipality counts for this one."""
    towns = plan.region.members_at(places_of(plan.new_stations))
    return list(itertools.compress(plan.new_stations, towns == plan.region.member_codes.index(code)))


def _measured(plan: Plan, town: Region, demand: Demand | None, kept: set[int]) -> Plan:
    """The town's plan with these of the new stations, and with their feeders."""
    question = plan.question
    feeders = {record.station.id: record.link.station for record in plan.records if record.link and record.link.station}
    for _ in range(question.most_hops):
        kept = kept | {feeders[number] for number in kept if number in feeders}
    new = tuple(replace(station, rules=()) for station in plan.new_stations if station.id in kept)
    by_hand = tuple(
        station for station in plan.stations if station.exists and station.rules[0] not in question.listed_existing
    )
    corners = np.reshape(town.geometry.bounds, (2, 2))
    asked = replace(
        question,
        demand=demand,
        terrain=question.terrain and question.terrain.around(np.vstack([corners, places_of(new)]), LONGEST_PATH_M),
        stations=None,
        add=len(new),
        range=question.range if question.has_range else plan.range,
        target=None,
        budget=None,
        placement="anywhere",
        rules=Rules(existing=tuple(replace(tower, group=None) for tower in question.rules.existing)),
        access=None,
        access_m=None,
        must_serve=question.must_serve and question.must_serve.within(town.geometry),
    )
    by_hand = tuple(replace(station, rules=station.rules[:1]) for station in by_hand)
    return measured_as(replace(plan, region=town, stations=(*by_hand, *new)), asked)


def _may_reach(plan: Plan, town: Region, spots: np.ndarray | None) -> set[int]:
    surface = surface_of(town)
    land = surface.shape if spots is None else surface.shape | shapely.multipoints(surface.to_plane(spots)).convex_hull
    away = shapely.distance(land, shapely.points(surface.to_plane(places_of(plan.stations))))
    is_near = away <= 1.01 * plan.question.farthest_reach(plan.ranges)
    return {station.id for station in itertools.compress(plan.stations, is_near)}
