"""Costs, backup and required places, in sentences."""

from typing import Any

from erbcore.language import units
from erbcore.language.message import Message, joined, say, say_n
from erbcore.model.arrays import as_points
from erbcore.model.measured_plan import MeasuredPlan
from erbcore.model.places import FACILITIES
from erbcore.model.question import Question
from erbcore.model.region import Region

# A translation must give them all one gender.
_FACILITY_NOUNS: dict[tuple[str, ...], tuple[str, str]] = {
    ("school",): (say("school"), say("schools")),
    ("health",): (say("health unit"), say("health units")),
    ("school", "health"): (say("school or health unit"), say("schools and health units")),
}


def money(amount: float, region: Region) -> Message:
    """In reais for a place in Brazil. Elsewhere the currency is whatever the costs were given in."""
    figure = units.number(float(amount), ",.0f" if amount >= 1000 or not amount % 1 else ",.2f")
    return say("R$ {figure}", figure=figure) if is_in_reais(region) else figure


def is_in_reais(region: Region) -> bool:
    return bool(region.state or region.members or region.found_in_brazil)


def required_nouns(question: Question) -> dict[str, Any] | None:
    """The values for {place} and {places} in a template, if only the demand's schools or health units are required."""
    asked = question.must_serve
    if asked is None or asked.names or question.demand is None:
        return None
    nouns = _FACILITY_NOUNS.get(
        tuple(kind for kind in FACILITIES if kind in asked.kinds and kind in question.demand.kinds)
    )
    return dict(zip(("place", "places"), nouns, strict=True)) if nouns else None


def required_places(plan: MeasuredPlan) -> str:
    """Says which of the required places are not served."""
    names = plan.question.required.names
    missed = [names[row] for row in plan.required_missed]
    if not names:
        return ""
    nouns = required_nouns(plan.question)
    if not missed and nouns:
        return say_n("The {place} is served.", "All {n:,} {places} are served.", len(names), **nouns)
    if not missed:
        return say_n("The required place is served.", "All {n:,} required places are served.", len(names))
    values = {"total": len(names), "names": units.some(missed, 3)}
    if nouns:
        return say_n(
            "{n:,} of the {total:,} {places} is not served: {names}.",
            "{n:,} of the {total:,} {places} are not served: {names}.",
            len(missed),
            **values,
            **nouns,
        )
    return say_n(
        "{n:,} of the {total:,} required places is not served: {names}.",
        "{n:,} of the {total:,} required places are not served: {names}.",
        len(missed),
        **values,
    )


def backup(plan: MeasuredPlan) -> str:
    """The share that has two stations, if that was asked for."""
    question = plan.question
    if not question.backup:
        return ""
    whole = say("of the {people}", **question.nouns) if question.demand else say("of the land")
    values = {"share": units.share(plan.survey.backup_share, question.target), "whole": whole}
    if plan.is_estimate:
        return say("Two stations reach an estimated {share} {whole}.", **values)
    return say("Two stations reach {share} {whole}.", **values)


def link_cautions(plan: MeasuredPlan) -> list[str]:
    """What the links rest on, and where backup ends."""
    question = plan.question
    if question.fibre is None:
        return []
    ends = as_points([(link.x, link.y) for link in plan.survey.links if link])
    if question.terrain is None:
        basis = say("The links are over level ground. Add the hills ({@terrain}) before relying on them.")
    elif question.terrain.lacks(ends).any():
        basis = say(
            "Some links end beyond the elevation, so their clearance is a guess. Give elevation that holds them."
        )
    else:
        basis = say("Each link's clearance is estimated from the elevation. Survey it on site before buying.")
    return [basis, *filter(None, [weakest_link(plan)])]


def weakest_link(plan: MeasuredPlan) -> str:
    """With backup and links: that the links are not doubled, and the relay whose failure costs most."""
    question = plan.question
    if not (question.backup and question.fibre):
        return ""
    caution = say("Backup doubles the cover, and not the links.")
    feeders = {record.link.station for record in plan.records if record.link}
    relays = [record for record in plan.records if record.station.id in feeders and record.lost_share]
    if not relays:
        return caution
    worst = max(relays, key=lambda record: record.lost_share)
    area = units.area(worst.lost_share * plan.region.area, plan.region.planar)
    loss = question.demand.amount(worst.lost_share * question.demand.total) if question.demand else area
    values = {"id": worst.station.id, "name": worst.station.label, "loss": loss}
    return joined([caution, say("The relay whose failure costs most is no. {id} ({name}): {loss}.", **values)])


def part_of_a_plan(whole: MeasuredPlan, part: MeasuredPlan, code: str) -> str:
    """Why one town's part may have more stations, and cost more, than its row in the table by municipality."""
    row = next(town for town in whole.survey.by_municipality if town.code == code)
    others = len(part.new_stations) - row.stations
    if others <= 0:
        return ""
    next_door = say_n(
        "{n:,} of these stations stands in another town, and is counted there in the plan for {region}.",
        "{n:,} of these stations stand in other towns, and are counted there in the plan for {region}.",
        others,
        region=whole.region.name,
    )
    own = "" if row.cost is None else say("Those in this town cost {cost}.", cost=money(row.cost, part.region))
    return joined([next_door, own])
