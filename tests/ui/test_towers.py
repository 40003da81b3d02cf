"""The planner's question on the pages: towers, a target, gaps and land left out."""

import json
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import shapely

from erbcore.geometry import edits
from erbcore.model.points import Demand
from erbcore.model.rules import Existing, Near, Rules
from erbcore.outputs.maps.plan_drawing import plan_drawing
from erbcore.ui.plan.figures import figures
from tests import shapes
from tests.ui.pages import edit, fill_form, give, named, pick_town, press, run_until, upload

TOWERS = b"""operadora,latitude,longitude,4G
Alfa,-22.90,-43.10,SIM
Alfa,-22.90,-43.10,SIM
Alfa,-22.93,-43.04,
Alfa,-22.60,-42.50,SIM
Beta,-22.88,-43.06,SIM
"""


@pytest.fixture
def work(app):
    work = app.session_state["workspace"]
    fill_form(work, effort="quick")
    return work


def wait_for(app, is_done):
    run_until(app, is_done)
    assert not app.exception
    assert not app.error


def solve(app, work, label="Find the best places"):
    press(app, label)
    wait_for(app, lambda: work.search is None)


def headline(app):
    return next(block.value for block in app.markdown if block.value.startswith("####")).replace("\\", "")


def test_a_list_of_towers_is_measured_at_once_and_filtered(app, work):
    upload(app, "Towers that exist", "state.csv", TOWERS)
    assert headline(app).startswith("#### Today")
    assert (work.town.question.add, work.town.question.existing_count, len(work.town.rules)) == (3, 3, 0)
    named(app.selectbox, "operator").select("Alfa").run()
    assert work.town.question.existing_count == 2
    named(app.selectbox, "keep_by").select("4G").run()
    named(app.multiselect, "values").select("SIM").run()
    assert (work.town.question.existing_count, list(app.error)) == (1, [])
    press(app, "Remove")
    assert (work.town.question.stations, work.town.question.existing) == (12, None)


@pytest.mark.slow
def test_what_ifs_beside_towers(app, work):
    upload(app, "Towers that exist", "state.csv", TOWERS)
    solve(app, work)
    plan = work.town.plan
    assert ("Three more stations bring it to" in headline(app), work.town.is_stale) == (True, False)
    assert figures(plan)[0] == ("Stations", "6", "was 3")
    turns = {station.name: turn for station, turn in zip(plan.stations, plan.survey.build_steps, strict=True) if turn}
    table = app.dataframe[0].value
    assert [turns[name].order for name in table["name"]] == table["id"].tolist() == [1, 2, 3]
    labels = {item["tip"]: item["label"] for item in plan_drawing(plan).items if item.get("id")}
    assert labels == {name: str(turn.order) for name, turn in turns.items()}

    edit(app, "stations", {0: {"remove": True}})
    assert {station.name for station in work.town.plan.new_stations} == set(table["name"][1:])
    assert "The share of land covered goes from" in work.town.result.change
    assert (work.town.form.add, work.town.is_stale) == (2, False)
    solve(app, work, "Improve from here")
    assert (len(work.town.plan.new_stations), work.town.is_stale) == (2, False)
    for _ in range(2):
        press(app, "Undo")
    assert (work.town.plan, work.town.form.add, len(work.town.existing), work.town.is_stale) == (plan, 3, 4, False)
    work.edit(lambda plan: edits.with_station(plan, (-43.05, -22.95)), "")
    assert (work.town.form.add, work.town.is_stale) == (4, False)


def test_towers_placed_by_hand_exist_too(app, work):
    work.do(partial(replace, rules=Rules(existing=(Existing((-43.05, -22.9)),))), "")
    assert named(app.run().text_input, "count").value == "11"
    assert (work.town.question.total, work.town.rule_count) == (12, 0)


@pytest.mark.slow
def test_the_curve_starts_by_itself_from_today_and_marks_the_target(app, work):
    upload(app, "Towers that exist", "state.csv", TOWERS)
    fill_form(work, ask="range", add=0, target=40.0)
    app.switch_page("pages/compare.py").run()
    wait_for(app, lambda: work.unasked.done)
    plans = app.run().session_state[f"curve-{work.town.key}"].plans
    assert [len(plan.new_stations) for plan in plans] == list(range(6))
    assert [plan.share for plan in plans] == sorted(plan.share for plan in plans)
    assert "Target: 40%" in app.get("vega_lite_chart")[0].proto.spec


def test_land_is_left_out_only_when_asked_and_the_work_stays(app, work):
    plan, whole = work.town.plan, work.town.region
    work.do(partial(replace, rules=Rules(near=(Near((-43.05, -22.9), 500.0),))), "")
    press(app, "Leave them out")
    assert (work.town.plan, len(work.town.rules), work.town.is_stale) == (plan, 1, True)
    islands = work.town.region.left_out_area
    lake = shapes.collection([(shapely.box(-43.03, -22.95, -43.02, -22.94), {})])
    upload(app, "Land to leave out", "lake.geojson", json.dumps(lake).encode())
    assert work.town.region.left_out_area > islands > 0
    for name in ("Itaboraí, RJ", "Niterói, RJ"):
        pick_town(app, name)
    assert work.town.region.left_out_area > islands
    next(button for button in app.button if button.label.startswith("Put back")).click().run()
    assert (work.town.region.fingerprint, work.town.region.whole, work.town.plan) == (whole.fingerprint, None, plan)


def test_a_speck_that_decides_is_offered(app, work):
    before = work.town.plan
    solve(app, work, next(button.label for button in app.button if button.label.startswith("Plan without")))
    assert ("This leaves out" in headline(app), work.town.plan.range < before.range) == (True, True)
    for _ in range(2):
        press(app, "Undo")
    assert (work.town.region.whole, work.town.is_stale) == (None, False)


def test_the_example_says_that_it_is_made_up(app, work):
    solve(app, work, "Example: towers")
    assert "are covered. Three more stations" in headline(app)
    assert any("made up" in caption.value for caption in app.caption)
    assert "The towers are made up." in work.town.plan.to_dict()["warnings"]


def test_only_the_people_inside_count_when_asked(app, work):
    upload(app, "People, or roads to cover", "state.csv", TOWERS)
    assert work.town.demand.total == 5
    named(app.checkbox, "inside").check().run()
    assert work.town.demand.total == 4


def test_stations_that_add_nothing_get_no_order_of_building(app, work):
    upload(app, "Towers that exist", "state.csv", TOWERS)
    fill_form(work, range=30_000.0)
    solve(app, work)
    assert "gain nothing" in headline(app)
    assert any("nothing to build" in caption.value for caption in app.caption)
    assert not any("Build in this order" in block.proto.body for block in app.get("html"))


def test_the_traffic_page_counts_homes_as_homes(app, work):
    spots = shapely.points([(station.x, station.y) for station in work.town.plan.stations])
    give(work, "demand", Demand(spots, np.full(len(spots), 10.0), unit="homes"))
    fill_form(work, stations=2)
    solve(app.run(), work)
    app.switch_page("pages/traffic.py").run()
    assert named(app.text_input, "capacity").label == "Most homes for one station"
    assert app.dataframe[0].value["Homes served"].sum() == 120


def test_traffic_knows_that_who_lacks_signal_was_answered(app, work):
    pick_town(app, "Maricá, RJ")
    upload(app, "Towers that exist", "state.csv", TOWERS)
    named(app.radio, "aim").set_value("today").run()
    app.switch_page("pages/traffic.py").run()
    assert headline(app) == "#### Traffic comes after planning the next towers for Maricá (RJ)."
