"""The same town and the same towers, from every format and however the file was saved."""

import json
import re
import struct
import zipfile
import zlib

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

import erbcore
from tests import shapes
from tests.readers import made_files as made

AREA = shapes.area_km2(made.TOWN)
GEOJSON = shapes.collection([(made.TOWN, {})])
DXF = "999\nmade by hand\n  0\r\nSECTION\r\n  2\r\nENTITIES\r\n"
MAPINFO = "!table\n!version 300\n"
GML = '<?xml version="1.0"?><wfs:FeatureCollection xmlns:gml="http://www.opengis.net/gml/3.2"/>'


@pytest.fixture
def saved(tmp_path):
    def save(name, data):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return tmp_path / name

    return save


def spellings(data):
    """A text in other encodings, and with its tags and keys in capitals."""
    if isinstance(data, bytes):
        return [data]
    capitals = re.sub(r'(?<!\?xml version=)"\w+"(?=:)|</?\w+| (lat|lon)=', lambda word: word[0].upper(), data)
    return [data, data.encode("utf-8-sig"), data.encode("utf-16"), data.encode("cp1252"), f"\r\n{capitals}\r\n"]


@pytest.mark.parametrize("name", made.towns())
def test_a_town(saved, name):
    for data in spellings(made.towns()[name]):
        region = erbcore.read_region(saved(name, data))
        assert (region.area / 1e6, region.parts, region.name) == (pytest.approx(AREA, rel=1e-4), 2, "São João")


@pytest.mark.parametrize("name", made.towers())
def test_towers(saved, town, name):
    for data in spellings(made.towers()[name]):
        people = erbcore.read_demand(saved(name, data), town, weight="pop")
        assert list(people.weights) == made.PEOPLE
        assert shapes.metres(shapely.get_coordinates(shapely.centroid(people.shapes)), made.PLACES).max() < 0.1
        assert "partial" not in " ".join(people.notes)
    assert list(erbcore.read_sites(saved(name, data), town).names) == made.NAMES


def test_a_geodatabase_as_a_folder_or_within_one(tmp_path):
    (tmp_path / "city.gdb").mkdir()
    for name, data in made.geodatabase(a=made.town_frame(), b=made.tower_frame()).items():
        (tmp_path / name).write_bytes(data)
    for path in (tmp_path, tmp_path / "city.gdb", f"{tmp_path}/city.gdb#A", tmp_path / "city.gdb/a00000001.gdbtable"):
        assert erbcore.read_region(path).area / 1e6 == pytest.approx(AREA, rel=1e-4)
    (tmp_path / "city.gdb/a00000001.gdbtablx").unlink()
    with pytest.raises(erbcore.InputError, match=r"city\.gdb lacks"):
        erbcore.read_region(tmp_path)


def test_a_walk_round_the_town_is_its_outline(saved):
    shell = made.rings_of(made.TOWN)[0]
    points = [f'<trkpt lat="{y}" lon="{x}"/>' for x, y in shell]
    gpx = f"<gpx><trk><trkseg>{''.join(points[:3])}</trkseg><trkseg>{''.join(points[3:])}</trkseg></trk></gpx>"
    track = "".join(f"<gx:coord>{x} {y} 0</gx:coord>" for x, y in shell)
    for data in (gpx, f"<kml><Placemark><gx:MultiTrack><gx:Track>{track}</gx:Track></gx:MultiTrack></Placemark></kml>"):
        assert erbcore.read_region(saved("walk", data)).geometry.equals(shapely.Polygon(shell))


def test_esri_rings_nest_and_overlap(saved):
    land, lake, isle, annex = (shapely.box(*b) for b in [(0, 0, 9, 9), (2, 2, 7, 7), (3, 3, 6, 6), (7, 0, 10, 1)])
    rings = [made.rings_of(ring, ring is not lake)[0] for ring in (isle, annex, lake, land)]
    assert erbcore.read_region(saved("a.json", json.dumps({"rings": rings})), planar=True).area == 81 - 25 + 9 + 1


