"""One tab's work: each town's history, the kept plans, the links, and the jobs that are running."""

import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import NamedTuple, TypeAlias

from erbcore.geometry.one_town import part_in
from erbcore.language.message import say, say_n, text
from erbcore.model.errors import ErbError, InputError
from erbcore.model.paths import SAMPLE_DATA
from erbcore.model.plan import Plan
from erbcore.model.region import Region
from erbcore.model.wording.building import part_of_a_plan
from erbcore.readers.brazil.municipalities import SOURCE, municipality_named
from erbcore.readers.scenario import read_scenario
from erbcore.stores.links import Link
from erbcore.work import actions
from erbcore.work.form import Form
from erbcore.work.history import History
from erbcore.work.jobs import Job
from erbcore.work.town import Town, town_key

Action: TypeAlias = Callable[[Town], Town]


@dataclass(frozen=True)
class KeptPlan:
    """Two tabs may each keep a plan under the same name, so it is saved under its `id`."""

    plan: Plan
    id: str = field(default_factory=lambda: secrets.token_hex(8))


@dataclass(frozen=True)
class MadeLink:
    """The `plan` is known only in the tab that made the link."""

    link: Link
    summary: str
    plan: Plan | None = None


class Errand(NamedTuple):
    """A job whose result is an action on one town, and what to say of that action."""

    job: Job
    key: str
    said: str


@dataclass
class Workspace:
    """`key` is that of the town in view. `problem` says why the last action was refused.

    `improving` works on a first plan. `unasked` is a job that a page began by itself, and gives way to a search.
    `catch_up` takes in what other tabs have changed, so that no action starts from an old value.
    """

    histories: dict[str, History]
    key: str
    kept: list[KeptPlan] = field(default_factory=list)
    links: list[MadeLink] = field(default_factory=list)
    problem: str | None = None
    search: Job | None = None
    improving: Job | None = None
    unasked: Job | None = None
    errands: dict[str, Errand] = field(default_factory=dict)
    catch_up: Callable[[], None] = lambda: None
    # A page's run may still be going when the next one starts.
    lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def history(self) -> History:
        return self.histories[self.key]

    @property
    def town(self) -> Town:
        return self.history.town

    @property
    def towns(self) -> list[Town]:
        """Those with work on them, and last the one in view."""
        others = [history.town for key, history in list(self.histories.items()) if key != self.key]
        return [*(town for town in others if town.is_touched or town.result), self.town]

    def do(self, action: Action, said: str, key: str | None = None) -> bool:
        """Apply an action to the town in view, or to the one with that key. A refused one changes nothing."""
        with self.lock:
            self.catch_up()
            history = self.histories[key or self.key]
            self.problem = None
            try:
                self.move_to(history.after(action(history.town), said))
            except ErbError as error:
                self.problem = error.message
            return self.problem is None

    def undo(self) -> None:
        self._walk(History.undone)

    def redo(self) -> None:
        self._walk(History.redone)

    def _walk(self, step: Callable[[History], History]) -> None:
        with self.lock:
            self.catch_up()
            self.cancel_search()
            self.problem = None
            self.move_to(step(self.history))

    def move_to(self, history: History) -> None:
        """A search goes on through a change of the form, but not of what it was given or would replace."""
        old = self.town
        new = history.town
        if new.key == self.key and replace(new, form=old.form, is_touched=old.is_touched) != old:
            self.cancel_search()
        self.histories[new.key] = history

    def go_to(self, region: Region) -> None:
        """The work on the town left behind waits for the person's return."""
        with self.lock:
            self.catch_up()
            if town_key(region) != self.key:
                self.cancel_search()
            known = self.histories.get(town_key(region))
            if known is None or not (known.town.is_touched or known.town.result or known.future):
                town = Town(region.whole or region, equipment=self.town.equipment, form=self._form_for(region))
                self.histories[town.key] = History(town)
            self.key = town_key(region)
            self.problem = None

    def _form_for(self, region: Region) -> Form:
        """A town that is picked by name starts on who lacks signal, unless the person was covering all of the last."""
        form = self.town.form.for_a_new_town()
        was_covering = self.town.aim == "cover" and self.town.is_touched
        return replace(form, ask="today") if region.state and not was_covering else form

    def open_plan(self, plan: Plan, change: str = "") -> None:
        """Go to the plan's town, and make it the plan there."""
        if plan.region.planar:
            raise InputError(
                say("This scenario is on a bare plane, with no place on earth. Open it with `erb export`.")
            )
        self.go_to(plan.region)
        self.do(partial(actions.with_plan, plan=plan, change=change), say("Opened a plan."))

    def open_municipality(self, plan: Plan, code: str) -> None:
        """Go to one town of a state's plan, with the state's stations in it."""
        try:
            part = part_in(plan, code, municipality_named(code).region())
            self.open_plan(part, part_of_a_plan(plan, part, code))
        except ErbError as error:
            self.problem = error.message

    @property
    def larger_region(self) -> Region | None:
        """A state or towns together that the person has worked on, and that holds the town in view."""
        region = self.town.region
        if region.source != SOURCE or region.members:
            return None
        inside = region.geometry.representative_point()
        others = (town.region for town in reversed(self.towns))
        return next((other for other in others if other.members and other.geometry.contains(inside)), None)

    def edit(self, edit: Callable[[Plan], Plan], said: str) -> None:
        self.do(partial(actions.with_edit, edit=edit, said=said), said)

    def cancel_search(self) -> None:
        for job in filter(None, (self.search, self.improving)):
            job.cancel()
        self.search = self.improving = None

    def finish_errands(self) -> None:
        for name, errand in list(self.errands.items()):
            if errand.job.done:
                del self.errands[name]
                if errand.job.result:
                    self.do(errand.job.result, errand.said, errand.key)
                elif errand.job.error:
                    self.problem = errand.job.error

    @property
    def kept_plans(self) -> dict[str, Plan]:
        """By name. Plans that were given the same name in two tabs are told apart by a number."""
        plans: dict[str, Plan] = {}
        for entry in self.kept:
            plans[actions.free_name(entry.plan.name, plans)] = entry.plan
        return plans

    def keep(self, name: str, plan: Plan | None = None) -> None:
        plan = plan or self.town.answer
        assert plan is not None
        usual = say_n("{region}, {n} station", "{region}, {n} stations", len(plan.stations), region=plan.region.name)
        if plan.question.existing_count:
            new = len(plan.new_stations)
            usual = say_n("{region}, {n} new station", "{region}, {n} new stations", new, region=plan.region.name)
        base = name.strip() or text(usual)
        self.kept.append(KeptPlan(replace(plan, name=actions.free_name(base, self.kept_plans))))

    def forget(self, name: str) -> None:
        plan = self.kept_plans.get(name)
        self.kept = [entry for entry in self.kept if entry.plan is not plan]

    def own_town(self, region: Region) -> Town | None:
        """The person's work on this land."""
        return next((town for town in self.towns if town.key == town_key(region) and town.is_touched), None)


@cache
def example_plan() -> Plan:
    return read_scenario(SAMPLE_DATA / "example.erb.json")


def first_visit() -> Workspace:
    town = actions.with_plan(Town(example_plan().region), example_plan())
    return Workspace({town.key: History(town)}, town.key)
