"""Who lacks signal, by name, against a plain count."""

import io
import re
from dataclasses import replace
from datetime import date

import numpy as np
import openpyxl
import pytest
import shapely

import erbcore
from erbcore.geometry import edits
from erbcore.geometry.ground.levels import field_of
from erbcore.language.message import say, text
from erbcore.language.voice import Voice
from erbcore.model import earth
from erbcore.model.networks import Networks
from erbcore.model.places import PlaceNames
from erbcore.model.points import Demand, ExistingStations
from erbcore.outputs.formats import FORMATS
from erbcore.outputs.scenario import scenario_bytes
from erbcore.readers.lists.existing import of_network
from erbcore.readers.scenario import scenario_from
from tests import hills
from tests.signal import away_from

HOSTILE = "=1+1 <b>{{ 6*7 }}</b>"
VILLAGES = ("Centro", "Barra", HOSTILE)


@pytest.fixture(scope="module")
def centres(town):
    return away_from(town.centre, [0, 120, 240], 2500)


@pytest.fixture(scope="module")
def homes(centres):
    """Three villages of 100 addresses, each with a school; and one health unit in the last."""
    spots = np.random.default_rng(0).normal(np.repeat(centres, 100, axis=0), 0.004)
    names = (*VILLAGES, "Escola", "Escola", "Escola Nova", "Posto")
    kinds = ("locality",) * 3 + ("school",) * 3 + ("health",)
    named = PlaceNames(np.append(np.repeat([0, 1, 2], 100), [3, 4, 5, 6]), names, kinds, ("Vila Nova",) * 7)
    weights = np.append(1.0 + np.arange(300) % 3, np.zeros(4))
    shapes = shapely.points(np.vstack([spots, centres, centres[2] + 1e-4]))
    return Demand(shapes, weights, unit="homes", named=named, are_residents=True)


@pytest.fixture(scope="module")
def towers(town, centres):
    places = np.vstack([centres[0], centres[0], centres[1], away_from(town.centre, 0, 300_000)])
    networks = Networks(places, tuple("ABCD"), ("Alfa", "Beta", "Beta", "Gama"), np.array([5, 4, 3, 4]))
    return of_network(ExistingStations(places[1:], tuple("BCD"), networks=networks, source="A list"), None, "4G")


def reached(homes, places, reach):
    return np.min([earth.distance(homes.spots, place) for place in places], axis=0) <= reach


def test_the_sentence_and_the_places_match_a_plain_count(town, homes, towers, centres):
    plan = erbcore.solve(town, existing=towers, demand=homes, add=0, range=700)
    served = reached(homes, centres[:1], 700)
    missing = int(homes.weights[~served].sum())
    assert plan.summary == (
        f"In Vila Nova, {missing} of 600 homes, 2 schools and 1 health unit are estimated to have no 4G."
    )
    places = {place.name: place for place in plan.places}
    assert places["Centro"].after == pytest.approx(homes.weights[:100] @ served[:100] / homes.weights[:100].sum())
    assert (places["Centro"].station, places["Barra"].station) == (1, None)
    assert [place.unserved for place in plan.places] == sorted((place.unserved for place in plan.places), reverse=True)
    answer = plan.to_dict()
    assert (answer["unit"], answer["demand_total"]) == ("homes", 600)
    assert sum(place["kind"] == "school" for place in answer["places"]) == 3
    assert "moradias, 2 escolas e 1 unidade de saúde" in text(plan.summary, Voice("page", "pt_BR"))


@pytest.mark.parametrize("has_hills", [False, True])
def test_each_cell_of_the_operators_table_is_what_that_question_gives(town, homes, towers, has_hills):
    asked = {"demand": homes, "add": 0, "range": 900, "terrain": hills.terrain_around(town) if has_hills else None}
    covers = erbcore.solve(town, existing=towers, **asked).networks
    assert {(cover.operator, cover.generation) for cover in covers} >= {("Beta", "3G"), ("Beta", "5G"), (None, "2G")}
    for cover in covers:
        chosen = towers.networks.rows_of(cover.operator, cover.generation)
        if not len(chosen):
            assert cover.unserved.demand == 600
            continue
        alone = erbcore.solve(town, existing=of_network(towers, cover.operator, cover.generation), **asked)
        assert cover.unserved == alone.survey.unserved


