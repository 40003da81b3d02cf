"""A budget, the panel for building and the curve against money, on the pages."""

import pytest

from erbcore.ui.plan.figures import figures
from tests.ui.pages import edit, fill_form, named, press, run_until, type_in


@pytest.fixture
def work(app):
    work = app.session_state["workspace"]
    fill_form(work, effort="quick")
    return work


def captions(app):
    return " ".join(caption.value for caption in app.caption).replace("\\", "")


def has_panel(app):
    return any(box.label == "The way to the fibre" for box in app.selectbox)


def test_the_panel_is_there_only_for_the_next_towers(app, work):
    assert not has_panel(app)
    named(app.radio, "aim").set_value("next").run()
    named(app.checkbox, "backup").check().run()
    assert work.town.question.backup
    named(app.radio, "aim").set_value("cover").run()
    assert not has_panel(app)
    assert "count only for where the next towers go" in captions(app)


@pytest.mark.slow
def test_from_a_budget_to_an_edited_plan_and_its_curve(app, work):
    fill_form(work, ask="budget", range=2500.0)
    app.run()
    type_in(app, "budget", "meio milhão")
    assert work.town.form.budget == 2e6
    type_in(app, "budget", "R$ 500 mil")
    assert named(app.text_input, "budget").value.endswith("500,000")
    type_in(app, "type-0-cost", "200 thousand")
    press(app, "Find the best places")
    run_until(app, lambda: work.search is None)
    assert work.town.plan.cost == 400_000
    assert "The costs are examples" in captions(app)

    assert list(app.dataframe[0].value) == ["id", "name", "type", "cost", "gained"]
    named(app.toggle, "shows_all").set_value(True).run()
    assert {"latitude", "mast_m", "lost", "remove"} <= set(app.dataframe[0].value)

    edit(app, "stations", {0: {"type": "Tall tower (example)"}})
    assert work.town.plan.cost == 820_000
    assert [outcome.rule for outcome in work.town.plan.broken_rules] == ["budget"]
    label, cost, before = figures(work.town.plan, work.history.earlier_plan)[0]
    assert (label, cost[-7:], before[-7:]) == ("Cost", "820,000", "400,000")

    app.switch_page("pages/compare.py").run()
    curve = app.session_state[f"curve-{work.key}"]
    run_until(app, lambda: len(curve.plans) >= 2)
    app.run()
    assert not app.exception
    # The first of the eight budgets buys no tower.
    assert [plan.question.budget for plan in curve.plans[:2]] == [250_000, 375_000]
    assert app.get("vega_lite_chart")
