"""Files that are damaged at random, or that would fill the memory."""

import gzip
import io
import json
import os
import random
import re
import struct
import subprocess
import sys
import tarfile

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from erbcore.readers import limits
from erbcore.readers.point_upload import PointChoice, read_points
from erbcore.readers.upload import BoundaryChoice, read_upload
from tests import shapes
from tests.readers import made_files as made

ROUNDS = int(os.environ.get("ERB_FUZZ_ROUNDS", "6"))
ODD_VALUES = [None, True, 0, -1, 1e308, 10**400, "", "x", "nan", [], {}, [[]], [None], {"type": 1}, [[1, 2]], [{}]]
SAMPLES = (
    {f"town/{name}": data for name, data in made.towns().items()}
    | {f"towers/{name}": data for name, data in made.towers().items()}
    | {"towers/a.tif": made.people_grid()}
)


def with_other_bytes(data, rng):
    at = rng.randrange(len(data))
    piece = rng.choice([rng.randbytes(1), rng.randbytes(4), b"\xff" * 4, data[(k := rng.randrange(len(data))) : k + 9]])
    return rng.choice([data[:at], data[:at] + data[at + 5 :], *[data[:at] + piece + data[at + len(piece) :]] * 4])


def with_another_value(node, rng):
    if not isinstance(node, dict | list) or not node or rng.random() < 0.15:
        return rng.choice(ODD_VALUES)
    key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
    node[key] = with_another_value(node[key], rng)
    return node


def damaged(name, data, rng):
    if name.endswith(".json") and rng.random() < 0.8:
        return json.dumps(with_another_value(json.loads(data), rng)).encode()
    if isinstance(data, str) and rng.random() < 0.6:
        word = rng.choice(list(re.finditer(r"[\w.-]+", data)))
        data = data[: word.start()] + rng.choice(["", "nan", "1e999", "x", "-0"]) + data[word.end() :]
        return data.encode()
    return with_other_bytes(data.encode() if isinstance(data, str) else data, rng)


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_gives_only_clear_errors(name, town):
    rng = random.Random(name)
    for _ in range(ROUNDS):
        files = {name: damaged(name, SAMPLES[name], rng)}
        if name.startswith("town/"):
            reading = read_upload(files, BoundaryChoice())
            assert reading.region or reading.problem
        else:
            points = read_points(files, town, PointChoice(), pins=False)
            assert points.located or points.problem or points.has_choices


