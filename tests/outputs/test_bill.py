"""The bill of a plan for building: the same in every format, and with figures that are worked out here."""

import base64
import csv
import html
import io
import json
import re
from dataclasses import replace

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

import erbcore
from erbcore.cli.console import print_plan
from erbcore.geometry import edits
from erbcore.geometry.assess import assess
from erbcore.model import earth
from erbcore.model.building import Access, Fibre, RequiredPlaces, TowerType
from erbcore.model.networks import Networks
from erbcore.model.places import PlaceNames
from erbcore.model.points import Demand, ExistingStations
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.model.station import Station
from erbcore.model.wording.building import money
from erbcore.outputs.maps.drawing import Drawing
from erbcore.outputs.maps.plan_drawing import plan_drawing
from erbcore.outputs.scenario import scenario_bytes
from erbcore.outputs.sentences.assumptions import assumptions
from erbcore.outputs.sentences.differences import differences
from erbcore.outputs.tabular.tables import essential_bill, readable_stations, station_cells, station_headings
from erbcore.readers.scenario import scenario_from
from tests import shapes
from tests.outputs.test_exports import saved
from tests.shapes import HOSTILE

LAT = -22.0
# On level ground a link is at most 25 km long, and 0.2 degrees are 20.6 km: each mast sees only its neighbours.
FIBRE, FIRST, RELAY, LAST = -43.6, -43.4, -43.2, -43.0
TYPES = (TowerType(HOSTILE, 60, 300_000), TowerType("Pole", 50, 1_234.5))


def made(**changes):
    """Three stations in a row from the fibre: one serves 100 homes, the next none, the last 40 and a school."""
    region = Region(shapely.MultiPolygon([shapely.box(-43.45, -22.05, -42.95, -21.95)]), "Vila", state="RJ")
    places = [(FIRST, LAT), (LAST, LAT), (LAST + 0.001, LAT), (-43.1, -21.96)]
    named = PlaceNames(
        np.arange(4), ("Alto", "@Baixo", "Escola", "Longe"), ("locality", "locality", "school", "locality"), ("",) * 4
    )
    asked = {
        "range": 2000,
        "budget": 700_000,
        "types": TYPES,
        "demand": Demand(shapely.points(places), np.array([100.0, 40, 0, 10]), unit="homes", named=named),
        "fibre": Fibre(np.array([[FIBRE, LAT]]), (HOSTILE,), np.array([60.0])),
        "must_serve": RequiredPlaces(np.array([[-43.3, -21.97], [FIRST, LAT]]), ("=Clinic <b>", "Served")),
    }
    stations = (
        Station(1, "Farm", FIRST, LAT, type=HOSTILE),
        Station(2, "Station 2", LAST, LAT, type=HOSTILE),
        Station(3, "Station 3", RELAY, LAT, type="Pole"),
    )
    return assess(region, Question(**asked | changes), Settings(), stations)


@pytest.fixture(scope="module")
def plan():
    return made()


def cells(page, after):
    """The rows of the report's first table after a heading."""
    table = page.split(f">{after}</h2>")[1].split("</table>")[0]
    rows = re.findall(r"<tr>(.*?)</tr>", table)
    return [[html.unescape(cell) for cell in re.findall(r"<t[hd]>(.*?)</t[hd]>", row)] for row in rows]


def check(table):
    """The bill under the names that programs read, in order of building."""
    link = shapes.metres((FIBRE, LAT), (FIRST, LAT))[0]

    def numbers(key):
        return pd.to_numeric(table[key]).fillna(-1).tolist()

    assert numbers("order") == [1, 2, 3]
    assert [name.lstrip("'") for name in table["type"]] == [HOSTILE, "Pole", HOSTILE]
    assert [name.lstrip("'") for name in table["near"]] == ["Alto", "Longe", "@Baixo"]
    assert numbers("mast_m") == [60, 50, 60]
    assert numbers("cost") == [300_000, 1_234.5, 300_000]
    assert [name.lstrip("'") for name in table["link_to"]] == [HOSTILE, "Farm", "Longe"]
    assert numbers("link_id") == [-1, 1, 3]
    assert numbers("link_m") == pytest.approx([link] * 3, abs=0.1)
    assert numbers("azimuth") == [270, 270, 270]
    assert numbers("hops") == [1, 2, 3]
    assert numbers("gained") == [100, 0, 40]
    assert numbers("schools") == [0, 0, 1]
    assert numbers("cost_each") == [3000, -1, 7500]
    assert numbers("lost") == [140, 40, 40]
    assert [str(cell) in ("True", "1", "1.0") for cell in table["relay_only"]] == [False, True, False]


def test_the_frame_keeps_the_order_of_the_stations_and_the_released_columns(plan):
    frame = plan.stations_frame()
    assert list(frame["id"]) == [1, 2, 3]
    assert list(frame["gain"]) == pytest.approx([100 / 150, 40 / 150, 0])
    check(frame.sort_values("order"))


