"""The parts of the Traffic page: each station's load, and its channels."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from erbcore.geometry.channel_needs import Network
from erbcore.language.message import joined, say, tell, text
from erbcore.model import wording
from erbcore.model.errors import ErbError
from erbcore.model.plan import Plan
from erbcore.model.question import Settings
from erbcore.model.traffic import USUAL_BLOCKING, Channels, Demands, usual_apart
from erbcore.outputs.channel_files import readable_channels
from erbcore.outputs.plan_drawing import plan_drawing
from erbcore.outputs.tables import STATION_HEADINGS
from erbcore.outputs.traffic_drawing import group_drawing, load_drawing
from erbcore.ui import words
from erbcore.ui.background import Task, show_progress
from erbcore.ui.jobs import Job
from erbcore.ui.map_view import show_map
from erbcore.ui.shell import page_link
from erbcore.ui.voice import voiced
from erbcore.ui.widgets import bound, choice
from erbcore.ui.workspace import Workspace

_ERLANGS = {"light": 0.005, "usual": 0.025, "heavy": 0.05}
_NEEDS = {
    "one": say("One each: a reuse pattern"),
    "light": say("Few subscribers (typical value)"),
    "usual": say("Everyone calls (typical value)"),
    "heavy": say("Heavy use (typical value)"),
    "own": say("Your own figure"),
}
_MAPS = {"loads": say("Loads"), "groups": say("Channel groups")}


@dataclass
class TrafficView:
    """`capacity` is as typed. A separation that is None follows the plan's range."""

    capacity: float | None = None
    needs: str = "one"
    erlangs: float = _ERLANGS["usual"]
    blocking: float = USUAL_BLOCKING
    reuse: float | None = None
    neighbours: float | None = None
    shown: str = "loads"
    task: Task = field(default_factory=Task)

    def collect(self, work: Workspace) -> None:
        if not self.task.running and (done := self.task.result):
            self.task.result, steps = None, work.project.steps
            if steps and steps[-1].plan is done[0]:
                steps[-1], self.shown = replace(steps[-1], plan=done[0].with_channels(done[1])), "groups"

    def capacity_controls(self, work: Workspace) -> None:
        words.step(1, tell("How many people can a station take?"))
        if work.project.demand is None:
            st.caption(tell("Loads need to know where people live."))
            page_link("plan", tell("Add **People** on the Plan page"))
            return

        def adopt() -> None:
            work.use_capacity(self.capacity)
            self.shown = "loads"

        self.capacity = work.form.capacity
        look: dict[str, Any] = {"value": None, "step": 1000.0, "format": "%.10g", "placeholder": tell("No limit")}
        bound(st.number_input, words.input_label("capacity"), self, "capacity", after=adopt, **look)
        if work.form.capacity:
            label = tell("Plan again for this capacity")
            st.button(label, on_click=voiced(work.start_search), disabled=bool(work.search), width="stretch")
        if work.problem:
            words.error(work.problem)

    def channel_controls(self, work: Workspace, plan: Plan) -> None:
        def load_preset() -> None:
            self.erlangs = _ERLANGS.get(self.needs, self.erlangs)

        words.step(2, tell("Channels"))
        has_people = plan.question.demand is not None
        self.needs = self.needs if has_people else "one"
        choice(
            st.selectbox, words.input_label("needs"), self, "needs", _NEEDS, after=load_preset, disabled=not has_people
        )
        if self.needs != "one":
            hint = tell("The share of the busiest hour that one person spends on calls: 0.025 is 90 seconds.")
            label = words.input_label("erlangs-per-person")
            bound(
                st.number_input, label, self, "erlangs", step=0.005, help=hint, after=self._own_figure, format="%.10g"
            )
            bound(st.number_input, words.input_label("blocking"), self, "blocking", step=0.5, format="%.10g")
        with st.expander(text(words.input_label("apart"))):
            usual = usual_apart(plan.ranges.max())
            for gap, name, label in (
                (1, "reuse", say("No channel twice within (m)")),
                (2, "neighbours", say("No adjacent channels within (m)")),
            ):
                hint = tell("{metres:,.0f}, from the range", metres=usual[gap])
                bound(st.number_input, label, self, name, value=None, step=500.0, format="%.10g", placeholder=hint)
        is_busy = self.task.running or bool(work.search)
        assign = voiced(partial(self._assign, work, plan))
        st.button(tell("Assign channels"), type="primary", width="stretch", on_click=assign, disabled=is_busy)
        self.task.show(tell("Assigning channels"), "stop-channels")

    def _own_figure(self) -> None:
        self.needs = "own"

    def _assign(self, work: Workspace, plan: Plan) -> None:
        typed = {gap: metres for gap, metres in {1: self.reuse, 2: self.neighbours}.items() if metres is not None}
        try:
            demands = Demands(
                usual_apart(plan.ranges.max()) | typed,
                None if self.needs == "one" else self.erlangs,
                self.blocking,
                by_signal=bool(plan.terrain) and not typed,
            )
        except ErbError as error:
            self.task.error = error.message
            return

        def assign(job: Job) -> tuple[Plan, Channels]:
            from erbcore.planning.channels import channels_of

            network, settings = Network.of(plan, demands), Settings(work.form.effort, seed=work.form.seed)
            return plan, channels_of(network, settings, lambda share: setattr(job, "share", share), job.stop)

        self.task.start(assign)

    def show_result(self, work: Workspace, plan: Plan) -> None:
        has_people = plan.question.demand is not None
        on_groups = plan.channels is not None and (self.shown == "groups" or not has_people)
        caption: str
        if plan.channels and on_groups:
            headline, caption = plan.channels.summary, joined(plan.channels.assumptions)
        elif plan.loads:
            headline, caption = wording.overloaded(plan), plan.summary
        else:
            headline = wording.busiest(plan) or say("These stations have no channels yet.")
            counted = say("Each person counts at the station that reaches them best.") if has_people else ""
            caption = joined([plan.summary, counted])
        words.headline(tell("Out of date: {summary}", summary=headline) if work.is_stale else headline)
        st.caption(words.plain(caption))
        if work.search:
            show_progress(work.search, tell("Searching for better places"), "stop")
        elif plan.channels and has_people:
            choice(
                st.segmented_control, tell("Show"), self, "shown", _MAPS, required=True, label_visibility="collapsed"
            )
        drawing = group_drawing(plan) if on_groups else load_drawing(plan) if has_people else plan_drawing(plan)
        show_map(drawing, "traffic-map", 480)
        if has_people or plan.channels:
            st.dataframe(_table(plan), hide_index=True)


def _table(plan: Plan) -> pd.DataFrame:
    table = readable_channels(plan.channels) if plan.channels else pd.DataFrame()
    table[tell("Name")] = [text(station.label) for station in plan.stations]
    if plan.question.demand is not None:
        table.insert(1, text(STATION_HEADINGS["load"]), [round(people) for people in plan.survey.loads.people])
    if plan.loads:
        table.insert(2, tell("Overloaded"), plan.loads.is_overloaded)
    table.insert(0, text(STATION_HEADINGS["id"]), [station.id for station in plan.stations])
    return table
