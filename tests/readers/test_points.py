"""Tables of sites and people."""

import geopandas as gpd
import numpy as np
import openpyxl
import pytest
import shapely

import erbcore
from tests import shapes

PLACES = [(-42.975, -21.9875), (-42.9625, -21.925)]
CLEAN = "name,lat,lon\nSão João,-21.9875,-42.975\nB,-21.925,-42.9625\n"
BRAZILIAN = CLEAN.replace(",", ";").replace(".", ",")
UTM = gpd.GeoSeries(shapely.points(PLACES), crs=4326).to_crs(31983)


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        BRAZILIAN,
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , ").replace("\n", "\r"),
        BRAZILIAN.encode("cp1252"),
        BRAZILIAN.encode("mac_roman"),
        CLEAN.encode("utf-16"),
        CLEAN + "Total,-43.9125,-85.9375\n",
        CLEAN.replace("B", "B\0").replace("São ", "São\xa0").encode().replace("Joã".encode(), b"Jo\xe3"),
        "name,lat_deg,lat_min,lat_sec,lat_hem,lon_deg,lon_min,lon_sec\n"
        "São João,21,59,15,S,-42,58,30\nB,21,55,30,S,-42,57,45\n",
        CLEAN.replace("name,lat,lon", "Long Name,Site Lat,Site Long"),
        "sep=;\n" + BRAZILIAN,
        "Sites, with latitude and longitude\n\n" + BRAZILIAN.replace("\nB", "\n;;\n\nB"),
        CLEAN.replace("name,lat,lon", "Nome,NU_LATITUDE,Longitude (graus)").replace("-", "−"),
        'nome,lat,long\nSão João,"-21,9875","-42,975"\nB,"-21,925","-42,9625"\n',
        "nome;lat;lon\nSão João;21°59'15\"S;42°58'30\"W\nB;21º 55′ 30,0″ S;42° 57' 45'' O\n",
        "nome;lat;lon\nSão João;21S591500;42W583000\nB;-21:55:30;W 42 57.75\n",
        'name,shape\nSão João,POINT (-42.975 -21.9875)\nB,"SRID=4326;POINT Z (-42.9625 -21.925 8)"\n',
        'name,coordenadas\nSão João,"-21.9875, -42.975"\nB,"-21.925, -42.9625"\n',
    ],
    ids=range(19),
)
def test_ordinary_tables_read_like_the_clean_one(table, town, data):
    sites = erbcore.read_sites(table(data), town)
    assert sites.places == pytest.approx(np.array(PLACES), abs=1e-9)
    assert (sites.names, sites.skipped) == (("São João", "B"), 0)


def test_a_workbook_with_a_cover_sheet_and_a_title(tmp_path, town):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("data")
    for row in [
        ["Towers"],
        [],
        ["Longitude", "Latitude", "custo"],
        [*PLACES[0], 1.234],
        ["-42,9625", -21.925, 7],
        [None, None, 3],
    ]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    sites = erbcore.read_sites(tmp_path / "a.xlsx", town, cost="CUSTO")
    assert sites.places == pytest.approx(np.array(PLACES))
    assert (list(sites.costs), sites.skipped) == ([1.234, 7], 1)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.kml"])
def test_gis_files_keep_their_own_system(tmp_path, town, name):
    gpd.GeoDataFrame(geometry=UTM).to_file(tmp_path / name)
    assert erbcore.read_sites(tmp_path / name, town, crs="EPSG:27700").places == pytest.approx(np.array(PLACES))


@pytest.mark.parametrize("spelling", [str, lambda v: f"{v:,.3f}".translate(str.maketrans(",.", ".,"))])
def test_x_and_y_in_metres(table, town, spelling):
    path = table("X;Y\n" + "".join(f"{spelling(point.x)};{spelling(point.y)}\n" for point in UTM))
    guessed = erbcore.read_sites(path, town)
    assert guessed.places == pytest.approx(np.array(PLACES), abs=1e-7)
    assert "UTM zone 23S" in " ".join(guessed.notes)
    assert erbcore.read_sites(path, town, crs="EPSG:31983").places == pytest.approx(np.array(PLACES), abs=1e-7)


