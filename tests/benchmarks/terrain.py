"""A signal map beside SPLAT!'s, one of a city's sectors, and a plan over real hills."""

import contextlib
import os
import shutil
import statistics
import subprocess
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

import erbcore
from erbcore.geometry import edits
from erbcore.model import earth
from erbcore.model.points import ExistingStations
from erbcore.outputs.maps.plan_drawing import plan_drawing
from tests.benchmarks.measure import MissingDataError, print_table, real_points, run_erb, timed

MAST = (-43.47, -22.46)
# Permittivity, conductivity, refractivity, MHz, climate, polarisation, and the shares of places and of time.
SPLAT_SETTINGS = "15\n0.005\n301\n850\n5\n1\n0.5\n0.5\n"


def tile():
    return real_points().parent / "terrain" / "S23W044.hgt.zip"


def splat_seconds(folder):
    """Its whole command, once its tile has been converted."""
    zipfile.ZipFile(tile()).extractall(folder)
    (folder / "tx.qth").write_text(f"tx\n{MAST[1]}\n{-MAST[0]}\n30 meters\n")
    (folder / "tx.lrp").write_text(SPLAT_SETTINGS)
    quiet = {"cwd": folder, "capture_output": True, "check": True}
    subprocess.run(["srtm2sdf", next(folder.rglob("*.hgt")).relative_to(folder)], **quiet)
    command = ["splat", "-t", "tx", "-L", "1.5", "-R", "10", "-metric", "-olditm", "-o", "map"]
    return statistics.median(timed(subprocess.run, command, **quiet)[1] for _ in range(5))


@contextlib.contextmanager
def one_core():
    """For this process and those that it starts."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def signal_map():
    if not shutil.which("splat"):
        raise MissingDataError("Skipped: splat is not installed.")
    region = erbcore.read_region(shapely.Polygon(earth.circles(np.array([MAST]), np.array([10_000.0]), 64, False)[0]))
    terrain = erbcore.read_terrain(tile(), region, margin=0)
    mast = ExistingStations(np.array([MAST]), ("tx",))
    plan = erbcore.solve(region, existing=mast, add=0, equipment=erbcore.Equipment(), terrain=terrain)
    with tempfile.TemporaryDirectory() as name, one_core():
        folder = Path(name)
        theirs = splat_seconds(folder)
        erbcore.save(plan, folder / "plan.erb.json")
        command = "signal", folder / "plan.erb.json", "--cell", 90, "--out", folder / "map.tif"
        whole = statistics.median(run_erb(*command)[1] for _ in range(5))
        # A copy of the plan shares no levels with the last.
        further = [timed(erbcore.save_signal, replace(plan), folder / "map.tif", cell=90)[1] for _ in range(7)]
    rows = [("The whole command", whole), ("Each further map, from Python", statistics.median(further))]
    table = [[what, f"{theirs:.2f} s", f"{ours:.2f} s", f"{ours / theirs:.2f}"] for what, ours in rows]
    print_table(["On one core", "SPLAT!", "ERB Planner", "Our time over its"], table)


def sector_map():
    sectors = real_points() / "anatel_sao_paulo_sectors.zip"
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "plan.erb.json")
        plan, *reading = run_erb(
            "solve", "São Paulo, SP", "--existing", sectors, "--own-radios", "--add", 0, "--out", file
        )
        _, *mapping = run_erb("signal", file, "--cell", 100, "--out", Path(folder, "map.tif"))
        radios = len(erbcore.read_scenario(file).question.existing.radios)
    steps = {"`erb solve`: read the list, measure and save": reading, "`erb signal`: level, server and SINR": mapping}
    table = [[what, f"{seconds:.1f} s", f"{memory:.0f} MB"] for what, (seconds, memory) in steps.items()]
    print_table([f"{len(plan['stations']):,} towers, {radios:,} radios", "Whole command", "Peak memory"], table)


def hilly_plan():
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "plan.erb.json")
        asked = "Miguel Pereira, RJ", "--stations", 15, "--range", 3250, "--terrain", tile(), "--out", file
        answer, seconds, memory = run_erb("solve", *asked)
        plan = erbcore.read_scenario(file)
    plan_drawing(plan)
    drags = [
        timed(lambda at=at: plan_drawing(edits.with_change(plan, at.id, x=at.x + 0.002)))[1] for at in plan.stations
    ]
    figures = f"{answer['terrain']['area_share']:.1%}", f"{seconds:.1f} s", f"{memory:.0f} MB"
    headings = ["Land served", "Whole command", "Peak memory", "Figures and map after a drag"]
    print_table(headings, [[*figures, f"{statistics.median(drags):.2f} s"]])
