"""One plan for each municipality, on local processes and on a Dask cluster."""

import csv
import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial

import geopandas as gpd
import pytest
import shapely
from distributed import Client

import erbcore
from erbcore.batch.cluster import dask_cluster
from erbcore.batch.engines import local_processes, run_in_order
from erbcore.batch.state import file_names
from erbcore.cli.main import app
from tests import shapes
from tests.bad_disk import full_disk, read_only
from tests.browser.driver import free_port, wait_for_port
from tests.shapes import HOSTILE

NAMES = ["São João", "Sao Joao", "../up", HOSTILE, "Twin", "Twin", "Dot", *(f"Town {k}" for k in range(8))]
QUESTION = ["--by", "NAME", "--range", 3500, "--effort", "quick", "--json"]


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    lands = [
        shapely.Point(-43, -22) if name == "Dot" else shapes.town(-48 + k / 2, -22, 0.1 + k / 200)
        for k, name in enumerate(NAMES)
    ]
    features = [(land, {"name": name}) for land, name in zip(lands, NAMES, strict=True)]
    return shapes.write_geojson(tmp_path_factory.mktemp("state") / "state.json", features)


@pytest.fixture(scope="module")
def first_run(state, erb):
    done = erb("batch", state, *QUESTION, "--workers", 2, "--out", state.parent / "out")
    assert done.returncode == 0, done.stderr
    return state.parent / "out", done


def stations_in(folder):
    return {path.name: json.loads(path.read_text("utf-8"))["plan"]["stations"] for path in folder.glob("*.erb.json")}


def start_batch(state, folder, *words):
    command = [sys.executable, "-m", "erbcore", "batch", state, *QUESTION, "--out", folder, *words]
    return subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def wait_for_plans(folder, count, process):
    while len(list(folder.glob("*.erb.json"))) < count:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)


def test_what_a_batch_writes(first_run):
    folder, done = first_run
    rows = {row["name"]: row for row in csv.DictReader((folder / "summary.csv").read_text("utf-8-sig").splitlines())}
    assert set(rows) == set(NAMES) - {HOSTILE} | {"'" + HOSTILE}
    assert "no polygon" in rows.pop("Dot")["error"]
    assert "Dot failed" in done.stderr
    assert [name for name, row in rows.items() if "far apart" in row["warnings"]] == ["Twin"]
    assert len(stations_in(folder)) == len(rows) == 13
    for name, row in rows.items():
        plan = erbcore.read_scenario(folder / row["file"])
        assert (plan.region.name, len(plan.stations)) == (name.removeprefix("'"), int(row["stations"]))
        assert plan.radius <= 3500
    for layer in ("stations", "discs"):
        assert len(gpd.read_file(folder / "plans.gpkg", layer=layer)) == sum(
            int(row["stations"]) for row in rows.values()
        )
    overview = (folder / "overview.html").read_text("utf-8")
    assert "Planned 13 of 14 municipalities" in overview
    assert "<script>x()" not in overview


@pytest.mark.slow
def test_an_interrupted_batch_resumes_to_the_same_stations(first_run, state, erb, tmp_path):
    with start_batch(state, tmp_path, "--workers", 1) as process:
        wait_for_plans(tmp_path, 3, process)
        process.kill()
    damaged, *whole = tmp_path.glob("*.erb.json")
    damaged.write_text("{")
    written = [path.stat().st_mtime_ns for path in whole]
    counts = json.loads(erb("batch", state, *QUESTION, "--workers", 3, "--out", tmp_path).stdout)
    assert (counts["kept"], counts["new"]) == (len(whole), 13 - len(whole))
    assert [path.stat().st_mtime_ns for path in whole] == written
    assert stations_in(tmp_path) == stations_in(first_run[0])

    changed = erb("batch", state, *QUESTION, "--range", 9000, "--where", "name=town 1", "--out", tmp_path)
    assert json.loads(changed.stdout)["kept"] == 0
    assert erbcore.read_scenario(tmp_path / "town-1.erb.json").range == 9000


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_damaged_plan_is_kept_and_named_and_planned_again(first_run, state, erb, tmp_path):
    folder = shutil.copytree(first_run[0], tmp_path / "out")
    damaged = (folder / "town-1.erb.json").read_bytes()[:500]
    for name in ("town-1.erb.json", "summary.csv", "plans.gpkg"):
        (folder / name).write_bytes(damaged)
    done = erb("batch", state, *QUESTION, "--workers", 1, "--out", folder)
    assert "town-1.erb.json.damaged-1" in done.stderr
    assert "town-1.erb.json.damaged-1" in (folder / "summary.csv").read_text("utf-8-sig")
    assert (folder / "town-1.erb.json.damaged-1").read_bytes() == damaged
    assert stations_in(folder) == stations_in(first_run[0])
    assert len(gpd.read_file(folder / "plans.gpkg", layer="boundary")) == 13


