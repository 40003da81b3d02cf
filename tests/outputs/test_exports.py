"""Each kind of file, read back by other programs."""

import csv
import html
import json
import sqlite3
from contextlib import closing, contextmanager
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest
import shapely

import erbcore
from erbcore.batch.summaries import Summaries
from erbcore.outputs.formats import FORMATS
from erbcore.outputs.writing import file_stem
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


@pytest.mark.parametrize(
    ("lon", "lat", "reach"), [(179.95, -17, 9000), (-43, -22, 9000), (15, 78, 2e6), (15, -78, 2e6)]
)
def test_polygons_wind_as_rfc_7946_says(tmp_path, lon, lat, reach):
    plan = erbcore.solve(shapes.town(lon, lat), 2, range=reach, effort="quick")
    features = json.loads(saved(plan, tmp_path, ".geojson").read_bytes())["features"]
    found = [shapely.geometry.shape(f["geometry"]) for f in features if f["properties"]["kind"] != "station"]
    for ending in (".kml", ".gpkg"):
        path = saved(plan, tmp_path, ending)
        found += [
            shape for name in ("discs", "cells", "boundary") for shape in gpd.read_file(path, layer=name).geometry
        ]
    polygons = shapely.get_parts([*found, *plan.discs_frame().geometry])
    holes = [hole for polygon in polygons for hole in polygon.interiors]
    assert all(polygon.exterior.is_ccw for polygon in polygons)
    assert holes
    assert not any(hole.is_ccw for hole in holes)


@contextmanager
def held_open(path, mode="WAL"):
    """As a GIS program holds a file that it is editing. Afterwards the edit must be there, in a sound file."""
    with closing(sqlite3.connect(path)) as database:
        database.executescript(f"PRAGMA journal_mode = {mode}; CREATE TABLE theirs (n)")
        with database:
            database.execute("INSERT INTO theirs VALUES (7)")
            yield
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert database.execute("SELECT n FROM theirs").fetchall() == [(7,)]


@pytest.mark.parametrize("mode", ["WAL", "DELETE"])
def test_a_geopackage_that_is_open_elsewhere_is_left_alone(plan, tmp_path, mode):
    path = saved(plan, tmp_path, ".gpkg")
    with held_open(path, mode), pytest.raises(erbcore.InputError, match="open in another program"):
        erbcore.save(plan, path)
    erbcore.save(plan, path)
    assert list(tmp_path.iterdir()) == [path]


def test_an_open_geopackage_is_refused_before_any_search(erb, town_file, tmp_path):
    path = tmp_path / "plans.gpkg"
    with held_open(path):
        for words in (["solve", "--out", path], ["batch", "--by", "name", "--out", tmp_path]):
            done = erb(*words, town_file, "--stations", 2)
            assert (done.returncode, done.stdout) == (2, "")
            assert "plans.gpkg-wal" in done.stderr
    assert not list(tmp_path.glob("*.erb.json"))


def test_a_geopackage_opened_during_a_batch_costs_only_itself(town, tmp_path):
    digest = Summaries(tmp_path, town)
    with held_open(tmp_path / "plans.gpkg"), pytest.raises(erbcore.InputError, match="open in another program"):
        digest.close()
    assert {path.name for path in tmp_path.iterdir()} == {"plans.gpkg", "summary.csv", "overview.html"}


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
    refusals = {".kml": "planar", ".txt": "lists places by name"}
    if ending in refusals or FORMATS[ending].needs_signal:
        with pytest.raises(erbcore.InputError, match=refusals.get(ending, "needs elevation")):
            saved(plan, tmp_path, ending)
    else:
        assert saved(plan, tmp_path, ending).stat().st_size > 50


def test_file_names_are_safe():
    assert [file_stem(name) for name in ("São João/../x", "CON", "...")] == ["sao-joao-x", "con-plan", "plan"]
