"""Measures stations into a plan: its radius, its shares, its loads and its rules."""

from dataclasses import replace

import numpy as np

from erbcore.geometry import shares
from erbcore.geometry.bounds import simple_bound
from erbcore.geometry.building_checks import all_outcomes, required_missed
from erbcore.geometry.corners import exact_radius
from erbcore.geometry.least_reach import least_reach
from erbcore.geometry.loads import loads_of
from erbcore.geometry.places import named_after_places
from erbcore.geometry.surface import surface_of
from erbcore.geometry.survey import Surveyor
from erbcore.language.message import say
from erbcore.model.equipment import Equipment
from erbcore.model.errors import InputError
from erbcore.model.kind import Counts, Goal
from erbcore.model.plan import Plan
from erbcore.model.points import Demand
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.model.station import Station, keys_of, places_of
from erbcore.model.station_record import StationPeople
from erbcore.radio import link


def assess(region: Region, question: Question, settings: Settings, stations: tuple[Station, ...]) -> Plan:
    """Measure the stations against the question, and return them as a plan with no proof."""
    if question.terrain and region.planar:
        raise InputError(say("A bare plane has no place on earth, and so no terrain. Leave out {@terrain}."))
    if question.has_own_radios and region.planar:
        raise InputError(say("A bare plane has no metres and no north, which radios need. Leave out {@own-radios}."))
    surface = surface_of(region)
    stations = named_after_places(surface, question.demand, stations)
    places = places_of(stations)
    covering = exact_radius(surface, places)
    own = [question.own_range(station) or 0.0 for station in stations]
    needed = covering.radius
    if question.goal is Goal.LEAST_RANGE and question.kind.counts is not Counts.ALL_LAND:
        needed = least_reach(surface, question, places, covering.radius)
    plan = Plan(
        region,
        question,
        settings,
        stations,
        radius=covering.radius,
        hardest_spot=covering.spot,
        range=float(max(own) if all(own) else question.range or max(own) or needed),
        plain_bound=simple_bound(surface, len(stations)),
        covered_area_share=1.0,
        surveyor=Surveyor,
        outcomes=all_outcomes(region, question, stations),
    )
    # A range that was found changes with every move, so there is nothing to remember.
    exists = np.array([station.exists for station in stations]) if question.has_range else None
    masts = np.array([question.mast_of(station) for station in stations])
    covered = shares.footprints(surface, question.on_level_ground, places, plan.ranges, exists, masts)
    if plan.ranges.min() < covering.radius or question.has_own_radios:
        plan = replace(plan, covered_area_share=covered.land_share)
    if (demand := question.demand) is not None:
        rows = shares.rows_covered(covered, demand)
        plan = replace(
            plan,
            covered_demand_share=shares.people_share(demand, rows),
            rows_covered=tuple(rows.tolist()),
        )
    if question.terrain:
        served, rows = shares.terrain_shares(shares.footprints_of(surface, question, stations, plan.range), question)
        if served.missing_share >= 1:
            raise InputError(
                say("The elevation has no heights in {region}. Read it for this place.", region=region.name)
            )
        plan = replace(plan, terrain=served, rows_covered=tuple(rows.tolist()))
    if question.must_serve:
        plan = replace(plan, required_missed=required_missed(surface, question, stations, plan.range))
    if demand is not None:
        plan = _with_station_people(plan, demand)
    return with_equipment(plan, question.equipment)


def _with_station_people(plan: Plan, demand: Demand) -> Plan:
    """The plan with the people nearest to each station and, under a capacity, those whom each serves."""
    surface = surface_of(plan.region)
    nearest = shares.people_nearest(surface, demand, plan.stations).tolist()
    people = map(StationPeople, nearest)
    if plan.question.capacity is not None:
        loads = loads_of(surface, plan.question, plan.stations, plan.range)
        people = map(StationPeople, nearest, loads.people, loads.is_overloaded)
        plan = replace(plan, served_demand_share=loads.served_share, are_loads_exact=loads.is_exact)
    return replace(plan, station_people=dict(zip(keys_of(plan.stations), people, strict=True)))


def with_equipment(plan: Plan, equipment: Equipment | None) -> Plan:
    """The plan with the least transmit power at which this equipment covers everything."""
    if equipment is None:
        return plan
    return replace(
        plan,
        question=replace(plan.question, equipment=equipment),
        least_power_dbm=link.least_power_dbm(equipment, plan.radius),
        signal_warnings=tuple(link.validity_warnings(equipment, plan.radius)),
    )
