"""Uploads that try to run code, read other files or fetch a URL."""

import base64
import contextlib
import gzip
import json
import re
import socket
import sqlite3
import struct
import tempfile

import geopandas as gpd
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest
import shapely

import erbcore
from erbcore.outputs.maps import leaflet
from erbcore.outputs.maps.drawing import Drawing
from erbcore.readers import limits
from tests import shapes
from tests.readers import made_files

ENDINGS = [".geojson", ".json", ".topojson", ".gpkg", ".kml", ".kmz", ".shp", ".zip", ".csv", ".xlsx"]
ENDINGS += [".parquet", ".fgb", ".gpx", ".osm", ".ods", ".xls", ".tif", ".gz", ".jsonl", ".gdbtable"]


def pointers_to(path):
    layer = f'<OGRVRTLayer name="town"><SrcDataSource>{path}</SrcDataSource></OGRVRTLayer>'
    vrt = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
    pipeline = {"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline ! read {path}"}
    return [vrt.encode(), json.dumps(pipeline).encode()]


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_file_that_points_at_another_is_refused(tmp_path, town_file, ending):
    siblings = shapes.shapefile_parts(tmp_path, [shapes.town()], ["x"], stem="trap")
    for pointer in pointers_to(town_file):
        (tmp_path / f"trap{ending}").write_bytes(pointer)
        (tmp_path / "wrapped.zip").write_bytes(
            shapes.zipped((siblings if ending == ".shp" else {}) | {f"trap{ending}": pointer})
        )
        for name in (f"trap{ending}", "wrapped.zip"):
            with pytest.raises(erbcore.InputError):
                erbcore.read_region(tmp_path / name)


@pytest.mark.parametrize(
    "start", [b"fgb\x03fgb\x01", b"fgb\x03fgb\x01\x20\0\0\0", b"PAR1\x15", b"II*\0", b"\x03\0\0\0"]
)
def test_the_first_bytes_of_a_format_do_not_let_a_pointer_through(tmp_path, town, town_file, start):
    for pointer in pointers_to(town_file):
        for data in (start + pointer, gzip.compress(start + pointer)):
            (tmp_path / "trap").write_bytes(data)
            with pytest.raises(erbcore.InputError):
                erbcore.read_demand(tmp_path / "trap", town)


