"""How time and memory grow."""

import tempfile
from pathlib import Path

import numpy as np
import shapely

from tests import shapes
from tests.benchmarks.measure import print_table, run_erb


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
