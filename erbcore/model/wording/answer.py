"""What a plan achieves, as a sentence."""

from erbcore.language import units
from erbcore.language.message import joined, say, say_n
from erbcore.model.kind import Counts, Goal, Stands
from erbcore.model.measured_plan import MeasuredPlan
from erbcore.model.region import Region
from erbcore.model.survey import NO_GAIN, Before
from erbcore.model.wording.building import backup, money, required_places
from erbcore.model.wording.estimates import basis, missing_heights
from erbcore.model.wording.loads import not_served, people_served
from erbcore.model.wording.unserved import asks_who_lacks_signal, who_lacks_signal

_IN_WORDS = {
    1: say("One"), 2: say("Two"), 3: say("Three"), 4: say("Four"), 5: say("Five"),
    6: say("Six"), 7: say("Seven"), 8: say("Eight"), 9: say("Nine"), 10: say("Ten"),
}  # fmt: skip
_WORTH_A_SENTENCE = 0.01


def summary(plan: MeasuredPlan) -> str:
    before = plan.before if plan.question.builds_on_today else None
    if asks_who_lacks_signal(plan.question):
        answer = who_lacks_signal(plan)
    else:
        answer = _whole_plan(plan) if before is None else _before_and_after(plan, before)
    cautions = [_residents(plan), _left_out(plan.region), _missing_towers(plan), missing_heights(plan)]
    return joined([answer, not_served(plan), backup(plan), required_places(plan), *cautions])


def _of_whom(plan: MeasuredPlan) -> str:
    """The words "of the people of the region", or "of the people listed" if some live outside it."""
    if plan.survey.residents is None:
        return say("of the {people} of {region}", region=plan.region.label, **plan.question.nouns)
    return say("of the {people} listed", **plan.question.nouns)


def _residents(plan: MeasuredPlan) -> str:
    residents = plan.survey.residents
    if residents is None or residents.outside_share < _WORTH_A_SENTENCE:
        return ""
    outside = say(
        "{share} of the {people} listed are outside {region}.",
        share=units.share(residents.outside_share),
        region=plan.region.label,
        **plan.question.nouns,
    )
    if residents.reached_share is None:
        return outside
    share = units.share(residents.reached_share)
    if plan.is_estimate:
        return joined([outside, say("Of those inside it, an estimated {share} are in reach.", share=share)])
    return joined([outside, say("Of those inside it, {share} are in reach.", share=share)])


def _missing_towers(plan: MeasuredPlan) -> str:
    """A caution if the list of towers was cut short for a question that looked less far than this one."""
    question = plan.question
    within = None if question.existing is None else question.existing.complete_within
    if within is None:
        return ""
    if within == 0:
        # The nearest tower to every place was kept, which is all that discs of one size need.
        is_enough = not (plan.is_estimate or plan.loads)
    else:
        is_enough = float(question.farthest_reach(plan.range)) <= within
    if is_enough:
        return ""
    return say(
        "Towers more than {length} outside {region} are missing from this plan's list, so more may be covered. "
        "Give the list again to count them.",
        length=units.length(within, plan.region.planar),
        region=plan.region.label,
    )


def _left_out(region: Region) -> str:
    if region.whole is None:
        return ""
    return say(
        "This leaves out {area} ({share:.2g}% of the land).",
        area=units.area(region.left_out_area, region.planar),
        share=100 * region.left_out_area / region.whole.area,
    )


def _before_and_after(plan: MeasuredPlan, before: Before) -> str:
    new = len(plan.new_stations)
    count = _IN_WORDS.get(new) or units.number(new)
    compare = _range_then_and_now if plan.question.goal is Goal.LEAST_RANGE else _share_then_and_now
    today, change = compare(plan, before)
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


