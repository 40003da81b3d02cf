"""Each kind of file, read back by other programs."""

import csv
import html
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest
import shapely

import erbcore
from erbcore.outputs.formats import FORMATS, file_stem
from tests import shapes
from tests.shapes import HOSTILE

KML = "{http://www.opengis.net/kml/2.2}"


@pytest.fixture(scope="module", params=[(-43, -22, 0.1), (179.5, 69, 1)], ids=["town", "arctic antimeridian"])
def plan(request):
    lon, lat, size = request.param
    rules = {"existing": [{"at": [lon + 0.1 * size, lat + 0.1 * size], "name": HOSTILE}]}
    return erbcore.solve(erbcore.read_region(shapes.town(lon, lat, size), name=HOSTILE), 5, rules=rules, effort="quick")


def saved(plan, folder, ending):
    erbcore.save(plan, folder / f"plan{ending}")
    return folder / f"plan{ending}"


@pytest.mark.parametrize("ending", [".geojson", ".kml", ".gpkg", ".zip"])
def test_gis_files(plan, tmp_path, ending):
    path = saved(plan, tmp_path, ending)

    def layer(name):
        if ending == ".geojson":
            frame = gpd.read_file(path)
            return frame[frame["kind"] == name.removesuffix("s")]
        return gpd.read_file(path, layer=name).rename(columns={"Name": "name"})

    stations, discs, cells, boundary = map(layer, ("stations", "discs", "cells", "boundary"))
    assert shapes.metres(stations.get_coordinates(), shapes.places(plan)).max() < 0.001
    assert stations["name"].iloc[0] == boundary["name"].iloc[0] == HOSTILE
    assert discs.union_all().covers(boundary.union_all())
    assert np.abs(discs.total_bounds).max() <= 180
    assert sum(map(shapes.area_km2, cells.geometry)) == pytest.approx(plan.region.area / 1e6, rel=1e-4)


def test_discs_lie_outside_the_true_circles(plan):
    for station, disc in zip(plan.stations, plan.discs_frame().geometry, strict=True):
        lon, lat, _ = shapes.GEOD.fwd(
            [station.x] * 2000, [station.y] * 2000, np.linspace(0, 360, 2000), [plan.range] * 2000
        )
        assert shapely.intersects_xy(disc, lon, lat).all()


def test_kml_has_longitude_before_latitude(plan, tmp_path):
    points = ElementTree.parse(saved(plan, tmp_path, ".kml")).findall(f".//{KML}Point/{KML}coordinates")
    assert [list(map(float, point.text.split(","))) for point in points] == shapes.places(plan).tolist()


def test_csv_keeps_accents_and_runs_no_formula(plan, tmp_path):
    data = saved(plan, tmp_path, ".csv").read_bytes()
    assert data.startswith(b"\xef\xbb\xbf")
    rows = list(csv.DictReader(data.decode("utf-8-sig").splitlines()))
    assert rows[0]["name"] == "'" + HOSTILE
    assert [[float(row["longitude"]), float(row["latitude"])] for row in rows] == shapes.places(plan).tolist()


def test_the_report_and_the_scenario_keep_text_as_text(plan, tmp_path):
    report = saved(plan, tmp_path, ".html").read_text("utf-8")
    assert html.escape(HOSTILE) in report
    assert "<script>x()" not in report
    assert erbcore.read_scenario(saved(plan, tmp_path, ".erb.json")).stations[0].name == HOSTILE


@pytest.mark.parametrize("ending", FORMATS)
def test_a_planar_plan_with_one_station(square, tmp_path, ending):
    plan = erbcore.solve(square, 1, effort="quick")
    if ending == ".kml":
        with pytest.raises(erbcore.InputError, match="planar"):
            saved(plan, tmp_path, ending)
    else:
        assert saved(plan, tmp_path, ending).stat().st_size > 50


def test_file_names_are_safe():
    assert [file_stem(name) for name in ("São João/../x", "CON", "...")] == ["sao-joao-x", "con-plan", "plan"]
