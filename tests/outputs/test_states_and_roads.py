"""Several towns as one region, roads as demand, and maps of very many homes."""

import base64

import geopandas as gpd
import numpy as np
import openpyxl
import pytest
import shapely

import erbcore
from erbcore.cli.console import print_plan
from erbcore.geometry.assess import assess
from erbcore.geometry.one_town import part_in
from erbcore.model.building import TowerType
from erbcore.model.places import PlaceNames
from erbcore.model.points import Demand
from erbcore.model.question import Question, Settings
from erbcore.model.region import Member, Region
from erbcore.model.rules import Existing, Rules
from erbcore.model.station import Station
from erbcore.outputs.maps import thinning
from erbcore.outputs.maps.drawing import Drawing
from erbcore.outputs.maps.plan_drawing import draw_lists, layers_for, plan_drawing
from erbcore.outputs.maps.sketch import sketch
from tests import hills, shapes
from tests.outputs.test_bill import cells
from tests.outputs.test_exports import saved
from tests.shapes import HOSTILE

LAT = -22.0
NAMES = [HOSTILE, *(f"Town {number}" for number in range(1, 12))]
MEMBERS = tuple(
    Member(f"33000{k:02}", name, shapely.box(-43 + k / 10, -22.05, -42.9 + k / 10, -21.95))
    for k, name in enumerate(NAMES)
)
STATE = Region(shapely.MultiPolygon([shapely.box(-43, -22.05, -41.8, -21.95)]), "State", members=MEMBERS)


@pytest.fixture(scope="module")
def plan():
    """The first town has 30 homes and a school by a new station, and 70 beyond. A tower serves the second's 50."""
    places = [(-42.95, LAT), (-42.951, LAT), (-42.91, LAT), (-42.85, LAT), (-42.75, LAT)]
    kinds = ("locality", "school", "locality", "locality", "locality")
    named = PlaceNames(np.arange(5), tuple("ABCDE"), kinds, ("",) * 5)
    homes = Demand(shapely.points(places), np.array([30.0, 0, 70, 50, 1]), unit="homes", named=named)
    rules = Rules(existing=(Existing((-42.85, LAT), "Old"),))
    question = Question(range=1000, budget=5000, types=(TowerType("Pole", 15, 2500),), demand=homes, rules=rules)
    stations = (
        Station(1, "Station 1", -42.95, LAT, type="Pole"),
        Station(2, "Station 2", -42.75, LAT, type="Pole"),
        Station(3, "Old", -42.85, LAT, ("existing:0",)),
    )
    return assess(STATE, question, Settings(), stations)


@pytest.fixture(scope="module")
def road_plan():
    """A straight road, with one station a quarter of the way along it."""
    lines = gpd.GeoDataFrame({"name": [HOSTILE]}, geometry=[shapely.LineString([(-43, LAT), (-42.8, LAT)])], crs=4326)
    question = Question(add=1, range=2000, demand=erbcore.read_demand(lines, STATE))
    return assess(STATE, question, Settings(), (Station(1, "Station 1", -42.95, LAT),))


def test_the_report_lists_every_municipality_and_the_bill_names_each_stations(plan, tmp_path):
    page = saved(plan, tmp_path, ".html").read_text("utf-8")
    headings, *rows = cells(page, "By municipality")
    assert dict(zip(headings, rows[0], strict=True)) == {
        "Municipality": HOSTILE,
        "New stations": "1",
        "Cost": "R$ 2,500",
        "Homes": "100",
        "Served today": "0.0%",
        "Served with the plan": "30.0%",
        "Homes without signal": "70",
        "Schools": "1",
        "Schools served today": "0",
        "Schools served with the plan": "1",
    }
    by_name = {row[0]: row[1:6] for row in rows}
    assert sorted(by_name) == sorted(NAMES)
    assert by_name["Town 1"] == ["0", "R$ 0", "50", "100%", "100%"]
    assert by_name["Town 5"] == ["0", "R$ 0", "0", "", ""]
    headings, *rows = cells(page, "The bill")
    assert [row[headings.index("Municipality")] for row in rows] == [HOSTILE, "Town 2", ""]
    assert "<script>x()" not in page


