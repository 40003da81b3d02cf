"""How one plan differs from another, in words."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from erbcore.geometry.surface import surface_of
from erbcore.language import units
from erbcore.language.message import Message, say, say_n
from erbcore.model.kind import Counts
from erbcore.model.plan import Plan
from erbcore.model.station import places_of

_SAME_SPOT_M = 25.0


def answer_change(before: Plan, after: Plan) -> Message:
    """What a what-if did to the figure that the question is about."""
    counts = after.question.kind.counts
    if after.question.has_range:
        return _share_change(before, after, counts is Counts.PEOPLE)
    if counts is Counts.ALL_LAND:
        return radius_change(before, after)
    then, now = units.radius(before.range), units.radius(after.range)
    if then == now:
        return say("The range needed for the target stays {range}.", range=now)
    return say("The range needed for the target goes from {before} to {after}.", before=then, after=now)


def _share_change(before: Plan, after: Plan, of_people: bool) -> Message:
    then, now = (
        units.share((plan.covered_demand_share if of_people else plan.covered_area_share) or 0.0)
        for plan in (before, after)
    )
    if of_people and then == now:
        return say("The share of people covered stays {share}.", share=now)
    if of_people:
        return say("The share of people covered goes from {before} to {after}.", before=then, after=now)
    if then == now:
        return say("The share of land covered stays {share}.", share=now)
    return say("The share of land covered goes from {before} to {after}.", before=then, after=now)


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
    lines = [_count_change(len(second.new_stations) - len(first.new_stations)), _range_change(first, second)]
    before, after = first.question.existing_count, second.question.existing_count
    if before != after:
        lines.append(
            say_n(
                "It builds on {n:,} existing tower, against {before:,}.",
                "It builds on {n:,} existing towers, against {before:,}.",
                after,
                before=before,
            )
        )
    if shares := _changed_shares(first.covered_area_share, second.covered_area_share):
        lines.append(say("The share of land covered goes from {before} to {after}.", **shares))
    if shares := _changed_shares(first.covered_demand_share, second.covered_demand_share):
        lines.append(say("The share of people covered goes from {before} to {after}.", **shares))
    if (first.region.whole or first.region).fingerprint != (second.region.whole or second.region).fingerprint:
        other = say(
            "It is for another boundary: {after}, not {before}.", before=first.region.name, after=second.region.name
        )
        return [other, *lines]
    if first.region.fingerprint != second.region.fingerprint:
        then, now = (units.area(plan.region.left_out_area) for plan in (first, second))
        lines.append(say("It leaves out {after} of land, against {before}.", before=then, after=now))
    if second.new_stations:
        lines.append(_same_places(first, second))
    old_rules, new_rules = (replace(plan.question.rules, existing=()) for plan in (first, second))
    if old_rules != new_rules:
        before, after = len(old_rules), len(new_rules)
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


def _range_change(first: Plan, second: Plan) -> Message:
    if first.question.kind.counts is second.question.kind.counts is Counts.ALL_LAND:
        return radius_change(first, second)
    before, after = units.radius(first.range), units.radius(second.range)
    if before == after:
        return say("It has the same range, {range}.", range=after)
    return say("The range goes from {before} to {after}.", before=before, after=after)


def _same_places(first: Plan, second: Plan) -> Message:
    surface = surface_of(first.region)
    gaps = KDTree(surface.lift(places_of(first.stations))).query(surface.lift(places_of(second.new_stations)))[0]
    return say_n(
        "{n:,} of its {count:,} stations stand where one stood before.",
        "{n:,} of its {count:,} stations stand where one stood before.",
        int(np.sum(gaps <= _SAME_SPOT_M)),
        count=len(gaps),
    )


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
