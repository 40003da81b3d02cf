"""Proofs and waiting, beside the copy of an earlier release that ERB_EARLIER names."""

import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np

import erbcore
from erbcore.geometry.sampling import random_points
from erbcore.geometry.surface import surface_of
from erbcore.model.paths import SAMPLE_DATA
from erbcore.readers.brazil.municipalities import municipalities
from tests.benchmarks.measure import ROOT, print_table, real_points, run_erb, timed, versions

BELO_HORIZONTE, SAO_PAULO = SAMPLE_DATA / "belo_horizonte.geojson", SAMPLE_DATA / "sao_paulo.geojson"
SMALL = "solve", SAMPLE_DATA / "niteroi.geojson", "--stations", 3, "--effort", "quick"


def compare(cases):
    """Each case gives a cell for one version's root."""
    roots = versions()
    print_table(["", *roots], ([label, *map(cell, roots.values())] for label, cell in cases.items()))


@contextmanager
def scratch():
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def scattered(path, count):
    surface = surface_of(erbcore.read_region(path))
    return surface.to_places(random_points(surface.shape, count, np.random.default_rng(0))), surface


def gaps():
    def gap(*words):
        def cell(root):
            plan = run_erb("solve", *words, root=root)[0]
            return f"{1 - plan['lower_bound'] / plan['radius']:.1%} in {plan['seconds']:.0f} s"

        return cell

    with scratch() as folder:
        towers = [{"at": place} for place in scattered(BELO_HORIZONTE, 100)[0].tolist()]
        (rules := folder / "rules.json").write_text(json.dumps({"existing": towers}))
        cases = {
            f"{n} stations, `thorough`": (BELO_HORIZONTE, "--stations", n, "--effort", "thorough") for n in (6, 10)
        }
        cases["4 new beside 100 existing"] = BELO_HORIZONTE, "--stations", 104, "--rules", rules
        cases |= {f"{n} stations": (BELO_HORIZONTE, "--stations", n) for n in (6, 12, 30, 60, 100)}
        compare({label: gap(*words) for label, words in cases.items()})


def large_lists():
    inside, surface = scattered(SAO_PAULO, 1800)

    def chosen(*words):
        def cell(root):
            plan, seconds, memory = run_erb("solve", SAO_PAULO, "--sites", path, *words, root=root)
            found = f"{plan['radius']:,.0f} m" if "--stations" in words else len(plan["stations"])
            return f"{found}, gap {plan['gap']:.1%}, {seconds:.0f} s, {memory:.0f} MB"

        return cell

    with scratch() as folder:
        sites = np.vstack([inside, surface.places[::76][:200]])
        np.savetxt(path := folder / "sites.csv", sites, delimiter=",", header="lon,lat", comments="")
        cases = {f"Stations for {reach:,} m": chosen("--range", reach) for reach in (2000, 4000, 10_000)}
        compare(cases | {"Range for 40 stations": chosen("--stations", 40)})
        print(f"For 4,000 m with a limit of 120 s: {chosen('--range', 4000, '--time-limit', 120)(ROOT)}\n")


def target():
    people = real_points() / "sao_paulo_census_tract_points_2022.csv"
    words = "solve", SAO_PAULO, "--demand", people, "--weight", "POP2022", "--range", 2000, "--target", 95

    def seeded(seed):
        def cell(root):
            plan, seconds, _ = run_erb(*words, "--seed", seed, root=root)
            return f"{len(plan['stations'])} in {seconds:.1f} s ({plan['seconds']:.1f} s searching)"

        return cell

    for root in versions().values():
        run_erb(*words, "--time-limit", 1, root=root)  # compiles
    compare({f"Seed {seed}": seeded(seed) for seed in range(3)})


def honeycomb():
    perfect = (erbcore.read_region(BELO_HORIZONTE).area / 300 / (1.5 * 3**0.5)) ** 0.5

    def ratio(seconds):
        words = "solve", BELO_HORIZONTE, "--stations", 300, "--time-limit", seconds
        return lambda root: f"{run_erb(*words, root=root)[0]['radius'] / perfect:.4f}"

    compare({f"{seconds} s": ratio(seconds) for seconds in (10, 40)})


def start_up():
    def over_the_imports(root):
        imports = [sys.executable, "-c", "import geopandas, numba, scipy.optimize"]
        run_erb(*SMALL, root=root)
        ratios = [run_erb(*SMALL, root=root)[1] / timed(subprocess.run, imports, check=True)[1] for _ in range(5)]
        return f"{statistics.median(ratios):.2f}"

    def compiling(root):
        with scratch() as folder:
            shutil.copytree(root / "erbcore", folder / "erbcore", ignore=shutil.ignore_patterns("*.kernel", "*.nb?"))
            first, later = (run_erb(*SMALL, root=folder, XDG_CACHE_HOME=os.fspath(folder))[1] for _ in range(2))
        return f"{first - later:.1f} s"

    compare({"Three stations at `quick`, over the imports": over_the_imports, "Compiling, the first time": compiling})


def country():
    towns = municipalities()[7::20]

    def batch(root):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        words = "--by", "name", "--range", 10_000, "--effort", "quick", "--out", tempfile.mkdtemp(dir=folder)
        rows = run_erb("batch", folder / "towns.gpkg", *words, root=root)[0]["municipalities"]
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        proven = sum(row["stations"] == row["stations_needed"] for row in rows)
        return f"{sum(row['stations'] for row in rows):,} stations, {proven} towns proven, {seconds:.0f} CPU-seconds"

    with scratch() as folder:
        shapes = [town.region().geometry for town in towns]
        gpd.GeoDataFrame({"name": [town.label for town in towns]}, geometry=shapes, crs=4326).to_file(
            folder / "towns.gpkg"
        )
        compare({f"{len(towns)} municipalities": batch})
