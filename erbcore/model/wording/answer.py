"""What a plan achieves, as a sentence."""

from erbcore.language import units
from erbcore.language.message import joined, say, say_n
from erbcore.model.findings import Findings
from erbcore.model.kind import Counts, Goal, Stands
from erbcore.model.region import Region
from erbcore.model.survey import NO_GAIN, Before
from erbcore.model.terrain import longest_path
from erbcore.model.wording.loads import not_served

_IN_WORDS = {
    1: say("One"), 2: say("Two"), 3: say("Three"), 4: say("Four"), 5: say("Five"),
    6: say("Six"), 7: say("Seven"), 8: say("Eight"), 9: say("Nine"), 10: say("Ten"),
}  # fmt: skip
_WORTH_A_SENTENCE = 0.01


def summary(plan: Findings) -> str:
    before = plan.before if plan.question.builds_on_today else None
    answer = _from_nothing(plan) if before is None else _from_today(plan, before)
    cautions = [_residents(plan), _left_out(plan.region), _missing_towers(plan), _missing_heights(plan)]
    return joined([answer, not_served(plan), *cautions])


def _of_whom(plan: Findings) -> str:
    """People are the region's only if they all live in it."""
    if plan.survey.residents is None:
        return say("of the people of {region}", region=plan.region.label)
    return say("of the people listed")


def _residents(plan: Findings) -> str:
    residents = plan.survey.residents
    if residents is None or residents.outside_share < _WORTH_A_SENTENCE:
        return ""
    outside = say(
        "{share} of the people listed live outside {region}.",
        share=units.share(residents.outside_share),
        region=plan.region.label,
    )
    if residents.reached_share is None:
        return outside
    share = units.share(residents.reached_share)
    if plan.terrain:
        return joined([outside, say("Of those who live in it, an estimated {share} are in reach.", share=share)])
    return joined([outside, say("Of those who live in it, {share} are in reach.", share=share)])


def _missing_towers(plan: Findings) -> str:
    """Says so if the list was cut short for a question that looked less far than this one."""
    question = plan.question
    within = None if question.existing is None else question.existing.complete_within
    if within is None:
        return ""
    if within == 0:
        # The nearest tower to every place was kept, which is all that discs of one size need.
        is_enough = not (question.terrain or question.capacity)
    else:
        is_enough = float(longest_path(plan.range) if question.terrain else plan.range) <= within
    if is_enough:
        return ""
    return say(
        "Towers more than {length} outside {region} are missing from this plan's list, so more may be covered. "
        "Give the list again to count them.",
        length=units.length(within, plan.region.planar),
        region=plan.region.label,
    )


def _missing_heights(plan: Findings) -> str:
    share = plan.terrain.missing_share if plan.terrain else 0.0
    if share < _WORTH_A_SENTENCE:
        return ""
    return say("Heights are missing for {share} of the land, so this may be far off.", share=units.share(share))


def _left_out(region: Region) -> str:
    if region.whole is None:
        return ""
    return say(
        "This leaves out {area} ({share:.2g}% of the land).",
        area=units.area(region.left_out_area, region.planar),
        share=100 * region.left_out_area / region.whole.area,
    )


def _from_today(plan: Findings, before: Before) -> str:
    new = len(plan.new_stations)
    count = _IN_WORDS.get(new) or units.number(new)
    today, change = (_range_then_and_now if plan.question.goal is Goal.LEAST_RANGE else _share_then_and_now)(
        plan, before
    )
    if not new:
        return _sentence(plan, today)
    if not change:
        clause = say_n("{count} more station gains nothing", "{count} more stations gain nothing", new, count=count)
    else:
        clause = say_n(
            "{count} more station brings it to {value}",
            "{count} more stations bring it to {value}",
            new,
            count=count,
            value=change,
        )
    return joined([joined([today, "."], ""), _sentence(plan, clause)])


def _share_then_and_now(plan: Findings, before: Before) -> tuple[str, str]:
    """How things stand today, and the figure after; that is empty if nothing is gained."""
    counts_people = plan.question.kind.counts is Counts.PEOPLE
    then = before.people_share or 0.0 if counts_people else before.land_share
    land = {"share": units.share(then), "region": plan.region.label}
    people = {"share": units.share(then), "of_whom": _of_whom(plan)}
    if plan.terrain and counts_people:
        today = say("Over the real ground, an estimated {share} {of_whom} are served today", **people)
    elif plan.terrain:
        today = say("Over the real ground, an estimated {share} of {region} is served today", **land)
    elif plan.loads:
        today = say("Today {share} {of_whom} are served", **people)
    elif counts_people:
        today = say("Today {share} {of_whom} are covered", **people)
    else:
        today = say("Today {share} of {region} is covered", **land)
    return today, _share(plan.share, plan) if plan.share > then + NO_GAIN else ""


