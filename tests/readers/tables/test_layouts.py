"""The many places and spellings in which a table keeps its positions."""

import json

import geopandas as gpd
import numpy as np
import pytest
import shapely

import erbcore
from erbcore.readers.tables.numbers import angle

# 21°59'15"S 42°58'30"W, and 21°55'30"S 42°57'45"W.
PLACES = np.array([(-42.975, -21.9875), (-42.9625, -21.925)])
PARTS = "21;59;15;S;42;58;30;W\n21;55;30;S;42;57;45;W\n"
SIGNED = "-21;59;15;-42;58;30\n-21;55;30;-42;57;45\n"


def rows(template):
    return "".join(template.format(x=x, y=y, k=k) + "\n" for k, (x, y) in enumerate(PLACES, 1))


TABLES = {
    "French parts": "COR_NB_DG_LAT;COR_NB_MN_LAT;COR_NB_SC_LAT;COR_CD_NS_LAT;"
    "COR_NB_DG_LON;COR_NB_MN_LON;COR_NB_SC_LON;COR_CD_EW_LON\n" + PARTS,
    "parts run together": "latd;latm;lats;latns;longd;longm;longs;longew\n" + PARTS,
    "parts and words": "GrausLat;MinutosLat;SegundosLat;HemLat;GrausLon;MinutosLon;SegundosLon;HemLon\n"
    + PARTS.replace("S", "Sul").replace("W", "Oeste"),
    "parts that follow": "Latitude;Min;Seg;N/S;Longitude;Min;Seg;L/O\n" + PARTS.replace("W", "O"),
    "parts by sign": "Lat (°);Lat (');Lat ('');Lon (°);Lon (');Lon ('')\n" + SIGNED,
    "parts under merged cells": "Latitude;;;Longitude;;\nG;M;S;G;M;S\n" + SIGNED,
    "parts without headings": "Latitude;;;Longitude;;;obs\n" + SIGNED,
    "parts by number": "LAT1;LAT2;LAT3;LON1;LON2;LON3\n" + SIGNED,
    "parts with their signs": "lat g;lat m;lon g;lon m\n-21°;59,25';-42°;58,5'\n-21°;55,5';-42°;57,75'\n",
    "hemisphere first": "NS;lat;EW;lon\nS;21.9875;W;42.975\nS;21.925;W;42.9625\n",
    "minutes first": "lat_min;lat_deg;lon_min;lon_deg\n59,25;-21;58,5;-42\n-55,5;-21;-57,75;-42\n",
    "hemisphere alone": "lat;ns;lon;ew\n21.9875;S;42.975;W\n21.925;S;42.9625;W\n",
    "hemisphere in the heading": "Latitude (S);Longitude (W)\n21.9875;42.975\n21.925;42.9625\n",
    "hemisphere in words": "lat_sul;long_oeste\n21°59'15\";42°58'30\"\n21,925;42,9625\n",
    "hemisphere in one heading": "Lat (S);Lon (O)\n21.9875;-42.975\n21.925;-42.9625\n",
    "hemisphere said twice": "Lat (S);Lon (W)\n" + rows("{y};{x}"),
    "a minimum is no minute": "lat_deg;lat_min;lon_deg;lon_min\n" + rows("{y};-22;{x};-43"),
    "oeste": "lat;lon\n21°59'15\"s;42°58'30\"o\n21.925s;42.9625o\n",
    "o for degrees": "lat;lon\n" + rows("{y}o;{x}o"),
    "run together": "Flat;Sitelat;Sitelng;Along\n" + rows("1;{y};{x};2"),
    "unknown headings": "Breite;Laenge;Hoehe\n" + rows("{y};{x};12.345"),
    "no headings": rows("T{k};{y};{x}"),
    "no headings over WKT": rows("{k};POINT ({x} {y})"),
    "OpenCelliD": rows("LTE;724;5;100;{k};0;{x};{y};1000;5;1;1600000000;1700000000;"),
    "one cell": "id;geo_point_2d\n" + rows("{k};{y}, {x}"),
    "one cell, longitude first": "id;onde\n" + rows("{k};[{x},{y}]"),
    "one cell, after an address": "id;Location 1\n" + rows('{k};"1 Main St\nTown ({y}, {x})"'),
    "one cell, labelled": "id;geo\n" + rows("{k};{{'lon': {x}, 'lat': {y}}}"),
    "one cell, beside metres": "x;y;geo\n" + rows("700000;600000;{y} {x}"),
    "GeoJSON": "id;geo\n" + rows('{k};{{"type": "Point", "coordinates": [{x}, {y}]}}'),
    "a pin and its sector": "lat;lon;wkt\n" + rows("{y};{x};POLYGON (({x} {y}, -42 -21, -42 -22, {x} {y}))"),
    "empty degrees beside WKT": "lat;lon;wkt\n" + rows(";;POINT ({x} {y})"),
}
SAVINGS = {
    "as it is": str.encode,
    "tabs, in UTF-16": lambda text: text.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
    "a title and gaps": lambda text: ("Relatório de 2024\n\n" + text + ";;\n\n").encode("cp1252"),
    "lower case": lambda text: text.lower().encode(),
    "upper case": lambda text: text.upper().encode(),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("kind", TABLES)
def test_every_layout_gives_the_same_places(table, town, kind, saving):
    sites = erbcore.read_sites(table(SAVINGS[saving](TABLES[kind])), town)
    assert (sites.places, sites.skipped) == (pytest.approx(PLACES, abs=1e-9), 0)


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("43°06'o", -43.1),
        ("o 43 06", -43.1),
        ("43o06'00\"l", 43.1),
        ("43.1 West", -43.1),
        ("43,1° S.", -43.1),
        ("02E0600", 2.1),
        ("43w0600", -43.1),
        ("0430600W", -43.1),
        ("43°W 06'", -43.1),
        ("43D06M00SW", -43.1),
        ("-0 06 00", -0.1),
        ("4.31e1", 43.1),
    ],
)
def test_angles(text, degrees):
    assert angle(text) == pytest.approx(degrees)


