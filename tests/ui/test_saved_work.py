"""Work that is saved between visits. Each `Keeper` is a tab."""

import json
import shutil
import sqlite3
import threading
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

import erbcore
from erbcore.geometry import edits
from erbcore.geometry.assess import assess
from erbcore.geometry.leaving_out import without_islands
from erbcore.model.equipment import Equipment
from erbcore.model.points import Demand, ExistingStations, Sites
from erbcore.model.question import Question, Settings
from erbcore.model.rules import Existing, Near, Rules
from erbcore.model.station import Station
from erbcore.outputs.scenario import scenario_bytes
from erbcore.outputs.store import Link
from erbcore.outputs.work_store import WorkStore
from erbcore.planning.answer import answer
from erbcore.ui.jobs import JobPool
from erbcore.ui.project import MadeLink, Step
from erbcore.ui.work import keeper
from erbcore.ui.work.keeper import Keeper
from tests.shapes import HOSTILE

BROWSER = "0" * 32
PLACES = np.array([[-42.96, -21.99], [-42.95, -22.0]])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ERB_DATA_DIR", str(tmp_path))
    keeper._desks.clear()
    return tmp_path


@pytest.fixture
def plan(town):
    people = Demand(shapely.points(PLACES), np.array([30.0, 70.0]))
    question = Question(2, rules=Rules(existing=(Existing((-42.96, -21.99), HOSTILE),)), demand=people)
    stations = (Station(1, HOSTILE, -42.96, -21.99, ("existing:0",)), Station(2, "Station 2", -42.95, -22.0))
    return assess(town, question, Settings(), stations)


def after_restart(browser=BROWSER, user=""):
    keeper._desks.clear()
    return Keeper(browser, user)


def saved(plan, user=""):
    tab = Keeper(BROWSER, user)
    tab.work.open_plan(plan)
    tab.save_now()
    return tab


def sql(folder, statement, *values):
    with closing(sqlite3.connect(folder / "work.sqlite3")) as database, database:
        return database.execute(statement, values).fetchall()


def fill(work, plan):
    work.use_region(erbcore.sample_region("Itaboraí"))
    # Rules that cannot be met yet, and lists that no plan holds.
    work.change_rules(Rules(near=(Near((-42.86, -22.74), 100.0, 900.0),)))
    work.project.sites = Sites(np.array([[-42.86, -22.74]]), ("Roof",), np.array([5.0]))
    work.project.demand = Demand(shapely.points([[-42.86, -22.74]]), np.array([9.0]))
    work.open_plan(plan)
    work.keep(HOSTILE)
    work.edit(lambda plan: edits.with_change(plan, 2, x=-42.955), "Moved station 2.")
    work.form.seed, work.equipment = 7, Equipment(mast_m=44.0)
    work.links.append(MadeLink(Link("a" * 32, "b" * 32), "Two stations."))


def check_filled(work):
    assert (work.region.name, work.plan.stations[1].x, work.is_stale) == ("Vila Nova", -42.955, False)
    assert (work.form.seed, work.form.stations, work.equipment.mast_m, work.project.demand.total) == (7, 2, 44, 100)
    assert [(name, kept.stations[1].x) for name, kept in work.kept_plans.items()] == [(HOSTILE.strip(), -42.95)]
    assert [made.link.key for made in work.links] == ["b" * 32]
    assert work.rules.existing[0].name == HOSTILE
    work.use_region(next(region for region in work.regions if region.name == "Itaboraí"))
    assert (work.rules.near[0].min_m, work.project.sites.names, work.project.demand.total) == (900, ("Roof",), 9)


def test_everything_comes_back(plan):
    tab = Keeper(BROWSER, "")
    fill(tab.work, plan)
    tab.save_now()
    back = after_restart()
    assert (back.left_out, scenario_bytes(back.work.plan)) == ([], scenario_bytes(tab.work.plan))
    check_filled(back.work)


@pytest.mark.parametrize("has_plan", [False, True])
def test_towers_the_target_and_land_left_out_come_back(town, has_plan):
    tab = Keeper(BROWSER, "")
    work = tab.work
    work.use_region(town)
    work.use_towers(ExistingStations(np.vstack([PLACES, [-40.0, -20.0]]), ("A", HOSTILE, "Far")))
    work.use_land(without_islands(town, 1e4))
    work.form.ask, work.form.add, work.form.target = "stations", 0, 90.0
    if has_plan:
        work.open_plan(answer(work.region, work.question(), Settings()))
    tab.save_now()
    back = after_restart().work
    assert (back.question(), len(back.question().existing), len(back.project.existing)) == (work.question(), 2, 3)
    assert (back.region.parts, back.region.whole.fingerprint) == (1, town.fingerprint)
    assert (back.plan is not None, back.is_stale, back.has_other_towers) == (has_plan, False, not has_plan)


