"""Which planner serves which question. Any other is refused by name, never half answered."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

from erbcore.language.message import say
from erbcore.model.kind import Counts, Goal, Method, Reaches, Stands
from erbcore.model.plan import Plan
from erbcore.model.question import Question
from erbcore.model.rules import KINDS
from erbcore.model.station import Station
from erbcore.planning.planners import (
    among_candidates,
    buildable,
    fewest_stations,
    for_a_target,
    from_sites,
    greatest_share,
    least_range,
    paper,
)
from erbcore.planning.run import Run
from erbcore.solver.kernel_loading import FREE_COVER

Trait = Goal | Counts | Stands | Reaches | str
"""A part of a question, a kind of rule that it has, `PEOPLE`, `TARGET`, `CAPACITY` or `BUILDING`."""

PEOPLE = "a table of people"
TARGET = "a target"
CAPACITY = "a capacity"
BUILDING = "limits of building"


@dataclass(frozen=True)
class Planner:
    """It serves each question whose traits are all among its own, unless an earlier one does."""

    method: Method
    serves: frozenset[Trait]
    plan: Callable[[Run, tuple[Station, ...]], Plan]
    kernels: tuple[str, ...] = FREE_COVER


_FREELY = frozenset[Trait]({Stands.FREELY, Reaches.ONE_DISC, PEOPLE, *KINDS})
_LISTED = frozenset[Trait]({Stands.ON_A_LIST, Reaches.ONE_DISC, PEOPLE, "existing", "no_build"})
_AS_PUBLISHED = _FREELY - {PEOPLE, "no_build"}
_LEAST_RANGE: set[Trait] = {Goal.LEAST_RANGE, Counts.ALL_LAND}
_FEWEST: set[Trait] = {Goal.FEWEST_STATIONS, Counts.ALL_LAND}
_SHARE: set[Trait] = {Counts.LAND, Counts.PEOPLE}
_GREATEST = _SHARE | {Goal.GREATEST_SHARE}
_LEAST_RANGE_FOR_A_TARGET: set[Trait] = _SHARE | {Goal.LEAST_RANGE, TARGET}
_FEWEST_FOR_A_TARGET: set[Trait] = _SHARE | {Goal.FEWEST_STATIONS, TARGET}
_OWN_RANGES = _LISTED | {Reaches.OWN_DISC}
_AMONG_CANDIDATES: set[Trait] = _GREATEST | _FEWEST_FOR_A_TARGET | {Reaches.TERRAIN, Reaches.OWN_RADIOS, CAPACITY}
_FREE_SHARE = (*FREE_COVER, "budget", "tables")

PLANNERS = (
    Planner("tuned", _FREELY | _LEAST_RANGE, least_range.plan),
    Planner("tuned", _FREELY | _FEWEST, fewest_stations.plan),
    Planner("tuned", _FREELY | _GREATEST, greatest_share.plan, _FREE_SHARE),
    Planner("tuned", _FREELY | _LEAST_RANGE_FOR_A_TARGET, for_a_target.shortest_range, _FREE_SHARE),
    Planner("tuned", _FREELY | _FEWEST_FOR_A_TARGET, for_a_target.fewest, _FREE_SHARE),
    Planner("tuned", _LISTED | _LEAST_RANGE, from_sites.least_range, ("sites", "bounds")),
    Planner("tuned", _OWN_RANGES | _FEWEST, from_sites.cheapest, ("sites", "bounds")),
    Planner("tuned", _LISTED | _LEAST_RANGE_FOR_A_TARGET, from_sites.least_range_for_a_target, ("tables",)),
    Planner("tuned", _OWN_RANGES | _AMONG_CANDIDATES, among_candidates.from_the_list, ()),
    Planner("tuned", _FREELY | _AMONG_CANDIDATES, among_candidates.freely, ()),
    Planner("tuned", _OWN_RANGES | _AMONG_CANDIDATES | {BUILDING}, buildable.from_the_list, ()),
    Planner("tuned", _FREELY | _AMONG_CANDIDATES | {BUILDING}, buildable.freely, ()),
    Planner("paper", _AS_PUBLISHED | _LEAST_RANGE, paper.plan, (*FREE_COVER, "paper")),
    Planner("paper", _AS_PUBLISHED | _FEWEST, fewest_stations.plan, (*FREE_COVER, "paper")),
)

# In the order in which they are refused. A trait that only comes with another needs no name.
_NAMES: dict[Trait, str] = {
    "no_build": say("no-build zones (no_build)"),
    Stands.ON_A_LIST: say("list of sites ({@sites})"),
    PEOPLE: say("people ({@demand})"),
    TARGET: say("target ({@target})"),
    Reaches.TERRAIN: say("terrain ({@terrain})"),
    Reaches.OWN_RADIOS: say("towers' own radios ({@own-radios})"),
    CAPACITY: say("capacity ({@capacity})"),
    BUILDING: say("types, budget, access, links, backup, required places or roads"),
    Goal.GREATEST_SHARE: say("number of stations of a given range ({@stations} with {@range})"),
}
_TERRAIN_NEEDS: dict[Trait, str] = {
    Goal.LEAST_RANGE: say(
        "Terrain corrects the range that a station has over level ground, so it needs that range. Give it ({@range})."
    ),
    Counts.ALL_LAND: say(
        "Hills rarely let all the land be served. Give a target such as 95 ({@target}), or a number of stations."
    ),
}


def traits_of(question: Question) -> set[Trait]:
    rules = [kind for kind in KINDS if getattr(question.rules, kind)]
    has_target = question.goal is not Goal.GREATEST_SHARE and question.kind.counts is not Counts.ALL_LAND
    marks = {
        PEOPLE: question.demand is not None,
        TARGET: has_target,
        CAPACITY: question.capacity is not None,
        BUILDING: question.is_for_building,
    }
    return {*question.kind, *rules, *(trait for trait, is_there in marks.items() if is_there)}


def planner_for(question: Question, method: Method) -> Planner | None:
    return next((row for row in PLANNERS if row.method == method and traits_of(question) <= row.serves), None)


def kernels_for(planner: Planner, question: Question) -> list[str]:
    """What to load before the clock starts. A planner that names none chooses among candidates."""
    kernels = list(planner.kernels)
    if not kernels:
        kernels = list(_FREE_SHARE) if question.rules.near or question.rules.groups else []
        search = "tables" if question.capacity is None else "capacity"
        kernels.append("building" if question.is_for_building else search)
    return [*kernels, "terrain"] if question.is_estimate else kernels


def refusals(question: Question, method: Method) -> list[str]:
    """Why no planner serves the question; empty if one does."""
    if planner_for(question, method):
        return []
    traits = [trait for trait in dict.fromkeys([*KINDS, *_NAMES]) if trait in traits_of(question)]
    reasons = [_clash(*pair) for pair in itertools.combinations(traits, 2) if not _is_served("tuned", *pair)]
    reasons += [cure for trait, cure in _TERRAIN_NEEDS.items() if {trait, Reaches.TERRAIN} <= traits_of(question)][:1]
    if {Counts.ALL_LAND, Reaches.OWN_RADIOS} <= traits_of(question):
        reasons.append(
            say(
                "An estimate cannot promise all the land. "
                "Give a target such as 95 ({@target}), or a number of stations."
            )
        )
    if question.is_for_building and question.goal is Goal.LEAST_RANGE:
        reasons.append(say("With {what}, the range cannot be the answer. Give it ({@range}).", what=_NAMES[BUILDING]))
    elif question.is_for_building and question.kind.counts is Counts.ALL_LAND and not reasons:
        reasons.append(
            say(
                "With {what}, all the land cannot be promised. Give a target such as 95 ({@target}), "
                "a number of stations or a budget.",
                what=_NAMES[BUILDING],
            )
        )
    reasons += [
        say("The paper's method has no {what}. Leave that out, or use {@method:tuned}.", what=name)
        for trait, name in _NAMES.items()
        if trait in traits and not _is_served(method, trait)
    ]
    return reasons or [say("These cannot all be asked at once. Leave one out.")]


def _is_served(method: Method, *traits: Trait) -> bool:
    return any(row.method == method and row.serves.issuperset(traits) for row in PLANNERS)


def _clash(first: Trait, second: Trait) -> str:
    if first in KINDS and second is Stands.ON_A_LIST:
        return say(
            "Rules of the kind '{kind}' cannot be combined with a list of sites. Remove them, or the list.", kind=first
        )
    one, other = (_NAMES.get(trait) or say("rules of the kind '{kind}'", kind=trait) for trait in (first, second))
    return say("These two cannot be combined: {one}, and {other}. Leave one out.", one=one, other=other)
