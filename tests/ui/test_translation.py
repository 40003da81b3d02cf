"""Every word on the pages and in the report comes from a template, in the visitor's own language."""

import html
import json
import re
import threading
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import shapely
import streamlit as st
from google.protobuf.json_format import MessageToDict
from streamlit.testing.v1 import AppTest

from erbcore.language import catalogues
from erbcore.language.voice import Voice, speaking
from erbcore.model.equipment import LABELS, Equipment
from erbcore.model.paths import APP_SCRIPT
from erbcore.model.points import Demand, Sites
from erbcore.model.rules import KINDS
from erbcore.outputs.maps import leaflet
from erbcore.outputs.report import report_bytes
from erbcore.outputs.scenario import scenario_bytes
from erbcore.readers.brazil.municipalities import STATES, municipalities
from erbcore.readers.formats.table import FORMATS
from erbcore.readers.samples import SAMPLES
from erbcore.ui import voice
from erbcore.work.actions import with_equipment
from tests.ui.pages import PAGES, edit, fill_form, give, named, run_until, type_in

MADE_UP = Voice("page", "made-up")

_READ_FIELDS = {"label", "body", "help", "placeholder", "options", "captions", "content", "text", "title", "tip"}
_READ_FIELDS |= {"in", "out"}
_UNITS = {unit for _, unit in LABELS.values()}
_NAMES = [
    *SAMPLES,
    *SAMPLES.values(),
    "Station",
    "ERB Planner",
    "EPSG",
    "EN",
    "PT",
    *_UNITS,
    *(row.name for row in FORMATS if type(row.name) is str),
]
_NOT_WORDS = re.compile(
    "|".join(
        [
            r"⟦[^⟦⟧]*⟧",
            r"(?<=\(⟧)[a-z_]+(:\d+)?(?=⟦\))",  # a rule's label in the JSON
            r":material/\w+:|:(red|orange)\[",
            r"\b(" + "|".join(map(re.escape, sorted(_NAMES, key=len, reverse=True))) + r")\b",
        ]
    )
)


@pytest.fixture(autouse=True)
def made_up_language(monkeypatch):
    """It puts a template's own words in brackets. Values stay outside, so that none can bring English in."""
    translated = catalogues.translated

    def bracketed(template, plural, n, language):
        english = translated(template, plural, n, catalogues.ENGLISH)
        if language != MADE_UP.language:
            return english
        return ("⟦" + re.sub(r"\{[^{}]*(\{\w+\})?\}", r"⟧\g<0>⟦", english) + "⟧").replace("⟦⟧", "")

    monkeypatch.setattr(catalogues, "translated", bracketed)
    monkeypatch.setattr(catalogues, "_number_marks", lambda language: {})
    monkeypatch.setattr(voice, "visitor_voice", lambda: MADE_UP)


@pytest.fixture
def seen(monkeypatch):
    """Gathers what is read but is not in an AppTest's tree: the pages' titles and the maps' items."""
    texts, packed, page = [], leaflet.packed, st.Page

    def pack(drawing):
        texts.extend(fields_of(drawing.items))
        return packed(drawing)

    def make_page(script, **options):
        texts.append(options["title"])
        return page(script, **options)

    monkeypatch.setattr(leaflet, "packed", pack)
    monkeypatch.setattr(st, "Page", make_page)
    return texts


@pytest.fixture
def app(tmp_path, monkeypatch, seen):
    monkeypatch.setenv("ERB_DATA_DIR", str(tmp_path))
    return AppTest.from_file(str(APP_SCRIPT), default_timeout=120).run()


def fields_of(value, is_read=False):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from fields_of(inner, key in _READ_FIELDS or key == "domain")
    elif isinstance(value, list):
        for inner in value:
            yield from fields_of(inner, is_read)
    elif is_read and isinstance(value, str):
        yield value


def texts_in_html(page):
    page = re.sub(r"(?s)<(script|style)>.*?</\1>", "", page)
    return [html.unescape(part) for part in [*re.split(r"<[^>]*>", page), *re.findall(r'aria-label="(.*?)"', page)]]


def texts_on(app):
    assert not app.exception
    for node in app._tree:
        fields = MessageToDict(node.proto) if getattr(node, "proto", None) else {}
        if node.type == "html":
            yield from texts_in_html(fields["body"])
        elif node.type == "dataframe":
            columns = json.loads(fields.get("columns", "{}"))
            yield from (columns.get(key, {}).get("label", key) for key in node.value)
            yield from (cell for cell in node.value.to_numpy().flat if isinstance(cell, str))
        elif "spec" in fields:
            yield from fields_of(json.loads(fields["spec"]))
        elif node.type == "selectbox" and node.key.startswith("town--"):
            options = set(fields["options"]) - {town.label for town in municipalities()}
            state_name = "|".join(name for _, name in STATES.values())
            yield from fields_of(
                fields | {"options": sorted(re.sub(f"^({state_name})(?=⟦)", "", own) for own in options)}
            )
        elif node.type not in ("code", "latex"):
            yield from fields_of(fields)