def test_one_cell_with_few_decimals_or_in_metres(table, town):
    assert erbcore.read_sites(table("id;geo_point\n1;-21.9, -42.9\n"), town).places.tolist() == [[-42.9, -21.9]]
    spot = gpd.GeoSeries(shapely.points(PLACES), crs=4326).to_crs(31983)[0]
    sites = erbcore.read_sites(table(f"id;coordenadas\n1;{spot.x}, {spot.y}\n"), town)
    assert sites.places == pytest.approx(PLACES[:1])


def test_minutes_that_were_not_found_get_a_note(table, town):
    sites = erbcore.read_sites(table("lat;a;lon;b\n-22;59;-43;58\n-22;55;-43;57\n"), town)
    assert "whole degrees" in " ".join(sites.notes)


TWO_PAIRS = "id;a, b;c;lat;lon\n" + rows("{k};{y};{x};-21.5;-42.5")


@pytest.mark.parametrize("columns", ["C,a, b", "3,2", (3, "A, B"), ["c", 2]])
def test_columns_by_heading_or_number(table, town, columns):
    assert erbcore.read_sites(table(TWO_PAIRS), town, columns=columns).places == pytest.approx(PLACES)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("c,latt", "Did you mean 'lat'"),
        ("3,9", "from 1 to 5"),
        ("c", "both coordinates"),
        ("c,c", "both coordinates"),
        ("1,2,3", "Name two"),
        ("", "Name two"),
        ("2,3", "swapped"),
    ],
)
def test_wrong_columns(table, town, columns, message):
    with pytest.raises(erbcore.InputError, match=message):
        erbcore.read_sites(table(TWO_PAIRS), town, columns=columns)


def test_a_second_pair_of_headings_gets_a_note(table, town):
    sites = erbcore.read_sites(table("lat;lon;lat_sede;lon_sede\n" + rows("{y};{x};-21.5;-42.5")), town)
    assert sites.places == pytest.approx(PLACES)
    assert "To use lon_sede and lat_sede" in " ".join(sites.notes)


def test_two_pairs_that_fit_are_not_guessed_between(table, town):
    with pytest.raises(erbcore.InputError, match="columns="):
        erbcore.read_sites(table("a;b;c;d\n" + rows("{y};{x};-21.951;-42.951")), town)


@pytest.mark.parametrize("columns", ["c,b", "3,2"])
def test_one_option_serves_the_file_that_needs_it(erb, table, town_file, columns):
    sites, people = table("a;b;c\n" + rows("{k};{y};{x}")), table("lon;lat;pop\n" + rows("{x};{y};7"), "people.csv")
    done = erb("inspect", town_file, "--sites", sites, "--demand", people, "--points-columns", columns, "--json")
    facts = json.loads(done.stdout)
    assert facts["sites"]["bounds"] == facts["demand"]["bounds"] == [*PLACES.min(0), *PLACES.max(0)]


@pytest.mark.parametrize(
    ("centre", "code", "zone"),
    [((-43.1, -22.9), 31983, "23S"), ((-41.9, -22.5), 31983, "23S"), ((2.3, 48.8), 25831, "31N")],
    ids=["own zone", "next zone", "north"],
)
@pytest.mark.parametrize("headings", ["E;N", "longitude;latitude"])
def test_metres_are_tried_in_the_local_zone(table, centre, code, zone, headings):
    region = erbcore.read_region(shapely.Point(centre).buffer(0.05))
    spot = gpd.GeoSeries([shapely.Point(centre)], crs=4326).to_crs(code)[0]
    sites = erbcore.read_sites(table(f"{headings}\n{spot.x:.2f};{spot.y:.2f}\n"), region)
    assert sites.places[0] == pytest.approx(centre, abs=1e-6)
    assert f"UTM zone {zone}" in " ".join(sites.notes)
    with pytest.raises(erbcore.InputError, match='crs="EPSG'):
        erbcore.read_sites(table(f"{headings}\n{spot.x + 20_000:.2f};{spot.y:.2f}\n"), region)


@pytest.mark.parametrize("headings", ["Lat (N/S);Lon (E/W)", "Lat (o);Lon (o)", "lat;lon"])
def test_a_heading_that_names_no_one_hemisphere_adds_no_sign(table, town, headings):
    assert erbcore.read_sites(table(headings + "\n21.9;42.9\n"), town).places.tolist() == [[42.9, 21.9]]


def test_a_heading_moves_nothing_out_of_a_northern_town(table):
    northern = erbcore.read_region(shapely.box(-61, 2, -60, 3))
    sites = erbcore.read_sites(table("Lat (S);Lon (W)\n2.5;60.5\n"), northern)
    assert sites.places.tolist() == [[-60.5, 2.5]]
    assert sites.notes == ("Minus signs were added, as the headings say: Lon (W).",)


def test_a_repeated_heading_is_told_if_its_columns_differ(table, town):
    differing = table("lat;lon;cost;cost\n" + rows("{y};{x};{k};9"))
    first = erbcore.read_sites(differing, town, cost="cost")
    assert (first.costs.tolist(), "The others are: cost (4)." in first.notes[0]) == ([1, 2], True)
    assert erbcore.read_sites(differing, town, cost="cost (4)").costs.tolist() == [9, 9]
    assert erbcore.read_sites(table("lat;lon;cost;cost\n" + rows("{y};{x};{k};{k}")), town, cost="cost").notes == ()
