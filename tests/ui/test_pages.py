"""What the pages do that needs no browser."""

import json
import time

import pytest
import shapely
from streamlit.testing.v1 import AppTest

from erbcore.model.paths import APP_SCRIPT
from erbcore.model.rules import CandidateSet, Existing, Group, Rules
from erbcore.outputs.scenario import scenario_bytes
from erbcore.outputs.store import LinkStore
from erbcore.ui.project import place_key
from erbcore.ui.rules import edits
from erbcore.ui.rules.tables import with_edit
from tests import shapes

PAGES = ["plan", "rules", "signal", "compare", "share", "method", "work"]


@pytest.fixture
def app(tmp_path, monkeypatch):
    monkeypatch.setenv("ERB_DATA_DIR", str(tmp_path))
    app = AppTest.from_file(str(APP_SCRIPT), default_timeout=120).run()
    yield app
    if curve := app.session_state["workspace"].unasked:
        curve.stop.set()


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()


def pick_town(app, label):
    box = app.selectbox(key="town")
    options = [*(f"own:{place_key(region)}" for region in app.session_state["workspace"].regions), label]
    box.select(options[min(box.options.index(label), len(options) - 1)] if label in box.options else label).run()


def edit(app, key, cells):
    app.session_state[key] = {"edited_rows": cells, "added_rows": [], "deleted_rows": []}
    app.run()


def test_every_page_has_something_to_say_before_there_is_a_plan(app):
    pick_town(app, "Itaboraí, RJ")
    for page in PAGES:
        app.switch_page(f"pages/{page}.py").run()
        assert not app.exception, page
        assert any(block.value.startswith("####") for block in app.markdown), page


def test_work_on_a_municipality_waits_for_the_return_to_it(app):
    work = app.session_state["workspace"]
    plan = work.plan
    pick_town(app, "Itaboraí, RJ")
    assert work.plan is None
    pick_town(app, "Niterói")
    assert work.plan is plan


def test_typing_a_position_is_a_drag(app):
    work = app.session_state["workspace"]
    before = work.plan
    edit(app, "stations-0", {6: {"latitude": -22.93, "name": shapes.HOSTILE}})
    assert (work.plan.stations[6].y, work.plan.stations[6].name) == (-22.93, shapes.HOSTILE)
    assert work.plan.radius > before.radius
    press(app, "Undo")
    assert work.plan is before


def test_hiding_a_layer_solves_nothing(app):
    work = app.session_state["workspace"]
    plan = work.plan
    app.pills(key="_View.layers").set_value(["cells"]).run()
    assert (work.plan, work.search, list(app.exception)) == (plan, None, [])


def test_the_examples_of_all_rules_can_be_met_together(app):
    app.switch_page("pages/rules.py").run()
    for kind in ("existing", "near", "candidate_sets", "no_build", "groups"):
        app.radio(key="RuleTools.kind").set_value(kind).run()
        press(app, "Add a made-up example")
    assert (len(app.session_state["workspace"].rules), list(app.error)) == (5, [])
    edit(app, "rules-near-0", {0: {"min_m": 9999}})
    assert "above the greatest" in app.error[0].value
    edit(app, "rules-near-1", {0: {"delete": True}})
    assert (len(app.session_state["workspace"].rules), list(app.error)) == (4, [])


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
    example = work.plan
    edit(app, "stations-0", {6: {"latitude": -22.93}})
    for _ in range(2):
        follow_link(app, example)
    assert (work.plan.stations, dict(app.query_params)) == (example.stations, {})
    assert [plan.stations[6].y for plan in work.kept_plans.values()] == [-22.93]


def test_a_link_asks_before_it_replaces_rules_that_no_plan_holds(app):
    work = app.session_state["workspace"]
    work.change_rules(Rules(existing=(Existing((-43.05, -22.9)),)))
    follow_link(app, work.plan)
    assert len(work.rules) == 1
    press(app, "Replace them and open the link")
    assert len(work.rules) == 0


def test_work_that_is_not_saved_is_said_to_be_so_at_once(app, monkeypatch):
    monkeypatch.setenv("ERB_WORK_MB", "0.001")
    edit(app, "stations-0", {6: {"latitude": -22.93}})
    assert "not saved" in app.warning[0].value


def test_sign_in_comes_before_any_page():
    app = AppTest.from_file(str(APP_SCRIPT), default_timeout=120)
    app.secrets["auth"] = {"client_id": "x"}
    assert [button.label for button in app.run().button] == ["Sign in to ERB Planner"]


def upload(app, label, name, data):
    next(box for box in app.file_uploader if box.label == label).set_value((name, data, "text/plain")).run()


def test_rules_from_files(app):
    work, label = app.session_state["workspace"], "Places, sites or zones"
    app.switch_page("pages/rules.py").run()
    app.radio(key="RuleTools.kind").set_value("candidate_sets").run()
    upload(app, label, "a.csv", b"set;lat;lon\nA;-22,90;-43,05\nB;-22,91;-43,06\nA;-22,92;-43,04\n")
    app.selectbox(key="RuleTools.set_column").select("set").run()
    press(app, "Add its 3 rows")
    assert [(rule.name, len(rule.sites)) for rule in work.rules.candidate_sets] == [("A", 2), ("B", 1)]

    app.radio(key="RuleTools.kind").set_value("no_build").run()
    parks = shapes.collection([(shapely.box(-43.03, -22.95, -43.02, -22.94), {"nome": "Parque"})])
    upload(app, label, "b.geojson", json.dumps(parks).encode())
    press(app, "Add its 1 row")
    assert [zone.name for zone in work.rules.no_build] == ["Parque"]

    upload(app, "Rules (JSON)", "bad.json", b'{"naer": []}')
    assert "near" in app.error[0].value
    assert len(work.rules) == 3


def test_choosing_among_layers(app, tmp_path):
    parts = shapes.shapefile_parts(tmp_path, [shapes.town()], ["Vila"])
    parts |= shapes.shapefile_parts(tmp_path, [shapes.town(size=0.01)], ["Parque"], stem="parks")
    upload(app, "Or upload a boundary", "a.zip", shapes.zipped(parts))
    assert "several layers" in app.error[0].value
    app.selectbox(key="Choice.layer").select("town").run()
    assert (app.session_state["workspace"].region.name, list(app.error)) == ("Vila", [])


def study_on_the_method_page(app, stations, points, stop=False):
    app.switch_page("pages/method.py").run()
    app.number_input(key="MethodLab.stations").set_value(stations)
    app.number_input(key="MethodLab.points").set_value(points).run()
    press(app, "Run both methods")
    lab = app.session_state[f"method-{app.session_state['workspace'].region.fingerprint}"]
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
    app.number_input(key="MethodLab.stations").set_value(3)
    app.number_input(key="SimpleNamespace.rho2").set_value(0.9).run()
    press(app, "Run both methods")
    assert "Lower" in app.error[0].value
    app.number_input(key="SimpleNamespace.rho2").set_value(0.4).run()
    press(app, "Run both methods")
    for _ in range(600):
        if app.run().dataframe:
            break
        time.sleep(0.2)
    assert app.dataframe[0].value["Method"].tolist() == ["The paper's", "Tuned (quick)"]
    app.select_slider[0].set_value(1).run()
    assert not app.exception
