"""The curve for the current question. It starts by itself, and fills in as it is computed."""

import math
from dataclasses import dataclass, field

import numpy as np
import streamlit as st

from erbcore.language.message import say, tell
from erbcore.model.errors import ErbError
from erbcore.model.plan import Plan
from erbcore.model.question import MAX_STATIONS, Question, Settings
from erbcore.readers.typed_numbers import Quantity
from erbcore.ui import widgets, words
from erbcore.ui.background import Task
from erbcore.ui.compare.curve_chart import counted, curve_chart, curve_title
from erbcore.ui.controls import of_view
from erbcore.ui.number_field import number_field
from erbcore.ui.shell import switch_page
from erbcore.ui.voice import voiced
from erbcore.work.jobs import Job
from erbcore.work.workspace import Workspace

_MOST_POINTS = 20


@dataclass
class CurveView:
    """`drawn_for` is all that the plans depend on. `span` is the one last proposed, which the person may change."""

    first: int = 1
    last: int = 1
    least: int = 1
    span: tuple[int, int] | None = None
    question: Question | None = None
    problem: str = ""
    plans: list[Plan] = field(default_factory=list)
    drawn_for: object = None
    task: Task = field(default_factory=Task)

    @property
    def counts(self) -> list[int]:
        return sorted(set(np.linspace(self.first, self.last, _MOST_POINTS).round().astype(int).tolist()))

    def follow(self, work: Workspace) -> None:
        """Start anew if the question has changed."""
        from erbcore.planning.curve import curve_question

        try:
            self.question = question = work.town.question
        except ErbError as error:
            self.question = None
            self.problem = error.message
            return
        self.least = _least_count(work, question)
        if self.span != (span := _span(work, question, self.least)):
            self.span = span
            (self.first, self.last) = span
        self.first = max(self.first, self.least)
        self.last = max(self.last, self.least)
        inputs = work.town.region.fingerprint, curve_question(question, 1), self.counts, work.town.form.seed
        if inputs != self.drawn_for:
            self.drawn_for = inputs
            self._start(work, question)

    def show_controls(self, work: Workspace) -> None:
        st.markdown(tell("**How many stations are worth it?**"))
        if self.question is None:
            return
        counts = Quantity(self.least, MAX_STATIONS, is_whole=True)
        with st.container(horizontal=True, gap="xsmall"):
            number_field(say("From"), of_view(self, "first"), counts)
            number_field(say("To"), of_view(self, "last"), counts)
        if abs(self.last - self.first) >= _MOST_POINTS:
            st.caption(tell("{count} evenly spaced numbers of stations are tried.", count=_MOST_POINTS))
        if not self.task.running and len(self.plans) < len(self.counts):
            st.button(tell("Draw the whole curve"), on_click=voiced(self._start), args=(work, self.question))

    def _start(self, work: Workspace, question: Question) -> None:
        plans: list[Plan] = []
        region = work.town.region
        counts = self.counts
        settings = Settings("quick", seed=work.town.form.seed)

        def run(job: Job) -> None:
            from erbcore.planning.curve import curve_plans

            for plan in curve_plans(region, question, settings, counts, job.stop):
                plans.append(plan)
                job.share = len(plans) / len(counts)

        if work.unasked:
            work.unasked.cancel()
        self.plans = plans
        self.task.start(run)
        work.unasked = self.task.job

    def show_chart(self, work: Workspace) -> None:
        if self.question is None:
            words.headline(tell("The curve needs a question. Mend it on the Plan page."))
            st.caption(words.plain(self.problem))
            return
        plans = list(self.plans)
        words.headline(curve_title(self.question, work.town.region))
        with st.container():
            self.task.show(tell("Planning each number of stations"), "stop-curve", lambda: len(self.plans) > len(plans))
        if not plans:
            return
        st.caption(tell("Each point is a quick search. Click one to open its plan."))
        chart = curve_chart(self.question, plans, self.counts)
        picked = widgets.show_chart(chart, on_select="rerun", key=f"curve-{id(self.plans)}")
        for point in picked["selection"].get("point") or []:
            work.open_plan(next(plan for plan in plans if counted(plan) == point["stations"]))
            switch_page("plan")


def _least_count(work: Workspace, question: Question) -> int:
    """Fewer could not keep the rules."""
    from erbcore.planning.binding import Binding

    slots = Binding(work.town.region, question.placement, question.rules.labelled()).slots
    if not question.builds_on_today:
        return max(1, len(slots))
    return max(0 if question.existing_count else 1, sum(not slot.exists for slot in slots))


def _span(work: Workspace, question: Question, least: int) -> tuple[int, int]:
    """Around the number in hand. Beside towers, a short curve starts from today."""
    count = counted(work.town.plan) if work.town.plan and not work.town.is_stale else work.town.new_count
    first = 0 if question.builds_on_today and count <= _MOST_POINTS else math.ceil(count / 2)
    last = min(count + max(5, count // 2), MAX_STATIONS, len(question.sites or ()) or MAX_STATIONS)
    return max(least, min(first, last)), max(least, last)
