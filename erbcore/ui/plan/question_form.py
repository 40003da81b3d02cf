"""The third step of the Plan page: the numbers of the question, and the sentence that they make."""

import streamlit as st

from erbcore.language import units
from erbcore.language.message import Message, say, say_n, tell
from erbcore.model.errors import ErbError
from erbcore.model.kind import Counts, Goal
from erbcore.model.question import Question
from erbcore.ui import words
from erbcore.ui.widgets import bound, choice
from erbcore.ui.workspace import Workspace

_ASKS = {
    "stations": say("How many stations"),
    "range": say("Their range"),
    "both": say("Both: cover as much as possible"),
}
_USUAL_TARGET = 95.0
_ASKS_WITH_RANGES = {"range": say("How much must be covered"), "both": say("How many stations")}


def ask_question(work: Workspace) -> None:
    form, has_ranges, has_towers = work.form, work.project.has_own_ranges, work.project.has_towers
    needs_range = work.project.terrain or work.capacity
    asks = _ASKS_WITH_RANGES if has_ranges or needs_range else _ASKS
    if form.ask not in asks:
        form.ask = "both"
    if needs_range and form.ask == "range" and form.target is None:
        form.target = _USUAL_TARGET
    choice(st.radio, tell("I know"), form, "ask", asks, key=f"ask-{len(asks)}")
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="bottom"):
        if form.ask != "range":
            name = "add" if has_towers else "stations"
            bound(st.number_input, words.input_label(name), work, "new_count", step=1, key=f"count-{name}")
        if has_towers if has_ranges else form.ask != "stations":
            label = tell("Range of the existing towers (m)") if has_ranges else words.input_label("range")
            hint = tell("How far a station reaches. The Signal page works it out from your equipment.")
            bound(st.number_input, label, form, "range", step=100.0, format="%.10g", help=hint)
        if form.ask != "both" and not _is_plainest(work):
            _target(work)
    try:
        st.markdown(f"*{words.plain(question_sentence(work.question()))}*")
    except ErbError as error:
        st.caption(words.coloured("orange", words.plain(error.message)))


def spare_target(work: Workspace) -> None:
    """The plainest question keeps its target among the further options."""
    with st.container():
        if _is_plainest(work):
            _target(work)


def _is_plainest(work: Workspace) -> bool:
    form, project = work.form, work.project
    return form.ask == "stations" and form.target is None and not project.has_towers and project.demand is None


def _target(work: Workspace) -> None:
    bound(
        st.number_input,
        words.input_label("target"),
        work.form,
        "target",
        value=None,
        step=1.0,
        format="%.10g",
        placeholder=tell("All the land"),
        help=tell("Of the people, if you gave any, and else of the land. The last few percent cost the most."),
    )


def question_sentence(question: Question) -> Message:
    has_towers, what = question.builds_on_today, _what_counts(question)
    has_own = question.has_own_ranges
    reach = say("the sites' own ranges")
    if question.has_range and not has_own:
        reach = say("a range of {length}", length=units.typed(question.reach))
    if question.capacity:
        reach = say("{reach} and room for {capacity:,.10g} people each", reach=reach, capacity=question.capacity)
    if question.terrain:
        reach = say("{reach}, over the real ground", reach=reach)
    if question.goal is Goal.FEWEST_STATIONS:
        if has_towers or question.existing_count:
            return say("How many more stations does it take to cover {what}, with {reach}?", what=what, reach=reach)
        return say("How many stations does it take to cover {what}, with {reach}?", what=what, reach=reach)
    count = question.count - question.existing_count
    stations = say_n("{n:,} station", "{n:,} stations", count)
    if has_towers:
        stations = say_n("{n:,} more station", "{n:,} more stations", count)
    if question.goal is Goal.LEAST_RANGE:
        if not count:
            return say("What range do the towers need today to cover {what}?", what=what)
        return say("Where should {stations} go, to cover {what} with the shortest range?", stations=stations, what=what)
    if not count:
        return say("How much do the towers cover today, with {reach}?", reach=reach)
    if question.kind.counts is Counts.PEOPLE:
        return say("Where should {stations} go, to cover the most people with {reach}?", stations=stations, reach=reach)
    return say("Where should {stations} go, to cover the most land with {reach}?", stations=stations, reach=reach)


def _what_counts(question: Question) -> Message:
    if question.kind.counts is Counts.ALL_LAND:
        return say("all the land")
    if question.kind.counts is Counts.PEOPLE:
        return say("{share:.10g}% of the people", share=100 * question.least_share)
    return say("{share:.10g}% of the land", share=100 * question.least_share)
