"""Adding stations beside ever more that exist."""

import tempfile
from pathlib import Path

import numpy as np

import erbcore
from erbcore.geometry.sampling import random_points
from erbcore.geometry.surface import surface_of
from erbcore.model.paths import SAMPLE_DATA
from tests.benchmarks.measure import print_table, real_points, run_erb


def many_towers():
    city, tracts = SAMPLE_DATA / "sao_paulo.geojson", real_points() / "sao_paulo_census_tract_points_2022.csv"
    surface = surface_of(erbcore.read_region(city))

    def row(count):
        # The range shrinks with the spacing, so that about as many people are missed.
        reach = round(600 * (2000 / count) ** 0.5)
        with tempfile.TemporaryDirectory() as folder:
            towers = surface.to_places(random_points(surface.shape, count, np.random.default_rng(0)))
            np.savetxt(path := Path(folder, "towers.csv"), towers, delimiter=",", header="lon,lat", comments="")
            words = "solve", city, "--existing", path, "--add", 10, "--demand", tracts, "--weight", "POP2022"
            runs = [run_erb(*words, "--range", reach), run_erb(*words)]
        return f"{count:,}", f"{reach:,} m", *(f"{seconds:.1f} s, {memory:.0f} MB" for _, seconds, memory in runs)

    print_table(["Existing", "Range", "Most people", "Least range"], map(row, (200, 2000, 20_000)))
