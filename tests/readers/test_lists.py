"""Lists as people have them: repeated tracts, tables apart from their maps, and other programs' exports."""

import io
import json
import zipfile

import geopandas as gpd
import openpyxl
import pandas as pd
import pyproj
import pytest
import shapely

import erbcore
from erbcore.readers.tables import long_tables

TOWN = erbcore.read_region(shapely.box(-43.1, -22.1, -43.0, -22.0))
WEST = shapely.box(-43.1, -22.1, -43.07, -22.07)
EAST = shapely.box(-43.07, -22.1, -43.04, -22.07)
ISLAND = shapely.box(-43.03, -22.1, -43.02, -22.07)
A, B, C = "330000005000001", "330000005000002", "330000005000003"
PINS = [[-43.05, -22.05], [-43.04, -22.06]]


def people(shapes, **columns):
    return erbcore.read_demand(gpd.GeoDataFrame(columns, geometry=shapes, crs=4326), TOWN, weight="pop")


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def test_a_tract_listed_twice_counts_once():
    demand = people([WEST, EAST, shapely.MultiPolygon([WEST.reverse()])], fid=[1, 2, 3], pop=[400, 90, 400])
    assert demand.weights.tolist() == [400, 90]
    assert "400 people do not count twice" in demand.notes[0]


def test_islands_share_their_tracts_count():
    demand = people([WEST, EAST, ISLAND, ISLAND], CD_SETOR=[A, B, A, A], pop=[400, 90, 400, 400])
    assert demand.weights == pytest.approx([300, 90, 100])
    assert "shared among them by area" in demand.notes[1]


def test_a_tracts_point_listed_twice_counts_once():
    assert people([WEST.centroid, EAST.centroid, WEST.centroid], CD_SETOR=[A, B, A], pop=[40, 9, 40]).total == 49


@pytest.mark.parametrize(
    ("shapes", "columns"),
    [
        pytest.param([WEST, EAST], {"CD_SETOR": [A, B], "pop": [400, 400]}, id="two tracts with equal counts"),
        pytest.param([WEST, EAST], {"CD_MUN": ["3300000"] * 2, "pop": [400, 400]}, id="with only their town's code"),
        pytest.param([WEST, ISLAND], {"CD_SETOR": [A, A], "pop": [300, 100]}, id="parts with their own counts"),
        pytest.param([WEST.centroid] * 2, {"pop": [3, 3]}, id="households in one building"),
        pytest.param([WEST, ISLAND], {"CD_SETOR": [A, A], "pop": [1, 1]}, id="houses of one tract"),
    ],
)
def test_honest_rows_all_count(shapes, columns):
    demand = people(shapes, **columns)
    assert (demand.weights.tolist(), demand.notes) == (columns["pop"], ())


@pytest.mark.parametrize(
    ("shapes", "columns", "note"),
    [
        ([WEST, WEST, EAST, EAST], {"sex": list("MFMF"), "pop": [50, 50, 40, 45]}, "same shape"),
        ([WEST, EAST, ISLAND], {"nome": ["Praia", "Centro", "Praia"], "pop": [400, 90, 400]}, "count twice"),
        ([WEST.centroid, ISLAND.centroid], {"CD_SETOR": [A, A], "pop": [400, 400]}, "count twice"),
    ],
)
def test_a_doubtful_repeat_counts_with_a_note(shapes, columns, note):
    demand = people(shapes, **columns)
    assert demand.weights.tolist() == columns["pop"]
    assert note in demand.notes[0]


@pytest.fixture
def census(table):
    def read(rows, weight="v1"):
        codes = {"CD_MUN": ["3300000"] * 2, "CD_GEOCODI": [int(A), int(B)]}
        members = {"map.geojson": gpd.GeoDataFrame(codes, geometry=[WEST, EAST]).to_json(), "counts.csv": rows}
        return erbcore.read_demand(table(zipped(members), "census.zip"), TOWN, weight=weight)

    return read


@pytest.mark.parametrize("long_rows", [1, 1000])
def test_tracts_are_joined_to_their_table(census, monkeypatch, long_rows):
    monkeypatch.setattr(long_tables, "LONG_ROWS", long_rows)
    monkeypatch.setattr(long_tables, "BATCH_ROWS", 1)
    demand = census(f"Cod_setor;v1\n{C};7\n{B};90\n{A};400\n")
    assert demand.weights.tolist() == [400, 90]
    assert "Left out 1 row of counts" in " ".join(demand.notes)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("CD_MUN;v1\n3300000;490\n", "share no column of codes"),
        (f"CD_SETOR;v1\n{C};7\n", "no code in CD_SETOR is on the map"),
        (f"CD_SETOR;v1\n{A};7\n{A};8\n", "CD_SETOR repeats"),
        (f"CD_SETOR;v1\n{A};1.200\n{B};2.100\n", "thousands separator"),
    ],
)
def test_a_table_that_cannot_be_joined_says_why(census, rows, message):
    with pytest.raises(erbcore.InputError, match=message):
        census(rows)


