"""The choices about building: the question that they give, and that they outlast Undo, a reload and a link."""

import copy
import threading
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from erbcore.geometry import edits
from erbcore.geometry.assess import assess
from erbcore.language.message import in_language, text
from erbcore.language.voice import Voice, speaking
from erbcore.model.building import LONGEST_LINK_M
from erbcore.model.points import Demand, Sites
from erbcore.model.station import Station
from erbcore.outputs.scenario import scenario_bytes
from erbcore.readers.scenario import scenario_from
from erbcore.work import actions, public_data, tower_types
from erbcore.work.history import History
from erbcore.work.saved_entries import entry_bytes, entry_from
from erbcore.work.town import Result, Town
from erbcore.work.workspace import Workspace
from tests.hills import TileServer

HERE = (-42.96, -21.99)
FILES = {
    "access": b'name,wkt\nRoad,"LINESTRING (-42.97 -21.99, -42.94 -21.99)"\n',
    "fibre": b"name,latitude,longitude\nExchange,-22.0,-42.95\n",
    "must_serve": b"name,latitude,longitude\nClinic,-21.991,-42.961\n",
}
CHOICES = {"near": "roads", "access_m": 450.0, "links_to": "points", "hops": 2, "backup": True, "required": ("file",)}


@pytest.fixture
def bare(town):
    return actions.with_form(Town(town), ask="budget", budget=900_000.0, is_range_typed=True)


@pytest.fixture
def chosen(bare):
    for kind, data in FILES.items():
        bare = actions.with_upload(bare, kind, {f"{kind}.csv": data})
    priced = actions.with_types(bare, partial(tower_types.changed, row=0, cost=111_000.0, power_dbm=40.0))
    return actions.with_building(priced, **CHOICES)


@pytest.fixture
def planned(chosen):
    station = Station(1, "Station 1", *HERE, type=chosen.types[0].name)
    plan = assess(chosen.region, chosen.question, chosen.settings, (station,))
    return replace(chosen, result=Result(plan, "", plan.range))


def test_a_budget_starts_with_three_examples_and_a_real_cost_ends_the_mark(bare, chosen):
    assert [own.name.endswith("(example)") for own in bare.question.types] == [True] * 3
    assert [own.name.endswith("(example)") for own in chosen.question.types] == [False, True, True]


def test_the_choices_are_in_the_question(chosen):
    question = chosen.question
    assert (question.budget, question.access_m, question.hops, question.backup) == (900_000, 450, 2, True)
    assert (question.fibre.names, question.required.names) == (("Exchange",), ("Clinic",))
    assert len(question.access.shapes) == 1
    assert not chosen.problem
    assert actions.terrain_margin(chosen) >= LONGEST_LINK_M


@pytest.mark.parametrize("aim", ["today", "cover"])
def test_other_questions_leave_them_out_and_keep_them(chosen, aim):
    other = actions.with_aim(chosen, aim)
    assert not other.question.is_for_building
    assert actions.with_form(other, ask="budget").question.fingerprint == chosen.question.fingerprint


def test_a_number_has_types_only_by_choice(bare):
    counted = actions.with_form(bare, ask="both")
    assert not counted.question.is_for_building
    assert actions.with_building(counted, has_types=True).question.types == bare.types


def test_the_costs_of_sites_serve_a_budget(bare):
    sites = Sites(np.array([HERE]), ("Roof",), costs=np.array([5.0]))
    question = actions.with_ready_list(bare, "sites", "sites", sites).question
    assert question.has_costs
    assert not question.types


