"""The third step of the Plan page: the numbers of the question, and the sentence that they make."""

import streamlit as st

from erbcore.language.message import say, tell
from erbcore.model.errors import ErbError
from erbcore.model.wording import question_sentence
from erbcore.readers.typed_numbers import Quantity
from erbcore.ui import words
from erbcore.ui.controls import choice, of_form, of_town
from erbcore.ui.number_field import RANGE, number_field, quantity_of
from erbcore.work.actions import with_new_count
from erbcore.work.town import Town
from erbcore.work.workspace import Workspace

_ASKS = {
    "stations": say("How many stations"),
    "range": say("Their range"),
    "both": say("Both: cover as much as possible"),
}
_ASKS_AT_A_RANGE = {"range": say("How much must be covered"), "both": say("How many stations")}
_PLACEMENTS = {"inside": say("Inside the boundary"), "anywhere": say("Anywhere")}
_EFFORTS = {"quick": say("Quick"), "balanced": say("Balanced"), "thorough": say("Thorough")}


def ask_question(work: Workspace) -> None:
    town = work.town
    choice(st.radio, say("I know"), of_form(work, "ask"), _ASKS if town.can_find_range else _ASKS_AT_A_RANGE)
    with st.container(horizontal=True, gap="xsmall", key="question-numbers"):
        if town.ask != "range":
            name = "add" if town.has_towers else "stations"
            count = of_town(work, "count", town.new_count, with_new_count)
            number_field(words.input_label(name), count, quantity_of(name))
        if town.uses_typed_range:
            label = say("Range of the existing towers (m)") if town.has_own_ranges else words.input_label("range")
            hint = tell("How far a station reaches. The Signal page works it out from your equipment.")
            number_field(label, of_form(work, "range"), RANGE, help=hint)
        if town.ask != "both" and not _is_plainest(town):
            _target(work)
    try:
        st.markdown(f"*{words.plain(question_sentence(town.question))}*")
    except ErbError as error:
        st.caption(words.coloured("orange", words.plain(error.message)))


def more_options(work: Workspace) -> None:
    with st.container():
        if _is_plainest(work.town):
            _target(work)
    choice(st.radio, say("New stations stand"), of_form(work, "placement"), _PLACEMENTS)
    waits = [tell("A second or two"), tell("Some seconds"), tell("A minute")]
    choice(st.radio, say("Search"), of_form(work, "effort"), _EFFORTS, captions=waits)
    hint = tell("Another number may find another plan.")
    number_field(say("Attempt"), of_form(work, "seed"), Quantity(0, 999_999, is_whole=True), help=hint)


def _is_plainest(town: Town) -> bool:
    """The plainest question keeps its target among the further options."""
    return town.ask == "stations" and town.target is None and not town.has_towers and town.demand is None


def _target(work: Workspace) -> None:
    hint = tell("Of the people, if you gave any, and else of the land. The last few percent cost the most.")
    share = quantity_of("target")
    number_field(words.input_label("target"), of_form(work, "target"), share, say("All the land"), help=hint)
