"""Random runs of everything that a person can do, against what must always hold."""

import json
from dataclasses import replace
from functools import cache, partial

import pytest
import shapely
from hypothesis import HealthCheck, seed, settings
from hypothesis import strategies as some
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

import erbcore
from erbcore.geometry import edits
from erbcore.geometry.assess import assess
from erbcore.geometry.relevance import with_listed_towers
from erbcore.model.rules import Near, Rules
from erbcore.model.station import Station
from erbcore.outputs.scenario import scenario_bytes
from erbcore.work import actions
from erbcore.work.history import History
from erbcore.work.list_files import LISTS, list_from
from erbcore.work.saved_entries import entries_of, entry_bytes, entry_from, restore
from erbcore.work.town import Result, Town
from erbcore.work.workspace import Workspace
from tests import hills

LISTED = (
    "nome;operadora;lat;lon;pop;custo\nA;Alfa;-22,01;-43,01;10;1,5\nB;Beta;-22,02;-43,03;30;2\nC;Alfa;-22,03;-43,02;5;3"
)
UNNAMED = "n,south,west\nD,-22.015,-43.025\nE,-22.035,-43.005"
UPLOADS = {
    "existing": [LISTED, UNNAMED],
    "demand": [LISTED, UNNAMED, "no table"],
    "sites": [LISTED, UNNAMED],
    "exclude": [shapely.to_geojson(shapely.box(-43.04, -22.04 + step, -43.035, -22.02 + step)) for step in (0, 0.01)],
}
COLUMNS = {
    "existing": [{"operator": "Alfa"}, {"operator": None}],
    "demand": [{"weight": None}, {"inside": True}],
    "sites": [{"cost": "custo"}, {"cost": None}],
}
FORMS = [{"ask": "both"}, {"ask": "stations"}, {"stations": 2}, {"range": 900.0}, {"target": 40.0}, {"seed": 3}]


@cache
def regions():
    return [erbcore.read_region(shapely.box(-43.04, -22.04, -43.0 + more, -22.0)) for more in (0, 0.01)]


def as_seen(town):
    """All that a page could show of a town."""
    lists = [getattr(town, kind) for kind in LISTS]
    files = [
        (file.kind, file.name, file.layout, file.columns, file.problem, file.reading.problem, file.is_in_use)
        for file in town.files
    ]
    pickers = [(rows.filter_columns, rows.numeric_columns) for file in town.files if (rows := file.reading.located)]
    plan = town.plan and (json.loads(scenario_bytes(town.plan))["plan"]["stations"], town.plan.summary, town.is_stale)
    held = [listed and (listed.fingerprint, listed.notes) for listed in lists]
    return town.region.fingerprint, held, files, pickers, town.rules, town.equipment, town.form, plan


def searched(town):
    """A plan for the question. Where its stations stand does not matter here."""
    question = town.question
    count = 1 if question.total is None else question.total - question.existing_count
    if question.sites is None:
        new = [Station(k + 1, f"S{k}", -43.03 + 0.002 * k, -22.02) for k in range(count)]
    else:
        listed = enumerate(question.sites.places.tolist()[:count])
        new = [Station(k + 1, f"S{k}", x, y, site=k) for k, (x, y) in listed]
    stations = with_listed_towers(question, tuple(new))
    plan = assess(town.region, question.recounted(len(stations)), town.settings, stations)
    return replace(town, result=Result(plan, "", plan.range))


def opened_again(work):
    town = Town(regions()[0])
    fresh = Workspace({town.key: History(town)}, town.key)
    restore(fresh, {key: entry_from(entry_bytes(entry)) for key, entry in entries_of(work).items()})
    return fresh


