"""What the pages do that needs no browser."""

import json
import time
from dataclasses import replace
from functools import partial

import shapely
from streamlit.testing.v1 import AppTest

import erbcore
from erbcore.model.paths import APP_SCRIPT
from erbcore.model.rules import CandidateSet, Existing, Group, Rules
from erbcore.outputs.scenario import scenario_bytes
from erbcore.stores.links import LinkStore
from erbcore.ui.compare.curve_chart import curve_chart
from erbcore.ui.rules.tables import with_edit
from erbcore.work import rule_edits as edits
from tests import shapes
from tests.ui.pages import PAGES, edit, named, pick_town, press, type_in, upload


def test_every_page_has_something_to_say_before_there_is_a_plan(app):
    pick_town(app, "Itaboraí, RJ")
    for page in PAGES:
        app.switch_page(f"pages/{page}.py").run()
        assert not app.exception, page
        assert any(block.value.startswith("####") for block in app.markdown), page


def test_work_on_a_municipality_waits_for_the_return_to_it(app):
    work = app.session_state["workspace"]
    plan = work.town.plan
    pick_town(app, "Itaboraí, RJ")
    assert work.town.plan is None
    pick_town(app, "Niterói, RJ")
    assert work.town.plan is plan


def test_the_example_shows_its_state(app):
    assert "Niterói (RJ)" in app.session_state["workspace"].town.plan.summary


def test_typing_a_position_is_a_drag(app):
    work = app.session_state["workspace"]
    before = work.town.plan
    edit(app, "stations", {6: {"latitude": -22.93, "name": shapes.HOSTILE}})
    assert (work.town.plan.stations[6].y, work.town.plan.stations[6].name) == (-22.93, shapes.HOSTILE)
    assert work.town.plan.radius > before.radius
    press(app, "Undo")
    assert work.town.plan is before


def test_hiding_a_layer_solves_nothing(app):
    work = app.session_state["workspace"]
    plan = work.town.plan
    named(app.pills, "layers").set_value(["cells"]).run()
    assert (work.town.plan, work.search, list(app.exception)) == (plan, None, [])


def test_the_examples_of_all_rules_can_be_met_together(app):
    app.switch_page("pages/rules.py").run()
    for kind in ("existing", "near", "candidate_sets", "no_build", "groups"):
        named(app.radio, "RuleTools.kind").set_value(kind).run()
        press(app, "Add a made-up example")
    assert (len(app.session_state["workspace"].town.rules), list(app.error)) == (5, [])
    edit(app, "rules-near", {0: {"min_m": 9999}})
    assert "the least distance, 9999, is above the greatest" in app.error[0].value.replace("\\", "")
    assert "near" not in app.error[0].value
    edit(app, "rules-near", {0: {"delete": True}})
    assert (len(app.session_state["workspace"].town.rules), list(app.error)) == (4, [])


def test_deleting_rules_keeps_the_others_meaning():
    rules = edits.added(
        Rules(), Group(2, 10), Group(3, 20), Existing((0, 0), group=0), CandidateSet(((1, 1), (2, 2)), group=1)
    )
    rules = with_edit(with_edit(rules, "groups", 0, {"delete": True}), "candidate_sets", 0, {"delete": True})
    assert rules == Rules((Existing((0, 0)),), (), (Group(3, 20),), (CandidateSet(((2, 2),), group=0),))


def test_a_host_can_set_the_public_address(app, monkeypatch):
    monkeypatch.setenv("ERB_PUBLIC_URL", "https://planner.example/erb/")
    app.switch_page("pages/share.py").run()
    press(app, "Copy link")
    assert app.code[0].value.startswith("https://planner.example/erb/?plan=")
    assert not app.warning


def follow_link(app, plan):
    app.query_params["plan"] = LinkStore.default().put(scenario_bytes(plan)).id
    app.run()


def test_a_link_opens_once_and_keeps_the_plan_that_it_replaces(app):
    work = app.session_state["workspace"]
    example = work.town.plan
    edit(app, "stations", {6: {"latitude": -22.93}})
    for _ in range(2):
        follow_link(app, example)
    assert (work.town.plan.stations, dict(app.query_params)) == (example.stations, {})
    assert [plan.stations[6].y for plan in work.kept_plans.values()] == [-22.93]


def test_a_link_asks_before_it_replaces_rules_that_no_plan_holds(app):
    work = app.session_state["workspace"]
    work.do(partial(replace, rules=Rules(existing=(Existing((-43.05, -22.9)),))), "")
    follow_link(app, work.town.plan)
    assert len(work.town.rules) == 1
    press(app, "Replace them and open the link")
    assert len(work.town.rules) == 0


def test_work_that_is_not_saved_is_said_to_be_so_at_once(app, monkeypatch):
    monkeypatch.setenv("ERB_WORK_MB", "0.001")
    edit(app, "stations", {6: {"latitude": -22.93}})
    assert "not saved" in app.warning[0].value