def test_an_operator_with_no_tower_here_is_an_answer(town, homes, towers):
    plan = erbcore.solve(town, existing=of_network(towers, "Gama", "4G"), demand=homes, add=0, range=3000)
    assert "600 of 600 homes, 3 schools and 1 health unit are estimated to have no 4G from Gama." in plan.summary
    assert "the nearest is 300.00 km" in plan.summary
    assert all(chosen.render(plan) for chosen in FORMATS.values() if not chosen.needs_signal)


def test_new_towers_and_gaps_take_the_nearest_name_also_after_an_edit(town, homes, towers, centres):
    plan = erbcore.solve(town, existing=towers, demand=homes, add=2, range=1200, effort="quick")
    assert {station.label for station in plan.new_stations} == {"Barra", HOSTILE}
    assert {gap.name for gap in plan.gaps} <= set(VILLAGES)
    barra = next(place for place in plan.places if place.name == "Barra")
    assert barra.before == 0 < 0.9 < barra.after
    moved = edits.with_change(plan, barra.station, x=centres[0, 0], y=centres[0, 1] + 1e-3)
    assert {station.label for station in moved.new_stations} == {"Centro", HOSTILE}
    assert scenario_from(scenario_bytes(plan), "saved").to_dict() == plan.to_dict()


def test_over_hills_a_school_is_served_by_its_level(town, homes, towers):
    asked = {"equipment": erbcore.Equipment(), "terrain": hills.terrain_around(town)}
    plan = erbcore.solve(town, existing=towers, demand=homes, add=0, **asked)
    facilities = [place for place in plan.places if place.is_facility]
    levels = field_of(plan).at(np.array([(place.x, place.y) for place in facilities])).dbm
    assert [place.after for place in facilities] == (levels >= -94).tolist()


@pytest.mark.parametrize("more", [{"add": 0}, {"add": 1}, {"add": 1, "capacity": 150}])
def test_what_is_sent_counts_homes_and_keeps_names_as_text(town, homes, towers, more):
    plan = erbcore.solve(town, existing=towers, demand=homes, range=700, effort="quick", **more)
    report = FORMATS[".html"].render(plan).decode().partition("<body>")[2].partition("<script>")[0]
    letter = FORMATS[".txt"].render(plan).decode()
    book = openpyxl.load_workbook(io.BytesIO(FORMATS[".xlsx"].render(plan)))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if isinstance(cell.value, str)]
    for words in (report, letter, " ".join(cell.value for cell in cells)):
        assert "people" not in words.lower()
        assert "Towers: A list" in words
    assert "<b>{{" not in report and "&lt;b&gt;{{ 6*7 }}" in report
    assert f"- {HOSTILE}: about 201 of 201 homes" in letter
    assert book["Places"].max_row == 1 + 7
    assert {cell.data_type for cell in cells} == {"s"}


def test_a_letter_needs_named_places(town, homes, towers, tmp_path):
    plan = erbcore.solve(town, existing=towers, demand=replace(homes, named=None), add=0, range=700)
    with pytest.raises(erbcore.InputError, match="lists places by name"):
        erbcore.save(plan, tmp_path / "letter.txt")


def test_a_saved_answer_on_who_lacks_signal_reads_plainly_in_portuguese(town, homes, towers, tmp_path):
    named = replace(homes.named, names=("Centro", "VILA-NÓVA", *homes.named.names[2:]))
    source = say("Anatel's list of licensed mobile stations, of {date}", date=date(2024, 8, 14))
    asked = {"existing": replace(towers, source=source), "demand": replace(homes, named=named), "add": 0, "range": 700}
    plan = scenario_from(scenario_bytes(erbcore.solve(town, **asked)), "saved")
    erbcore.save(plan, tmp_path / "hoje.html", language="pt_BR")
    report = (tmp_path / "hoje.html").read_text("utf-8").partition("<body>")[2].partition("<script>")[0]
    assert "14 de agosto de 2024" in report
    assert "<td>Vila Nova (localidade)</td>" in report
    assert not re.findall(r"(?i)\b(?:o|este) plano\b|\bnovas\b", report)
    assert "Vila Nova (district)" in [place.name for place in plan.places]
