"""Beside spopt's location models, solved by HiGHS. Both tools are judged on the whole boundary."""

from dataclasses import replace

import numpy as np
import pulp
import shapely
from scipy.spatial.distance import cdist
from spopt import locate

import erbcore
from erbcore.geometry.assess import assess
from erbcore.geometry.corners import exact_radius
from erbcore.geometry.sampling import grid_points
from erbcore.geometry.surface import surface_of
from erbcore.model.question import Question, Settings
from tests import shapes
from tests.benchmarks.measure import print_table, real_points, timed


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


def health_units():
    folder, region = real_points(), erbcore.sample_region("Belo Horizonte")
    surface, sites = surface_of(region), erbcore.read_sites(folder / "belo_horizonte_ubs.csv", region)
    bairros = erbcore.read_demand(
        folder / "belo_horizonte_population_bairros_2022.csv", region, weight="QTDPESSOAS", crs=31983
    )
    centroids = replace(bairros, shapes=shapely.centroid(bairros.shapes))
    flat_sites = surface.to_plane(sites.places)

    def row(tool, places, reach, seconds):
        plans = [
            assess(region, Question(len(places), reach, demand=people), Settings(), stations_at(places))
            for people in (centroids, bairros)
        ]
        people = (f"{plan.covered_demand_share * bairros.total:,.0f}" for plan in plans)
        return (
            tool,
            len(places),
            f"{plans[0].radius:,.0f} m",
            f"{plans[0].covered_area_share:.3%}",
            *people,
            f"{seconds:.1f} s",
        )

    def ours(tool, **question):
        plan = erbcore.solve(region, sites=sites, **question)
        return row(tool + ", proven" * plan.proven_optimal, shapes.places(plan), plan.range, plan.seconds)

    chosen, seconds = chosen_by(locate.LSCP, cdist(grid_points(surface.shape, 1000), flat_sites), service_radius=5500)
    rows = [row("spopt `LSCP`, 5,500 m", sites.places[chosen], 5500, seconds), ours("ERB Planner, 5,500 m", range=5500)]
    distances = cdist(surface.to_plane(shapely.get_coordinates(centroids.shapes)), flat_sites)
    chosen, seconds = chosen_by(locate.MCLP, distances, centroids.weights, service_radius=1500, p_facilities=20)
    rows += [
        row("spopt `MCLP`, 1,500 m, on centroids", sites.places[chosen], 1500, seconds),
        ours("ERB Planner, 1,500 m, on centroids", stations=20, range=1500, demand=centroids),
        ours("ERB Planner, 1,500 m, on polygons", stations=20, range=1500, demand=bairros),
    ]
    print_table(
        ["Tool", "Stations", "True radius", "Land covered", "People, as centroids", "People, as polygons", "Time"], rows
    )


def stations_at(places):
    return tuple(erbcore.Station(number, "", x, y) for number, (x, y) in enumerate(places.tolist(), 1))
