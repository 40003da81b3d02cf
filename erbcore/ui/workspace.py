"""One visitor's work, kept across pages. Each tab has its own."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TypeVar

import streamlit as st

from erbcore.geometry.assess import with_equipment
from erbcore.geometry.edits import on_terrain, with_capacity
from erbcore.geometry.relevance import with_near_existing
from erbcore.language.message import joined, say, say_n, text
from erbcore.model.equipment import Equipment
from erbcore.model.errors import ErbError, InputError
from erbcore.model.kind import Goal
from erbcore.model.paths import SAMPLE_DATA
from erbcore.model.plan import Plan
from erbcore.model.points import ExistingStations
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.model.rules import Rules
from erbcore.model.terrain import Antennas, Terrain
from erbcore.model.wording import reading_notes, terrain_warnings
from erbcore.outputs.differences import answer_change
from erbcore.readers.scenario import read_scenario
from erbcore.ui.background import shared_pool, start_job
from erbcore.ui.jobs import Job
from erbcore.ui.project import Form, KeptPlan, MadeLink, Project, Step, place_key
from erbcore.ui.searching import FIRST_PLAN, Search

State = TypeVar("State")

_ASKS = {Goal.LEAST_RANGE: "stations", Goal.FEWEST_STATIONS: "range", Goal.GREATEST_SHARE: "both"}
_USUAL_ADD = 3
_USUAL_TOWER_RANGE_M = 1000.0

_FOR_A_PLAIN = say(
    "These places were chosen without these hills, which hide some ground and extend the reach from a height. "
    "Press Find the best places to plan for them."
)


@dataclass
class Workspace:
    """`improving` works on a first plan. `unasked` is a job that a page began by itself, and gives way to a search."""

    project: Project
    form: Form = field(default_factory=Form)
    kept: list[KeptPlan] = field(default_factory=list)
    links: list[MadeLink] = field(default_factory=list)
    equipment: Equipment | None = None
    search: Job | None = None
    improving: Job | None = None
    unasked: Job | None = None
    problem: str | None = None
    set_aside: dict[str, Project] = field(default_factory=dict)

    @property
    def region(self) -> Region:
        return self.project.region

    @property
    def projects(self) -> list[Project]:
        """Those with work on them, and last the current one."""
        return [*self.set_aside.values(), self.project]

    @property
    def regions(self) -> list[Region]:
        return [project.region for project in self.projects]

    @property
    def kept_plans(self) -> dict[str, Plan]:
        """By name. Plans that were given the same name in two tabs are told apart by a number."""
        plans: dict[str, Plan] = {}
        for entry in self.kept:
            plans[free_name(entry.plan.name, plans)] = entry.plan
        return plans

    @property
    def rules(self) -> Rules:
        return self.project.rule_steps[-1]

    @property
    def plan(self) -> Plan | None:
        return self.project.steps[-1].plan if self.project.steps else None

    @property
    def new_count(self) -> int:
        """How many stations the form asks to build."""
        if not self.project.has_towers:
            return self.form.stations
        return max(self.form.stations - len(self.rules.existing), 0) if self.form.add is None else self.form.add

    @new_count.setter
    def new_count(self, count: int) -> None:
        setattr(self.form, "add" if self.project.has_towers else "stations", count)

    @property
    def is_stale(self) -> bool:
        if self.plan is None:
            return False
        try:
            is_alike = _in_effect(self.question()) == _in_effect(self.plan.question)
        except ErbError:
            return True
        return not is_alike or self.plan.region.fingerprint != self.region.fingerprint

    @property
    def has_other_towers(self) -> bool:
        """Whether there is a list of towers that no plan has been made for."""
        return self.project.existing is not None and not (self.plan and self.project.shares_towers_with(self.plan))

    @property
    def notes(self) -> list[str]:
        """What was guessed in reading the files, and what the search warned of."""
        plan = None if self.has_other_towers else self.plan
        towers = plan.question.existing if plan and self.project.existing is not None else self.project.existing
        read = reading_notes(self.region, self.project.sites, self.project.demand, towers)
        return list(dict.fromkeys([*read, *([*terrain_warnings(plan), *plan.warnings] if plan else ())]))

    def question(self) -> Question:
        """As a search would take it: without the towers that are too far away to matter."""
        form, project = self.form, self.project
        # Sites with ranges of their own need the typed one only for stations that exist.
        has_own = project.has_own_ranges
        reach = None if has_own and not project.has_towers else form.range if has_own else form.reach
        count = None if form.ask == "range" else self.new_count
        stations, add = (None, count) if project.has_towers else (count, None)
        is_budget = count is not None and (has_own or reach is not None)
        asked = Question(
            stations,
            reach,
            form.placement,
            self.rules,
            project.sites,
            project.demand,
            self.equipment,
            existing=project.existing,
            add=add,
            target=None if is_budget else form.target,
            terrain=project.terrain,
            capacity=self.capacity,
        )
        return with_near_existing(self.region, asked)

    def plan_to_share(self) -> Plan:
        """The current plan, with the equipment now chosen."""
        assert self.plan is not None
        # Over terrain, other antennas would change the figures.
        if self.equipment not in (None, self.plan.question.equipment) and not (self.plan.terrain and self.is_stale):
            self.project.steps[-1] = replace(self.project.steps[-1], plan=with_equipment(self.plan, self.equipment))
        return self.plan

    def use_region(self, region: Region) -> None:
        """The work on the region left behind waits for the person's return."""
        self.cancel_search()
        if self.project.has_work:
            self.set_aside[self.project.key] = self.project
        self.project, self.problem = self.set_aside.pop(place_key(region), Project(region)), None
        if self.region.whole is None:
            self.project.region = region

    def use_land(self, region: Region) -> None:
        """The same place with more or less of its land. All else stays, and the plan goes out of date."""
        self.cancel_search()
        self.project.region, self.problem = region, None

    def use_towers(self, towers: ExistingStations | None) -> None:
        """A first list makes the question "where do the next three go?"."""
        if towers is not None and self.project.existing is None:
            if self.form.ask == "stations":
                self.form.range = _USUAL_TOWER_RANGE_M
            self.form.ask, self.form.add = "both", _USUAL_ADD
        self.cancel_search()
        self.project.existing, self.problem = towers, None

    def use_terrain(self, terrain: Terrain | None) -> None:
        self._measure_again((lambda plan, reach: on_terrain(plan, terrain, reach)) if terrain else None, _FOR_A_PLAIN)
        self.project.terrain = terrain
        if terrain and self.form.ask == "stations":
            self.form.ask = "both"

    def use_capacity(self, capacity: float | None) -> None:
        try:
            self._measure_again(lambda plan, reach: with_capacity(plan, capacity, reach))
        except ErbError as error:
            self.problem = error.message
        else:
            self.form.capacity = capacity

    def _measure_again(self, measure: Callable[[Plan, float], Plan] | None, change: str = "") -> None:
        """A plan that is up to date is measured at once, so that the person sees what changes."""
        self.cancel_search()
        plan, self.problem = None if self.is_stale or self.has_other_towers else self.plan, None
        if measure and plan:
            # A range that was found becomes the one that the page showed for it.
            reach = math.ceil(plan.range / 10) * 10.0 if plan.range > 999 else math.ceil(plan.range)
            measured = measure(self._with_whole_list(self.plan_to_share()), reach)
            self.project.steps.append(Step(measured, change if measured.new_stations else "", measured.range))
            self._ask_as(measured)

    def _with_whole_list(self, plan: Plan) -> Plan:
        """A plan from an older release holds only its near towers, though the project has them all."""
        question = with_near_existing(plan.region, replace(plan.question, existing=self.project.existing))
        return replace(plan, question=question)

    @property
    def capacity(self) -> float | None:
        """It waits in the form while there are no people."""
        return None if self.project.demand is None else self.form.capacity

    def cancel_search(self) -> None:
        jobs, self.search, self.improving = (self.search, self.improving), None, None
        for job in filter(None, jobs):
            shared_pool().cancel(job)

    def change_rules(self, rules: Rules) -> None:
        if rules != self.rules:
            self.project.rule_steps.append(rules)
        self.problem = None

    def undo_rules(self) -> None:
        if len(self.project.rule_steps) > 1:
            self.project.rule_steps.pop()

    def open_plan(self, plan: Plan) -> None:
        """Make a plan the current one, with its region and its question."""
        if plan.region.planar:
            raise InputError(
                say("This scenario is on a bare plane, with no place on earth. Open it with `erb export`.")
            )
        self.use_region(plan.region)
        self.project.steps.append(Step(plan, "", plan.range))
        self._ask_as(plan)

    def edit(self, change: Callable[[Plan], Plan], what: str) -> None:
        """Apply a what-if to the current plan. One that is refused leaves the plan as it was."""
        step, self.problem = self.project.steps[-1], None
        try:
            plan = change(step.plan)
        except ErbError as error:
            self.problem = error.message
            return
        if self.form.ask != "range" and self.new_count == len(step.plan.new_stations):
            self.new_count = len(plan.new_stations)
        self.project.steps.append(Step(plan, joined([what, answer_change(step.plan, plan)]), step.unedited_range))

    def undo(self) -> None:
        if len(self.project.steps) > 1:
            self.project.steps.pop()
        self._ask_as(self.project.steps[-1].plan)
        self.problem = None

    def _ask_as(self, plan: Plan) -> None:
        question = plan.question
        self.form.ask = _ASKS[question.goal]
        self.form.placement, self.form.capacity = question.placement, question.capacity and float(question.capacity)
        if question.existing is None:
            self.form.stations = len(plan.stations)
        self.form.add = len(plan.new_stations) if question.existing is not None or question.rules.existing else None
        if question.goal is not Goal.GREATEST_SHARE:
            self.form.target = question.target and float(question.target)
        if not self.project.shares_towers_with(plan):
            self.project.existing = None if question.existing is None else question.existing.given
        self.project.region = plan.region
        self.form.range = float(question.range or self.form.range)
        self.project.sites, self.project.demand, self.project.terrain = (
            question.sites,
            question.demand,
            question.terrain,
        )
        self.equipment = question.equipment or self.equipment
        self.change_rules(question.rules)

    def keep(self, name: str, plan: Plan | None = None) -> None:
        plan = plan or self.plan
        assert plan is not None
        usual = say_n("{region}, {n} station", "{region}, {n} stations", len(plan.stations), region=plan.region.name)
        if plan.question.existing_count:
            new = len(plan.new_stations)
            usual = say_n("{region}, {n} new station", "{region}, {n} new stations", new, region=plan.region.name)
        base = name.strip() or text(usual)
        self.kept.append(KeptPlan(replace(plan, name=free_name(base, self.kept_plans))))

    def forget(self, name: str) -> None:
        plan = self.kept_plans.get(name)
        self.kept = [entry for entry in self.kept if entry.plan is not plan]

    def own_project(self, region: Region) -> Project | None:
        """The person's work on this land. The untouched example is nobody's work."""
        project = next((p for p in self.projects if p.key == place_key(region) and p.has_work), None)
        if project and not project.is_ahead_of_plan and project.steps[-1].plan is _example():
            return None
        return project

    def start_search(self, from_here: bool = False) -> None:
        self.problem = None
        before = self.plan if from_here else None
        try:
            region, question, settings = self.region, self.question(), Settings(self.form.effort, seed=self.form.seed)
        except ErbError as error:
            self.problem = error.message
            return

        search = Search(region, question, settings, before)
        self.cancel_search()
        if self.unasked:
            shared_pool().cancel(self.unasked)
        self.search = start_job(search.at_first, "short") if shared_pool().is_busy else start_job(search.in_full)

    def collect(self) -> None:
        """Take in a search that has ended. If it failed, the last good plan stays."""
        steps = self.project.steps
        if self.search and self.search.done:
            if found := self.search.result:
                steps.append(found)
                if found.change == FIRST_PLAN:
                    settings = Settings(self.form.effort, seed=self.form.seed, threads=1)
                    better = Search(found.plan.region, found.plan.question, settings, found.plan)
                    self.improving = start_job(better.in_full, "spare")
            self.problem, self.search = self.search.error, None
        # Once the person has worked on the first plan, it is theirs.
        is_untouched = bool(steps) and steps[-1].change == FIRST_PLAN and not steps[-1].plan.channels
        if self.improving and (self.improving.done or not is_untouched):
            if is_untouched and self.improving.result:
                steps.append(self.improving.result)
            shared_pool().cancel(self.improving)
            self.improving = None


def _in_effect(question: Question) -> tuple[Question, Antennas | None]:
    """The same for two ways of asking one thing."""
    # Where the sites' own ranges are all that counts, a range saved beside them makes no difference.
    is_idle = question.has_own_ranges and not question.existing_count
    asked = replace(question, stations=question.total, add=None, range=None if is_idle else question.range)
    return asked, question.antennas if question.terrain else None


def free_name(base: str, taken: Collection[str]) -> str:
    names = (base if copy == 1 else f"{base} ({copy})" for copy in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def kept(key: str, make: Callable[[], State]) -> State:
    """This visitor's own object under a key, made on first use."""
    if key not in st.session_state:
        st.session_state[key] = make()
    return st.session_state[key]


@cache
def _example() -> Plan:
    return read_scenario(SAMPLE_DATA / "example.erb.json")


def first_visit() -> Workspace:
    workspace = Workspace(Project(_example().region))
    workspace.open_plan(_example())
    return workspace