@pytest.mark.parametrize(
    ("heading", "height", "is_doubted"),
    [
        ("Altitude (m)", 40, True),
        ("cota", 40, True),
        ("height_amsl", 40, True),
        ("altura", 860, True),
        ("altura", 150, False),
        ("Elevation AGL", 40, False),
    ],
)
def test_an_altitude_given_as_a_masts_height(heading, height, is_doubted):
    sites = erbcore.read_sites(
        pd.DataFrame({"lat": [-22.05], "lon": [-43.05], heading: [height]}), TOWN, height=heading
    )
    assert sites.masts.tolist() == [height]
    assert "above sea level" in " ".join(sites.notes) if is_doubted else sites.notes == ()


def placemark(x, y):
    data = f'<Data name="Latitude"><value>{y}</value></Data><Data name="Longitude"><value>{x}</value></Data>'
    return f"<Placemark><address>Rua A</address><ExtendedData>{data}</ExtendedData></Placemark>"


def strict_workbook():
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in [["lon", "lat"], *PINS]:
        book.active.append(row)
    book.save(data)
    with zipfile.ZipFile(data) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for part in (b"spreadsheetml", b"officeDocument"):
        usual, strict = b"schemas.openxmlformats.org/%s/2006" % part, b"purl.oclc.org/ooxml/%s" % part
        members = {name: content.replace(usual, strict) for name, content in members.items()}
    return zipped(members)


DRAWN = "<Placemark><Point><coordinates>-43.05,-22.05</coordinates></Point></Placemark>"
EXPORTS = {
    "data.kml": f"<kml>{placemark(*PINS[0])}{placemark(*PINS[1])}</kml>",
    "mixed.kml": f"<kml>{DRAWN}{placemark(*PINS[1])}</kml>",
    "units.txt": "Unit name\tLatitude(°)\tLongitude(°)\t\nA\t-22,05\t-43,05\t\nB\t-22,06\t-43,04\ton a hill\n",
    "no headings.csv": "A,-22.05,-43.05\nB,-22.06,-43.04\n",
    "short first row.csv": "A,-22.05,-43.05,,,,,\nB,-22.06,-43.04,a,b,c,d,e\n",
    "strict.xlsx": strict_workbook(),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_other_programs_exports(table, name):
    assert erbcore.read_sites(table(EXPORTS[name], name), TOWN).places.tolist() == PINS


def test_a_shifted_row_under_a_blank_heading_is_skipped(table):
    sites = erbcore.read_sites(table("name,lat,lon,\nA,-22.05,-43.05,\nB,7,-22.01,-43.01\nC,-22.06,-43.04,\n"), TOWN)
    assert (sites.places.tolist(), sites.skipped) == (PINS, 1)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("hill.qth", "Hill\n-22 3 0\n43 3 0\n100\n", "SPLAT"),
        ("hill.txt", "Hill\r\n-22.05\r\n43.05\r\n30 meters\r\n", "SPLAT"),
        ("layer.js", "addLayer(map);", "is a script"),
        ("layer.json", '// towers\nconst towers = {"type": "FeatureCollection", "features": []};', "is a script"),
        ("spaced.txt", "A -22.05 -43.05\nB -22.06 -43.04\n", "If spaces separate"),
        ("tracts.csv", f"CD_SETOR;v1\n{A};400\n", "put both in one zip"),
    ],
)
def test_a_refusal_names_the_cause(table, name, text, message):
    with pytest.raises(erbcore.InputError, match=message):
        erbcore.read_demand(table(text, name), TOWN)


@pytest.mark.parametrize("has_code", [True, False])
def test_a_system_in_projjson(table, has_code):
    system = pyproj.CRS(31983).to_json_dict()
    if not has_code:
        del system["id"]
    shape = shapely.geometry.mapping(gpd.GeoSeries([WEST], crs=4326).to_crs(31983)[0])
    stated = erbcore.read_region(table(json.dumps({**shape, "crs": system}), "stated.geojson"))
    given = erbcore.read_region(table(json.dumps(shape), "bare.geojson"), crs=json.dumps(system))
    assert stated.geometry.bounds == given.geometry.bounds == pytest.approx(WEST.bounds)


def test_projjson_may_not_name_a_file():
    system = pyproj.CRS("+proj=longlat +ellps=GRS80 +nadgrids=shift.gsb +type=crs").to_json()
    with pytest.raises(erbcore.InputError, match="refers to another file"):
        erbcore.read_region(WEST, crs=system)
