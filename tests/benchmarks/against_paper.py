"""The tuned method beside the paper's, at the sizes of the paper's Tables 3, 4, 6 and 8.

The paper's regions and rule positions are not to be had. Its distances are scaled from 600 units to each city's
width, and places and sites are drawn at random.
"""

import threading
import time

import numpy as np

import erbcore
from erbcore.geometry.sampling import random_points
from erbcore.geometry.surface import surface_of
from tests.benchmarks.measure import print_table, timed

BH, IT, NF, NI, RJ, SG, SP = (
    "Belo Horizonte", "Itaboraí", "Nova Friburgo", "Niterói", "Rio de Janeiro", "São Gonçalo", "São Paulo",
)  # fmt: skip

# City, stations, points (negative for random ones), then rings (least, most), groups (size, spacing) or set sizes.
TABLES = {
    3: [
        (NI, 17, 16814), (BH, 86, 7301), (BH, 30, 11328), (BH, 4, 87776), (RJ, 50, 4668), (RJ, 17, 18341),
        (NI, 5, -10096), (NI, 3, -30097), (SG, 4, -4125), (SG, 7, -6125),
    ],
    4: [
        (NF, 5, 3041, (70, 210), (70, 210), (70, 180), (100, 300), (100, 200)),
        (NF, 10, 6077, (20, 80), (30, 90), (50, 120), (10, 200), (20, 60)),
        (NF, 7, 11811, (10, 30), (20, 180), (40, 240)), (NF, 4, 13256, (10, 120)),
        (NF, 3, -4131, (30, 90)), (NF, 6, -14131, (10, 300), (10, 400)),
    ],
    6: [
        (SP, 5, 3153, (3, 100), (2, 180)), (SP, 9, 6950, (2, 110), (3, 80), (4, 50)),
        (SP, 12, 12284, (2, 100), (2, 200), (3, 80), (5, 160)), (IT, 9, -6116, (2, 120), (3, 180), (4, 220)),
        (IT, 10, -7116, (4, 180), (6, 120)), (IT, 15, 9115, (2, 110), (3, 80), (4, 40), (6, 160)),
    ],
    8: [
        (SG, 5, 3697, 3, 4, 6, 4, 2), (SG, 7, 8188, *[4] * 7), (SG, 3, 11076, *[3] * 3),
        (SG, 5, -4125, *[5] * 5), (SG, 3, -6125, 2, 4, 6), (SG, 8, -10125, *[2] * 8),
    ],
}  # fmt: skip


def made_up_rules(table, region, details):
    surface, rng = surface_of(region), np.random.default_rng(0)
    unit = np.ptp(surface.hull, axis=0).max() / 600

    def places(count):
        return surface.to_places(random_points(surface.shape, count, rng)).tolist()

    if table == 4:
        return {"near": [{"at": places(1)[0], "min_m": a * unit, "max_m": b * unit} for a, b in details]}
    if table == 6:
        return {"groups": [{"size": size, "max_spacing_m": spacing * unit} for size, spacing in details]}
    return {"candidate_sets": [{"sites": places(size)} for size in details]}


def paper_sizes():
    def row(table, city, count, points, *details):
        region, sampling = erbcore.sample_region(city), "grid" if points > 0 else "random"
        rules = made_up_rules(table, region, details)
        paper = erbcore.solve(region, count, rules=rules, method="paper", points=abs(points), sampling=sampling)
        tuned = erbcore.solve(region, count, rules=rules, effort="quick")
        figures = (f"{plan.radius:,.0f} m, {plan.seconds:.1f} s" for plan in (paper, tuned))
        return table, city, count, f"{abs(points):,} {sampling}", *figures, f"{1 - tuned.radius / paper.radius:.1%}"

    rows = (row(table, *case) for table, cases in TABLES.items() for case in cases)
    print_table(["Table", "City", "Stations", "Points", "Paper's method", "Tuned, quick", "Radius saved"], rows)


def time_to_match(region=None):
    """How soon the tuned method has a plan as good as the paper's final one. Setting up counts for both."""
    region = region or erbcore.sample_region(BH)
    erbcore.solve(region, 2, method="paper", points=50)

    def row(seed):
        options = {"placement": "anywhere", "seed": seed}
        paper, paper_seconds = timed(erbcore.solve, region, 86, method="paper", points=7301, **options)
        seen, stop = [], threading.Event()

        def follow(progress):
            seen.append((time.perf_counter() - began, progress.best))
            if len(seen) > 8:
                stop.set()

        began = time.perf_counter()
        erbcore.solve(region, 86, progress=follow, stop=stop, **options)
        seconds = next(at for at, best in seen if best().radius <= paper.radius)
        return (
            seed,
            f"{paper.radius:,.0f} m",
            f"{paper_seconds:.2f} s",
            f"{seconds:.3f} s",
            f"{paper_seconds / seconds:.0f}",
        )

    print_table(
        ["Seed", "Paper's true radius", "Paper's time", "Tuned matches it after", "Times sooner"], map(row, range(3))
    )