def test_what_lies_in_no_municipality_is_counted_under_the_table(plan, tmp_path, capsys):
    assert "Outside these" not in saved(plan, tmp_path, ".html").read_text("utf-8")
    homes = Demand(shapely.points([(-42.95, LAT), (-42.95, -22.06)]), np.array([30.0, 12.0]), unit="homes")
    stations = (Station(1, "A", -42.95, LAT, type="Pole"), Station(2, "B", -42.95, -22.06, type="Pole"))
    question = Question(2, 1000, "anywhere", demand=homes, types=plan.question.types)
    astride = assess(STATE, question, Settings(), stations)
    said = "Outside these municipalities, and so in no row: 1 new station; R$ 2,500; 12 homes."
    print_plan(astride, as_json=False)
    assert said in capsys.readouterr().out
    assert said in saved(astride, tmp_path, ".html").read_text("utf-8")
    assert list(openpyxl.load_workbook(saved(astride, tmp_path, ".xlsx"))["Municipalities"].values)[-1][0] == said


@pytest.mark.parametrize("has_hills", [False, True])
def test_a_polygon_across_borders_is_shared_by_area(has_hills):
    # A quarter lies in the first town, half in the second and a quarter in neither.
    tracts = [shapely.box(-42.904, -22.05, -42.9, -22.046), shapely.box(-42.9, -22.054, -42.896, -22.042)]
    people = Demand(np.array([shapely.union_all(tracts), shapely.Point(-42.95, -22.2)]), np.array([400.0, 100.0]))
    terrain = hills.terrain_around(STATE, lambda lon, lat: 0 * lon, step=1 / 100, margin=0.2) if has_hills else None
    question = Question(1, 30_000, demand=people, terrain=terrain)
    plan = assess(STATE, question, Settings(), (Station(1, "Station 1", -42.95, LAT),))
    towns = {town.name: (town.weight, town.after) for town in plan.municipalities if town.weight}
    assert towns == {HOSTILE: pytest.approx((100, 1)), "Town 1": pytest.approx((200, 1))}
    assert plan.survey.residents.outside_share == pytest.approx(200 / 500)
    assert part_in(
        plan, MEMBERS[1].code, Region(shapely.MultiPolygon([MEMBERS[1].geometry]))
    ).question.demand.total == pytest.approx(200)


def test_the_console_says_that_it_lists_only_the_first(plan, capsys):
    print_plan(plan, as_json=False)
    assert "By municipality: the first 10 of 12." in capsys.readouterr().out


def test_the_workbook_has_the_municipalities_as_numbers(plan, tmp_path):
    sheet = openpyxl.load_workbook(saved(plan, tmp_path, ".xlsx"))["Municipalities"]
    rows = list(sheet.values)
    assert len(rows) == 1 + len(NAMES)
    assert rows[1] == ("3300000", HOSTILE, 1, 2500, 100, 0, pytest.approx(0.3), pytest.approx(70), 1, 0, 1)
    assert sheet["B2"].data_type == "s"


@pytest.mark.parametrize("ending", [".kml", ".gpkg", ".zip"])
def test_gis_files_have_the_towns_and_the_stretches(plan, road_plan, tmp_path, ending):
    towns = gpd.read_file(saved(plan, tmp_path, ending), layer="towns").rename(columns=str.lower)
    assert (towns["name"][0], float(towns["unserved"][0])) == (HOSTILE, pytest.approx(70))
    stretches = gpd.read_file(saved(road_plan, tmp_path, ending), layer="road_gaps")
    lengths = [shapes.GEOD.geometry_length(line) / 1000 for line in stretches.geometry]
    assert lengths == pytest.approx([stretch.km for stretch in road_plan.stretches], abs=0.04)


def test_towns_are_darker_where_more_have_no_signal_and_are_named(plan):
    drawing = plan_drawing(plan)
    colours = {item["tip"]: item["colour"] for item in drawing.items if item.get("style") == "erb-town"}
    worst = colours[f"{HOSTILE}\n70 homes without signal (70.0%)\n1 new station"]
    served = colours["Town 1\n0 homes without signal (0%)"]
    assert sum(bytes.fromhex(worst[1:])) < sum(bytes.fromhex(served[1:]))
    assert (len(colours), colours["Town 5"]) == (len(NAMES), "none")
    assert drawing.legend["25% to 100% without signal"] == ("█", worst)
    without = plan_drawing(plan, layers_for(plan).keys() - {"towns"})
    assert not [item for item in without.items if item.get("style") == "erb-town"]


