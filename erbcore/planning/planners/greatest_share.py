"""A number of stations and a range, freely placed to cover the most land or the most people."""

import math

import numpy as np
import shapely

from erbcore.geometry import weights
from erbcore.geometry.bounds import simple_bound
from erbcore.model.arrays import Floats
from erbcore.model.plan import Plan
from erbcore.model.station import places_of
from erbcore.planning.earlier_plan import warm_start
from erbcore.planning.misplaced import FARTHEST_KM
from erbcore.planning.planners import from_sets, least_range
from erbcore.planning.run import Run
from erbcore.solver.cover.problem import Problem
from erbcore.solver.share.search import BudgetSearch, Catch

_FULL_COVER_SHARE = 0.3
_ROOM_FOR_DISCS = 5


def plan(run: Run, start: least_range.Stations) -> Plan:
    count, reach = run.question.count, run.question.reach
    warm = warm_start(run.binding, start, count)
    if from_sets.is_choice(run, count) and not warm.pinned:
        sets = from_sets.Sets(run)
        if sets.combinations <= from_sets.FEW:
            return sets.most_covered(reach, None)
        found = _searched(run, count, reach, start, 0.3 * run.work(count))
        by_slot = [next(s for s in found.stations if list(s.rules) == slot.labels) for slot in run.binding.slots]
        return sets.most_covered(reach, places_of(tuple(by_slot)) if found.is_answer else None)
    return _searched(run, count, reach, start, run.work(max(count, 19)) * (10 if run.settings.time_limit else 1))


def _searched(run: Run, count: int, reach: float, start: least_range.Stations, work: float) -> Plan:
    surface, rivals = run.surface, []
    # Sample points cannot tell whether the last sliver is covered; the search for the least radius can.
    if simple_bound(surface, count) <= reach:
        rivals.append(
            least_range.place(run, count, start, _FULL_COVER_SHARE * run.work(count), least_range.AIM * reach)
        )
        if rivals[0].rank[:3] == (False, -1.0, -1.0):
            return rivals[0]
    warm = warm_start(run.binding, start, count)
    radius = reach * surface.stretch[0] * (1 - 1e-6)
    points, shares = _targets(run, count, radius)
    room = float(np.abs(points).max()) if run.question.placement == "anywhere" else 0.0
    problem = Problem(surface.shape, run.binding.roles(count, warm.pinned), run.pace.halt, room)
    starts = [warm.layout(surface, problem)] if start else []
    starts += [
        warm_start(run.binding, plan.stations, count).layout(surface, problem) for plan in rivals if not warm.pinned
    ]

    def stations(catch: Catch) -> least_range.Stations:
        return run.stations_at(run.places_of(catch.stations * problem.cell, warm.pinned))

    search = BudgetSearch(problem, points / problem.cell, shares, radius / problem.cell, run.settings.seed, run.pace)
    best = search.run(
        work,
        [layout / problem.cell for layout in starts],
        lambda share, catch: run.report(share, lambda: stations(catch)),
    )
    return min([run.plan(stations(best)), *rivals], key=lambda plan: plan.rank)


def _targets(run: Run, count: int, radius: float) -> tuple[Floats, Floats]:
    """The weighted points that are worth covering: people who could be reached, or else land."""
    surface = run.surface
    if run.question.demand is not None:
        points, people = weights.people_points(surface, run.question.demand, radius)
        away = np.abs(points).max(1)
        is_confined = run.question.placement == "inside" and not run.binding.slots
        farthest = (
            np.abs(surface.hull).max() + radius if is_confined else np.inf if surface.planar else 1000 * FARTHEST_KM
        )
        useful = (people > 0) & (away < farthest)
        if useful.any():
            return points[useful], weights.normalised(people[useful])
    points = weights.land_points(_enough_land(run, _ROOM_FOR_DISCS * count * math.pi * radius**2), radius, count)
    return points, np.full(len(points), 1 / len(points))


def _enough_land(run: Run, area: float) -> shapely.Geometry:
    """Where the discs are tiny beside the region, a roomy part of it serves as well, and can be sampled finely."""
    shape, ground = run.surface.shape, run.binding.ground
    if shape.area < 20 * area or run.binding.slots:
        return shape
    buildable = shape if ground is None or ground is shape else shape & ground
    if not buildable.area:
        return shape
    middle, reach = (
        shapely.Point(shapely.maximum_inscribed_circle(buildable.buffer(0)).coords[0]),
        math.sqrt(area / math.pi),
    )
    for _ in range(200):
        if (part := (buildable & middle.buffer(reach)).buffer(0)).area >= min(area, 0.99 * buildable.area):
            return part
        reach *= 1.3
    return shape
