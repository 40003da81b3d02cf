"""How time and memory grow."""

import tempfile
from pathlib import Path

import numpy as np
import shapely

import erbcore
from erbcore.model.paths import SAMPLE_DATA
from tests import shapes
from tests.benchmarks.measure import print_table, run_erb, timed


def rugged_island(vertices):
    """A coast with detail at every scale, so that more vertices do not just simplify away."""
    spectrum = (
        np.exp(2j * np.pi * np.random.default_rng(0).random(vertices // 2)) / np.arange(1, vertices // 2 + 1) ** 1.4
    )
    radius = 0.15 + 0.02 * vertices / 2 * np.fft.irfft(np.append(0, spectrum), vertices)
    angles = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    return shapely.Polygon(np.column_stack([radius * np.cos(angles) - 43, radius * np.sin(angles) - 22]))


def vertices():
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        for count in (76_000, 760_000):
            path = shapes.write_geojson(Path(folder, "coast.geojson"), [(rugged_island(count), {})])
            runs.append((count, *run_erb("solve", path, "--stations", 30, "--effort", "quick")[1:]))
    rows = [
        (f"{n:,}", f"{s:.1f} s", f"{s / runs[0][1]:.1f}", f"{m:.0f} MB", f"{m / runs[0][2]:.1f}") for n, s, m in runs
    ]
    print_table(["Vertices", "Whole command", "Ratio", "Peak memory", "Ratio"], rows)


def stations():
    rows, seconds = [], {}
    for count in (30, 200, 300, 2000):
        plan, _, memory = run_erb(
            "solve", SAMPLE_DATA / "belo_horizonte.geojson", "--stations", count, "--effort", "quick"
        )
        seconds[count] = plan["seconds"]
        tenfold = f"{seconds[count] / seconds[count // 10]:.1f}" if count // 10 in seconds else ""
        rows.append((f"{count:,}", f"{seconds[count]:.1f} s", tenfold, f"{memory:.0f} MB"))
    print_table(["Stations", "Search", "Against a tenth as many", "Peak memory"], rows)


def threads():
    def row(count, effort):
        region = erbcore.sample_region("Belo Horizonte")
        one, two = (erbcore.solve(region, count, effort=effort, threads=n).seconds for n in (1, 2))
        return f"{count:,}, `{effort}`", f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}"

    cases = [(30, "quick"), (30, "balanced"), (100, "balanced"), (300, "balanced"), (2000, "quick")]
    print_table(["Stations", "One thread", "Two threads", "Speed-up"], (row(*case) for case in cases))


def time_limits():
    region = erbcore.sample_region("Rio de Janeiro")

    def row(count):
        return count, *(f"{timed(erbcore.solve, region, count, time_limit=limit)[1]:.2f} s" for limit in (0.5, 2, 5))

    erbcore.solve(region, 1, effort="quick")
    print_table(["Stations", "Limit 0.5 s", "Limit 2 s", "Limit 5 s"], map(row, (5, 50, 500)))
