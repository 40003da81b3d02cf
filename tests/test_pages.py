"""What the pages do that needs no browser."""

import pytest
from streamlit.testing.v1 import AppTest

from erbcore.model.paths import APP_SCRIPT
from erbcore.model.rules import CandidateSet, Existing, Group, Rules
from erbcore.ui import rule_edits
from erbcore.ui.rule_tables import with_edit
from tests import shapes

PAGES = ["plan", "rules", "signal", "compare", "share", "method"]


@pytest.fixture
def app(tmp_path, monkeypatch):
    monkeypatch.setenv("ERB_DATA_DIR", str(tmp_path))
    return AppTest.from_file(str(APP_SCRIPT), default_timeout=120).run()


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()


def edit(app, key, cells):
    app.session_state[key] = {"edited_rows": cells, "added_rows": [], "deleted_rows": []}
    app.run()


def test_every_page_has_something_to_say_before_there_is_a_plan(app):
    app.selectbox(key="sample").select("Itaboraí").run()
    for page in PAGES:
        app.switch_page(f"pages/{page}.py").run()
        assert not app.exception, page
        assert any(block.value.startswith("####") for block in app.markdown), page


def test_work_on_a_municipality_waits_for_the_return_to_it(app):
    work = app.session_state["workspace"]
    plan = work.plan
    app.selectbox(key="sample").select("Itaboraí").run()
    assert work.plan is None
    app.selectbox(key="sample").select("Niterói").run()
    assert work.plan is plan


def test_typing_a_position_is_a_drag(app):
    work = app.session_state["workspace"]
    before = work.plan
    edit(app, "stations-0", {6: {"Latitude": -22.93, "Name": shapes.HOSTILE}})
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
    rules = rule_edits.added(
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


def test_sign_in_comes_before_any_page():
    app = AppTest.from_file(str(APP_SCRIPT), default_timeout=120)
    app.secrets["auth"] = {"client_id": "x"}
    assert [button.label for button in app.run().button] == ["Sign in to ERB Planner"]