def _share_then_and_now(plan: MeasuredPlan, before: Before) -> tuple[str, str]:
    """The share covered today as a clause, and the share after; that is empty if nothing is gained."""
    counts_people = plan.question.kind.counts is Counts.PEOPLE
    then = (before.people_share or 0.0) if counts_people else before.land_share
    land = {"share": units.share(then), "region": plan.region.label}
    people = {"share": units.share(then), "of_whom": _of_whom(plan)}
    if plan.is_estimate and counts_people:
        today = say("{basis}, an estimated {share} {of_whom} are served today", basis=basis(plan), **people)
    elif plan.is_estimate:
        today = say("{basis}, an estimated {share} of {region} is served today", basis=basis(plan), **land)
    elif plan.loads:
        today = say("Today {share} {of_whom} are served", **people)
    elif counts_people:
        today = say("Today {share} {of_whom} are covered", **people)
    else:
        today = say("Today {share} of {region} is covered", **land)
    return today, units.share(plan.share_served, plan.question.target) if plan.share_served > then + NO_GAIN else ""


def _range_then_and_now(plan: MeasuredPlan, before: Before) -> tuple[str, str]:
    """The range needed today as a clause, and the range after; that is empty if nothing is gained."""
    question = plan.question
    planar = plan.region.planar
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


def _whole_plan(plan: MeasuredPlan) -> str:
    count = len(plan.stations)
    values = {"covered": what_is_covered(plan), "ranges": its_ranges(plan)}
    if plan.loads:
        clause = people_served(plan, _of_whom(plan))
    elif plan.is_estimate:
        clause = say_n(
            "{basis}, {n:,} station serves an estimated {covered}",
            "{basis}, {n:,} stations serve an estimated {covered}",
            count,
            basis=basis(plan),
            covered=_estimated_cover(plan),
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


def _sentence(plan: MeasuredPlan, clause: str) -> str:
    """End a clause with what the plan costs and how many rules it breaks."""
    if plan.cost is not None:
        cost = money(plan.cost, plan.region) if plan.question.is_for_building else units.number(plan.cost, ",.12g")
        clause = say("{clause}, at a cost of {cost}", clause=clause, cost=cost)
    if not plan.broken_rules:
        return joined([clause, "."], "")
    return say_n(
        "{clause}, but the plan breaks {n:,} rule.",
        "{clause}, but the plan breaks {n:,} rules.",
        len(plan.broken_rules),
        clause=clause,
    )


def what_is_covered(plan: MeasuredPlan) -> str:
    land = _of_land(plan.covered_area_share, plan)
    people = plan.covered_demand_share
    if people is None or min(plan.covered_area_share, people) >= 1:
        return land
    return say("{people} and {land}", people=_of_people(people, plan), land=land)


def _estimated_cover(plan: MeasuredPlan) -> str:
    """The shares served over the real ground, in words. An estimate is never called "all"."""
    land = say(
        "{share} of {region}", share=units.share(plan.land_share, plan.question.target), region=plan.region.label
    )
    if plan.people_share is None:
        return land
    return say(
        "{people} and {land}",
        people=say(
            "{share} of the {people}", share=units.share(plan.people_share, plan.question.target), **plan.question.nouns
        ),
        land=land,
    )


def _of_land(share: float, plan: MeasuredPlan) -> str:
    region = plan.region
    if share >= 1:
        return say("all of {region}", region=region.label)
    return say("{share} of {region}", share=units.share(share, plan.question.target), region=region.label)


def _of_people(share: float, plan: MeasuredPlan) -> str:
    return (
        say("all of the {people}", **plan.question.nouns)
        if share >= 1
        else say("{share} of the {people}", share=units.share(share, plan.question.target), **plan.question.nouns)
    )


def its_ranges(plan: MeasuredPlan) -> str:
    planar = plan.region.planar
    least, most = plan.ranges.min(), plan.ranges.max()
    if least < most:
        return say("ranges from {least} to {most}", least=units.length(least, planar), most=units.length(most, planar))
    return say("a range of {length}", length=range_of(plan, most))


def range_of(plan: MeasuredPlan, metres: float | None = None) -> str:
    """The plan's range: rounded up if it was found, as it was typed, or to the nearest if equipment gave it."""
    metres = plan.range if metres is None else metres
    if plan.question.by_link_budget:
        return units.length(metres, plan.region.planar)
    was_found = plan.question.goal is Goal.LEAST_RANGE or (plan.is_estimate and metres % 1)
    return (units.radius if was_found else units.typed)(metres, plan.region.planar)
