"""A format is one row, and what the readers say can still be put in another voice."""

import base64
import json
import pickle
import zipfile

import pytest

import erbcore
from erbcore.language.message import text
from erbcore.language.voice import Voice
from erbcore.readers.files import read_layers
from erbcore.readers.formats import table
from erbcore.readers.layer import Source
from erbcore.readers.upload import BoundaryChoice, read_upload


def square(size):
    return json.dumps({"type": "Polygon", "coordinates": [[[0, 0], [size, 0], [size, size], [0, size], [0, 0]]]})


def test_a_new_row_is_read_alone_in_a_folder_and_in_a_zip(tmp_path, monkeypatch):
    def unpacked(file):
        return read_layers([Source(file.source.stem, lambda: base64.b64decode(file.data[4:]))])

    row = table.InputFormat("base64", (".b64",), lambda file: file.data.startswith(b"B64:"), unpacked)
    monkeypatch.setattr(table, "FORMATS", (row, *table.FORMATS))
    path = tmp_path / "folder" / "town.geojson.b64"
    path.parent.mkdir()
    path.write_bytes(b"B64:" + base64.b64encode(square(0.1).encode()))
    with zipfile.ZipFile(tmp_path / "packed.zip", "w") as packed:
        packed.write(path, path.name)
    for source in (path, path.parent, tmp_path / "packed.zip"):
        assert erbcore.read_region(source).name == "town"
    assert "base64" in table.offered(table.Holds.MAPS)


def test_an_unknown_file_is_offered_the_formats_of_the_table():
    problem = read_upload({"town.bin": bytes(100)}, BoundaryChoice()).problem
    assert "Use GeoJSON, a shapefile, GeoPackage, KML, " in problem
    assert problem.endswith(" or GPX; for points, also CSV, xlsx, xls or ods.")


@pytest.mark.parametrize(
    ("edge", "name"), [("shell", "(--crs EPSG:...)"), ("python", '(crs="EPSG:...")'), ("page", "(“Coordinate system”)")]
)
def test_a_problem_from_a_child_process_names_its_input_as_the_edge_does(edge, name):
    reading = pickle.loads(pickle.dumps(read_upload({"town.json": square(5000).encode()}, BoundaryChoice())))
    assert name in text(reading.problem, Voice(edge))
