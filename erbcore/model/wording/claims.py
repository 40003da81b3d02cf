"""What is proven about a plan, and what is only estimated."""

import math

from erbcore.language import units
from erbcore.language.message import joined, say, say_n
from erbcore.model.findings import Findings
from erbcore.model.kind import Counts, Goal, Stands
from erbcore.model.region import Region
from erbcore.model.wording.answer import its_ranges, what_is_covered

_TELLING = 0.2
"""A bound that leaves more room than this tells a planner nothing."""


def claim(plan: Findings) -> str:
    """What is proven about the answer to the question, or else that it is an estimate."""
    question = plan.question
    if plan.terrain:
        caution = say("The estimate comes from a model that has not been checked in the field, and proves nothing.")
        return joined([caution, lacking_heights(plan.terrain.missing_share, plan.region)])
    if question.goal is Goal.LEAST_RANGE:
        return joined([_claim_on_range(plan), *provisos_of(plan)])
    lacks_range = plan.loads or (question.builds_on_today and plan.before)
    ranges = say("This is with {ranges}.", ranges=its_ranges(plan)) if lacks_range else ""
    return joined([ranges, _claim_at_a_range(plan), *provisos_of(plan)])


def assurance(plan: Findings) -> str:
    """The claim, with what the stations would do on level ground or at a longer range."""
    question = plan.question
    if plan.terrain:
        level = say(
            "On level ground they would cover {covered}, with {ranges}.",
            covered=what_is_covered(plan),
            ranges=its_ranges(plan),
        )
        return joined([level, claim(plan)])
    if plan.loads or (question.goal is Goal.LEAST_RANGE and question.kind.counts is Counts.ALL_LAND):
        return claim(plan)
    enough = say("A range of {length} would cover everything.", length=units.radius(plan.radius, plan.region.planar))
    return joined([claim(plan), enough])


def _claim_on_range(plan: Findings) -> str:
    if plan.question.builds_on_today and not plan.new_stations:
        return ""
    if plan.gap == 0:
        return say("This is proven to be the best choice of sites.")
    by_radius = 1 - plan.lower_bound / plan.radius if plan.question.kind.counts is Counts.ALL_LAND else 1.0
    room = min(by_radius, 1.0 if plan.gap is None else plan.gap)
    if room >= 1:
        return say("This is the shortest range that the search found; it is not proven best.")
    return _room(room)


def _room(share: float) -> str:
    if share > _TELLING:
        return say("This plan is not proven best.")
    if share <= 0:
        return say("It is proven that no plan with as many stations does better.")
    return say("No plan with as many stations can beat this by more than {percent:g}%.", percent=_percent(share))


def _claim_at_a_range(plan: Findings) -> str:
    if plan.stations_needed is not None:
        if plan.proven_optimal:
            return say("It is proven that no fewer stations can do.")
        if plan.question.builds_on_today and plan.before:
            new = plan.stations_needed - plan.before.stations
            return (
                say_n(
                    "At least {n:,} new one is proven necessary.", "At least {n:,} new ones are proven necessary.", new
                )
                if new > 0
                else ""
            )
        return (
            say("At least {count:,} are proven necessary.", count=plan.stations_needed)
            if plan.stations_needed > 1
            else ""
        )
    if plan.gap is None:
        return ""
    if plan.gap > _TELLING or (plan.question.kind.stands is Stands.FREELY and not plan.question.rules.candidate_sets):
        return _room(plan.gap)
    if plan.gap > 0:
        return say(
            "It is not proven best, but is within {percent:g}% of the best choice of sites.", percent=_percent(plan.gap)
        )
    if plan.question.goal is Goal.FEWEST_STATIONS:
        return say("This is proven to be the cheapest choice of sites.")
    return say("This is proven to be the best choice of sites.")


def provisos_of(plan: Findings) -> list[str]:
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


def lacking_heights(share: float, region: Region) -> str:
    if share <= 0:
        return ""
    return say(
        "The elevation lacks {share:.3g}% of {region}. There the ground is taken to be as high as the nearest known.",
        share=100 * share,
        region=region.label,
    )
