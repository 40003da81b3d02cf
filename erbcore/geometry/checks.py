"""Whether stations keep the rules, measured on the ground and without the solver's help."""

from collections import Counter, defaultdict

import numpy as np

from erbcore.geometry.surface import Surface
from erbcore.language.message import say, say_n
from erbcore.model.measured_plan import RuleOutcome
from erbcore.model.question import Question
from erbcore.model.rules import Rule, group_label, heading
from erbcore.model.station import Station, places_of


def outcomes(surface: Surface, question: Question, stations: tuple[Station, ...]) -> tuple[RuleOutcome, ...]:
    """One outcome for each rule, and one more if a station stands where the question does not allow."""
    bound: dict[str, tuple[Station, ...]] = defaultdict(tuple)
    for station in stations:
        for label in station.rules:
            bound[label] += (station,)
    # Of thousands of listed stations, only those that were moved or removed have anything to report.
    rules = question.rules.labelled()
    for label, tower in question.towers.items():
        if [(station.x, station.y) for station in bound[label]] != [tower.at]:
            rules[label] = tower
    new = tuple(station for station in stations if not station.exists)
    found = [
        _outcome(surface, label, rule, new if rule.stations_bound is None else bound[label])
        for label, rule in rules.items()
    ]
    placed = tuple(station for station in new if not station.answers_to("candidate_sets"))
    if question.sites is not None and placed:
        sites = question.sites.places
        gaps = np.array(
            [surface.distance((s.x, s.y), sites if s.site is None else sites[s.site]).min() for s in placed]
        )
        found += _out_of_place(
            surface, placed, gaps, "sites", say("The list of sites"), say("stations on listed sites")
        )
        found += _misused_sites(question, placed)
    elif question.placement == "inside" and placed:
        gaps = surface.distance_outside(places_of(placed))
        found += _out_of_place(
            surface, placed, gaps, "placement", say("Placement"), say("stations inside the boundary")
        )
    return tuple(found)


def _outcome(surface: Surface, label: str, rule: Rule, stations: tuple[Station, ...]) -> RuleOutcome:
    """Measure one rule on the stations that it applies to."""
    group = group_label(rule)
    title = heading(label, rule)
    if rule.stations_bound is None:
        measured = rule.measure(places_of(stations), surface)
        suspects = stations if measured.reached > surface.tolerance else ()
        own = tuple(s for s in suspects if rule.measure(places_of((s,)), surface).reached > surface.tolerance)
    else:
        own = stations
        if len(own) != rule.stations_bound or (group and group not in own[0].rules):
            wording = say_n("{n:,} station of its own", "{n:,} stations of its own", rule.stations_bound)
            return RuleOutcome(label, title, wording, False, tuple(station.id for station in own))
        measured = rule.measure(places_of(own), surface)
    met = measured.least - surface.tolerance <= measured.reached <= measured.most + surface.tolerance
    ids = tuple(station.id for station in own)
    return RuleOutcome(label, title, measured.wording, met, ids, measured.reached, measured.least, measured.most)


def _misused_sites(question: Question, stations: tuple[Station, ...]) -> list[RuleOutcome]:
    """A broken outcome if a site has two stations, or has one though its range is 0."""
    uses: Counter[int | None] = Counter(station.site for station in stations if station.site is not None)
    ids = tuple(station.id for station in stations if uses[station.site] > 1 or question.own_range(station) == 0)
    asks = say("at most one station on each site, and none on a site with a range of 0")
    return [RuleOutcome("sites", say("The list of sites"), asks, False, ids)] if ids else []


def _out_of_place(
    surface: Surface, stations: tuple[Station, ...], gaps: np.ndarray, label: str, title: str, wording: str
) -> list[RuleOutcome]:
    """A broken outcome if any station is farther than the tolerance from where it may stand, by its `gaps`."""
    ids = tuple(station.id for station, gap in zip(stations, gaps, strict=True) if gap > surface.tolerance)
    return [RuleOutcome(label, title, wording, False, ids, float(gaps.max()), 0.0, 0.0)] if ids else []
