"""What-ifs: a plan with a station moved, added or removed, measured again without a search."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from erbcore.geometry.assess import assess
from erbcore.geometry.relevance import with_listed_towers, with_near_existing
from erbcore.geometry.surface import surface_of
from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.model.kind import Counts, Goal
from erbcore.model.plan import Plan
from erbcore.model.question import MAX_STATIONS, Question
from erbcore.model.station import Station, places_of
from erbcore.model.terrain import Terrain
from erbcore.radio.link_budget import link_budget_fields


def with_change(plan: Plan, number: int, **values: Any) -> Plan:
    """The plan with other values for one station: `x` and `y`, `name`, `pinned` or `type`."""
    stations = tuple(replace(station, **values) if station.id == number else station for station in plan.stations)
    if (places_of(stations) == places_of(plan.stations)).all():
        return _remeasured(plan, stations) if "type" in values else replace(plan, stations=stations)
    return _remeasured(
        plan, tuple(_on_a_site(plan, station) if station.id == number else station for station in stations)
    )


def _on_a_site(plan: Plan, station: Station) -> Station:
    """In a plan from a list, move a new station to the nearest site that is free and reaches something."""
    sites = plan.question.sites
    if sites is None or station.rules:
        return station
    taken = {(other.x, other.y) for other in plan.new_stations if other.id != station.id}
    is_free = np.array([tuple(place) not in taken for place in sites.places.tolist()])
    free = np.flatnonzero(is_free if sites.ranges is None else is_free & (sites.ranges > 0))
    if not len(free):
        raise InputError(say("Every site that can be used has a station already. Add sites to the list."))
    site = int(free[surface_of(plan.region).distance(sites.places[free], (station.x, station.y)).argmin()])
    x, y = sites.places[site].tolist()
    return replace(station, x=x, y=y, name=sites.names[site], site=site)


def with_station(plan: Plan, place: tuple[float, float]) -> Plan:
    """The plan with one more station, numbered after the other new ones."""
    if len(plan.new_stations) >= MAX_STATIONS:
        raise InputError(say("A plan holds at most {limit:,} new stations. Remove one first.", limit=MAX_STATIONS))
    number = max((station.id for station in plan.new_stations), default=0) + 1
    # Existing towers show no number, so one of them can give its own up.
    unused = max(number, *(station.id for station in plan.stations)) + 1
    others = tuple(station.renumbered(unused) if station.id == number else station for station in plan.stations)
    added = Station(number, f"Station {number}", *place, type=_usual_type(plan))
    added = _on_a_site(replace(plan, stations=others), added)
    return _remeasured(plan, (*others, added))


def _usual_type(plan: Plan) -> str | None:
    """The type that most of the plan's stations have; of equals, the first."""
    uses = Counter(station.type for station in plan.new_stations)
    return max((own.name for own in plan.question.types), key=uses.__getitem__, default=None)


def without_station(plan: Plan, number: int) -> Plan:
    if len(plan.stations) == 1:
        raise InputError(say("A plan needs at least one station. Add another before removing this one."))
    return _remeasured(plan, tuple(station for station in plan.stations if station.id != number))


def on_terrain(plan: Plan, terrain: Terrain, reach: float | None = None) -> Plan:
    """The same stations, measured over the real ground. A plan with no range takes `reach`, or else its equipment's."""
    return measured_as(plan, replace(_as_share_question(plan, reach), terrain=terrain))


def with_capacity(plan: Plan, capacity: float | None, reach: float | None = None) -> Plan:
    """The same stations, measured with room for `capacity` people each."""
    return measured_as(plan, replace(_as_share_question(plan, reach), capacity=capacity))


def by_link_budget(plan: Plan) -> Plan:
    """The same stations, measured with the equipment's link budget as the limit, in place of a range."""
    question = plan.question
    if question.equipment is None:
        raise InputError(say("A link budget needs equipment ({@equipment})."))
    fields: dict[str, Any] = link_budget_fields(question.equipment, question.sites, question.types) | {
        "by_link_budget": True
    }
    return measured_as(plan, replace(_as_share_question(plan, None), **fields))


def _as_share_question(plan: Plan, reach: float | None) -> Question:
    """The plan's question as one about a share, since hills and full stations allow no least range or full cover."""
    question = plan.question
    has_target = question.has_range and question.target and question.kind.counts is not Counts.ALL_LAND
    if has_target or question.goal is Goal.GREATEST_SHARE:
        return question
    counted = replace(question, stations=question.total or len(plan.stations), add=None, target=None)
    asked = replace(counted, range=question.range if question.has_range else reach or plan.range)
    if question.equipment and not (question.has_range or reach):
        asked = replace(asked, **link_budget_fields(question.equipment, question.sites, question.types))
    return replace(asked, stations=None, add=len(plan.new_stations)) if question.builds_on_today else asked


def measured_as(plan: Plan, question: Question) -> Plan:
    """The same new stations under another question, which may look farther and so count other towers."""
    if question.existing is not None and question.total is not None:
        question = replace(question, stations=None, add=len(plan.new_stations))
    question = with_near_existing(plan.region, question)
    stations = with_listed_towers(question, plan.stations)
    if not stations:
        raise InputError(
            say("There is no existing station near enough to measure. Give some ({@existing}), or add new ones.")
        )
    return replace(assess(plan.region, question, plan.settings, stations), name=plan.name)


def _remeasured(plan: Plan, stations: tuple[Station, ...]) -> Plan:
    question = plan.question.recounted(len(stations))
    return replace(assess(plan.region, question, plan.settings, stations), proof=plan.proof)
