"""How many people the stations carry, in sentences."""

from erbcore.language import units
from erbcore.language.message import say, say_n
from erbcore.model.findings import Findings


def not_served(plan: Findings) -> str:
    """Under a capacity: those out of reach, told from those who find the stations full."""
    loads, reached = plan.loads, plan.reached_share
    if loads is None or reached is None or loads.served_share >= 1:
        return ""
    far, crowded = 1 - reached, max(0.0, reached - loads.served_share)
    shares = {"far": units.shortfall(far), "crowded": units.shortfall(crowded)}
    if not any(loads.is_overloaded):
        return say("The other {far} are out of reach.", **shares)
    if not far:
        return say("The other {crowded} are in reach, but only of stations that are full.", **shares)
    return say(
        "Another {crowded} are in reach, but only of stations that are full, and {far} are out of reach.", **shares
    )


def busiest(plan: Findings) -> str:
    """Empty without people, and under a capacity, where the answer says more."""
    if plan.question.demand is None or plan.question.capacity is not None:
        return ""
    most = float(f"{max(plan.survey.loads.people):.3g}")
    return say_n("The busiest station has {n:,.0f} person.", "The busiest station has about {n:,.0f} people.", most)


def overloaded(plan: Findings) -> str:
    marks = plan.loads.is_overloaded if plan.loads else ()
    names = [station.label for station, is_overloaded in zip(plan.stations, marks, strict=False) if is_overloaded]
    if not names:
        return say("No station is overloaded.") if plan.loads else ""
    return say_n(
        "{n:,} station is overloaded: {names}.",
        "{n:,} stations are overloaded: {names}.",
        len(names),
        names=units.some(names, 10),
    )