def test_a_version_1_store_opens(folder, monkeypatch):
    shutil.copy(Path(__file__).parent.parent / "fixtures" / "work-v1.sqlite3", folder / "work.sqlite3")
    monkeypatch.setenv("ERB_WORK_DAYS", "inf")
    check_filled(after_restart().work)


def test_a_boundary_with_no_plan_comes_back(town):
    tab = Keeper(BROWSER, "")
    tab.work.use_region(town)
    tab.save_now()
    work = after_restart().work
    assert (work.region.fingerprint, work.plan) == (town.fingerprint, None)


def test_only_that_browser_and_that_user_see_it(plan, folder):
    saved(plan, "ana")
    for browser, user in (("1" * 32, "ana"), (BROWSER, "bruno"), (BROWSER, "")):
        assert not Keeper(browser, user).has_restored
    assert BROWSER.encode() not in (folder / "work.sqlite3").read_bytes()


def test_a_visitor_who_only_looks_leaves_nothing(folder):
    Keeper(BROWSER, "").save_now()
    assert sql(folder, "SELECT * FROM owners") == []


def test_two_tabs_keep_each_others_work(plan):
    first, second = Keeper(BROWSER, ""), Keeper(BROWSER, "")
    first.work.open_plan(plan)
    second.work.use_region(plan.region)
    first.work.keep("Mine")
    second.work.keep("Mine", plan)
    first.save_now()
    second.save_now()
    work = after_restart().work
    assert (list(work.kept_plans), work.plan.stations) == (["Mine", "Mine (2)"], plan.stations)
    first.work.forget("Mine")
    first.save_now()
    assert list(after_restart().work.kept_plans) == ["Mine"]


def test_starting_afresh_leaves_nothing_even_with_another_tab_open(plan, folder):
    other = saved(plan)
    Keeper(BROWSER, "").erase()
    other.work.keep("Late")
    other.save_now()
    assert sql(folder, "SELECT * FROM entries") == []


@pytest.mark.parametrize(("days", "lasts"), [(29, True), (31, False)])
def test_work_lasts_thirty_days_from_the_last_visit(plan, folder, days, lasts):
    tab = saved(plan)
    for _ in range(2):
        sql(folder, "UPDATE owners SET last_seen = last_seen - ?", days * 86400)
        assert after_restart().has_restored == lasts
    tab.work.form.seed = 1
    tab.save_now()
    assert after_restart().work.plan.stations == plan.stations


@pytest.mark.parametrize("limit", ["ERB_WORK_MB", "ERB_WORK_STORE_MB"])
def test_a_limit_is_named_and_drops_nothing(plan, monkeypatch, limit):
    tab = saved(plan)
    monkeypatch.setenv(limit, str(WorkStore.default().used_mb(tab.owner) + 1e-4))
    tab.work.keep("Too much")
    tab.save_now()
    assert limit in tab.problem
    assert after_restart().work.plan.stations == plan.stations
    tab.work.forget("Too much")
    tab.save_now()
    assert tab.problem is None


@pytest.mark.parametrize(
    ("document", "said"),
    [(b"{", "cannot be read"), (b'{"version": 1}', "cannot be read"), (json.dumps({"version": 99}).encode(), "newer")],
)
def test_an_entry_that_cannot_be_read_costs_only_itself(plan, document, said):
    WorkStore.default().write(saved(plan).owner, {"kept/odd": document})
    back = after_restart()
    assert said in back.left_out[0]
    assert back.work.plan.stations == plan.stations


def test_a_damaged_store_leaves_the_planner_usable(folder):
    (folder / "work.sqlite3").write_bytes(b"not a database" * 100)
    tab = Keeper(BROWSER, "")
    assert tab.work.plan and "ERB_DATA_DIR" in tab.problem


def test_a_search_cut_short_by_a_dropped_connection_keeps_its_best_plan(plan):
    tab, pool, best = saved(plan), JobPool(1, grace_seconds=0.05), replace(plan, name="Best so far")
    started, dropped, ended = threading.Event(), threading.Event(), threading.Event()

    def search(job):
        started.set()
        job.stop.wait(60)
        return Step(best, "", best.range)

    tab.work.search = pool.submit(search, lambda: not dropped.is_set())
    tab.save()
    assert started.wait(30)
    dropped.set()
    pool.submit(lambda _: ended.set(), lambda: True)
    assert ended.wait(30)
    assert after_restart().work.plan.name == "Best so far"
