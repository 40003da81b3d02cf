"""How one plan differs from another, in words."""

import numpy as np
from scipy.spatial import KDTree

from erbcore.geometry.surface import surface_of
from erbcore.language import units
from erbcore.language.message import Message, say, say_n
from erbcore.model.plan import Plan
from erbcore.model.station import places_of

_SAME_SPOT_M = 25.0


def radius_change(before: Plan, after: Plan) -> Message:
    change = after.radius - before.radius
    if abs(change) < 1e-5 * before.radius:
        return say("The range needed to cover everything stays {range}.", range=units.radius(after.radius))
    values = {
        "change": units.length(abs(change)),
        "share": abs(change) / before.radius,
        "before": units.radius(before.radius),
        "after": units.radius(after.radius),
    }
    if change > 0:
        return say(
            "The range needed to cover everything rises by {change} ({share:.1%}), from {before} to {after}.", **values
        )
    return say(
        "The range needed to cover everything falls by {change} ({share:.1%}), from {before} to {after}.", **values
    )


def differences(first: Plan, second: Plan) -> list[Message]:
    """What changes on going from the first plan to the second."""
    lines = [_count_change(len(second.stations) - len(first.stations)), radius_change(first, second)]
    if shares := _changed_shares(first.covered_area_share, second.covered_area_share):
        lines.append(say("The share of land covered goes from {before} to {after}.", **shares))
    if shares := _changed_shares(first.covered_demand_share, second.covered_demand_share):
        lines.append(say("The share of people covered goes from {before} to {after}.", **shares))
    if first.region.fingerprint != second.region.fingerprint:
        other = say(
            "It is for another boundary: {after}, not {before}.", before=first.region.name, after=second.region.name
        )
        return [other, *lines]
    surface = surface_of(first.region)
    gaps = KDTree(surface.lift(places_of(first.stations))).query(surface.lift(places_of(second.stations)))[0]
    lines.append(
        say_n(
            "{n:,} of its {count:,} stations stand where one stood before.",
            "{n:,} of its {count:,} stations stand where one stood before.",
            int(np.sum(gaps <= _SAME_SPOT_M)),
            count=len(gaps),
        )
    )
    if first.question.rules != second.question.rules:
        before, after = len(first.question.rules), len(second.question.rules)
        lines.append(say("Its rules differ: it has {after}, against {before}.", before=before, after=after))
    before, after = len(first.broken_rules), len(second.broken_rules)
    if before != after:
        lines.append(
            say_n(
                "It breaks {n:,} rule, against {before}.",
                "It breaks {n:,} rules, against {before}.",
                after,
                before=before,
            )
        )
    return lines


def _count_change(more: int) -> Message:
    if more > 0:
        return say_n("It has {n:,} station more.", "It has {n:,} stations more.", more)
    if more < 0:
        return say_n("It has {n:,} station fewer.", "It has {n:,} stations fewer.", -more)
    return say("It has the same number of stations.")


def _changed_shares(before: float | None, after: float | None) -> dict[str, Message]:
    if before is None or after is None or before == after:
        return {}
    return {"before": units.share(before), "after": units.share(after)}