def test_csv(plan, tmp_path):
    path = saved(plan, tmp_path, ".csv")
    check(pd.read_csv(path))
    assert not [cell for row in csv.reader(io.StringIO(path.read_text())) for cell in row if cell[:1] in ("=", "@")]


@pytest.mark.parametrize("ending", [".geojson", ".kml", ".gpkg", ".zip"])
def test_gis_files_hold_the_bill_the_links_the_fibre_and_what_is_missed(plan, tmp_path, ending):
    path = saved(plan, tmp_path, ending)

    def layer(name):
        if ending == ".geojson":
            features = json.loads(path.read_text("utf-8"))["features"]
            return gpd.GeoDataFrame.from_features(f for f in features if f["properties"]["kind"] == name.rstrip("s"))
        return gpd.read_file(path, layer=name).rename(columns=str.lower)

    check(layer("stations"))
    ends = sorted(shapely.get_coordinates(line)[:, 0].tolist() for line in layer("links").geometry)
    assert ends == [[FIRST, FIBRE], [RELAY, FIRST], [LAST, RELAY]]
    assert list(layer("fibre")["name"]) == [HOSTILE]
    assert list(layer("missed")["name"]) == ["=Clinic <b>"]


def test_kml_gives_the_total(plan, tmp_path):
    assert "Cost: R$ 601,234; Homes gained: 140; Schools gained: 1" in saved(plan, tmp_path, ".kml").read_text("utf-8")


def test_kml_names_new_stations_by_their_number(plan, tmp_path):
    stations = gpd.read_file(saved(plan, tmp_path, ".kml"), layer="stations")
    assert list(stations["Name"]) == ["1. Farm", "3. Longe", "2. @Baixo"]


def test_a_link_to_an_existing_tower_gives_its_direction_and_its_operators(plan, tmp_path):
    lon, lat, _ = earth.GEOD.fwd(FIRST, LAT, 30, 5000)
    places = np.array([[lon, lat], [lon, lat], [LAST, LAT + 1]])
    networks = Networks(places, ("7", "7", "8"), ("Vivo", "Claro", "TIM"), np.array([4, 4, 4]))
    towers = ExistingStations(places[:1], ("7",), networks=networks)
    question = replace(plan.question, existing=towers, fibre=Fibre(includes_towers=True))
    linked = assess(plan.region, question, Settings(), plan.stations[:1])
    assert readable_stations(linked)["Link"][0].startswith("existing tower 7 (Claro, Vivo): 5.00 km, azimuth 30°, ")
    assert list(essential_bill(linked)["link_to"]) == ["existing tower 7 (Claro, Vivo)"]
    row = pd.read_csv(saved(linked, tmp_path, ".csv")).iloc[0]
    assert (row["link_owner"], row["azimuth"]) == ("Claro, Vivo", 30)


def test_required_schools_are_called_schools(plan):
    schools = RequiredPlaces(kinds=("school", "health"))
    assert "The school is served." in made(must_serve=schools).summary
    assert "1 of the 3 required places" in made(must_serve=replace(plan.question.must_serve, kinds=("school",))).summary


def test_workbook(plan, tmp_path):
    book = openpyxl.load_workbook(saved(plan, tmp_path, ".xlsx"))
    headings, *rows, total = book["Bill"].values
    keys = {heading: key for key, heading in station_headings(plan).items()} | {"Order": "order"}
    table = pd.DataFrame(rows, columns=[keys[heading] for heading in headings])
    check(table.assign(relay_only=table["relay_only"] == "yes"))
    assert [cell for cell in total if cell is not None] == ["Total", 601_234.5, 140, 1, round(601_234.5 / 140, 2)]
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert set(assumptions(plan)) <= {row[1] for row in book["Summary"].values}


def test_the_page_the_console_and_the_report_show_the_same_cells(plan, tmp_path, capsys):
    table = readable_stations(plan)
    assert list(table["Homes gained"]) == ["100", "relay only", "40", "140"]
    assert list(table["Cost"]) == ["R$ 300,000", "R$ 1,234", "R$ 300,000", "R$ 601,234"]
    assert re.fullmatch(r"no. 1 \(Farm\): 20.65 km, azimuth 270°, [\d.]+ m to spare, 2 hops", table["Link"][1])
    on_the_page = station_cells(plan, plan.build_order).astype(str)
    assert on_the_page.to_numpy().tolist() == table.drop(columns="Order").to_numpy().tolist()[:-1]
    page = saved(plan, tmp_path, ".html").read_text("utf-8")
    assert cells(page, "The bill") == [list(table.columns), *table.to_numpy().tolist()]
    assert "<script>x()" not in page
    print_plan(plan, as_json=False)
    printed = capsys.readouterr().out
    assert [cell for cell in [*table.columns, *table.to_numpy().ravel()] if cell not in printed] == []


