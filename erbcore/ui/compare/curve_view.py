"""The curve of stations against range, filling in as it is computed."""

import math
from dataclasses import dataclass, field

import altair as alt
import numpy as np
import pandas as pd
import streamlit as st

from erbcore.language import units
from erbcore.language.message import tell, text
from erbcore.model.plan import Plan
from erbcore.model.question import MAX_STATIONS, Question, Settings
from erbcore.ui import words
from erbcore.ui.background import Task
from erbcore.ui.jobs import Job
from erbcore.ui.shell import switch_page
from erbcore.ui.voice import voiced
from erbcore.ui.widgets import BLUE, bound
from erbcore.ui.workspace import Workspace

_MOST_POINTS = 20


@dataclass
class CurveView:
    first: int
    last: int
    plans: list[Plan] = field(default_factory=list)
    asked: Question | None = None
    task: Task = field(default_factory=Task)

    @classmethod
    def around(cls, count: int) -> "CurveView":
        count = min(max(count, 1), MAX_STATIONS)
        return cls(math.ceil(count / 2), min(MAX_STATIONS, count + max(4, count // 2)))

    @property
    def counts(self) -> list[int]:
        return sorted(set(np.linspace(self.first, self.last, _MOST_POINTS).round().astype(int).tolist()))

    def show_controls(self, work: Workspace) -> None:
        st.markdown(tell("**How many stations are worth it?**"))
        left, right = st.columns(2)
        bound(left.number_input, tell("From"), self, "first", min_value=1, max_value=MAX_STATIONS)
        bound(right.number_input, tell("To"), self, "last", min_value=1, max_value=MAX_STATIONS)
        st.button(
            tell("Draw the curve"),
            type="primary",
            on_click=voiced(self._start),
            args=(work,),
            disabled=self.task.running,
        )
        if abs(self.last - self.first) >= _MOST_POINTS:
            st.caption(tell("{count} evenly spaced numbers of stations will be tried.", count=_MOST_POINTS))

    def _start(self, work: Workspace) -> None:
        plans: list[Plan] = []
        region, counts = work.region, self.counts
        question, settings = _base_question(work), Settings("quick", seed=work.form.seed)

        def run(job: Job) -> None:
            from erbcore.planning.curve import curve_plans

            for plan in curve_plans(region, question, settings, counts, job.stop):
                plans.append(plan)
                job.share = len(plans) / len(counts)

        self.plans, self.asked = plans, question
        self.task.start(run)

    def show_chart(self, work: Workspace) -> None:
        plans = list(self.plans)
        stale = bool(plans) and self.asked != _base_question(work)
        if stale:
            words.headline(tell("Out of date: stations against range in {region}", region=work.region.name))
        else:
            words.headline(tell("Stations against range in {region}", region=work.region.name))
        with st.container():
            self.task.show(tell("Planning each number of stations"), "stop-curve", lambda: len(self.plans) > len(plans))
        if not plans:
            st.caption(
                tell("Press **Draw the curve** to see how the range falls as stations are added, under your rules.")
            )
            return
        st.caption(tell("Each point is a quick search. Click one to open its plan."))
        picked = st.altair_chart(_curve(plans, self.counts), on_select="rerun", key=f"curve-{id(self.plans)}")
        for point in picked["selection"].get("point") or []:
            work.open_plan(next(plan for plan in plans if len(plan.stations) == point["stations"]))
            switch_page("plan")


def _base_question(work: Workspace) -> Question:
    return Question(1, None, work.form.placement, work.rules, work.project.sites, work.project.demand)


def _curve(plans: list[Plan], counts: list[int]) -> alt.LayerChart:
    rows = [(len(plan.stations), plan.radius / 1000, text(units.radius(plan.radius))) for plan in plans]
    span = [min(*counts, rows[0][0]), max(*counts, rows[-1][0])]
    chart = alt.Chart(pd.DataFrame(rows, columns=["stations", "km", "range"]), height=300).encode(
        alt.X(
            "stations:Q",
            title=tell("Stations"),
            scale=alt.Scale(domain=span, nice=False, padding=16),
            axis=alt.Axis(tickMinStep=1, format="d"),
        ),
        alt.Y("km:Q", title=tell("Range needed (km)"), scale=alt.Scale(zero=False, padding=16)),
    )
    points = chart.mark_point(size=200, filled=True, color=BLUE, opacity=1, cursor="pointer").encode(
        tooltip=[alt.Tooltip("stations:Q", title=tell("Stations")), alt.Tooltip("range:N", title=tell("Range"))]
    )
    return chart.mark_line(color=BLUE) + points.add_params(alt.selection_point("point", fields=["stations"]))
