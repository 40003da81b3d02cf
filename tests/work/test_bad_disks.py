"""Saved work on a disk that is full, read-only or damaged."""

import os
import threading

import pytest

from erbcore.stores.saved_work import WorkStore
from erbcore.work.keeper import Keeper
from tests.bad_disk import DAMAGES, PAGE_BYTES, full_disk, overwrite, read_only, unreadable
from tests.ui.pages import fill_form
from tests.work.tabs import BROWSER, after_restart, check_filled, fill, said, saved

pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture(params=["full", "read-only"])
def no_writing(request, folder):
    return full_disk if request.param == "full" else lambda: read_only(folder)


@pytest.fixture
def filled(plan):
    tab = Keeper(BROWSER, "")
    fill(tab.work, plan)
    tab.save_now()
    return tab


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
