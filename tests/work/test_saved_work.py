"""Work that is saved between visits. Each `Keeper` is a tab."""

import json
import os
import shutil
import sqlite3
import threading
from contextlib import closing
from dataclasses import replace
from functools import partial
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
from erbcore.planning.answer import answer
from erbcore.stores.links import Link
from erbcore.stores.saved_work import WorkStore
from erbcore.work import keeper
from erbcore.work.actions import with_equipment, with_land
from erbcore.work.jobs import Job, JobPool
from erbcore.work.keeper import Keeper
from erbcore.work.town import Result
from erbcore.work.workspace import MadeLink
from tests.bad_disk import DAMAGES, PAGE_BYTES, full_disk, overwrite, read_only, unreadable
from tests.shapes import HOSTILE
from tests.ui.pages import fill_form, give

BROWSER = "0" * 32
PLACES = np.array([[-42.96, -21.99], [-42.95, -22.0]])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ERB_DATA_DIR", str(tmp_path))
    end_the_server()
    yield tmp_path
    end_the_server()


def end_the_server():
    for desk in list(keeper._desks.values()):
        with desk.lock:
            desk.stop_retrying()
    keeper._desks.clear()


@pytest.fixture
def plan(town):
    people = Demand(shapely.points(PLACES), np.array([30.0, 70.0]))
    question = Question(2, rules=Rules(existing=(Existing((-42.96, -21.99), HOSTILE),)), demand=people)
    stations = (Station(1, HOSTILE, -42.96, -21.99, ("existing:0",)), Station(2, "Station 2", -42.95, -22.0))
    return assess(town, question, Settings(), stations)


def after_restart(browser=BROWSER, user=""):
    end_the_server()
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
    work.go_to(erbcore.sample_region("Itaboraí"))
    # Rules that cannot be met yet, and lists that no plan holds.
    work.do(partial(replace, rules=Rules(near=(Near((-42.86, -22.74), 100.0, 900.0),))), "")
    give(work, "sites", Sites(np.array([[-42.86, -22.74]]), ("Roof",), np.array([5.0])))
    give(work, "demand", Demand(shapely.points([[-42.86, -22.74]]), np.array([9.0])))
    work.open_plan(plan)
    work.keep(HOSTILE)
    work.edit(lambda plan: edits.with_change(plan, 2, x=-42.955), "Moved station 2.")
    fill_form(work, seed=7)
    work.do(partial(with_equipment, equipment=Equipment(mast_m=44.0)), "")
    work.links.append(MadeLink(Link("a" * 32, "b" * 32), "Two stations."))


def check_filled(work):
    assert (work.town.region.name, work.town.plan.stations[1].x, work.town.is_stale) == ("Vila Nova", -42.955, False)
    assert (work.town.form.seed, work.town.form.stations, work.town.equipment.mast_m, work.town.demand.total) == (
        7,
        2,
        44,
        100,
    )
    assert [(name, kept.stations[1].x) for name, kept in work.kept_plans.items()] == [(HOSTILE.strip(), -42.95)]
    assert [made.link.key for made in work.links] == ["b" * 32]
    assert work.town.rules.existing[0].name == HOSTILE
    work.go_to(next(town.region for town in work.towns if town.region.name == "Itaboraí"))
    assert (work.town.rules.near[0].min_m, work.town.sites.names, work.town.demand.total) == (900, ("Roof",), 9)


def test_everything_comes_back(plan):
    tab = Keeper(BROWSER, "")
    fill(tab.work, plan)
    tab.save_now()
    back = after_restart()
    assert (back.left_out, scenario_bytes(back.work.town.plan)) == ([], scenario_bytes(tab.work.town.plan))
    check_filled(back.work)


@pytest.mark.parametrize("has_plan", [False, True])
def test_towers_the_target_and_land_left_out_come_back(town, has_plan):
    tab = Keeper(BROWSER, "")
    work = tab.work
    work.go_to(town)
    give(work, "existing", ExistingStations(np.vstack([PLACES, [-40.0, -20.0]]), ("A", HOSTILE, "Far")))
    work.do(partial(with_land, region=without_islands(town, 1e4)), "")
    fill_form(work, ask="stations", add=0, target=90.0)
    if has_plan:
        work.open_plan(answer(work.town.region, work.town.question, Settings()))
    tab.save_now()
    back = after_restart().work
    assert (back.town.question, len(back.town.question.existing), len(back.town.existing)) == (work.town.question, 2, 3)
    assert (back.town.region.parts, back.town.region.whole.fingerprint) == (1, town.fingerprint)
    assert (back.town.plan is not None, back.town.is_stale, back.town.has_other_towers) == (
        has_plan,
        False,
        not has_plan,
    )