def test_sign_in_comes_before_any_page():
    app = AppTest.from_file(str(APP_SCRIPT), default_timeout=120)
    app.secrets["auth"] = {"client_id": "x"}
    assert [button.label for button in app.run().button] == ["Sign in to ERB Planner"]


def test_rules_from_files(app):
    work, label = app.session_state["workspace"], "Places, sites or zones"
    app.switch_page("pages/rules.py").run()
    named(app.radio, "RuleTools.kind").set_value("candidate_sets").run()
    upload(app, label, "a.csv", b"set;lat;lon\nA;-22,90;-43,05\nB;-22,91;-43,06\nA;-22,92;-43,04\n")
    named(app.selectbox, "RuleTools.set_column").select("set").run()
    press(app, "Add its 3 rows")
    assert [(rule.name, len(rule.sites)) for rule in work.town.rules.candidate_sets] == [("A", 2), ("B", 1)]

    named(app.radio, "RuleTools.kind").set_value("no_build").run()
    parks = shapes.collection([(shapely.box(-43.03, -22.95, -43.02, -22.94), {"nome": "Parque"})])
    upload(app, label, "b.geojson", json.dumps(parks).encode())
    press(app, "Add its 1 row")
    assert [zone.name for zone in work.town.rules.no_build] == ["Parque"]

    upload(app, "Rules (JSON)", "bad.json", b'{"naer": []}')
    assert "near" in app.error[0].value
    assert len(work.town.rules) == 3


def test_choosing_among_layers(app, tmp_path):
    parts = shapes.shapefile_parts(tmp_path, [shapes.town()], ["Vila"])
    parts |= shapes.shapefile_parts(tmp_path, [shapes.town(size=0.01)], ["Parque"], stem="parks")
    upload(app, "Or upload a boundary", "a.zip", shapes.zipped(parts))
    assert "several layers" in app.info[0].value
    named(app.selectbox, "boundary.layer").select("town").run()
    assert (app.session_state["workspace"].town.region.name, list(app.error)) == ("Vila", [])


def study_on_the_method_page(app, stations, points, stop=False):
    app.switch_page("pages/method.py").run()
    type_in(app, "MethodLab.stations", stations)
    type_in(app, "MethodLab.points", points)
    press(app, "Run both methods")
    lab = app.session_state[f"method-{app.session_state['workspace'].town.region.fingerprint}"]
    if stop:
        lab.task.job.stop.set()
    for _ in range(600):
        if not lab.task.running:
            break
        time.sleep(0.2)
    app.run()
    assert not app.exception
    return " ".join(block.value for block in app.markdown)


def test_the_method_page_takes_more_stations_than_points(app):
    assert "truly needs" in study_on_the_method_page(app, 20, 10)


def test_a_stopped_study_claims_nothing(app):
    assert "truly needs" not in study_on_the_method_page(app, 60, 100_000, stop=True)


def test_the_method_page_runs_both_methods(app):
    app.switch_page("pages/method.py").run()
    type_in(app, "MethodLab.stations", 3)
    type_in(app, "SimpleNamespace.rho2", 0.9)
    press(app, "Run both methods")
    assert "Lower" in app.error[0].value
    type_in(app, "SimpleNamespace.rho2", 0.4)
    press(app, "Run both methods")
    for _ in range(600):
        if app.run().dataframe:
            break
        time.sleep(0.2)
    assert app.dataframe[0].value["Method"].tolist() == ["The paper's", "Tuned (quick)"]
    app.select_slider[0].set_value(1).run()
    named(app.segmented_control, "MethodLab.shown").set_value("tuned").run()
    assert not app.exception


def test_a_number_in_doubt_is_asked_about_before_any_search(app):
    work = app.session_state["workspace"]
    named(app.segmented_control, "ask").set_value("range").run()
    named(app.selectbox, "setting").set_value("typed").run()
    type_in(app, "range", "1.500")
    press(app, "Find the best places")
    assert (work.town.form.range, work.search) == (2500, None)
    assert "First settle the number" in app.error[0].value
    press(app, "1500")
    assert (work.town.form.range, named(app.text_input, "range").value) == (1500, "1500")
    type_in(app, "range", "2 km")
    assert (work.town.form.range, named(app.text_input, "range").value) == (2000, "2000")


def test_a_refused_number_in_a_table_changes_nothing(app):
    plan = app.session_state["workspace"].town.plan
    edit(app, "stations", {0: {"latitude": "-122"}})
    assert app.session_state["workspace"].town.plan is plan
    assert "Latitude" in app.error[0].value


def test_the_curve_of_shares_stays_within_100_percent(town):
    plans = [erbcore.solve(town, stations=1, range=reach, effort="quick") for reach in (3000, 50_000)]
    chart = curve_chart(plans[0].question, plans, [1]).to_dict()
    assert {layer["encoding"]["y"]["scale"]["domain"][1] for layer in chart["layer"]} == {100}
