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
from erbcore.ui.number_field import money_field, number_field, quantity_of
from erbcore.ui.shell import switch_page
from erbcore.ui.voice import voiced
from erbcore.work.jobs import Job
from erbcore.work.workspace import Workspace

_MOST_POINTS = 20
_BUDGETS = 8
_USUAL_STATIONS = 5


@dataclass
class CurveView:
    """`drawn_for` is all that the plans depend on. `span` is the one last proposed, which the person may change.

    The curve runs along numbers of stations, or along budgets if it `is_of_money`.
    """

    first: float = 1
    last: float = 1
    least: int = 1
    span: tuple[float, float] | None = None
    is_of_money: bool = False
    question: Question | None = None
    problem: str = ""
    plans: list[Plan] = field(default_factory=list)
    drawn_for: object = None
    task: Task = field(default_factory=Task)

    @property
    def counts(self) -> list[float]:
        points = _BUDGETS if self.is_of_money else _MOST_POINTS
        return sorted(set(np.linspace(self.first, self.last, points).round().astype(int).tolist()))

    def follow(self, work: Workspace) -> None:
        """Start anew if the question has changed."""
        from erbcore.planning.curve import curve_question

        try:
            self.question = question = work.town.question
        except ErbError as error:
            self.question = None
            self.problem = error.message
            return
        self.is_of_money = question.has_costs and work.town.aim == "next"
        self.least = 1 if self.is_of_money else _least_count(work, question)
        span = _span_of_money(work, question) if self.is_of_money else _span(work, question, self.least)
        if self.span != span:
            self.span = span
            (self.first, self.last) = span
        self.first = max(self.first, self.least)
        self.last = max(self.last, self.least)
        asked = curve_question(question, 1)
        # The lists for building are made anew for each question, so they are told apart by what they hold.
        subject = (asked.fingerprint, asked.rules, asked.types) if asked.is_for_building else asked
        inputs = work.town.region.fingerprint, subject, self.counts, work.town.form.seed
        if inputs != self.drawn_for:
            self.drawn_for = inputs
            self._start(work, question)

    def show_controls(self, work: Workspace) -> None:
        st.markdown(
            tell("**How much is worth spending?**") if self.is_of_money else tell("**How many stations are worth it?**")
        )
        if self.question is None:
            return
        counts = Quantity(self.least, MAX_STATIONS, is_whole=True)
        with st.container(horizontal=True, gap="xsmall"):
            for label, name in ((say("From"), "first"), (say("To"), "last")):
                if self.is_of_money:
                    money_field(label, of_view(self, name), quantity_of("budget"), work.town.region)
                else:
                    number_field(label, of_view(self, name), counts)
        if self.is_of_money:
            st.caption(tell("{count} evenly spaced budgets are tried.", count=_BUDGETS))
        elif abs(self.last - self.first) >= _MOST_POINTS:
            st.caption(tell("{count} evenly spaced numbers of stations are tried.", count=_MOST_POINTS))
        if not self.task.running and not (self.plans and counted(self.plans[-1]) == self.counts[-1]):
            st.button(tell("Draw the whole curve"), on_click=voiced(self._start), args=(work, self.question))

    def _start(self, work: Workspace, question: Question) -> None:
        plans: list[Plan] = []
        region = work.town.region
        counts = self.counts
        is_of_money = self.is_of_money
        settings = Settings("quick", seed=work.town.form.seed)

        def run(job: Job) -> None:
            from erbcore.planning.curve import budget_plans, curve_plans

            if is_of_money:
                found = budget_plans(region, question, settings, counts, job.stop)
            else:
                found = curve_plans(region, question, settings, map(int, counts), job.stop)
            for plan in found:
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
        words.headline(curve_title(self.question, work.town.region, self.is_of_money))
        doing = tell("Planning each budget") if self.is_of_money else tell("Planning each number of stations")
        with st.container():
            self.task.show(doing, "stop-curve", lambda: len(self.plans) > len(plans))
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
    count = int(counted(work.town.plan)) if work.town.plan and not work.town.is_stale else work.town.new_count
    first = 0 if question.builds_on_today and count <= _MOST_POINTS else math.ceil(count / 2)
    last = min(count + max(5, count // 2), MAX_STATIONS, len(question.sites or ()) or MAX_STATIONS)
    return max(least, min(first, last)), max(least, last)


def _span_of_money(work: Workspace, question: Question) -> tuple[float, float]:
    """Up to twice the money in hand: the budget, the plan's cost, or that of a few stations."""
    plan = None if work.town.is_stale else work.town.plan
    one = float(np.mean([own.cost for own in question.types] or 0))
    if question.sites and question.sites.costs is not None:
        one += float(question.sites.costs.mean())
    in_hand = question.budget or (plan and plan.cost) or max(1.0, _USUAL_STATIONS * one)
    step = float(f"{2 * in_hand / _BUDGETS:.3g}")
    return step, _BUDGETS * step
