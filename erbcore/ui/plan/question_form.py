"""The third step of the Plan page: the numbers of the question, and the sentence that they make."""

from functools import partial
from typing import Any

import streamlit as st

from erbcore.language.message import say, tell
from erbcore.model.named_equipment import NAMED_EQUIPMENT, name_of, title_of
from erbcore.model.wording import question_sentence
from erbcore.outputs.sentences.assumptions import equipment_in_words
from erbcore.readers.typed_numbers import Quantity
from erbcore.ui import words
from erbcore.ui.controls import button, changed, choice, of_form, of_town
from erbcore.ui.number_field import RANGE, money_field, number_field, quantity_of
from erbcore.ui.plan import downloads
from erbcore.ui.plan.building import building_panel
from erbcore.ui.plan.lists import pick_network
from erbcore.ui.searching import start_search
from erbcore.work import public_data
from erbcore.work.actions import with_aim, with_equipment, with_form, with_new_count
from erbcore.work.building import PANEL
from erbcore.work.form import ASKS_OF
from erbcore.work.town import Town
from erbcore.work.workspace import Workspace

_AIMS = {
    "today": say("Who lacks signal today?"),
    "next": say("Where should the next towers go?"),
    "cover": say("How do I cover all of it?"),
}
_ASKS = {
    "both": say("A number"),
    "budget": say("A budget"),
    "share": say("A share"),
    "stations": say("A number"),
    "range": say("The kind of station"),
}
_OWN = "own"
_TYPED = "typed"
_PLACEMENTS = {"inside": say("Inside the boundary"), "anywhere": say("Anywhere")}
_EFFORTS = {"quick": say("Quick"), "balanced": say("Balanced"), "thorough": say("Thorough")}


def ask_question(work: Workspace) -> None:
    town = work.town
    aims = {aim: title for aim, title in _AIMS.items() if aim != "cover" or town.can_cover_all}
    choice(st.radio, say("The question"), of_town(work, "aim", town.aim, with_aim), aims, label_visibility="collapsed")
    with st.container():
        asks = {ask: _ASKS[ask] for ask in ASKS_OF[town.aim] if ask in _ASKS and town.can_ask(ask)}
        if len(asks) > 1:
            look: dict[str, Any] = {"required": True, "label_visibility": "collapsed", "width": "stretch"}
            choice(st.segmented_control, say("I know"), of_form(work, "ask"), asks, **look)
        elif town.aim == "today":
            pick_network(work)
        if town.ask == "budget":
            _budget(work)
            # A budget means little without its costs, and further down a laptop's window would hide them.
            building_panel(work)
    with st.container():
        if town.needs_a_range:
            pick_setting(work)
    with st.container(horizontal=True, gap="xsmall", key="question-numbers"):
        if town.asks_for_a_count:
            name = "add" if town.has_towers else "stations"
            count = of_town(work, "count", town.new_count, with_new_count)
            number_field(words.input_label(name), count, quantity_of(name))
        if town.needs_a_range and town.is_range_typed:
            label = say("Range of the existing towers (m)") if town.has_own_ranges else words.input_label("range")
            number_field(label, of_form(work, "range"), RANGE, help=tell("How far a station reaches on level ground."))
        if town.ask not in ("today", "both", "budget") and not _is_plainest(town):
            _target(work)
    with st.container():
        if town.ask != "budget":
            building_panel(work)
    if town.problem:
        st.caption(words.coloured("orange", words.plain(town.problem)))
    elif town.aim != "today":
        st.markdown(f"*{words.plain(question_sentence(town.question, town.region))}*")


def main_button(work: Workspace) -> None:
    """It searches. For who lacks signal, it fetches what is missing, and then leads on to the next question."""
    town = work.town
    look: dict[str, Any] = {"type": "primary", "key": "main-button", "width": "stretch"}
    lacking = public_data.lacking(town) if town.aim == "today" else []
    with st.container():
        if fetched := lacking and downloads.what_is_fetched(work, lacking):
            st.caption(words.plain(fetched))
        elif town.aim == "today" and not (lacking or town.has_towers):
            st.caption(tell("Public lists cover only Brazil. Upload this place's **Towers** and **People** above."))
    if town.aim != "today":
        button(say("Find the best places"), start_search, work, disabled=bool(work.search), **look)
    elif lacking:
        downloads.download_button(work, say("Find who lacks signal"), lacking, **look)
    else:
        button(_AIMS["next"], _go_on_to_the_next_towers, work, **look)


def _go_on_to_the_next_towers(work: Workspace) -> None:
    work.do(partial(with_aim, aim="next"), changed(say("The question")))
    # Towns together take too long to search on a guess.
    if not work.town.region.members:
        start_search(work)


def pick_setting(work: Workspace) -> None:
    """How far a station reaches, as a planner can know it. A typed range is the last of the choices."""
    town = work.town
    equipment = town.chosen_equipment
    settings: dict[str, str] = {name: title for name, (title, _) in NAMED_EQUIPMENT.items()}
    settings.setdefault(name_of(equipment) or _OWN, title_of(equipment))
    if not town.has_own_radios:
        settings[_TYPED] = say("A range that I type")

    def with_setting(town: Town, name: str) -> Town:
        if name == _TYPED:
            return with_form(town, is_range_typed=True)
        chosen = town.chosen_equipment if name == _OWN else NAMED_EQUIPMENT[name][1]
        return with_form(with_equipment(town, chosen), is_range_typed=False)

    bound = of_town(work, "setting", _TYPED if town.is_range_typed else name_of(equipment) or _OWN, with_setting)
    hint = None if town.is_range_typed else words.plain(equipment_in_words(equipment))
    choice(st.selectbox, say("Kind of station"), bound, settings, help=hint)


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


def _budget(work: Workspace) -> None:
    hint = tell("Such as 2 million, or 500 thousand. The costs are under “{panel}”.", panel=PANEL)
    amount = quantity_of("budget")
    money_field(words.input_label("budget"), of_form(work, "budget"), amount, work.town.region, help=hint)


def _target(work: Workspace) -> None:
    hint = tell("Of the people, if you gave any, and else of the land. The last few percent cost the most.")
    share = quantity_of("target")
    number_field(words.input_label("target"), of_form(work, "target"), share, say("All the land"), help=hint)
