"""Beside spopt's location models, solved by HiGHS. Both tools are judged on the whole boundary."""

import numpy as np
import pulp
from scipy.spatial.distance import cdist
from spopt import locate

import erbcore
from erbcore.geometry.corners import exact_radius
from erbcore.geometry.sampling import grid_points
from erbcore.geometry.surface import surface_of
from tests.benchmarks.measure import print_table, timed


def chosen_by(model_class, *arguments, **options):
    def solve():
        model = model_class.from_cost_matrix(*arguments, **options)
        model.problem.solve(pulp.HiGHS(msg=False, timeLimit=120))
        return np.flatnonzero([(variable.value() or 0) > 0.5 for variable in model.fac_vars])

    return timed(solve)


def p_center():
    region = erbcore.sample_region("Niterói")
    surface = surface_of(region)
    grid = grid_points(surface.shape, 100)
    chosen, seconds = chosen_by(locate.PCenter, cdist(grid, grid), p_facilities=12)
    stated, true = cdist(grid, grid[chosen]).min(1).max(), exact_radius(surface, surface.to_places(grid[chosen])).radius
    ours = erbcore.solve(region, 12)
    rows = [
        (f"spopt `PCenter`, {len(grid)} points", f"{stated:,.0f} m", f"{true:,.0f} m", f"{seconds:.1f} s"),
        ("ERB Planner", f"{ours.radius:,.0f} m", f"{ours.radius:,.0f} m", f"{ours.seconds:.1f} s"),
    ]
    print_table(["Tool", "Radius stated", "True radius", "Time"], rows)
