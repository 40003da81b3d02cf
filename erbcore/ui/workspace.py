"""One visitor's work, kept across pages."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

import streamlit as st

from erbcore.geometry.assess import assess
from erbcore.model.errors import ErbError
from erbcore.model.paths import SAMPLE_DATA
from erbcore.model.plan import Plan, Station
from erbcore.model.question import Effort, Placement, Question, Settings
from erbcore.model.region import Region
from erbcore.model.rules import Rules
from erbcore.readers.samples import sample_region
from erbcore.ui.background import shared_pool, start_job
from erbcore.ui.jobs import Job

State = TypeVar("State")


@dataclass
class Form:
    ask: str = "stations"
    stations: int = 12
    range: float = 2500.0
    placement: Placement = "inside"
    effort: Effort = "balanced"
    seed: int = 0

    @property
    def count(self) -> int | None:
        return None if self.ask == "range" else self.stations

    @property
    def reach(self) -> float | None:
        return None if self.ask == "stations" else self.range


@dataclass
class Workspace:
    region: Region
    plan: Plan
    form: Form = field(default_factory=Form)
    rules: Rules = field(default_factory=Rules)
    earlier_rules: list[Rules] = field(default_factory=list)
    search: Job | None = None
    problem: str | None = None

    @property
    def plan_here(self) -> Plan | None:
        """The plan, if it is for the region now chosen."""
        return self.plan if self.plan.region.fingerprint == self.region.fingerprint else None

    @property
    def is_stale(self) -> bool:
        try:
            return self.plan_here is None or self.question() != self.plan.question
        except ErbError:
            return True

    def use_region(self, region: Region) -> None:
        self.region, self.problem = region, None
        if self.search:
            shared_pool().cancel(self.search)
            self.search = None

    def change_rules(self, rules: Rules) -> None:
        self.earlier_rules.append(self.rules)
        self.rules, self.problem = rules, None

    def undo_rules(self) -> None:
        self.rules = self.earlier_rules.pop()

    def question(self) -> Question:
        return Question(self.form.count, self.form.reach, self.form.placement, self.rules)

    def start_search(self) -> None:
        self.problem = None
        try:
            region, question, settings = self.region, self.question(), Settings(self.form.effort, seed=self.form.seed)
        except ErbError as error:
            self.problem = str(error)
            return

        def work(job: Job) -> Plan:
            from erbcore.planning.answer import answer

            return answer(region, question, settings, (), job.follow, job.stop)

        self.search = start_job(work)

    def collect(self) -> None:
        if self.search and self.search.done:
            self.plan, self.problem, self.search = self.search.result or self.plan, self.search.error, None


def kept(key: str, make: Callable[[], State]) -> State:
    """This visitor's own object under a key, made on first use."""
    if key not in st.session_state:
        st.session_state[key] = make()
    return st.session_state[key]


def current() -> Workspace:
    if "workspace" not in st.session_state:
        shared_pool()
        region = sample_region()
        saved = json.loads((SAMPLE_DATA / "example_plan.json").read_text("utf-8"))
        stations = tuple(Station(s["id"], s["name"], s["x"], s["y"]) for s in saved["stations"])
        st.session_state["workspace"] = Workspace(region, assess(region, Question(len(stations)), Settings(), stations))
    return st.session_state["workspace"]
