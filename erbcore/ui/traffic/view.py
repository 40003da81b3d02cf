"""The parts of the Traffic page: each station's load, and its channels."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from erbcore.geometry.channel_needs import Network
from erbcore.language.message import joined, say, tell, text
from erbcore.model import wording
from erbcore.model.counting import nouns_of
from erbcore.model.plan import Plan
from erbcore.model.traffic import ChannelRequest, usual_apart
from erbcore.outputs.maps.plan_drawing import plan_drawing
from erbcore.outputs.maps.traffic_drawing import group_drawing, load_drawing
from erbcore.outputs.tabular.channel_files import readable_channels
from erbcore.outputs.tabular.tables import station_headings
from erbcore.ui import words
from erbcore.ui.background import is_running, show_errand, show_progress, start_errand
from erbcore.ui.controls import button, choice, kept, later, of_form, of_town, of_view
from erbcore.ui.map_view import show_map
from erbcore.ui.number_field import RANGE, number_field, quantity_of
from erbcore.ui.searching import start_search
from erbcore.ui.shell import answer_headline, page_link
from erbcore.work import actions
from erbcore.work.jobs import Job
from erbcore.work.town import Town
from erbcore.work.workspace import Action, Workspace

_TRAFFIC = {
    0.0: say("One each: a reuse pattern"),
    0.005: say("Few subscribers (typical value)"),
    0.025: say("Everyone calls (typical value)"),
    0.05: say("Heavy use (typical value)"),
}
_SEPARATIONS = {
    1: ("reuse_m", say("No channel twice within (m)")),
    2: ("adjacent_m", say("No adjacent channels within (m)")),
}
_MAPS = {"loads": say("Loads"), "groups": say("Channel groups")}


@dataclass
class _TrafficMap:
    shown: str = "groups"


def ask_for_a_plan(town: Town) -> None:
    if town.today:
        words.headline(tell("Traffic comes after planning the next towers for {region}.", region=town.region.label))
        st.caption(
            tell("So far you have asked who lacks signal. With a plan, this page gives each tower's load and channels.")
        )
        page_link("plan", tell("Ask where the next towers should go"))
    else:
        words.headline(tell("{region} has no plan yet.", region=town.region.name))
        page_link("plan", tell("Make one on the Plan page"))


def capacity_controls(work: Workspace, plan: Plan) -> None:
    def add_stations() -> None:
        if work.do(actions.asking_for_enough_stations, say("Asked for enough stations.")):
            start_search(work)

    nouns = nouns_of(work.town.demand.unit if work.town.demand else "people")
    words.step(1, tell("How many {people} can a station take?", **nouns))
    if work.town.demand is None:
        st.caption(tell("Loads need to know where people live."))
        page_link("plan", tell("Add **People** on the Plan page"))
        return
    capacity = of_town(work, "capacity", work.town.capacity, actions.with_capacity)
    number_field(say("Most {people} for one station", **nouns), capacity, quantity_of("capacity"), say("No limit"))
    look: dict[str, Any] = {"disabled": bool(work.search), "width": "stretch"}
    if work.town.capacity:
        button(say("Plan again for this capacity"), start_search, work, **look)
    if plan.loads and any(plan.loads.is_overloaded) and not work.town.is_stale:
        hint = tell("Finds the fewest stations that have room for as many {people} as these reach.", **nouns)
        button(say("Add stations until there is room"), add_stations, help=hint, **look)


def channel_controls(work: Workspace, plan: Plan) -> None:
    words.step(2, tell("Channels"))
    erlangs = _erlangs(work.town, plan)
    needs = of_town(work, "needs", erlangs or 0.0, lambda town, new: actions.with_form(town, erlangs=new or None))
    look: dict[str, Any] = {"placeholder": tell("Your own figure"), "disabled": plan.question.demand is None}
    choice(st.selectbox, words.input_label("needs"), needs, _TRAFFIC, **look)
    with st.container(gap="xsmall"):
        if erlangs:
            hint = tell("The share of the busiest hour that one person spends on calls: 0.025 is 90 seconds.")
            label = words.input_label("erlangs-per-person")
            number_field(label, of_form(work, "erlangs"), quantity_of("erlangs-per-person"), help=hint)
            number_field(words.input_label("blocking"), of_form(work, "blocking"), quantity_of("blocking"))
            if plan.question.demand and plan.question.demand.unit == "homes":
                st.caption(tell("Each home counts as one person here, so give the traffic of a whole home."))
    with st.expander(text(words.input_label("apart"))):
        usual = usual_apart(plan.ranges.max())
        for gap, (name, label) in _SEPARATIONS.items():
            number_field(label, of_form(work, name), RANGE, say("{metres:,.0f}, from the range", metres=usual[gap]))
    is_busy = is_running(work, "channels") or bool(work.search)
    button(say("Assign channels"), later, "", _assign, work, plan, type="primary", width="stretch", disabled=is_busy)
    show_errand(work, "channels", say("Assigning channels"))


def _erlangs(town: Town, plan: Plan) -> float | None:
    return None if plan.question.demand is None else town.form.erlangs


def _assign(work: Workspace, plan: Plan) -> None:
    town = work.town
    typed = {gap: metres for gap, (name, _) in _SEPARATIONS.items() if (metres := getattr(town.form, name))}
    apart = usual_apart(plan.ranges.max()) | typed

    def assign(job: Job) -> Action:
        from erbcore.planning.channels import channels_of

        demands = ChannelRequest(
            apart, _erlangs(town, plan), town.form.blocking, by_signal=plan.is_estimate and not typed
        )
        channels = channels_of(Network.of(plan, demands), town.settings, partial(setattr, job, "share"), job.stop)
        return partial(actions.with_channels, channels=channels)

    kept("traffic-map-shown", _TrafficMap).shown = "groups"
    start_errand(work, "channels", assign, say("Assigned channels."))


def show_traffic(work: Workspace, plan: Plan) -> None:
    view = kept("traffic-map-shown", _TrafficMap)
    has_people = plan.question.demand is not None
    on_groups = plan.channels is not None and (view.shown == "groups" or not has_people)
    caption: str
    if plan.channels and on_groups:
        headline = plan.channels.summary
        caption = joined(plan.channels.assumptions)
    elif plan.loads:
        headline = wording.overloaded(plan)
        caption = plan.summary
    else:
        headline = wording.busiest(plan) or say("These stations have no channels yet.")
        counted = (
            say("{People} count at the station that reaches them best.", **plan.question.nouns) if has_people else ""
        )
        caption = joined([plan.summary, counted])
    answer_headline(work.town, headline)
    st.caption(words.plain(caption))
    with st.container():
        if work.search:
            show_progress(work.search, tell("Searching for better places"), "stop")
        elif plan.channels and has_people:
            shown = of_view(view, "shown")
            choice(st.segmented_control, say("Show"), shown, _MAPS, required=True, label_visibility="collapsed")
    drawing = group_drawing(plan) if on_groups else load_drawing(plan) if has_people else plan_drawing(plan)
    show_map(drawing, "traffic-map", 480)
    if has_people or plan.channels:
        st.dataframe(_table(plan), hide_index=True)


def _table(plan: Plan) -> pd.DataFrame:
    headings = station_headings(plan)
    table = readable_channels(plan.channels) if plan.channels else pd.DataFrame()
    table[tell("Name")] = [text(station.label) for station in plan.stations]
    if plan.question.demand is not None:
        table.insert(1, text(headings["load"]), [round(record.load or 0) for record in plan.records])
    if plan.loads:
        table.insert(2, tell("Overloaded"), plan.loads.is_overloaded)
    table.insert(0, text(headings["id"]), [station.id for station in plan.stations])
    return table