def test_stretches_are_listed_longest_first(road_plan, tmp_path, capsys):
    quarter = shapes.metres((-43, LAT), (-42.95, LAT))[0] / 1000
    expected = [3 * quarter - 2, quarter - 2]
    page = saved(road_plan, tmp_path, ".html").read_text("utf-8")
    listed = [[letter, HOSTILE, f"{km:.2f} km"] for letter, km in zip("AB", expected, strict=True)]
    assert [row[:3] for row in cells(page, "Stretches")[1:]] == listed
    assert cells(page, "Where most have no signal")[1] == [HOSTILE, f"{sum(expected):.1f}", f"{4 * quarter:.1f}"]
    headings, first, _ = cells(page, "The bill")
    assert first[headings.index("Km of road gained")] == "4.0"
    assert "<h2>Gaps</h2>" not in page
    rows = list(openpyxl.load_workbook(saved(road_plan, tmp_path, ".xlsx"))["Stretches"].values)[1:]
    assert [row[1] for row in rows] == pytest.approx(expected, abs=1e-3)
    print_plan(road_plan, as_json=False)
    printed = capsys.readouterr().out
    assert "2 stretches of road have no signal" in printed
    assert all(length in printed for _, _, length in listed)


def test_roads_are_lines_and_not_dots(road_plan):
    items = plan_drawing(road_plan).items
    assert not [item for item in items if item["kind"] == "dots"]
    spans = {
        style: [shapely.from_geojson(item["geometry"]).bounds[::2] for item in items if item.get("style") == style]
        for style in ("erb-road", "erb-stretch")
    }
    reach = 0.05 * 2000 / shapes.metres((-43, LAT), (-42.95, LAT))[0]
    assert spans["erb-road"] == [(-43, -42.8)]
    assert np.ravel(spans["erb-stretch"]) == pytest.approx([-42.95 + reach, -42.8, -43, -42.95 - reach], abs=4e-4)


def test_very_many_homes_are_thinned_with_a_note_and_no_lone_home_is_lost(monkeypatch):
    monkeypatch.setattr(thinning, "MOST_DOTS", 200)
    lone = (-41.9, LAT)
    places = np.vstack([np.random.default_rng(0).normal((-42.9, LAT), 0.01, (5000, 2)), lone])
    drawing = Drawing(STATE)
    draw_lists(drawing, None, Demand(shapely.points(places), np.ones(len(places)), unit="homes"))
    (item,) = drawing.items
    dots = (np.frombuffer(base64.b64decode(item["offsets"]), "<f4").reshape(-1, 2) + item["first"])[:, ::-1]
    side = thinning.thinned(places, planar=False).side
    assert 50 < len(dots) <= 200
    assert shapes.nearest_distances(places[::-50], dots).max() <= side * 2**0.5
    assert f"One dot stands for all homes in a square of {side:g} m." in drawing.legend_html()
    few = Drawing(STATE)
    draw_lists(few, None, Demand(shapely.points(places[:200]), np.ones(200)))
    assert few.notes == []


def test_many_dots_leave_the_shades_to_be_seen_from_afar(plan):
    places = np.random.default_rng(0).normal((-42.95, LAT), 0.01, (4000, 2))
    question = Question(add=1, range=1000, demand=Demand(shapely.points(places), np.ones(len(places))))
    crowded = assess(STATE, question, Settings(), (Station(1, "Station 1", -42.95, LAT),))

    def printed_dots(drawing):
        return sum(item["kind"] == "dots" for item in sketch(drawing)["items"])

    assert printed_dots(plan_drawing(crowded)) == 0
    assert "Dots and any signal show only on zooming in." in plan_drawing(crowded).legend_html()
    assert printed_dots(plan_drawing(crowded, ["people"])) == printed_dots(plan_drawing(plan)) == 2


def test_a_place_is_of_the_town_that_holds_it_or_is_a_hair_away():
    hair = 1e-5
    places = np.array([(-42.9 - hair, LAT), (-42.9 + hair, LAT), (-42.85, -21.95 + hair), (-42.85, -21.94)])
    assert STATE.members_at(places).tolist() == [0, 1, 1, -1]
