"""Whether stations can be built as asked: of known types, within the budget, near a road, and linked to the fibre."""

from collections.abc import Iterator

import numpy as np

from erbcore.geometry import shares
from erbcore.geometry.access import ways_of
from erbcore.geometry.checks import outcomes
from erbcore.geometry.redundancy import times_reached
from erbcore.geometry.surface import Surface, surface_of
from erbcore.language import units
from erbcore.language.message import say, say_n
from erbcore.model.measured_plan import RuleOutcome
from erbcore.model.question import Question
from erbcore.model.region import Region
from erbcore.model.station import Station, places_of
from erbcore.model.wording.building import money


def all_outcomes(region: Region, question: Question, stations: tuple[Station, ...]) -> tuple[RuleOutcome, ...]:
    """Those of the rules, and a broken one for each limit of building that the stations do not keep."""
    return (*outcomes(surface_of(region), question, stations), *_broken_limits(region, question, stations))


def required_missed(
    surface: Surface, question: Question, stations: tuple[Station, ...], reach: float
) -> tuple[int, ...]:
    """The rows of the required places that too few of the stations reach."""
    footprints = shares.footprints_of(surface, question, stations, reach, with_tower_columns=True)
    times = times_reached(footprints, question.required.places, question.times_needed)
    return tuple(np.flatnonzero(times < question.times_needed).tolist())


def _broken_limits(region: Region, question: Question, stations: tuple[Station, ...]) -> Iterator[RuleOutcome]:
    new = tuple(station for station in stations if not station.exists)
    if question.types and (ids := tuple(station.id for station in new if question.type_of(station) is None)):
        yield RuleOutcome(
            "types", say("The list of types"), say("a type for each station"), False, ids, found=say("none")
        )
    cost = sum(question.cost_of(station) or 0.0 for station in new)
    if question.budget and cost > question.budget * (1 + 1e-12):
        asks = say("at most {budget}", budget=money(question.budget, region))
        yield RuleOutcome("budget", say("The budget"), asks, False, (), found=money(cost, region))
    if question.access:
        yield from _without_access(surface_of(region), question, new)
    if question.fibre and new:
        yield from _without_a_link(surface_of(region), question, stations)


def _without_access(surface: Surface, question: Question, new: tuple[Station, ...]) -> Iterator[RuleOutcome]:
    """The sites of a set are where they are."""
    placed = tuple(station for station in new if not station.answers_to("candidate_sets"))
    away = ways_of(surface, question).distances(places_of(placed))
    most = question.access_within
    if ids := tuple(station.id for station, own in zip(placed, away, strict=True) if own > most + surface.tolerance):
        asks = say("stations within {length} of a road or an address", length=units.typed(most, surface.planar))
        yield RuleOutcome("access", say("Access"), asks, False, ids, float(away.max()), 0.0, most)


def _without_a_link(surface: Surface, question: Question, stations: tuple[Station, ...]) -> Iterator[RuleOutcome]:
    from erbcore.geometry.links import Backhaul  # loads numba

    links = zip(stations, Backhaul(surface, question, stations).links, strict=True)
    if ids := tuple(station.id for station, link in links if link is None and not station.exists):
        asks = say_n("one clear link", "a chain of at most {n} clear links", question.most_hops)
        yield RuleOutcome(
            "fibre", say("The way to the fibre"), asks, False, ids, found=say("out of sight of any feeder")
        )
