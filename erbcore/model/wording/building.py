"""Costs, backup and required places, in sentences."""

from erbcore.language import units
from erbcore.language.message import Message, joined, say, say_n
from erbcore.model.measured_plan import MeasuredPlan
from erbcore.model.region import Region


def money(amount: float, region: Region) -> Message:
    """In reais for a place in Brazil. Elsewhere the currency is whatever the costs were given in."""
    figure = units.number(float(amount), ",.0f" if amount >= 1000 or not amount % 1 else ",.2f")
    return say("R$ {figure}", figure=figure) if region.state else figure


def required_places(plan: MeasuredPlan) -> str:
    """Says which of the required places are not served."""
    names = plan.question.required.names
    missed = [names[row] for row in plan.required_missed]
    if not names:
        return ""
    if not missed:
        return say_n("The required place is served.", "All {n:,} required places are served.", len(names))
    return say_n(
        "{n:,} of the {total:,} required places is not served: {names}.",
        "{n:,} of the {total:,} required places are not served: {names}.",
        len(missed),
        total=len(names),
        names=units.some(missed, 3),
    )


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
