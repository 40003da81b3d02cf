"""Plans for a budget: our search beside HiGHS alone, and the time and memory of a whole state."""

import math
import os
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import erbcore
from erbcore.model.question import Settings
from erbcore.planning.answer import running
from erbcore.planning.siting.options import Need, with_types
from erbcore.planning.siting.site_list import listed_candidates
from erbcore.readers.brazil.municipalities import area_named, boundaries
from erbcore.readers.equipment import read_equipment
from erbcore.solver.choice.integer_programs import Allowance
from erbcore.solver.choice.siting import build_program
from erbcore.solver.choice.siting.build_search import BuildSearch
from tests.benchmarks.measure import MissingDataError, print_table, real_points, run_erb, timed
from tests.hills import TileServer, tile_answer
from tests.sources import TOWERS_PATH, SourceServer

BUDGET = 2_000_000
HIGHS_SECONDS = float(os.environ.get("ERB_HIGHS_SECONDS", 45))
TOWNS = {"Paty do Alferes": 3303856, "Petrópolis": 3303906}


def question_for(code, links, backup):
    data = real_points().parent
    region = erbcore.read_region(str(code))
    files = data / "build"
    plan = erbcore.solve(
        region,
        budget=BUDGET,
        types=files / "types.csv",
        sites=erbcore.read_sites(files / f"{code}_plots.csv", region, cost="cost"),
        demand=erbcore.read_demand(files / f"{code}_homes.csv", region, weight="homes"),
        equipment=read_equipment(files / "equipment.json"),
        terrain=erbcore.read_terrain(data / "terrain/S23W044.hgt.zip", region, margin=25_000),
        fibre=files / f"{code}_fibre.csv" if links else None,
        backup=backup,
        time_limit=1,
    )
    return region, plan.question


def race(region, question):
    """Each has one core and the same table. Ours starts again with twice the work until it matches; all tries count."""
    with running(region, question, Settings(threads=1)) as whole:
        run = whole.with_towers_aside
        need = Need(run)
        problem = need.table(with_types(run, listed_candidates(run, ())[0]), np.arange(0), need.rows).problem
        verdict, theirs = timed(build_program.most_for, problem, BUDGET, None, Allowance(HIGHS_SECONDS, run.pace.halt))
        goal = problem.served(verdict.chosen)
        ours = 0.0
        for doubling in range(10):
            chosen, seconds = timed(
                BuildSearch(problem, run.pace).within, BUDGET, np.arange(0), 3e4 * 2**doubling, doubling
            )
            ours += seconds
            if problem.served(chosen) >= goal - 1e-9:
                break
    ending = "proven" if verdict.bound <= goal + 1e-6 else "stopped"
    return (
        f"{goal:.2%}, {ending}",
        f"{theirs:.1f} s",
        f"{problem.served(chosen):.2%}",
        f"{ours:.2f} s",
        f"{theirs / ours:.0f}",
    )


def against_highs():
    cases = {"Budget": (False, False), "Links": (True, False), "Backup": (False, True), "Both": (True, True)}
    rows = (
        (town, case, *race(*question_for(code, *flags)))
        for town, code in TOWNS.items()
        for case, flags in cases.items()
    )
    print_table(["Town", "With", "HiGHS's share", "Its time", "Our share", "Our time", "Times sooner"], rows)


def planned(towns, folder, *words, **settings):
    """A row for these towns as one region, with one type of tower and a budget of five for every eight towns."""
    types = Path(folder, "types.csv")
    types.write_text("name,mast_m,cost\nTower,40,1\n")
    names = "+".join(town.code for town in towns)
    budget = math.ceil(5 * len(towns) / 8)
    plan, seconds, memory = run_erb("solve", names, "--types", types, "--budget", budget, *words, **settings)
    new = sum(bool(station["order"]) for station in plan["stations"])
    return len(towns), f"{plan['demand_total']:,.0f}", new, f"{seconds:.0f} s", f"{memory:,.0f} MB"


def gentle_hills(lon, lat):
    return 300 + 90 * np.sin(37 * lon) * np.cos(29 * lat) + 40 * np.sin(110 * lon + 80 * lat)


def whole_state():
    """Rio Grande do Norte's towers, with made-up homes and hills. Each row downloads what it needs from loopback."""
    if not (mock := os.environ.get("ERB_MOCK_STATE")):
        raise MissingDataError("Skipped: ERB_MOCK_STATE does not name a folder with the state's towers and addresses.")
    towns = area_named("RN")
    shapes = boundaries(towns)
    by_distance = np.argsort(shapely.distance(shapes, shapely.union_all(shapes).centroid))
    areas = {"A tenth of its towns": [towns[row] for row in by_distance[: round(len(towns) / 10)]], "All of it": towns}
    grounds = {"Flat": (), "Hills": ("--terrain", "download")}
    words = "--existing", "download", "--generation", "4G", "--demand", "download", "--range", 5000

    def row(area, ground):
        with tempfile.TemporaryDirectory() as folder:
            settings = server.settings | {"ERB_CACHE_DIR": folder, "ERB_OFFLINE": "", "ERB_TERRAIN_URL": tiles.url}
            return area, ground, *planned(areas[area], folder, *words, *grounds[ground], **settings)

    with SourceServer() as server, TileServer() as tiles:
        tiles.answer = partial(tile_answer, height=gentle_hills)
        server.files[TOWERS_PATH] = Path(mock, "estacoes_smp.zip").read_bytes()
        server.files |= {
            f"/{path.relative_to(mock)}": path.read_bytes() for path in Path(mock).glob("Municipio/*/*.zip")
        }
        rows = (row(area, ground) for ground in grounds for area in areas)
        print_table(["Region", "Ground", "Towns", "Homes", "New towers", "Whole command", "Peak memory"], rows)


def hilly_towns():
    """Every town that lies wholly in one tile of elevation, with 5,000 made-up homes each, in 50 villages."""
    tile = real_points().parent / "terrain/S23W044.hgt.zip"
    state = area_named("RJ")
    towns = [
        town
        for town, shape in zip(state, boundaries(state), strict=True)
        if shape.within(shapely.box(-44, -23, -43, -22))
    ]
    rng = np.random.default_rng(0)
    homes = []
    for shape in boundaries(towns):
        spots = rng.uniform(shape.bounds[:2], shape.bounds[2:], (2000, 2))
        villages = spots[shapely.contains_xy(shape, *spots.T)][:50]
        homes.append(np.repeat(villages, 100, axis=0) + rng.normal(0, 0.002, (100 * len(villages), 2)))
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(np.vstack(homes), columns=["lon", "lat"]).to_csv(path := Path(folder, "homes.csv"), index=False)
        row = planned(towns, folder, "--demand", path, "--access", "addresses", "--range", 5000, "--terrain", tile)
    print_table(["Towns", "Homes", "New towers", "Whole command", "Peak memory"], [row])
