"""What is proven about a plan, and what is only estimated."""

import math

from erbcore.language import units
from erbcore.language.message import joined, say, say_n
from erbcore.model.kind import Counts, Goal, Stands
from erbcore.model.measured_plan import MeasuredPlan
from erbcore.model.wording.answer import its_ranges, what_is_covered
from erbcore.model.wording.estimates import estimate_caution, how_sure
from erbcore.model.wording.unserved import asks_who_lacks_signal

_WIDEST_USEFUL_GAP = 0.2
"""A bound that is farther than this from the plan tells a planner nothing."""


def claim(plan: MeasuredPlan) -> str:
    """What is proven about the answer to the question, or else that it is an estimate."""
    question = plan.question
    if question.is_for_building and plan.new_stations:
        return joined(
            [
                _claim_on_building(plan),
                *provisos_of(plan),
                estimate_caution(plan) if plan.is_estimate else how_sure(plan),
            ]
        )
    if plan.is_estimate:
        return estimate_caution(plan)
    if question.goal is Goal.LEAST_RANGE:
        return joined([_claim_on_range(plan), *provisos_of(plan)])
    lacks_range = plan.loads or (question.builds_on_today and plan.before)
    ranges = say("This is with {ranges}.", ranges=its_ranges(plan)) if lacks_range else ""
    return joined([ranges, _claim_at_a_range(plan), *provisos_of(plan), how_sure(plan)])


def assurance(plan: MeasuredPlan) -> str:
    """The claim, with what the stations would do on level ground or at a longer range."""
    question = plan.question
    if question.is_for_building or (plan.is_estimate and question.by_link_budget):
        return claim(plan)
    if plan.is_estimate:
        level = say(
            "On level ground they would cover {covered}, with {ranges}.",
            covered=what_is_covered(plan),
            ranges=its_ranges(plan),
        )
        return joined([level, claim(plan)])
    if (
        plan.loads
        or asks_who_lacks_signal(question)
        or (question.goal is Goal.LEAST_RANGE and question.kind.counts is Counts.ALL_LAND)
    ):
        return claim(plan)
    enough = say("A range of {length} would cover everything.", length=units.radius(plan.radius, plan.region.planar))
    return joined([claim(plan), enough])


def _claim_on_building(plan: MeasuredPlan) -> str:
    ranges = "" if plan.question.by_link_budget else say("This is with {ranges}.", ranges=its_ranges(plan))
    proven = _claim_at_a_range(plan)
    if not plan.is_answer:
        return ranges
    if not proven:
        return joined([ranges, say("This is the best that the search found among the places that it tried.")])
    return joined(
        [ranges, proven, say("That holds for the model of the signal as stated.") if plan.is_estimate else ""]
    )


def _claim_on_range(plan: MeasuredPlan) -> str:
    if plan.question.builds_on_today and not plan.new_stations:
        return ""
    if plan.gap == 0:
        return say("This is proven to be the best choice of sites.")
    by_radius = 1 - plan.lower_bound / plan.radius if plan.question.kind.counts is Counts.ALL_LAND else 1.0
    gap = min(by_radius, 1.0 if plan.gap is None else plan.gap)
    if gap >= 1:
        return say("This is the shortest range that the search found; it is not proven best.")
    return _claim_on_gap(gap)


def _claim_on_gap(share: float) -> str:
    if share > _WIDEST_USEFUL_GAP:
        return say("This plan is not proven best.")
    if share <= 0:
        return say("It is proven that no plan with as many stations does better.")
    return say("No plan with as many stations can beat this by more than {percent:g}%.", percent=_percent(share))


def _claim_on_count(plan: MeasuredPlan, needed: int) -> str:
    if plan.proven_optimal:
        return say("It is proven that no fewer stations can do.")
    if not (plan.question.builds_on_today and plan.before):
        return say("At least {count:,} are proven necessary.", count=needed) if needed > 1 else ""
    new = needed - plan.before.stations
    if new <= 0:
        return ""
    return say_n("At least {n:,} new one is proven necessary.", "At least {n:,} new ones are proven necessary.", new)


def _claim_at_a_range(plan: MeasuredPlan) -> str:
    if plan.stations_needed is not None:
        return _claim_on_count(plan, plan.stations_needed)
    if plan.gap is None:
        return ""
    if plan.gap > _WIDEST_USEFUL_GAP or (
        plan.question.kind.stands is Stands.FREELY and not plan.question.rules.candidate_sets
    ):
        return _claim_on_gap(plan.gap)
    if plan.gap > 0:
        return say(
            "It is not proven best, but is within {percent:g}% of the best choice of sites.", percent=_percent(plan.gap)
        )
    if plan.question.goal is Goal.FEWEST_STATIONS:
        return say("This is proven to be the cheapest choice of sites.")
    return say("This is proven to be the best choice of sites.")


def provisos_of(plan: MeasuredPlan) -> list[str]:
    """The conditions under which what is proven holds."""
    proof = plan.standing_proof
    if proof is None or (plan.gap is None and plan.stations_needed is None):
        return []
    provisos: list[str] = []
    if proof.pins:
        provisos.append(say("What is proven holds among plans that keep the pinned stations."))
    if proof.is_unchecked:
        provisos.append(
            say("That proof is only what an older file states, and was not checked. Search again to be sure.")
        )
    return provisos


def _percent(share: float) -> float:
    return math.ceil(1000 * max(share, 0)) / 10
