"""A signal map beside SPLAT!'s, and a plan over real hills."""

import shutil
import statistics
import subprocess
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import shapely

import erbcore
from erbcore.geometry import edits
from erbcore.geometry.ground.paths import Paths
from erbcore.geometry.ground.signal import WEAKEST_DB
from erbcore.geometry.surface import surface_of
from erbcore.model import earth
from erbcore.model.terrain import Antennas
from erbcore.outputs.maps.plan_drawing import plan_drawing
from tests.benchmarks.measure import MissingDataError, print_table, real_points, run_erb, timed

MAST = (-43.47, -22.46)
# Permittivity, conductivity, refractivity, MHz, climate, polarisation, and the shares of places and of time.
SPLAT_SETTINGS = "15\n0.005\n301\n850\n5\n1\n0.5\n0.5\n"


def tile():
    return real_points().parent / "terrain" / "S23W044.hgt.zip"


def splat_seconds(folder):
    zipfile.ZipFile(tile()).extractall(folder)
    (folder / "tx.qth").write_text(f"tx\n{MAST[1]}\n{-MAST[0]}\n30 meters\n")
    (folder / "tx.lrp").write_text(SPLAT_SETTINGS)
    quiet = {"cwd": folder, "capture_output": True, "check": True}
    subprocess.run(["srtm2sdf", next(folder.rglob("*.hgt")).relative_to(folder)], **quiet)
    command = ["splat", "-t", "tx", "-L", "1.5", "-R", "10", "-metric", "-olditm", "-o", "map"]
    return statistics.median(timed(subprocess.run, command, **quiet)[1] for _ in range(5))


def signal_map():
    if not shutil.which("splat"):
        raise MissingDataError("Skipped: splat is not installed.")
    region = erbcore.read_region(shapely.Polygon(earth.circles(np.array([MAST]), np.array([10_000.0]), 64, False)[0]))
    terrain = erbcore.read_terrain(tile(), region, margin=0)
    rows, columns = np.nonzero(terrain.grid.touched_by(region.geometry))
    cells = terrain.grid.places(np.column_stack([columns, rows]))

    def ours(floor):
        paths = Paths(surface_of(region), terrain, Antennas(850.0, 30.0, 1.5))
        return paths.best(paths.stations(np.array([MAST]), 10_000), paths.spots(cells), floor)

    with tempfile.TemporaryDirectory() as folder:
        theirs = splat_seconds(Path(folder))
    table = [["SPLAT!, the whole command", f"{theirs:.3f} s", ""]]
    for what, floor in [("Ours, as the map shows it", WEAKEST_DB), ("Ours, with the depth of every shadow", -500.0)]:
        seconds = statistics.median(timed(ours, floor)[1] for _ in range(7))
        table.append([what, f"{seconds:.3f} s", f"{theirs / seconds:.1f}"])
    print_table([f"{len(cells):,} cells", "Median", "Times sooner"], table)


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