@pytest.mark.parametrize("version", [1, 2])
def test_a_store_of_each_version_opens_and_is_whole_after_the_next_save(folder, monkeypatch, version):
    shutil.copy(Path(__file__).parent.parent / "fixtures" / f"work-v{version}.sqlite3", folder / "work.sqlite3")
    monkeypatch.setenv("ERB_WORK_DAYS", "inf")
    check_filled(after_restart().work)
    tab = after_restart()
    tab.work.links.append(MadeLink(Link("c" * 32, "d" * 32), ""))
    tab.save_now()
    tab.work.links.pop()
    tab.save_now()
    check_filled(after_restart().work)


def test_a_boundary_with_no_plan_comes_back(town):
    tab = Keeper(BROWSER, "")
    tab.work.go_to(town)
    tab.save_now()
    work = after_restart().work
    assert (work.town.region.fingerprint, work.town.plan) == (town.fingerprint, None)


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
    second.work.go_to(plan.region)
    first.work.keep("Mine")
    second.work.keep("Mine", plan)
    first.save_now()
    second.save_now()
    work = after_restart().work
    assert (list(work.kept_plans), work.town.plan.stations) == (["Mine", "Mine (2)"], plan.stations)
    first.work.forget("Mine")
    first.save_now()
    assert list(after_restart().work.kept_plans) == ["Mine"]


def test_a_tab_that_was_left_open_does_not_undo_what_another_did(plan):
    first = saved(plan)
    second = Keeper(BROWSER, "")
    first.work.edit(partial(edits.with_change, number=2, x=-42.955), "")
    first.save_now()
    fill_form(second.work, seed=5)
    second.save_now()
    first.catch_up()
    for work in (first.work, second.work, after_restart().work):
        assert (work.town.plan.stations[1].x, work.town.form.seed) == (-42.955, 5)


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
    fill_form(tab.work, seed=1)
    tab.save_now()
    assert after_restart().work.town.plan.stations == plan.stations


@pytest.mark.parametrize("limit", ["ERB_WORK_MB", "ERB_WORK_STORE_MB"])
def test_a_limit_is_named_and_drops_nothing(plan, monkeypatch, limit):
    tab = saved(plan)
    monkeypatch.setenv(limit, str(WorkStore.default().used_mb(tab.owner) + 1e-4))
    tab.work.keep("Too much")
    tab.save_now()
    assert limit in tab.problem
    assert after_restart().work.town.plan.stations == plan.stations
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
    assert back.work.town.plan.stations == plan.stations


def test_a_search_cut_short_by_a_dropped_connection_keeps_its_best_plan(plan):
    tab, pool, best = saved(plan), JobPool(1, grace_seconds=0.05), replace(plan, name="Best so far")
    started, dropped, ended = threading.Event(), threading.Event(), threading.Event()

    def search(job):
        started.set()
        job.stop.wait(60)
        return Result(best, "", best.range)

    tab.work.search = pool.submit(search, lambda: not dropped.is_set())
    tab.save()
    assert started.wait(30)
    dropped.set()
    pool.submit(lambda _: ended.set(), lambda: True)
    assert ended.wait(30)
    back = after_restart()
    assert back.work.town.plan.name == "Best so far"
    assert "was cut short" in said(back)


@pytest.fixture(params=["full", "read-only"])
def no_writing(request, folder):
    return full_disk if request.param == "full" else lambda: read_only(folder)


@pytest.fixture
def filled(plan):
    tab = Keeper(BROWSER, "")
    fill(tab.work, plan)
    tab.save_now()
    return tab


def said(tab):
    return " ".join(tab.warnings)


def test_work_comes_back_from_a_disk_that_takes_no_writing(filled, no_writing):
    with no_writing():
        tab = after_restart()
        tab.work.keep("Late")
        tab.save_now()
        assert "ERB_DATA_DIR has room" in said(tab)
        assert "are not saved" in said(tab)
        check_filled(after_restart().work)


def test_a_disk_that_fills_during_a_save_keeps_the_earlier_work(filled, folder):
    owner, store = filled.owner, WorkStore.default()
    before = store.read(owner)
    for room in range(0, store.path.stat().st_size + 20_000, 3000):
        with full_disk(room), pytest.raises(ValueError, match="has room"):
            store.write(owner, dict.fromkeys(before, os.urandom(50_000)))
        assert store.read(owner) == before
    assert [path.name for path in folder.iterdir()] == ["work.sqlite3"]


def test_a_failed_save_is_tried_again_after_the_tab_has_closed(plan, monkeypatch):
    tab, written, write = saved(plan), threading.Event(), WorkStore.write

    def watched(*arguments):
        write(*arguments)
        written.set()

    monkeypatch.setattr(WorkStore, "write", watched)
    with full_disk():
        tab.work.keep("Late")
        tab.save_now()
        assert tab.problem
    del tab
    assert written.wait(60)
    assert list(after_restart().work.kept_plans) == ["Late"]