def assert_translated(texts, *data):
    def has_words(shown):
        shown = shown.replace("\\", "")
        for name in data:
            shown = shown.replace(name, "")
        return re.search("[A-Za-z]{2}", _NOT_WORDS.sub("", shown))

    english = sorted(set(filter(has_words, texts)))
    assert not english, "\n".join(["These hold words that no template gave:", *english])


def press(app, label):
    next(button for button in app.button if button.label == f"⟦{label}⟧").click().run()


def test_every_page_and_the_report_are_worded_by_templates(app, seen):
    def look(page=None):
        if page:
            app.switch_page(f"pages/{page}.py").run()
        seen.extend(texts_on(app))

    work = app.session_state["workspace"]
    press(app, "Keep this plan")
    look()
    app.switch_page("pages/rules.py").run()
    for kind in KINDS:
        named(app.radio, "RuleTools.kind").set_value(kind).run()
        press(app, "Add a made-up example")
        look()
    look("plan")
    fill_form(work, effort="quick")
    work.do(partial(with_equipment, equipment=Equipment()), "")
    give(work, "demand", Demand(shapely.points([work.town.plan.hardest_spot]), np.array([100.0])))
    press(app, "Find the best places")
    look()
    run_until(app, lambda: work.search is None)
    look()
    turns = zip(work.town.plan.stations, work.town.plan.survey.build_steps, strict=True)
    row = next(turn.order - 1 for station, turn in turns if station.answers_to("near"))
    edit(app, "stations", {row: {"latitude": -22.8, "pinned": True}})
    assert work.town.plan.broken_rules
    press(app, "Keep this plan")
    press(app, "What if one station fails?")
    run_until(app, lambda: len(app.dataframe) == 4)
    look("share")
    press(app, "Copy link")
    for page in PAGES:
        look(page)
    with speaking(MADE_UP):
        seen.extend(texts_in_html(report_bytes(work.town.plan).decode()))

    give(work, "sites", Sites(np.array([work.town.plan.hardest_spot]), ("1",), ranges=np.array([900.0])))
    for page in ("plan", "signal", "share"):
        look(page)
    source = work.town.region.source
    work.go_to(replace(work.town.region, geometry=shapely.MultiPolygon([work.town.region.geometry.convex_hull])))
    for page in PAGES:
        look(page)
    work.unasked.stop.set()
    assert_translated(seen, source)


def test_towers_gaps_and_land_left_out_are_worded_by_templates(app, seen):
    work = app.session_state["workspace"]
    fill_form(work, effort="quick")
    press(app, "Leave them out")
    press(app, "Example: towers")
    run_until(app, lambda: work.search is None)
    named(app.pills, "gap").set_value(0).run()
    seen.extend(texts_on(app))
    fill_form(work, ask="range", target=90.0)
    give(work, "existing", replace(work.town.existing, places=work.town.existing.places + 0.001))
    for page in ("plan", "rules", "compare"):
        seen.extend(texts_on(app.switch_page(f"pages/{page}.py").run()))
    run_until(app, lambda: app.get("vega_lite_chart") or app.get("arrow_vega_lite_chart"))
    seen.extend(texts_on(app))
    work.unasked.stop.set()
    assert_translated(seen, "Made-up tower", "Made-up block", "Made-up operator")


def test_the_results_of_a_page_s_own_jobs_are_worded_by_templates(app, seen):
    app.switch_page("pages/compare.py").run()
    type_in(app, "CurveView.first", 2)
    type_in(app, "CurveView.last", 3)
    run_until(app, lambda: not app.get("progress"))
    seen.extend(texts_on(app))
    app.switch_page("pages/method.py").run()
    type_in(app, "MethodLab.stations", 2)
    press(app, "Run both methods")
    run_until(app, lambda: app.dataframe)
    seen.extend(texts_on(app))
    assert_translated(seen)


def test_a_download_speaks_to_its_visitor_from_another_thread(app, monkeypatch):
    makers, files = {}, {}
    monkeypatch.setattr(st, "download_button", lambda label, make, *_, key, **__: makers.update({key: make}))
    app.switch_page("pages/share.py").run()
    thread = threading.Thread(target=lambda: files.update({key: make() for key, make in makers.items()}))
    thread.start()
    thread.join()
    plan = app.session_state["workspace"].town.plan
    assert "⟦Assumptions⟧" in files["download.html"].decode()
    assert "⟦" not in report_bytes(plan).decode()
    assert files["download.erb.json"] == scenario_bytes(plan)
    assert "⟦" not in files["download.csv"].decode().splitlines()[0]
