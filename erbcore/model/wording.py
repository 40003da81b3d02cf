"""A plan in sentences."""

import math

from erbcore.language import units
from erbcore.language.message import joined, say, say_n
from erbcore.model.findings import Findings
from erbcore.model.kind import Goal, Stands
from erbcore.model.points import Demand, Sites
from erbcore.model.region import Region


def summary(plan: Findings) -> str:
    count, values = len(plan.stations), {"covered": _covered(plan), "ranges": _ranges(plan)}
    if plan.question.kind.stands is Stands.ON_A_LIST:
        clause = say_n(
            "{n:,} station from the list covers {covered} with {ranges}",
            "{n:,} stations from the list cover {covered} with {ranges}",
            count,
            **values,
        )
    else:
        clause = say_n(
            "{n:,} station covers {covered} with {ranges}",
            "{n:,} stations cover {covered} with {ranges}",
            count,
            **values,
        )
    return _sentence(plan, clause)


def _sentence(plan: Findings, clause: str) -> str:
    """The clause, with what it costs and what it breaks."""
    if plan.cost is not None:
        clause = say("{clause}, at a cost of {cost:,.12g}", clause=clause, cost=plan.cost)
    if not plan.broken_rules:
        return joined([clause, "."], "")
    return say_n(
        "{clause}, but the plan breaks {n:,} rule.",
        "{clause}, but the plan breaks {n:,} rules.",
        len(plan.broken_rules),
        clause=clause,
    )


def _covered(plan: Findings) -> str:
    land, people = _of_land(plan.covered_area_share, plan.region), plan.covered_demand_share
    if people is None or min(plan.covered_area_share, people) >= 1:
        return land
    return say("{people} and {land}", people=_of_people(people), land=land)


def _of_land(share: float, region: Region) -> str:
    if share >= 1:
        return say("all of {region}", region=region.name)
    return say("{share} of {region}", share=units.share(share), region=region.name)


def _of_people(share: float) -> str:
    return say("all of the people") if share >= 1 else say("{share} of the people", share=units.share(share))


def _ranges(plan: Findings) -> str:
    planar, least, most = plan.region.planar, plan.ranges.min(), plan.ranges.max()
    if least < most:
        return say("ranges from {least} to {most}", least=units.length(least, planar), most=units.length(most, planar))
    shown = units.radius if plan.question.goal is Goal.LEAST_RANGE else units.typed
    return say("a range of {length}", length=shown(most, planar))


def assurance(plan: Findings) -> str:
    if plan.question.goal is Goal.LEAST_RANGE:
        return joined([_claim_on_range(plan), *_provisos(plan)])
    enough = say("A range of {length} would cover everything.", length=units.radius(plan.radius, plan.region.planar))
    return joined([_claim_at_a_range(plan), enough, *_provisos(plan)])


def _claim_on_range(plan: Findings) -> str:
    if plan.gap == 0:
        return say("This is proven to be the best choice of sites.")
    room = min(1 - plan.lower_bound / plan.radius, 1.0 if plan.gap is None else plan.gap)
    return say("No plan with as many stations can beat this by more than {percent:g}%.", percent=_percent(room))


def _claim_at_a_range(plan: Findings) -> str:
    if plan.stations_needed is not None:
        if plan.proven_optimal:
            return say("It is proven that no fewer stations can do.")
        return say("At least {count:,} are proven necessary.", count=plan.stations_needed)
    if plan.gap is None:
        return ""
    if plan.gap > 0:
        return say(
            "It is not proven best, but is within {percent:g}% of the best choice of sites.", percent=_percent(plan.gap)
        )
    if plan.question.goal is Goal.FEWEST_STATIONS:
        return say("This is proven to be the cheapest choice of sites.")
    return say("This is proven to be the best choice of sites.")


def _provisos(plan: Findings) -> list[str]:
    proof, provisos = plan.standing_proof, list[str]()
    if proof is None or (plan.gap is None and plan.stations_needed is None):
        return []
    if proof.pins:
        provisos.append(say("What is proven holds among plans that keep the pinned stations."))
    if proof.hearsay:
        provisos.append(
            say("That proof is only what an older file states, and was not checked. Search again to be sure.")
        )
    return provisos


def _percent(share: float) -> float:
    return math.ceil(1000 * max(share, 0)) / 10


def reading_notes(region: Region, sites: Sites | None, demand: Demand | None) -> list[str]:
    """What was guessed or repaired in reading the files."""
    return [note for read in (region, sites, demand) if read for note in read.notes]


def all_warnings(plan: Findings) -> list[str]:
    """The readers' notes, the search's warnings, and last any broken rule."""
    notes = reading_notes(plan.region, plan.question.sites, plan.question.demand)
    provisos = [proviso for proviso in _provisos(plan) if proviso not in plan.warnings]
    broken = [
        say("Broken: {outcome} ({label}).", outcome=outcome.describe(plan.region.planar), label=outcome.rule)
        for outcome in plan.broken_rules
    ]
    return [*notes, *plan.signal_warnings, *plan.warnings, *provisos, *broken]
