"""Plans by the paper's own method, and that method beside the tuned one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from erbcore.geometry import sampling
from erbcore.language.message import say
from erbcore.model.arrays import Floats
from erbcore.model.errors import InputError
from erbcore.model.plan import Plan
from erbcore.model.station import Station
from erbcore.planning.run import Run
from erbcore.solver.cover.nearest_valid import nearest_valid
from erbcore.solver.cover.problem import Problem
from erbcore.solver.paper import WIDTH, descend
from erbcore.solver.paper_parameters import PaperParameters

MAX_STATIONS = 500
_USUAL_LEVELS = 14


@dataclass(frozen=True)
class Stage:
    """The stations after one level of smoothing. Lengths are on the ground."""

    places: Floats
    z: float
    grid_radius: float
    tau: float
    steps: int


def plan(run: Run, start: tuple[Station, ...]) -> Plan:
    return paper_plan(run, run.question.count)


def grid_radius(points: Floats, stations: Floats) -> float:
    return float(KDTree(stations).query(points)[0].max())


def paper_plan(
    run: Run, count: int, parameters: PaperParameters | None = None, watch: Callable[[Stage], None] | None = None
) -> Plan:
    """One run of the paper's method, from random stations. `watch` is given each level's result."""
    if count > MAX_STATIONS:
        raise InputError(
            say(
                "The paper's method is limited to {limit} stations, not {count:,}. Use {@method:tuned}.",
                limit=MAX_STATIONS,
                count=count,
            )
        )
    surface = run.surface
    roles = run.binding.roles(count)
    rng = np.random.default_rng(run.settings.seed)
    unit = float(np.ptp(surface.hull, axis=0).max()) / WIDTH
    points = sampling.sample_points(surface.shape, run.settings)
    stations = sampling.random_points(surface.shape, count, rng)
    for station in filter(roles.is_fixed, roles.choices):
        stations[station] = roles.choices[station][0]
    diameter = 2 * shapely.minimum_bounding_radius(surface.shape.convex_hull) / unit
    levels = descend(
        points / unit, stations / unit, diameter, roles.divided(unit), parameters or PaperParameters(), run.pace.halt
    )
    problem = Problem(surface.shape, roles)
    farthest = problem.reach * problem.cell
    for done, level in enumerate(levels, 1):
        # BFGS can throw a station that serves nobody far out of the region, and off the earth.
        stations = np.clip(level.stations * unit, -farthest, farthest)
        run.report(min(0.95, done / _USUAL_LEVELS), None)
        if watch:
            on_points = grid_radius(points, stations)
            watch(Stage(surface.to_places(stations), level.z * unit, on_points, level.tau, level.steps))
    valid = nearest_valid(problem, stations / problem.cell, rng)
    return run.plan(run.stations_at(run.places_of(valid.stations * problem.cell)))