def test_unsaved_changes_outlast_a_reload_and_the_later_one_wins(plan, no_writing):
    first = saved(plan)
    with no_writing():
        first.work.keep("Late")
        fill_form(first.work, seed=1)
        first.save_now()
        second = Keeper(BROWSER, "")
        assert (list(second.work.kept_plans), second.work.town.form.seed) == (["Late"], 1)
        fill_form(second.work, seed=2)
        second.save_now()
    first.save_now()
    assert first.warnings == second.warnings == []
    work = after_restart().work
    assert (list(work.kept_plans), work.town.form.seed) == (["Late"], 2)


def test_work_that_could_not_be_read_is_never_overwritten(filled, plan, folder):
    with unreadable(folder):
        tab = after_restart()
        assert "cannot be read at present" in said(tab)
    tab.work.open_plan(plan)
    tab.save_now()
    assert "Reload the page" in said(tab)
    assert "will drop those changes" in said(tab)
    check_filled(after_restart().work)


def test_new_work_joins_the_work_that_could_not_be_read(plan, folder):
    saved(plan)
    with unreadable(folder):
        tab = after_restart()
        tab.work.keep("Meanwhile")
        tab.save_now()
    tab.save_now()
    assert tab.problem is None
    work = after_restart().work
    assert (work.town.plan.stations, list(work.kept_plans)) == (plan.stations, ["Meanwhile"])


def test_with_nothing_saved_before_a_failed_read_costs_nothing(plan, folder):
    with read_only(folder):
        tab = saved(plan)
        assert tab.problem
    tab.save_now()
    assert tab.warnings == []
    assert after_restart().work.town.plan.stations == plan.stations


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_store_is_kept_and_named_and_saving_goes_on(filled, plan, folder, damage):
    DAMAGES[damage](folder / "work.sqlite3")
    damaged = (folder / "work.sqlite3").read_bytes()
    tab = after_restart()
    assert "work.sqlite3.damaged-1" in said(tab)
    # The visit may have been noted in the file before the damage was met.
    assert (folder / "work.sqlite3.damaged-1").read_bytes()[-PAGE_BYTES:] == damaged[-PAGE_BYTES:]
    tab.work.keep("Afterwards", plan)
    tab.save_now()
    back = after_restart()
    assert "Afterwards" in back.work.kept_plans
    assert back.warnings == []


@pytest.mark.parametrize("damage", ["first table", "first index"])
def test_all_that_can_be_read_of_a_damaged_store_comes_back(filled, folder, damage):
    DAMAGES[damage](folder / "work.sqlite3")
    check_filled(after_restart().work)


@pytest.mark.parametrize("damage", DAMAGES)
def test_an_open_tab_puts_back_what_the_damage_took(filled, folder, damage):
    DAMAGES[damage](folder / "work.sqlite3")
    fill_form(filled.work, effort="quick")
    filled.save_now()
    check_filled(Keeper(BROWSER, "").work)
    check_filled(after_restart().work)


def test_damage_to_one_owners_work_spares_the_others_and_is_told_to_those_who_return(plan, folder):
    saved(plan, "ana")
    store = WorkStore.default()
    noise = os.urandom(500)
    store.write("bruno", {"kept/noise": noise})
    overwrite(store.path, store.path.read_bytes().index(noise), 10)
    assert store.read("bruno") == {}
    ana = after_restart(user="ana")
    assert ana.work.town.plan.stations == plan.stations
    assert "damaged-1" in said(ana)
    assert Keeper("1" * 32, "", is_new=True).warnings == []


def test_a_damaged_store_on_a_bad_disk_waits_untouched(filled, folder, no_writing):
    DAMAGES["first table"](folder / "work.sqlite3")
    with no_writing():
        assert "cannot be read at present" in said(after_restart())
    assert [path.name for path in folder.iterdir()] == ["work.sqlite3"]
    check_filled(after_restart().work)


def test_a_search_that_a_restart_cut_short_is_told_once(plan):
    tab = saved(plan)
    tab.work.search = Job(lambda: True)
    tab.save_now()
    assert Keeper(BROWSER, "").warnings == []
    back = after_restart()
    assert "search for Vila Nova was cut short" in said(back)
    back.save_now()
    assert after_restart().warnings == []


def test_a_search_that_ended_is_not_called_cut_short(plan):
    tab = saved(plan)
    tab.work.search = Job(lambda: True)
    tab.save_now()
    tab.work.search.result = Result(plan, "", plan.range)
    tab.save_now()
    assert after_restart().warnings == []
