"""A question as a sentence."""

from erbcore.language import units
from erbcore.language.message import Message, say, say_n
from erbcore.model.kind import Counts, Goal
from erbcore.model.named_equipment import title_of
from erbcore.model.question import Question
from erbcore.model.region import Region
from erbcore.model.wording.building import money
from erbcore.model.wording.estimates import with_ground
from erbcore.model.wording.loads import with_room
from erbcore.model.wording.unserved import asks_who_lacks_signal, service


def question_sentence(question: Question, region: Region) -> Message:
    planar = region.planar
    has_towers = question.builds_on_today
    what = _what_counts(question)
    reach = say("the sites' own ranges")
    if question.has_range and not question.has_own_ranges:
        reach = say("a range of {length}", length=units.typed(question.reach, planar))
    if question.link_budget:
        reach = say("the signal of “{setting}”", setting=title_of(question.link_budget))
    reach = with_ground(with_room(reach, question), question)
    if question.goal is Goal.FEWEST_STATIONS:
        if question.types:
            return say("What is the least that it costs to cover {what}, with {reach}?", what=what, reach=reach)
        if has_towers or question.existing_count:
            return say("How many more stations does it take to cover {what}, with {reach}?", what=what, reach=reach)
        return say("How many stations does it take to cover {what}, with {reach}?", what=what, reach=reach)
    if question.budget:
        whole = question.nouns["people"] if question.demand else say("land")
        budget = money(question.budget, region)
        return say(
            "What does a budget of {budget} buy, for the most {whole}, with {reach}?",
            budget=budget,
            whole=whole,
            reach=reach,
        )
    count = question.count - question.existing_count
    stations = say_n("{n:,} station", "{n:,} stations", count)
    if has_towers:
        stations = say_n("{n:,} more station", "{n:,} more stations", count)
    if question.goal is Goal.LEAST_RANGE:
        if not count:
            return say("What range do the towers need today to cover {what}?", what=what)
        return say("Where should {stations} go, to cover {what} with the shortest range?", stations=stations, what=what)
    if asks_who_lacks_signal(question):
        return say("Who has no {service} today, with {reach}?", service=service(question), reach=reach)
    if not count:
        return say("How much do the towers cover today, with {reach}?", reach=reach)
    if question.kind.counts is Counts.PEOPLE:
        return say(
            "Where should {stations} go, to cover the most {people} with {reach}?",
            stations=stations,
            reach=reach,
            **question.nouns,
        )
    return say("Where should {stations} go, to cover the most land with {reach}?", stations=stations, reach=reach)


def _what_counts(question: Question) -> Message:
    if question.kind.counts is Counts.ALL_LAND:
        return say("all the land")
    if question.kind.counts is Counts.PEOPLE:
        return say("{share:.10g}% of the {people}", share=100 * question.least_share, **question.nouns)
    return say("{share:.10g}% of the land", share=100 * question.least_share)