def test_a_coordinate_system_that_is_an_address_is_not_fetched(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/crs"
        system = pyproj.CRS(4326).to_wkt().replace('ID["EPSG",4326]', f'ID["{"X" * len(address)}",4326]')
        described = {"primary_column": "shape", "columns": {"shape": {"encoding": "WKB", "crs": address}}}
        table = pa.table({"shape": [shapes.town().wkb]}, metadata={"geo": json.dumps(described)})
        pq.write_table(table, tmp_path / "a.parquet")
        flat = made_files.by_gdal(made_files.town_frame().set_crs(system, allow_override=True), "a.fgb")
        (tmp_path / "a.fgb").write_bytes(flat.replace(b"X" * len(address), address.encode()))
        (tmp_path / "a.json").write_text(json.dumps(made_files.esri_town() | {"spatialReference": {"wkt": address}}))
        for path in tmp_path.iterdir():
            with contextlib.suppress(erbcore.InputError):
                erbcore.read_region(path)
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_a_linked_coordinate_system_is_not_fetched(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        link = {"type": "link", "properties": {"href": f"http://127.0.0.1:{listener.getsockname()[1]}/crs"}}
        (tmp_path / "a.geojson").write_text(json.dumps(shapes.collection([(shapes.town(), {})]) | {"crs": link}))
        assert "link" in erbcore.read_region(tmp_path / "a.geojson").notes[0]
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.mark.parametrize("text", ["{{ 6*7 }}", "{% broken", "${6*7}", "</script><script>x()</script>", "`\\"])
def test_text_reaches_the_map_untouched_and_unseen_by_folium(town, text):
    drawing = Drawing(town)
    drawing.marker((-43, -22), text, "erb-station", text)
    drawing.shape(shapely.box(-43, -22, -42.9, -21.9), "erb-boundary", text)
    page = leaflet.base_map(town, "leaflet").add_child(leaflet.overlay(drawing)).get_root().render()
    assert text not in page
    items = json.loads(base64.b64decode(re.search(r'erbDraw\(feature_group_\w+, "([^"]+)"', page)[1]))
    assert [item["tip"] for item in items] == [text, text]


def test_a_geopackage_with_a_virtual_table_is_refused(tmp_path, town_file):
    gpd.GeoDataFrame(geometry=[shapes.town()], crs=4326).to_file(tmp_path / "a.gpkg")
    with contextlib.closing(sqlite3.connect(tmp_path / "a.gpkg")) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        sql = f"CREATE VIRTUAL TABLE v USING VirtualOGR('{town_file}')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, ?)", [sql])
    with pytest.raises(erbcore.InputError, match="computed from elsewhere"):
        erbcore.read_region(tmp_path / "a.gpkg")


@pytest.mark.parametrize(
    "select",
    ["ogr_datasource_load_layers('x')", '"OGR_x" /* \' */ (1)', "1 FROM gpkg_contents JOIN a ON [BlobFromFile]('x')"],
)
def test_a_geopackage_whose_view_would_open_a_file_is_refused(tmp_path, select):
    gpd.GeoDataFrame(geometry=[shapes.town()], crs=4326).to_file(tmp_path / "a.gpkg")
    with contextlib.closing(sqlite3.connect(tmp_path / "a.gpkg")) as database, database:
        database.execute('CREATE VIEW "Exportação (1)" (n) AS SELECT count(*) FROM a')
        assert erbcore.read_region(tmp_path / "a.gpkg").parts == 2
        database.execute(f"CREATE VIEW v AS SELECT {select}")
    with pytest.raises(erbcore.InputError, match="computed from elsewhere"):
        erbcore.read_region(tmp_path / "a.gpkg")


def test_entities_links_and_grid_files_are_refused(tmp_path, town_file):
    parts = shapes.shapefile_parts(tmp_path, [shapes.town()], ["x"], stem="grid")
    files = {
        "entities": f'<!DOCTYPE kml [<!ENTITY x SYSTEM "{town_file.as_uri()}">]><kml>&x;</kml>'.encode(),
        "only links": f"<kml><NetworkLink><Link><href>{town_file}</href></Link></NetworkLink></kml>".encode(),
        "another file": shapes.zipped(parts | {"grid.prj": f"+proj=longlat +nadgrids={town_file}"}),
    }
    for message, data in files.items():
        (tmp_path / "upload").write_bytes(data)
        with pytest.raises(erbcore.InputError, match=message):
            erbcore.read_region(tmp_path / "upload")


def test_member_names_are_never_used_as_paths(tmp_path, monkeypatch):
    parts = shapes.shapefile_parts(tmp_path, [shapes.town()], ["x"])
    scratch = tmp_path / "outer" / "scratch"
    scratch.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    (tmp_path / "a.zip").write_bytes(shapes.zipped({f"../../{name}": data for name, data in parts.items()}))
    assert erbcore.read_region(tmp_path / "a.zip").parts == 2
    assert list((tmp_path / "outer").rglob("*")) == [scratch]


def nested_zip(depth):
    return shapes.zipped({"a.zip": nested_zip(depth - 1)} if depth else {"a.json": "{}"})


def zip_that_claims(size):
    data = bytearray(shapes.zipped({"a.geojson": b" " * 1000}))
    struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, size)
    return bytes(data)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: zip_that_claims(3_000_000_000), "1,000 MB when unpacked"),
        (lambda: zip_that_claims(10), "damaged"),
        (lambda: shapes.zipped({f"{n}.txt": "" for n in range(5001)}), "5,000 files"),
        (lambda: nested_zip(3), "3 zips within zips"),
        (lambda: b"[" * 200_000 + b"]" * 200_000, "64 levels"),
        (lambda: b'{"a":' * 200_000, "64 levels"),
        (lambda: b"<kml>" + b"<Folder>" * 200_000, "64 levels"),
        (lambda: b'{"type":"Polygon","coordinates":[[' + b"[0,0]," * 5_000_001 + b"]]}", "5,000,000 vertices"),
    ],
)
def test_limits(tmp_path, make, message):
    (tmp_path / "upload").write_bytes(make())
    with pytest.raises(erbcore.InputError, match=message):
        erbcore.read_region(tmp_path / "upload")


def test_file_size_and_row_limits(tmp_path, town, monkeypatch):
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(251_000_000)
    with pytest.raises(erbcore.InputError, match="250 MB"):
        erbcore.read_region(tmp_path / "huge.json")
    monkeypatch.setattr(limits, "ROWS", 10)
    (tmp_path / "a.csv").write_text("lat,lon\n" + "-22,-43\n" * 11)
    with pytest.raises(erbcore.InputError, match="10 rows"):
        erbcore.read_sites(tmp_path / "a.csv", town)


def test_gdal_is_left_as_it_was(tmp_path, town_file):
    shapes.shapefile_parts(tmp_path, [shapes.town()], ["x"])
    erbcore.read_region(tmp_path / "town.shp")
    (tmp_path / "own.vrt").write_bytes(pointers_to(town_file)[0])
    assert len(gpd.read_file(tmp_path / "own.vrt")) == 1