class Planner(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        town = Town(regions()[0])
        self.work = Workspace({town.key: History(town)}, town.key)
        self.plans = []

    def do(self, action):
        work = self.work
        before = work.history
        others = {key: history for key, history in work.histories.items() if key != work.key}
        if not work.do(action, "Something"):
            assert work.history is before
        assert all(work.histories[key] is history for key, history in others.items())
        if work.history is not before:
            assert work.history.undone().town is before.town

    @rule(kind=some.sampled_from(list(UPLOADS)), which=some.integers(0, 2))
    def upload(self, kind, which):
        content = UPLOADS[kind][which % len(UPLOADS[kind])]
        count = len(self.work.town.files)
        name = "a.geojson" if kind == "exclude" else "a.csv"
        self.do(partial(actions.with_upload, kind=kind, upload={name: content.encode()}))
        assert len(self.work.town.files) == count + 1

    @precondition(lambda self: self.work.town.files)
    @rule(data=some.data())
    def choose_or_remove(self, data):
        files = self.work.town.files
        file = files[data.draw(some.integers(0, len(files) - 1))]
        choices = [partial(actions.without_file, file_id=file.id)]
        if file.reading.preview is not None:
            choices.append(partial(actions.with_layout, file_id=file.id, x="west", y="south"))
        if file.reading.located:
            choices += [partial(actions.with_columns, file_id=file.id, **own) for own in COLUMNS.get(file.kind, [])]
        self.do(choices[-1 - data.draw(some.integers(0, len(choices) - 1))])

    @rule(values=some.sampled_from(FORMS))
    def fill_in(self, values):
        self.do(partial(actions.with_form, **values))

    @rule(which=some.integers(0, 3))
    def change_the_setting(self, which):
        terrain = hills.terrain_around(self.work.town.region)
        changes = [
            partial(replace, rules=Rules(near=(Near((-43.02, -22.02), 5000.0),))),
            partial(actions.with_equipment, equipment=erbcore.Equipment(mast_m=50.0)),
            partial(actions.with_capacity, capacity=20.0),
            partial(actions.with_ready_list, kind="terrain", name="Hills", listed=terrain),
        ]
        self.do(changes[which])

    @rule()
    def search(self):
        self.do(searched)
        self.plans += [self.work.town.plan] if self.work.town.plan else []

    @precondition(lambda self: self.work.town.plan)
    @rule(x=some.sampled_from([-43.01, -43.025]))
    def drag(self, x):
        self.do(partial(actions.with_edit, edit=partial(edits.with_change, number=1, x=x), said="Moved."))

    @precondition(lambda self: self.plans)
    @rule(which=some.integers(0, 9))
    def open_a_kept_plan(self, which):
        plan = self.plans[which % len(self.plans)]
        self.work.go_to(plan.region)
        self.do(partial(actions.with_plan, plan=plan))
        assert (self.work.town.plan, self.work.town.is_stale) == (plan, False)

    @rule(which=some.integers(0, 1))
    def change_town(self, which):
        before = {key: history for key, history in self.work.histories.items() if history.town.is_touched}
        self.work.go_to(regions()[which])
        assert all(self.work.histories[key] is history for key, history in before.items())

    @precondition(lambda self: self.work.history.past)
    @rule(stays=some.booleans())
    def undo(self, stays):
        town = self.work.town
        self.work.undo()
        self.work.redo()
        assert self.work.town is town
        if stays:
            self.work.undo()

    @precondition(lambda self: self.work.history.future)
    @rule()
    def redo(self):
        town = self.work.town
        self.work.redo()
        assert self.work.history.undone().town is town

    @rule()
    def save_and_open(self):
        fresh = opened_again(self.work)
        assert as_seen(fresh.town) == as_seen(self.work.town) or not self.work.town.is_touched
        for town in self.work.towns:
            assert not town.is_touched or as_seen(fresh.histories[town.key].town) == as_seen(town)
        self.work = fresh

    @invariant()
    def the_lists_are_what_the_listed_files_give(self):
        town = self.work.town
        for kind in LISTS:
            given, held = list_from(town.files_of(kind), town.region, town.equipment)[0], getattr(town, kind)
            assert (given and given.fingerprint) == (held and held.fingerprint)
        if not self.plans:
            zones = [file.reading.located.shapes[0] for file in town.files_of("exclude") if file.is_in_use]
            assert town.region.left_out.area == pytest.approx(shapely.union_all(zones).area, rel=1e-3)


def test_any_run_of_actions_keeps_what_was_chosen():
    options = settings(max_examples=25, stateful_step_count=25, deadline=None, suppress_health_check=list(HealthCheck))
    run_state_machine_as_test(seed(0)(Planner), settings=settings(options, database=None))
