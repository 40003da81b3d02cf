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
from erbcore.model.survey import NO_GAIN
from erbcore.model.wording.answer import range_of
from erbcore.outputs.sentences.building import building_differences

_SAME_SPOT_M = 25.0


def answer_change(before: Plan, after: Plan) -> Message:
    """A sentence on how the answer changed: the share if both plans have a range, or else the range needed."""
    if before.question.has_range and after.question.has_range:
        return _share_change(before, after)
    target = after.question.target
    if target and target == before.question.target and before.question.kind == after.question.kind:
        return _target_range_change(before, after)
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


def _target_range_change(before: Plan, after: Plan) -> Message:
    if abs(after.range - before.range) <= 1e-5 * before.range:
        return say("The range needed for the target stays {range}.", range=units.radius(after.range))
    lengths = {"before": units.radius(before.range), "after": units.radius(after.range)}
    if after.range > before.range:
        return say("The range needed for the target rises from {before} to {after}.", **lengths)
    return say("The range needed for the target falls from {before} to {after}.", **lengths)


def _share_change(before: Plan, after: Plan) -> Message:
    """How the share changed: of the people if both plans count the same ones, or else of the land."""
    counts_people = before.question.kind.counts is after.question.kind.counts is Counts.PEOPLE
    if not (counts_people and _have_same_people(before, after)):
        stays = say("The share of land covered stays {share}.", share=units.share(after.land_share))
        return _land_change(before, after) or stays
    if after.loads:
        stays = say(
            "The share of {people} served stays {share}.", share=units.share(after.share), **after.question.nouns
        )
    else:
        stays = say(
            "The share of {people} covered stays {share}.", share=units.share(after.share), **after.question.nouns
        )
    return _people_change(before, after) or stays


def _have_same_people(first: Plan, second: Plan) -> bool:
    one, other = first.question.demand, second.question.demand
    return one is not None and other is not None and one.fingerprint == other.fingerprint


def _land_change(before: Plan, after: Plan) -> Message | None:
    shares = _changed_shares(before.land_share, after.land_share)
    if shares and after.is_estimate:
        return say("The estimated share of land served goes from {before} to {after}.", **shares)
    return say("The share of land covered goes from {before} to {after}.", **shares) if shares else None


def _people_change(before: Plan, after: Plan) -> Message | None:
    shares = _changed_shares(before.people_share, after.people_share) if _have_same_people(before, after) else {}
    if shares and after.is_estimate:
        return say(
            "The estimated share of {people} served goes from {before} to {after}.", **shares, **after.question.nouns
        )
    if shares and (before.loads or after.loads):
        return say("The share of {people} served goes from {before} to {after}.", **shares, **after.question.nouns)
    return (
        say("The share of {people} covered goes from {before} to {after}.", **shares, **after.question.nouns)
        if shares
        else None
    )


def differences(first: Plan, second: Plan) -> list[Message]:
    """A sentence for each thing that changes on going from the first plan to the second."""
    lines = [_count_change(len(second.new_stations) - len(first.new_stations)), answer_change(first, second)]
    lines += building_differences(first, second)
    if first.terrain or second.terrain:
        lines.append(_estimates(first, second))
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
    if first.question.has_own_radios != second.question.has_own_radios:
        lines.append(say("Only one of the two uses each tower's own radios."))
    if first.question.has_range and second.question.has_range and first.range != second.range:
        then, now = (range_of(plan) for plan in (first, second))
        lines.append(say("The range goes from {before} to {after}.", before=then, after=now))
    share_changes = _land_change(first, second), _people_change(first, second)
    lines += [line for line in share_changes if line and line not in lines]
    if (first.question.demand or second.question.demand) and not _have_same_people(first, second):
        lines.append(say("The two plans do not count the same people, so only their land is compared."))
    if (first.region.whole or first.region).fingerprint != (second.region.whole or second.region).fingerprint:
        other = say(
            "It is for another boundary: {after}, not {before}.", before=first.region.label, after=second.region.label
        )
        return [other, *lines]
    if first.region.fingerprint != second.region.fingerprint:
        then, now = (units.area(plan.region.left_out_area, plan.region.planar) for plan in (first, second))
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


def _estimates(first: Plan, second: Plan) -> Message:
    """Says which of the two plans' shares are estimates over terrain."""
    if first.terrain and second.terrain:
        return say("The shares of both are estimates over the real ground.")
    if second.terrain:
        return say("Its shares are estimates over the real ground, and the first plan's are for flat land.")
    return say("Its shares are for flat land, and the first plan's are estimates over the real ground.")


def _same_places(first: Plan, second: Plan) -> Message:
    """Says how many new stations of the second plan stand where the first had one."""
    surface = surface_of(first.region)
    gaps = KDTree(surface.lift(places_of(first.stations))).query(surface.lift(places_of(second.new_stations)))[0]
    return say_n(
        "{n:,} of its {count:,} new stations stands where one stood before.",
        "{n:,} of its {count:,} new stations stand where one stood before.",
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
    """The two shares as text, under "before" and "after"; or nothing if they are the same or one is missing."""
    if before is None or after is None or (abs(after - before) <= NO_GAIN and (before < 1) == (after < 1)):
        return {}
    if units.share(before) == units.share(after):
        # One station among hundreds changes only the later digits.
        return {"before": units.number(before, ".4%"), "after": units.number(after, ".4%")}
    return {"before": units.share(before), "after": units.share(after)}