@pytest.mark.parametrize("room", [None, 0.3, 0.9])
def test_a_disk_that_is_full_or_read_only_is_named_and_the_plans_stay(first_run, state, tmp_path, room):
    """`room` is the share of the GeoPackage that fits. With None the disk is read-only."""
    folder = shutil.copytree(first_run[0], tmp_path / "out")
    before = contents(folder)
    disk = read_only(folder) if room is None else full_disk(int(room * len(before["plans.gpkg"])))
    words = ["batch", state, *QUESTION, "--workers", 1, "--out", folder]
    with disk, pytest.raises(erbcore.InputError, match="has room and is not read-only"):
        app(list(map(str, words)), standalone_mode=False)
    assert contents(folder) == before


def test_each_municipality_takes_its_own_people_and_towers(state, erb, tmp_path):
    (tmp_path / "people.csv").write_text("lon,lat,n\n-47.99,-21.99,70\n-47.49,-21.99,5\n")
    words = "--where", "name=sao joao", "--stations", 1, "--demand", tmp_path / "people.csv", "--weight", "n"
    (tmp_path / "rules.json").write_text('{"existing": [{"at": [-47.98, -21.99], "name": "Old"}]}')
    done = erb("batch", state, *QUESTION, *words, "--rules", tmp_path / "rules.json", "--out", tmp_path)
    rows = json.loads(done.stdout)["municipalities"]
    plans = [erbcore.read_scenario(tmp_path / row["file"]) for row in rows]
    assert [(plan.people_nearest, plan.stations[0].name) for plan in plans] == [((5,), "Station 1"), ((70,), "Old")]


@pytest.fixture
def running():
    with ExitStack() as processes:
        yield processes


@pytest.fixture
def cluster(running, tmp_path):
    """The address, the scheduler's process, and a function that starts a worker."""
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"

    def start(name, *words):
        # Each has a folder of its own, and so cannot rely on the batch's.
        (tmp_path / name).mkdir()
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [sys.executable, "-m", "dask", *words, *local]
        process = running.enter_context(subprocess.Popen(command, cwd=tmp_path / name, stderr=subprocess.DEVNULL))
        running.callback(process.kill)
        return process

    def start_worker(name):
        return start(name, "worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", ".")

    scheduler = start("scheduler", "scheduler", "--port", str(port))
    wait_for_port(port, scheduler)
    return address, scheduler, start_worker


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_stations(first_run, state, cluster, running, tmp_path):
    (address, _, start_worker), out = cluster, tmp_path / "out"
    workers = [start_worker(name) for name in "ab"]
    with Client(address) as client:
        client.wait_for_workers(2, timeout=60)
        batch = running.enter_context(start_batch(state, out, "--scheduler", address))
        running.callback(batch.kill)
        wait_for_plans(out, 2, batch)
        pids = client.run(os.getpid)
        busiest = max(client.processing().items(), key=lambda item: len(item[1]))
        assert busiest[1], "no task was under way"
        next(worker for worker in workers if worker.pid == pids[busiest[0]]).kill()
        output, errors = batch.communicate(timeout=180)
    assert batch.returncode == 0, errors
    assert json.loads(output)["failed"] == 1
    assert stations_in(out) == stations_in(first_run[0])


@pytest.mark.parametrize("ending", ["kill", "terminate"])
@pytest.mark.slow
def test_losing_the_scheduler_gives_a_message_and_keeps_the_plans(state, cluster, running, tmp_path, ending):
    (address, scheduler, start_worker), out = cluster, tmp_path / "out"
    start_worker("a")
    batch = running.enter_context(start_batch(state, out, "--scheduler", address, "--effort", "balanced"))
    running.callback(batch.kill)
    wait_for_plans(out, 1, batch)
    getattr(scheduler, ending)()
    _, errors = batch.communicate(timeout=180)
    assert batch.returncode == 2, errors
    assert f"scheduler at {address} was lost" in errors
    assert "Traceback" not in errors
    assert stations_in(out)
    assert not list(out.glob("*.old"))


@pytest.mark.slow
def test_losing_the_only_worker_is_said_and_ends_the_wait(cluster):
    (address, _, start_worker), notes = cluster, []
    worker = start_worker("a")
    with Client(address) as client:
        client.wait_for_workers(1, timeout=60)
    results = run_in_order(partial(dask_cluster, address, notes.append, 2), time.sleep, [0, 600], str)
    assert (next(results), notes) == (None, [])
    worker.kill()
    with pytest.raises(erbcore.InputError, match="has no workers"):
        next(results)
    assert notes == ["The cluster has no workers. The batch waits up to 2 seconds for one."]


def halved_unless_three(number):
    return os._exit(1) if number == 3 else number / 2


@pytest.mark.slow
def test_a_task_that_kills_its_process_costs_only_itself():
    results = run_in_order(partial(local_processes, 2), halved_unless_three, [2, 3, 4, 6], lambda _: "lost")
    assert list(results) == [1, "lost", 2, 3]


def test_file_names_stay_distinct_whatever_the_order():
    values = ["Ubá", "Uba", "UBA", "a/b", "a b", "con", "東京", "?", "!"]
    names = file_names(values)
    assert len({name.casefold() for name in names.values()}) == len(values)
    assert names == file_names(values[::-1])
