"""Readers in a child process: its limits, and the places that it must start from."""

import os
import subprocess
import sys
import time

import numpy as np
import pyarrow as pa
import pytest
import shapely

import erbcore
from erbcore.readers import child_process, limits
from erbcore.readers.isolated import run_isolated
from erbcore.readers.upload import BoundaryChoice, read_upload, run_on_upload
from tests import shapes
from tests.readers import made_files as made
from tests.readers.test_damaged_formats import repeated, table_file


@pytest.fixture(params=["fork", "new Python"])
def either_child(request, monkeypatch):
    if request.param == "fork" and sys.platform != "linux":
        pytest.skip("only Linux forks")
    monkeypatch.setattr(child_process, "can_fork", lambda: request.param == "fork")


def hold(megabytes):
    held = np.ones(megabytes * limits.MEGABYTE, dtype=np.uint8)
    time.sleep(0.5)
    return len(held)


def long_text():
    return table_file({"a": repeated("x" * 10**6, 5000)}, write_statistics=False)


@pytest.mark.usefixtures("either_child")
def test_a_reader_that_crashes_or_hangs_costs_one_message():
    with pytest.raises(erbcore.InputError, match=r"a\.fgb could not be read"):
        run_isolated(os._exit, 139, label="a.fgb")
    with pytest.raises(erbcore.InputError, match=r"more than 0\.5 seconds"):
        run_isolated(time.sleep, 600, seconds=0.5)
    assert run_isolated(os.getpid) != os.getpid()


@pytest.mark.usefixtures("either_child")
def test_a_larger_file_may_take_more_memory(monkeypatch):
    monkeypatch.setattr(limits, "LEAST_MEMORY_MB", 50)
    with pytest.raises(erbcore.InputError, match=r"limit of 50 MB of memory.*Export only"):
        run_isolated(hold, 150)
    assert run_isolated(hold, 150, size=1_000_000) == 150_000_000


@pytest.mark.usefixtures("either_child")
@pytest.mark.parametrize("given", [[shapes.town(), None, shapely.Point(), shapely.Point(1, 2, 3)], [None], []])
def test_shapes_come_back_unchanged(given):
    assert list(run_isolated(np.copy, np.array(given, dtype=object))) == given


def test_a_layer_with_no_columns_and_one_with_no_shapes_come_back(table):
    frame = made.town_frame()
    assert erbcore.read_region(table(made.by_gdal(frame[["geometry"]], "a.gpkg"), "a.gpkg")).parts == 2
    with pytest.raises(erbcore.InputError, match="no polygon"):
        erbcore.read_region(table(made.by_gdal(frame.set_geometry([None]), "b.gpkg"), "b.gpkg"))


@pytest.mark.slow
def test_every_way_in_is_capped(table, town, monkeypatch):
    monkeypatch.setattr(limits, "LEAST_MEMORY_MB", 100)
    monkeypatch.setattr(limits, "MEMORY_PER_BYTE", 0)
    block = made.geotiff(
        np.ones((9000, 9000), dtype="float32"), step=1e-4, blockysize=9008, tiled=True, blockxsize=9008, compress="zstd"
    )
    with pytest.raises(erbcore.InputError, match=r"a\.tif is over the limit of 100 MB"):
        erbcore.read_demand(table(block, "a.tif"), town)
    with pytest.raises(erbcore.InputError, match=r"a\.tif is over the limit of 100 MB"):
        erbcore.read_terrain(table(block, "a.tif"), town)
    with pytest.raises(erbcore.InputError, match=r"a\.parquet is over the limit of 100 MB"):
        erbcore.read_sites(table(shapes.zipped({"a.parquet": long_text()}), "a.zip"), town)
    with pytest.raises(erbcore.InputError, match=r"a\.parquet is over the limit of 100 MB"):
        run_on_upload(read_upload, {"a.parquet": long_text()}, BoundaryChoice())


def test_the_files_of_an_archive_share_a_limit(table, town, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_MB", 1)
    member = table_file({"a": pa.nulls(100_000, pa.int8())})
    with pytest.raises(erbcore.InputError, match="1 MB when unpacked"):
        erbcore.read_sites(table(shapes.zipped({f"{k}.parquet": member for k in range(3)}), "a.zip"), town)


SCRIPT = """
import multiprocessing, sys, threading
import erbcore
from erbcore.readers import limits

limits.LEAST_MEMORY_MB = 100

def read():
    print(erbcore.read_region("town.parquet").parts)
    try:
        erbcore.read_region("text.parquet")
    except erbcore.InputError as error:
        print("MB of memory" in str(error))

def run(worker):
    worker.start()
    worker.join()

def on_a_thread():
    run(threading.Thread(target=read))

"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="forks its daemonic worker")
@pytest.mark.parametrize(
    "start",
    [
        "read()",
        "on_a_thread()",
        "run(multiprocessing.get_context('fork').Process(target=on_a_thread, daemon=True))",
        "erbcore.read_region; sys.modules['resource'] = None; read()",
    ],
)
def test_from_a_script_with_no_main_guard(table, tmp_path, start):
    table(made.parquet(made.town_frame()), "town.parquet")
    table(long_text(), "text.parquet")
    command = [sys.executable, table(SCRIPT + start, "script.py")]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert (done.stdout.split(), done.stderr) == (["2", "True"], "")
