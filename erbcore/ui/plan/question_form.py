"""The third step of the Plan page: the numbers of the question, and the sentence that they make."""

import streamlit as st

from erbcore.language.message import say, tell
from erbcore.model.errors import ErbError
from erbcore.model.wording import question_sentence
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