@pytest.mark.parametrize("layer", ["export (2)", "Import_Área", 'a "b"; c', "2020", "x/y#z", "ogr_1"])
def test_any_layer_name_in_a_zip(saved, layer):
    data = made.by_gdal(made.town_frame()[["geometry"]], "a.gpkg", layer=layer)
    assert erbcore.read_region(saved("a.zip", shapes.zipped({"{a}!/ç.b.GPKG": data}))).name == layer.replace("_", " ")


@pytest.mark.parametrize(("checked", "name"), [(b"Lodz.geojson", "Łódź"), (b"renamed since", "Lodz")])
def test_a_zips_unicode_path_field(saved, checked, name):
    field = struct.pack("<BI", 1, zlib.crc32(checked)) + "Łódź.geojson".encode()
    entry = zipfile.ZipInfo("Lodz.geojson")
    entry.extra = struct.pack("<HH", 0x7075, len(field)) + field
    assert erbcore.read_region(saved("a.zip", shapes.zipped({entry: json.dumps(GEOJSON)}))).name == name


@pytest.mark.parametrize(
    ("document", "is_partial"),
    [
        (GEOJSON | {"exceededTransferLimit": True}, True),
        (GEOJSON | {"properties": {"exceededTransferLimit": True}}, True),
        (GEOJSON | {"properties": {"exceededTransferLimit": False}}, False),
        (GEOJSON | {"numberMatched": 9, "numberReturned": 1}, True),
        (GEOJSON | {"numberMatched": "unknown", "totalFeatures": "9"}, True),
        (GEOJSON | {"numberMatched": 1, "links": [{"rel": "next"}]}, False),
        (GEOJSON | {"links": [{"rel": "next"}]}, True),
        (GEOJSON["features"][0] | {"properties": {"total": 5000}}, False),
        ([GEOJSON | {"exceededTransferLimit": True}, GEOJSON], False),
        (made.esri_towers() | {"exceededTransferLimit": True}, True),
        (made.osm_towers() | {"remark": "runtime error: Query timed out"}, True),
        ({"result": {"records": made.RECORDS, "total": 4}}, True),
        ({"total_count": 4, "results": made.RECORDS}, True),
        ([{"data": made.RECORDS, "total": 9}] * 2, True),
        (made.RECORDS[0] | {"total": 5000}, False),
        ([record | {"total": 5000} for record in made.RECORDS], False),
    ],
)
def test_a_partial_download_does_not_pass_as_whole(saved, town, document, is_partial):
    notes = erbcore.read_sites(saved("a.json", json.dumps(document)), town).notes
    assert ("a partial download" in " ".join(notes)) == is_partial