@pytest.mark.parametrize("name", ["a.parquet", "a.fgb", "a.geojson.gz", "a.tgz", "esri.json", "body.osm"])
def test_a_file_that_is_cut_off_is_never_read_in_part(name):
    data = made.by_gdal(pd.concat([made.town_frame()] * 3), name) if name == "a.fgb" else made.towns()[name]
    data = data.encode() if isinstance(data, str) else data
    for end in range(20, len(data), len(data) // 15):
        assert re.search("cut off|damaged", read_upload({name: data[:end]}, BoundaryChoice()).problem)


def table_file(columns, **options):
    pq.write_table(pa.table(columns), buffer := io.BytesIO(), compression="zstd", store_schema=False, **options)
    return buffer.getvalue()


def repeated(value, count):
    return pa.DictionaryArray.from_arrays(pa.repeat(pa.scalar(0, pa.int32()), count), [value])


def page_that_claims_more():
    """The footer still tells of the true size."""
    data = table_file({"name": ["x" * 200]}, use_dictionary=False, write_statistics=False)
    assert data[4:7] == b"\x15\x00\x15"
    return data[:7] + b"\xfe\xff\xff\xff\x0f" + data[9:]


def long_way_many_times():
    way = {"type": "way", "id": 1, "geometry": [{"lat": 0, "lon": k} for k in range(100)]}
    route = {"type": "relation", "id": 1, "members": [{"type": "way", "ref": 1}] * 100}
    return json.dumps({"elements": [way, route]}).encode()


BOMBS = {
    "a.gz": (lambda: gzip.compress(bytes(10**7)) * 500, "when unpacked"),
    "nested.gz": (lambda: gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"{}")))), "3 zips within"),
    "a.tar": (lambda: made.tar({str(n): b"" for n in range(5001)}), "5,000 files"),
    "rows.parquet": (lambda: table_file({"a": pa.nulls(1_000_001, pa.int8())}), "1,000,000 rows"),
    "page.parquet": (page_that_claims_more, "damaged"),
    "text.parquet": (lambda: table_file({"a": repeated("x" * 10**6, 5000)}, write_statistics=False), "MB of memory"),
    "long.parquet": (lambda: table_file({"a": repeated("x" * 10**6, 900_000)}), "MB of memory"),
    "shapes.parquet": (lambda: table_file({"a": repeated(made.TOWN.segmentize(1e-4).wkb, 50_000)}), "MB of memory"),
    "deep.parquet": (lambda: table_file({"a": [struct.pack("<BII", 1, 7, 1) * 200_000]}), "damaged"),
    "nested.parquet": (lambda: table_file({"a": [struct.pack("<BII", 1, 7, 1) * 70 + made.TOWN.wkb]}), "64 levels"),
    "deep.wkt": (lambda: b"GEOMETRYCOLLECTION(" * 200_000 + b"POINT(1 1)" + b")" * 200_000, "64 levels"),
    "a.xls": (lambda: made.xls(made.ROWS, far_cell=(65535, 65535)), "over the limit|damaged"),
    "a.ods": (lambda: made.ods([["x" * 5000] * 50], repeats=900_000), "over the limit|damaged"),
    "deep.html": (lambda: b"<table><td>" * 100_000, "64 levels"),
    "wide.html": (lambda: b"<table>" + b"<td colspan=999>" * 100_000, "5,000,000"),
    "a.gpx": (lambda: b'<!DOCTYPE gpx [<!ENTITY a "aa">]><gpx>&a;</gpx>', "entities|not KML"),
    "sparse.json": (lambda: json.dumps([{f"c{k % 1900}": 1} for k in range(60_000)]).encode(), "100,000,000 cells"),
}
READ_AND_MEASURE = """
import json, pathlib, sys
from erbcore.readers import limits
from erbcore.readers.upload import BoundaryChoice, read_upload

limits.UNPACKED_MB = 100
paths = pathlib.Path(sys.argv[1]).iterdir()
found = {p.name: read_upload({p.name: p.read_bytes()}, BoundaryChoice()).problem for p in paths}
status = pathlib.Path("/proc/self/status").read_text()
print(json.dumps([found, int(status.partition("VmHWM:")[2].split()[0])]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak of memory from /proc")
@pytest.mark.slow
def test_small_files_that_would_fill_the_memory(tmp_path):
    for name, (make, _) in BOMBS.items():
        (tmp_path / name).write_bytes(make())
    done = subprocess.run([sys.executable, "-c", READ_AND_MEASURE, tmp_path], capture_output=True, check=True)
    problems, peak_kb = json.loads(done.stdout)
    assert {name: found for name, found in problems.items() if not re.search(BOMBS[name][1], found)} == {}
    assert (peak_kb < 700_000, done.stderr) == (True, b"")


def test_a_way_counts_each_time_that_it_is_used(monkeypatch):
    monkeypatch.setattr(limits, "VERTICES", 5000)
    assert "5,000 vertices" in read_upload({"a.json": long_way_many_times()}, BoundaryChoice()).problem


def test_a_link_in_a_tar_is_not_followed(town_file):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w") as archive:
        link = tarfile.TarInfo("a.geojson")
        link.type, link.linkname = tarfile.SYMTYPE, str(town_file)
        archive.addfile(link)
    assert "holds no boundary" in read_upload({"a.tar": buffer.getvalue()}, BoundaryChoice()).problem


def test_damage_within_a_geodatabase_gives_only_clear_errors():
    files, rng = made.geodatabase(a=made.town_frame()), random.Random(3)
    for name in rng.choices([name for name in files if name.endswith(".gdbtable")], k=2 * ROUNDS):
        reading = read_upload(files | {name: with_other_bytes(files[name], rng)}, BoundaryChoice())
        assert reading.region or reading.problem


def test_a_table_of_a_geodatabase_that_is_something_else_is_refused():
    files = made.geodatabase(a=made.town_frame()) | {"city.gdb/a00000009.gdbtable": b"<OGRVRTDataSource/>"}
    assert "damaged" in read_upload({"a.zip": shapes.zipped(files)}, BoundaryChoice()).problem