def test_rows_without_a_position_are_counted_and_far_ones_kept(table, town):
    sites = erbcore.read_sites(table(CLEAN + "C,,\nD,0,0\nE,n/a,n/a\nF,48.8,2.3\nG,H,-21.9,-42.9\nI,-21.9,\n"), town)
    assert (len(sites), sites.skipped) == (3, 5)
    assert "no position: row 4, 5, 6, 8, 9" in " ".join(sites.notes)
    assert "1 of the 3 sites lies outside" in " ".join(sites.notes)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (CLEAN.replace("lat,lon", "lon,lat"), "look swapped"),
        ("lat;lon\n-219.875;-42.975.001\n-2.192.501;-4.296.251\n", "mangled"),
        ("lat;lon\n-219875;-429750\n", "mangled"),
        ("lat,lon\n-21,9875,-42,975\n", "more cells than headings"),
        ("a,b\n1,2\n", "No coordinates"),
        ("lat,lon\n", "No row"),
        ("lat,lon\n21.9-,42.9-\n", "Row 2 has 42.9-, 21.9-"),
    ],
)
def test_doubtful_coordinates_are_named(table, town, data, message):
    with pytest.raises(erbcore.InputError, match=message):
        erbcore.read_sites(table(data), town)


def test_a_few_bad_rows_are_named_and_the_rest_read(table, town):
    notes = " ".join(erbcore.read_sites(table(CLEAN + "C,-42.97,-21.98\nD,-2.198.751,-42.9\n"), town).notes)
    assert "swapped in 1 row" in notes
    assert "mangled (row 5" in notes


@pytest.mark.parametrize(
    ("weights", "total"),
    [
        (("1.234", "56"), 1290),
        (("1.234,5", "2"), 1236.5),
        (("1,5", ""), 1.5),
        (("1 200", "R$ 3"), 1203),
        (("1.234.567", "1.000"), 1235567),
    ],
)
def test_weights_in_a_file_with_decimal_commas(table, town, weights, total):
    path = table("lat;lon;pop\n" + "".join(f"-21,95;-42,97;{weight}\n" for weight in weights))
    assert erbcore.read_demand(path, town, weight="pop").total == total


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (("1.234", "56"), "thousands separator"),
        (("many", "1"), "row 2, is not a number"),
        (("1", "-2"), "negative in row 3"),
        (("0", "0"), "add up to 0"),
    ],
)
def test_doubtful_weights_are_refused(table, town, weights, message):
    path = table("lat,lon,pop\n" + "".join(f"-21.95,-42.97,{weight}\n" for weight in weights))
    with pytest.raises(erbcore.InputError, match=message):
        erbcore.read_demand(path, town, weight="pop")


def test_polygons_with_a_weight_in_very_long_cells(table, town):
    ward = UTM[0].buffer(300, quad_segs=2000)
    demand = erbcore.read_demand(table(f"POP;GEOMETRIA\n70;{ward.wkt}\n"), town, weight="pop", crs=31983)
    assert demand.total == 70
    assert shapes.area_km2(demand.shapes[0]) == pytest.approx(np.pi * 0.09, rel=0.003)


def test_nothing_real_is_dropped_or_turned_south(table, town, square):
    assert erbcore.read_sites(table(CLEAN + "Total,-21.91,-42.99\n"), town).names[-1] == "Total"
    assert erbcore.read_sites(table("x,y\n10,20\n30,40\n500,600\n"), square).places[-1].tolist() == [500, 600]
    assert erbcore.read_sites(table("lat,lon\n50d06m00s,10d03m00sW\n"), town).places.tolist() == [[-10.05, 50.1]]


@pytest.mark.parametrize(
    "shape",
    [
        "LINESTRING (-43 -22, -42.95 -21.95)",
        "MULTILINESTRING ((-43 -22, -42.95 -21.95))",
        "GEOMETRYCOLLECTION (POINT (-43 -22), LINESTRING (-43 -22, -42.95 -21.95))",
        "GEOMETRYCOLLECTION (POLYGON ((-43 -22, -42.9 -22, -43 -21.9, -43 -22)), "
        "GEOMETRYCOLLECTION (LINESTRING (-43 -22, -42.95 -21.95)))",
    ],
)
def test_lines_among_people_are_refused(table, town, shape):
    path = table(f"pop;wkt\n5;POINT (-42.97 -21.97)\n7;{shape}\n")
    with pytest.raises(erbcore.InputError, match=r"has lines.*also points or polygons, in row 2.*one kind"):
        erbcore.read_demand(path, town, weight="pop")
