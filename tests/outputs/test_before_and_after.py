"""Files of a plan that builds on existing stations, read back by other programs."""

import csv
import io

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

import erbcore
from erbcore.geometry import edits
from erbcore.outputs.formats import FORMATS
from erbcore.outputs.sentences.differences import differences
from tests import shapes
from tests.outputs.test_exports import saved
from tests.shapes import HOSTILE

RANGE = 900


def towers(region, count):
    places = np.random.default_rng(0).uniform((-43, -22), (-42.96, -21.91), (count, 2))
    names = [HOSTILE, "#N/A", *(f"Mast {k}" for k in range(2, count))]
    return erbcore.read_existing(pd.DataFrame(places, columns=["lon", "lat"]).assign(name=names), region)


@pytest.fixture(scope="module")
def plan(town):
    region = erbcore.leave_out(town, skip_islands=1)
    return erbcore.solve(region, existing=towers(region, 40), add=3, range=RANGE, effort="quick")


def land_within_range(plan, stations):
    rims = [shapes.GEOD.fwd([s.x] * 360, [s.y] * 360, np.arange(360), [RANGE] * 360)[:2] for s in stations]
    return shapely.union_all([shapely.Polygon(np.transpose(rim)) for rim in rims]) & plan.region.geometry


@pytest.mark.parametrize("ending", [".geojson", ".kml", ".gpkg", ".zip"])
def test_gis_layers(plan, tmp_path, ending):
    path = saved(plan, tmp_path, ending)

    def layer(name):
        if ending == ".geojson":
            return gpd.read_file(path).query(f"kind == '{name.removesuffix('s')}'")
        return gpd.read_file(path, layer=name)

    expected = {
        "today": land_within_range(plan, [s for s in plan.stations if s.exists]),
        "gaps": plan.region.geometry - land_within_range(plan, plan.stations),
        "left_out": shapes.town().geoms[1],
    }
    for name, shape in expected.items():
        assert (layer(name).union_all() ^ shape).area < 2e-3 * shape.area
    order = pd.to_numeric(layer("stations")["order"])
    assert (sorted(order.dropna()), order.isna().sum()) == ([1, 2, 3], 40)


def test_the_workbook(plan):
    book = openpyxl.load_workbook(io.BytesIO(FORMATS[".xlsx"].render(plan)))
    assert book.sheetnames == ["Summary", "Stations", "Gaps"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    summary = {row[0]: row[1:] for row in book["Summary"].values}
    stations, gaps = (
        pd.DataFrame(rows[1:], columns=rows[0]) for rows in (list(book[n].values) for n in book.sheetnames[1:])
    )
    after, today = summary["Land covered"]
    assert after == pytest.approx(land_within_range(plan, plan.stations).area / plan.region.geometry.area, abs=1e-3)
    assert stations["Gain (% of the land)"].sum() == pytest.approx(after - today, abs=1e-3)
    assert stations["Status"].tolist() == ["New"] * 3 + ["Existing"] * 40
    assert stations["Name"][3:5].tolist() == [HOSTILE, "#N/A"]
    assert gaps["Area (km²)"].sum() == pytest.approx((1 - after) * shapes.area_km2(plan.region.geometry), rel=1e-3)


def test_the_csv_and_the_report(plan):
    rows = list(csv.DictReader(FORMATS[".csv"].render(plan).decode("utf-8-sig").splitlines()))
    assert sorted((row["existing"], row["order"]) for row in rows)[:4] == [*(("False", n) for n in "123"), ("True", "")]
    report = FORMATS[".html"].render(plan).decode()
    for words in ("With the new stations", "The 40 existing stations are not listed.", "Land left out", "<h2>Gaps"):
        assert words in report
    assert (report.count("<circle"), "<td>Mast" in report) == (3, False)


@pytest.mark.parametrize("add", [0, 1])
def test_many_existing_stations_have_no_discs(town, tmp_path, add):
    crowded = erbcore.solve(town, existing=towers(town, 1300), add=add, range=300, effort="quick")
    kinds = gpd.read_file(saved(crowded, tmp_path, ".geojson"))["kind"].tolist()
    assert (kinds.count("disc"), kinds.count("today"), kinds.count("station")) == (add, 1, len(crowded.stations))
    assert all(form.render(crowded) for ending, form in FORMATS.items() if not form.needs_signal and ending != ".txt")
    with pytest.raises(erbcore.InputError, match="lists places by name"):
        FORMATS[".txt"].render(crowded)


def test_with_a_range_a_change_is_told_as_a_share(plan):
    lines = differences(edits.without_station(plan, plan.new_stations[0].id), plan)
    assert [line for line in lines if "range" in line] == []
    assert sum(line.startswith("The share of land covered goes from") for line in lines) == 1


def test_the_curve_counts_new_stations(plan):
    plans = erbcore.curve(plan, [2, 0, 1])
    assert [len(each.new_stations) for each in plans] == [0, 1, 2]
    assert plans[0].covered_area_share == plan.before.covered_area_share
    assert (np.diff([each.covered_area_share for each in plans]) > 0).all()
    with pytest.raises(erbcore.InputError, match="several numbers"):
        erbcore.curve(plan, 3)
