"""A plan in sentences."""

import math
from typing import TYPE_CHECKING

from erbcore.language import units
from erbcore.model.points import Demand, Sites
from erbcore.model.region import Region

if TYPE_CHECKING:
    from erbcore.model.plan import Plan


def summary(plan: "Plan") -> str:
    question, count = plan.question, len(plan.stations)
    listed = " from the list" if question.sites is not None else ""
    covered = f"{_portion(plan.covered_area_share)} of {plan.region.name}"
    if plan.covered_demand_share is not None and min(plan.covered_area_share, plan.covered_demand_share) < 1:
        covered = f"{_portion(plan.covered_demand_share)} of the people and {covered}"
    cost = "" if plan.cost is None else f", at a cost of {plan.cost:,.12g}"
    broken = f", but the plan breaks {units.count(len(plan.broken_rules), 'rule')}" if plan.broken_rules else ""
    verb = "covers" if count == 1 else "cover"
    return f"{units.count(count, 'station')}{listed} {verb} {covered} with {_ranges(plan)}{cost}{broken}."


def _portion(share: float) -> str:
    return "all" if share >= 1 else units.share(share)


def _ranges(plan: "Plan") -> str:
    planar, least, most = plan.region.planar, plan.ranges.min(), plan.ranges.max()
    if least < most:
        return f"ranges from {units.length(least, planar)} to {units.length(most, planar)}"
    return f"a range of {units.typed(most, planar) if plan.question.has_range else units.radius(most, planar)}"


def assurance(plan: "Plan") -> str:
    return " ".join([_claim(plan), *_provisos(plan)])


def _provisos(plan: "Plan") -> list[str]:
    proof, provisos = plan.standing_proof, []
    if proof is None or (plan.gap is None and plan.stations_needed is None):
        return []
    if proof.pins:
        provisos.append("What is proven holds among plans that keep the pinned stations.")
    if proof.hearsay:
        provisos.append("That proof is only what an older file states, and was not checked. Search again to be sure.")
    return provisos


def _claim(plan: "Plan") -> str:
    question = plan.question
    enough = f"A range of {units.radius(plan.radius, plan.region.planar)} would cover everything."
    if not question.has_range:
        if plan.gap == 0:
            return "This is proven to be the best choice of sites."
        room = min(1 - plan.lower_bound / plan.radius, 1.0 if plan.gap is None else plan.gap)
        return f"No plan with as many stations can beat this by more than {_percent(room)}."
    if plan.stations_needed is not None:
        if plan.proven_optimal:
            return f"It is proven that no fewer stations can do. {enough}"
        return f"At least {plan.stations_needed:,} are proven necessary. {enough}"
    if plan.gap is None:
        return enough
    if plan.gap == 0:
        return f"This is proven to be the {'best' if question.stations else 'cheapest'} choice of sites. {enough}"
    return f"It is not proven best, but is within {_percent(plan.gap)} of the best choice of sites. {enough}"


def _percent(share: float) -> str:
    return f"{math.ceil(1000 * max(share, 0)) / 10:g}%"


def reading_notes(region: Region, sites: Sites | None, demand: Demand | None) -> list[str]:
    """What was guessed or repaired in reading the files."""
    return [note for read in (region, sites, demand) if read for note in read.notes]


def all_warnings(plan: "Plan") -> list[str]:
    """The readers' notes, the search's warnings, and last any broken rule."""
    notes = reading_notes(plan.region, plan.question.sites, plan.question.demand)
    broken = [f"Broken: {outcome.describe(plan.region.planar)} ({outcome.rule})." for outcome in plan.broken_rules]
    return [
        *notes,
        *plan.signal_warnings,
        *plan.warnings,
        *(p for p in _provisos(plan) if p not in plan.warnings),
        *broken,
    ]
