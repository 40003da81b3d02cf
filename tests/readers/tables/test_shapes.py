"""Rows with several points, with drawings, and with arcs."""

import math

import geopandas as gpd
import numpy as np
import pytest
import shapely

import erbcore

PINS = [shapely.Point(-42.99 + k / 100, -21.95) for k in range(3)]
SECTORS = [shapely.Polygon([(p.x, p.y), (p.x + 0.004, p.y + 0.002), (p.x + 0.004, p.y - 0.002)]) for p in PINS]


@pytest.mark.parametrize(
    "shapes",
    [
        [shapely.MultiPoint(PINS)],
        [PINS[0], shapely.GeometryCollection([shapely.MultiPoint(PINS[1:]), *SECTORS])],
        [shapely.GeometryCollection(pair) for pair in zip(SECTORS, PINS, strict=True)],
        [*SECTORS, *PINS],
    ],
)
@pytest.mark.parametrize("read", [erbcore.read_sites, erbcore.read_existing])
def test_each_pin_is_a_mast(town, shapes, read):
    assert read(gpd.GeoSeries(shapes), town).places == pytest.approx(shapely.get_coordinates(PINS))


def test_points_share_their_row_s_people_but_not_its_cost(town):
    labelled = shapely.GeometryCollection([PINS[0], SECTORS[0]])
    frame = gpd.GeoDataFrame({"n": [90, 5]}, geometry=[shapely.MultiPoint(PINS), labelled])
    people = erbcore.read_demand(frame, town, weight="n")
    assert (people.weights.tolist(), people.is_area.tolist()) == ([30, 30, 30, 5], [False] * 3 + [True])
    assert erbcore.read_sites(frame, town, cost="n").costs.tolist() == [90, 90, 90, 5]


@pytest.mark.parametrize(
    ("cell", "area"),
    [
        ("MULTISURFACE (CURVEPOLYGON ((0 0, 2 0, 2 1, 0 1, 0 0)), ((3 0, 4 0, 4 1, 3 0)))", 2.5),
        ("CURVEPOLYGON (CIRCULARSTRING (0 0, 4 0, 0 0), CIRCULARSTRING (1 0, 2 1, 3 0, 2 -1, 1 0))", 3 * math.pi),
        ("CurvePolygon Z (CompoundCurve Z (CircularString Z (0 0 5, 1 1 5, 2 0 5), (2 0 5, 0 0 5)))", math.pi / 2),
        ("CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (1 0, -1 0, 0 -1), (0 -1, 0 0, 1 0)))", 0.75 * math.pi),
        ("CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (0 -1, -1 0, 1 0), (1 0, 0 0, 0 -1)))", 0.75 * math.pi),
        ("CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (0 0, 1 0, 2 0), (2 0, 2 2, 0 0)))", 2),
        ("GEOMETRYCOLLECTION (POINT (9 9), CURVEPOLYGON (CIRCULARSTRING (0 0, 2 0, 0 0)))", math.pi),
        ("GEOMETRYCOLLECTION (POLYGON ((0 0, 2 0, 2 2, 0 0)))", 2),
        ('{"coordinates": [[[0, 0], [2, 0], [2, 2], [0, 0]]], "type": "Polygon"}', 2),
    ],
)
def test_no_row_of_a_boundary_is_dropped(table, cell, area):
    path = table(f"id;wkt\n1;POLYGON ((10 0, 11 0, 11 1, 10 1, 10 0))\n2;{cell}\n3;MULTISURFACE EMPTY\n")
    assert erbcore.read_region(path, planar=True).area == pytest.approx(1 + area, rel=1e-4)


@pytest.mark.parametrize(
    "cell",
    [
        "TIN (((0 0, 1 0, 1 1, 0 0)))",
        "POLYGON ((0 0, 1 0, 1",
        "CURVEPOLYGON (CIRCULARSTRING (0 0, 1 1))",
        "GEOMETRYCOLLECTION (" * 100_000,
    ],
    ids=lambda cell: cell[:12],
)
def test_a_shape_that_is_not_read_is_named(table, cell):
    with pytest.raises(erbcore.InputError, match=f"The {cell.split()[0]} in row 3"):
        erbcore.read_region(table(f"id;wkt\n1;POLYGON ((0 0, 1 0, 1 1, 0 0))\n2;{cell}\n"), planar=True)


def test_a_broken_point_is_only_skipped(table, town):
    sites = erbcore.read_sites(table("id;wkt\n1;POINT (-42.95 -21.95)\n2;POINT (None None)\n"), town)
    assert (np.shape(sites.places), sites.skipped) == ((1, 2), 1)