def test_with_every_home_listed_one_builds_near_them_until_told_otherwise(bare):
    homes = Demand(shapely.points([HERE]), np.ones(1), unit="homes", are_residents=True)
    town = actions.with_ready_list(bare, "demand", "homes", homes)
    assert town.question.access.shapes is None
    assert actions.with_building(town, near="anywhere").question.access is None


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"near": "roads"}, "Upload the roads"),
        ({"links_to": "points"}, "Upload the fibre points"),
        ({"links_to": "towers"}, "no tower to link to"),
        ({"required": ("file",)}, "Upload the places"),
        ({"required": ("school",)}, "IBGE's addresses"),
    ],
)
def test_what_is_missing_is_said_before_any_search(bare, values, words):
    assert words in in_language(actions.with_building(bare, **values).problem, "en")


def test_all_the_land_is_refused_when_it_is_chosen(bare):
    town = actions.with_building(actions.with_form(bare, ask="share", target=100.0), backup=True)
    assert "all the land cannot be promised" in town.problem


def test_files_of_one_kind_add_up(chosen):
    for kind, data in FILES.items():
        chosen = actions.with_upload(chosen, kind, {"more.csv": data.replace(b"-42.9", b"-42.90")})
    question = chosen.question
    assert len(question.access.shapes) == len(question.fibre.places) == len(question.required.places) == 2


def test_undo_brings_a_choice_and_a_file_back(chosen):
    work = Workspace({chosen.key: History(chosen)}, chosen.key)
    assert work.do(partial(actions.with_building, links_to="none"), "")
    assert work.do(partial(actions.without_file, file_id=chosen.files_of("access")[0].id), "")
    assert work.town.problem
    work.undo()
    assert work.town.question.fibre is None
    work.undo()
    assert work.town.question.fingerprint == chosen.question.fingerprint


@pytest.mark.parametrize("has_plan", [False, True])
def test_they_outlast_a_reload(planned, has_plan):
    town = planned if has_plan else replace(planned, result=None)
    restored = entry_from(entry_bytes(town))
    assert restored.form == town.form
    assert [file.name for file in restored.files] == [file.name for file in town.files]
    assert restored.question.fingerprint == town.question.fingerprint
    assert not restored.is_stale


def test_they_travel_with_a_link(planned):
    opened = actions.with_plan(Town(planned.region), scenario_from(scenario_bytes(planned.plan), "link"))
    assert (opened.ask, opened.form.budget) == ("budget", 900_000)
    assert opened.form.building == planned.form.building
    assert not opened.is_stale
    assert not opened.is_ahead_of_plan
    assert entry_from(entry_bytes(opened)).question.fingerprint == planned.question.fingerprint


def test_an_edit_says_what_it_did_to_the_links(planned):
    far = actions.with_edit(planned, partial(edits.with_change, number=1, x=-42.5), "Moved.")
    assert "Station 1 has lost its way to the fibre." in far.result.change
    back = actions.with_edit(far, partial(edits.with_change, number=1, x=HERE[0]), "Moved.")
    assert "Station 1 is now linked to Exchange." in back.result.change


def test_links_call_for_wider_hills_which_replace_the_downloaded_ones(chosen, monkeypatch, tmp_path):
    def with_hills(town):
        return public_data.fetch(town, ["terrain"], SimpleNamespace(stop=threading.Event()))(town)

    with TileServer() as tiles:
        monkeypatch.setenv("ERB_TERRAIN_URL", tiles.url)
        monkeypatch.setenv("ERB_CACHE_DIR", str(tmp_path))
        narrow = with_hills(actions.with_building(chosen, links_to="none"))
        assert not public_data.lacks_hills_for_links(narrow)
        linked = actions.with_building(narrow, links_to="points")
        assert public_data.lacks_hills_for_links(linked)
        wide = with_hills(linked)
        assert not public_data.lacks_hills_for_links(wide)
        assert len(wide.files_of("terrain")) == 1


def test_an_example_that_is_given_a_cost_keeps_its_name_in_every_language():
    with speaking(Voice("page", "pt_BR")):
        priced = tower_types.changed(tower_types.example_types(), 0, cost=5.0)[0]
    assert (priced.name, text(priced.name), copy.deepcopy(priced).name) == ("Poste",) * 3
