"""How many people the stations carry, in sentences."""

from erbcore.language import units
from erbcore.language.message import Message, say, say_n
from erbcore.model.measured_plan import MeasuredPlan
from erbcore.model.question import Question
from erbcore.model.wording.estimates import basis


def with_room(reach: Message, question: Question) -> Message:
    """Add the capacity, if there is one, to the words for how far stations reach."""
    if not question.capacity:
        return reach
    return say(
        "{reach} and room for {capacity:,.10g} {people} each", reach=reach, capacity=question.capacity, **question.nouns
    )


def people_served(plan: MeasuredPlan, of_whom: str) -> str:
    """The main clause of the answer under a capacity."""
    count = len(plan.stations)
    values = {"capacity": plan.question.capacity, "share": units.share(plan.share, plan.question.target)}
    if plan.is_estimate:
        return say_n(
            "{basis}, {n:,} station for {capacity:,.10g} {people} serves an estimated {share} of the {people}",
            "{basis}, {n:,} stations for {capacity:,.10g} {people} each serve an estimated {share} of the {people}",
            count,
            basis=basis(plan),
            **values,
            **plan.question.nouns,
        )
    return say_n(
        "{n:,} station for {capacity:,.10g} {people} serves {share} {of_whom}",
        "{n:,} stations for {capacity:,.10g} {people} each serve {share} {of_whom}",
        count,
        of_whom=of_whom,
        **values,
        **plan.question.nouns,
    )


def not_served(plan: MeasuredPlan) -> str:
    """Under a capacity, a sentence on who is out of reach and who finds the stations full."""
    loads = plan.loads
    reached = plan.reached_share
    if loads is None or reached is None or loads.served_share >= 1:
        return ""
    far = 1 - reached
    crowded = max(0.0, reached - loads.served_share)
    shares = {"far": units.shortfall(far), "crowded": units.shortfall(crowded)}
    if not any(loads.is_overloaded):
        return say("The other {far} are out of reach.", **shares)
    if not far:
        return say("The other {crowded} are in reach, but only of stations that are full.", **shares)
    return say(
        "Another {crowded} are in reach, but only of stations that are full, and {far} are out of reach.", **shares
    )


def busiest(plan: MeasuredPlan) -> str:
    """A sentence on the busiest station. Empty without people, and under a capacity, where the answer says more."""
    if plan.question.demand is None or plan.question.capacity is not None:
        return ""
    most = float(f"{max(plan.survey.loads.people):.3g}")
    return say("The busiest station has about {amount}.", amount=plan.question.demand.amount(most))


def overloaded(plan: MeasuredPlan) -> str:
    names = [record.station.label for record in plan.records if record.is_overloaded]
    if not names:
        return say("No station is overloaded.") if plan.loads else ""
    return say_n(
        "{n:,} station is overloaded: {names}.",
        "{n:,} stations are overloaded: {names}.",
        len(names),
        names=units.some(names, 10),
    )