def test_money_is_written_in_the_readers_language(plan, tmp_path):
    erbcore.save(plan, tmp_path / "plano.html", language="pt_BR")
    assert "<td>R$ 300.000</td>" in (tmp_path / "plano.html").read_text("utf-8")


def test_only_the_columns_that_apply_are_shown():
    plan = made(budget=None, add=3, types=(), fibre=None, demand=None)
    assert list(readable_stations(plan).columns)[-6:] == [
        *("No.", "Name", "Latitude", "Longitude", "Land gained (km²)", "Land lost if it fails (km²)")
    ]
    assert list(plan.stations_frame()["gained"]) == pytest.approx([np.pi * 2**2] * 3, rel=1e-3)
    assert "gained" not in made(budget=None, add=3, types=(), fibre=None, must_serve=None).stations_frame()


def test_a_station_with_no_way_to_the_fibre_says_so(plan, tmp_path):
    broken = edits.without_station(plan, 3)
    assert list(readable_stations(broken)["Link"])[1] == "No way to the fibre"
    assert list(pd.read_csv(saved(broken, tmp_path, ".csv"))["link_to"])[1] == "No way to the fibre"
    assert [item["id"] for item in plan_drawing(broken).items if "erb-broken" in item.get("style", "")] == [2]


def test_the_map_has_links_to_click_the_fibre_and_what_is_missed(plan, tmp_path):
    page = saved(plan, tmp_path, ".html").read_text("utf-8")
    items = json.loads(base64.b64decode(re.findall(r'erbFit\(map, .*, "(.*)"\);', page)[-1]))
    assert sorted(item["id"] for item in items if item.get("action") == "link") == [1, 2, 3]
    tips = {item["style"]: item["tip"] for item in items if item["kind"] == "marker"}
    assert (tips["erb-fibre"], tips["erb-missed"]) == (f"Fibre: {HOSTILE}", "Not served: =Clinic <b>")
    printed = page.split('class="sketch"')[1]
    assert (printed.count('class="erb-hop"'), printed.count("erb-fibre"), printed.count("erb-missed")) == (3, 1, 1)


def test_stations_show_no_number_while_the_search_runs(plan):
    items = plan_drawing(plan, drawing=Drawing(plan.region, is_provisional=True)).items
    shown = [(item["label"], item["tip"]) for item in items if "id" in item]
    assert shown == [("", "Alto"), ("", "@Baixo"), ("", "Longe")]


def test_assumptions_state_the_types_the_costs_the_access_and_the_links():
    said = " ".join(assumptions(made(access=Access(), access_m=150, hops=4, backup=True)))
    for words in (
        "Pole, with a mast of 50 m, at R$ 1,234",
        "are not quotations",
        "within 150 m of an address",
        "at most 4 links",
        "60% of its first Fresnel zone",
        "only if two stations",
    ):
        assert words in said


def test_differences_name_each_change_and_no_other(plan):
    same = differences(plan, plan)
    other = edits.without_station(made(budget=900_000, hops=2, access=Access(), must_serve=None), 3)
    assert not [line for line in same if re.search("cost|budget|differ|Only one|Required", line)]
    assert {
        "The budget goes from R$ 700,000 to R$ 900,000.",
        "The cost goes from R$ 601,234 to R$ 600,000.",
        "Only one of the two keeps to where one can build.",
        "The two differ in their fibre points, or in the links allowed.",
        "Required places served: 0 of 0, against 1 of 2.",
    } <= set(differences(plan, other))


def test_the_first_page_says_that_its_total_is_of_more_rows_than_it_shows(plan, tmp_path):
    stations = tuple(Station(k, f"Station {k}", FIRST + k / 100, LAT, type="Pole") for k in range(1, 11))
    longer = assess(plan.region, plan.question, Settings(), stations)
    headings, *rows, total = cells(
        saved(longer, tmp_path, ".html").read_text("utf-8"), "New stations, in order of building"
    )
    assert (len(rows), total[1], total[headings.index("Cost")]) == (8, "Total of all 10", "R$ 12,345")


@pytest.mark.parametrize(
    ("west", "south", "planar", "written"),
    [(-43, -22, False, "R$ 5"), (-43, -22, True, "5"), (-9, 39, False, "5"), (-55.6, -30.99, False, "5")],
    ids=["Brazil", "a plane", "Portugal", "Rivera, astride the border"],
)
def test_money_is_in_reais_for_any_boundary_in_brazil_also_once_saved(west, south, planar, written):
    region = erbcore.read_region(shapely.box(west, south, west + 0.1, south + 0.1), planar=planar)
    plan = assess(region, Question(stations=1), Settings(), (Station(1, "Station 1", *region.centre),))
    assert money(5, region) == money(5, scenario_from(scenario_bytes(plan), "saved").region) == written