def _range_then_and_now(plan: Findings, before: Before) -> tuple[str, str]:
    question, planar = plan.question, plan.region.planar
    values = {
        "share": units.number(question.least_share * 100, ".10g"),
        "region": plan.region.label,
        "length": units.radius(before.range, planar),
    }
    if question.kind.counts is Counts.ALL_LAND:
        today = say("Today covering all of {region} takes a range of {length}", **values)
    elif question.kind.counts is Counts.LAND:
        today = say("Today covering {share}% of {region} takes a range of {length}", **values)
    else:
        today = say("Today covering {share}% {of_whom} takes a range of {length}", of_whom=_of_whom(plan), **values)
    return today, units.radius(plan.range, planar) if plan.range < before.range * (1 - 1e-6) else ""


def _from_nothing(plan: Findings) -> str:
    count, values = len(plan.stations), {"covered": what_is_covered(plan), "ranges": its_ranges(plan)}
    if plan.loads:
        clause = _within_capacity(plan)
    elif plan.terrain:
        clause = say_n(
            "Over the real ground, {n:,} station serves an estimated {covered}",
            "Over the real ground, {n:,} stations serve an estimated {covered}",
            count,
            covered=_served(plan),
        )
    elif plan.question.kind.stands is Stands.ON_A_LIST:
        clause = say_n(
            "{n:,} station from the list covers {covered} with {ranges}",
            "{n:,} stations from the list cover {covered} with {ranges}",
            count,
            **values,
        )
    else:
        clause = say_n(
            "{n:,} station covers {covered} with {ranges}",
            "{n:,} stations cover {covered} with {ranges}",
            count,
            **values,
        )
    return _sentence(plan, clause)


def _within_capacity(plan: Findings) -> str:
    count, values = len(plan.stations), {"capacity": plan.question.capacity, "share": _share(plan.share, plan)}
    if plan.terrain:
        return say_n(
            "Over the real ground, {n:,} station for {capacity:,.10g} people serves an estimated {share} of the people",
            "Over the real ground, {n:,} stations for {capacity:,.10g} people each serve an estimated {share} of the "
            "people",
            count,
            **values,
        )
    return say_n(
        "{n:,} station for {capacity:,.10g} people serves {share} {of_whom}",
        "{n:,} stations for {capacity:,.10g} people each serve {share} {of_whom}",
        count,
        of_whom=_of_whom(plan),
        **values,
    )


def _sentence(plan: Findings, clause: str) -> str:
    """The clause, with what it costs and what it breaks."""
    if plan.cost is not None:
        clause = say("{clause}, at a cost of {cost:,.12g}", clause=clause, cost=plan.cost)
    if not plan.broken_rules:
        return joined([clause, "."], "")
    return say_n(
        "{clause}, but the plan breaks {n:,} rule.",
        "{clause}, but the plan breaks {n:,} rules.",
        len(plan.broken_rules),
        clause=clause,
    )


def what_is_covered(plan: Findings) -> str:
    land, people = _of_land(plan.covered_area_share, plan), plan.covered_demand_share
    if people is None or min(plan.covered_area_share, people) >= 1:
        return land
    return say("{people} and {land}", people=_of_people(people, plan), land=land)


def _served(plan: Findings) -> str:
    """An estimate is never called "all"."""
    land = say("{share} of {region}", share=_share(plan.land_share, plan), region=plan.region.label)
    if plan.people_share is None:
        return land
    return say(
        "{people} and {land}",
        people=say("{share} of the people", share=_share(plan.people_share, plan)),
        land=land,
    )


def _of_land(share: float, plan: Findings) -> str:
    region = plan.region
    if share >= 1:
        return say("all of {region}", region=region.label)
    return say("{share} of {region}", share=_share(share, plan), region=region.label)


def _of_people(share: float, plan: Findings) -> str:
    return say("all of the people") if share >= 1 else say("{share} of the people", share=_share(share, plan))


def its_ranges(plan: Findings) -> str:
    planar, least, most = plan.region.planar, plan.ranges.min(), plan.ranges.max()
    if least < most:
        return say("ranges from {least} to {most}", least=units.length(least, planar), most=units.length(most, planar))
    shown = units.radius if plan.question.goal is Goal.LEAST_RANGE or (plan.terrain and most % 1) else units.typed
    return say("a range of {length}", length=shown(most, planar))


def _share(value: float, plan: Findings) -> str:
    return units.share(value, plan.question.target)
