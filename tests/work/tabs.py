"""Work to save, and the tabs that come back to it. Each `Keeper` is a tab."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

import erbcore
from erbcore.geometry import edits
from erbcore.model.equipment import Equipment
from erbcore.model.points import Demand, Sites
from erbcore.model.rules import Near, Rules
from erbcore.stores.links import Link
from erbcore.work import keeper
from erbcore.work.actions import with_equipment
from erbcore.work.keeper import Keeper
from erbcore.work.workspace import MadeLink
from tests.shapes import HOSTILE
from tests.ui.pages import fill_form, give

BROWSER = "0" * 32
PLACES = np.array([[-42.96, -21.99], [-42.95, -22.0]])


def end_the_server():
    for desk in list(keeper._desks.values()):
        with desk.lock:
            desk.stop_retrying()
    keeper._desks.clear()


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


def said(tab):
    return " ".join(tab.warnings)