def without_a_way():
    document = made.osm_town(inline=True)
    del document["elements"][0]["members"][0]
    return document


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.dxf", DXF, "DXF"),
        ("a.dxf", b"AutoCAD Binary DXF\r\n\x1a\0", "DXF"),
        ("a.dwg", b"AC1032\0\0\0\0\0", "DWG"),
        ("a.tab", MAPINFO, "MapInfo"),
        ("a.mif", 'VERSION 300\r\nCharset "Neutral"\r\n', "MapInfo"),
        ("a.gml", GML, "is GML"),
        ("a.xml", GML.encode("utf-16"), "is GML"),
        ("a.osm.pbf", b"\0\0\0\r\n\tOSMHeader\x18", "OSM PBF"),
        ("a.rar", b"Rar!\x1a\x07\0", "RAR"),
        ("a.7z", b"7z\xbc\xaf'\x1c", "7-Zip"),
        ("a.osm.bz2", b"BZh91AY&SY", "bzip2"),
        ("a.poly", "town\n1\n 1.0 2.0\n 2.0 2.0\n 2.0 3.0\nEND\nEND\n", r"\.poly\)"),
        ("a.qgs", "<!DOCTYPE qgis><qgis/>", "project"),
        ("a.tif", made.people_grid(), "GeoTIFF.*demand="),
        ("a.xls", made.compound_file("WordDocument", b""), "Office document"),
        ("a.xlsx", made.compound_file("EncryptedPackage", b""), "password"),
        ("a.geojson", "<!DOCTYPE html>\n<html><body>Sign in</body></html>", "web page"),
        ("a.geojson", '{"error": {"code": 499, "message": "Token Required"}}', "Token Required"),
        ("a.gml", '<ows:ExceptionReport xmlns:gml="http://www.opengis.net/gml"/>', "server's error"),
        ("a.json", '{"geometryType": "esriGeometryPolygon", "name": "Bairros"}', "/query"),
        ("a.json", '{"features": [{"attributes": {}, "geometry": {"curveRings": []}}]}', "curves"),
        ("a.json", json.dumps(without_a_way()), "outline, of São João.*out geom"),
        ("a.json", '{"osm3s": {}, "elements": [], "remark": "runtime error: timeout"}', "partial download"),
        ("a.json", '[{"name": "x", "outline": [[0, 0], [1, 0], [1, 1]]}]', "no GeoJSON"),
        ("a.wkt", "POLYGON ((0 0, 1 0, 1 1", "cut off"),
        ("a.kml", "<kml><Placemark><address>Rua A, 1</address></Placemark></kml>", "only addresses"),
        ("a.kml", "<kml><GroundOverlay/></kml>", "picture"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 16 else "",
)
def test_what_is_not_read_is_named(saved, name, data, message):
    for path in (saved(name, data), saved("a.zip", shapes.zipped({name: data}))):
        with pytest.raises(erbcore.InputError, match=message):
            erbcore.read_region(path)


def test_a_drawing_beside_other_files_is_named_either_way(saved, town):
    path = saved("a.zip", shapes.zipped({"limits.dxf": DXF, "readme.txt": "Hello, reader", "towers.csv": made.CSV}))
    with pytest.raises(erbcore.InputError, match="CAD drawing"):
        erbcore.read_region(path)
    assert "not read: limits.dxf" in " ".join(erbcore.read_sites(path, town).notes)


def test_placemarks_with_only_an_address_are_counted(saved, town):
    data = made.kml_towers(str).replace("</kml>", "<Placemark><address>Rua A, 1</address></Placemark></kml>")
    sites = erbcore.read_sites(saved("a.kml", data), town)
    assert np.allclose(sites.places, made.PLACES)
    assert "1 placemark has only an address" in " ".join(sites.notes)


def test_a_parquet_table_of_several_row_groups_keeps_its_empty_cells(saved, town):
    frame = made.tower_frame().assign(empty=pd.Series([None] * 3, dtype="string"), name=["a", None, "b"])
    sites = erbcore.read_sites(saved("a.parquet", made.parquet(frame, row_group_size=2)), town)
    assert (list(sites.names), np.allclose(sites.places, made.PLACES)) == (["a", "Site 2", "b"], True)


def test_parquet_with_its_own_geometry_type_and_no_description(saved):
    class Wkb(pa.ExtensionType):
        def __arrow_ext_serialize__(self):
            return b'{"crs": "EPSG:31983"}'

        @classmethod
        def __arrow_ext_deserialize__(cls, storage, _):
            return cls(storage, "geoarrow.wkb")

    column = pa.ExtensionArray.from_storage(
        Wkb(pa.binary(), "geoarrow.wkb"), pa.array(made.town_frame(31983).to_wkb().geometry)
    )
    pq.write_table(pa.table({"shape": column}), path := saved("a.parquet", b""), store_schema=False)
    assert "Geometry" in str(pq.ParquetFile(path).schema.column(0).logical_type)
    assert erbcore.read_region(path).area / 1e6 == pytest.approx(shapes.area_km2(made.TOWN), rel=1e-4)
