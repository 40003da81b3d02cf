"""Work that is saved between visits."""

import json
import shutil
import threading
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from erbcore.geometry import edits
from erbcore.geometry.leaving_out import without_islands
from erbcore.model.points import ExistingStations
from erbcore.model.question import Settings
from erbcore.outputs.scenario import scenario_bytes
from erbcore.planning.answer import answer
from erbcore.stores.links import Link
from erbcore.stores.saved_work import WorkStore
from erbcore.work.actions import with_land
from erbcore.work.jobs import Job, JobPool
from erbcore.work.keeper import Keeper
from erbcore.work.town import Result
from erbcore.work.workspace import MadeLink
from tests.shapes import HOSTILE
from tests.ui.pages import fill_form, give
from tests.work.tabs import BROWSER, PLACES, after_restart, check_filled, fill, said, saved, sql

pytestmark = pytest.mark.usefixtures("folder")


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
