"""Freely placed stations of one range, for a share of the land or the people."""

import math

import numpy as np
import shapely

from erbcore.geometry.remainder import Remainder
from erbcore.model.arrays import Floats
from erbcore.model.station import places_of
from erbcore.planning.earlier_plan import warm_start
from erbcore.planning.misplaced import FARTHEST_KM
from erbcore.planning.run import Run, Stations
from erbcore.planning.siting.fullest_discs import centred
from erbcore.solver.cover.problem import HEXAGON_AREA, Problem, Roles
from erbcore.solver.share.search import BudgetSearch, ShareLayout

_ROOM_FOR_DISCS = 5
_SAMPLE_SLACK = 0.003


def smoothed(
    run: Run, count: int, reach: float, starts: list[Stations], work: float, seed: int, up_to_target: bool = False
) -> tuple[Stations, float]:
    """The stations that cover most, or the first that seem to meet the target; and the work spent.

    Pins are those of the first start.
    """
    surface = run.surface
    own = run.count_to_place(count)
    left = run.remainder(reach)
    warm = warm_start(run.binding, starts[0] if starts else (), own)
    radius = _radius(run, reach)
    points, weights = _targets(run, left, own, radius)
    problem = _problem(run, run.binding.roles(own, warm.pinned), points)
    starts = [start for start in starts[: 1 if warm.pinned else None] if start]
    layouts = [warm_start(run.binding, start, own).layout(surface, problem) / problem.cell for start in starts]
    hints = run.binding.on_ground(surface.to_plane(places_of(warm.loose))) if warm.loose else np.empty((0, 2))

    def stations(catch: ShareLayout) -> Stations:
        centres = catch.stations * problem.cell
        if _needs_every_point(run) and not (left.is_points or run.binding.slots or warm.pinned):
            # With room to spare at its rim, a disc also holds what lies between the sample's points.
            centres = centred(run, points, centres, radius)
        return run.stations_at(run.places_of(centres, warm.pinned), warm.pinned)

    def report(share: float, catch: ShareLayout) -> None:
        if not up_to_target:
            run.report(share, lambda: stations(catch))

    need = run.question.least_share - left.covered + _SAMPLE_SLACK * (not left.is_points)
    search = _search(run, problem, points, weights, radius, seed, hints)
    best = search.run(work, layouts, report, need / weights.sum() + 2e-7 if up_to_target else math.inf)
    return stations(best), search.spent


def more_places(run: Run, left: Remainder, reach: float, work: float) -> Floats:
    """Places that should about meet the target, beside the stations that leave this remainder."""
    radius = _radius(run, reach)
    points, weights = _targets(run, left, None, radius)
    occupied = len(np.unique(points // radius, axis=0)) / HEXAGON_AREA
    problem = _problem(run, Roles(math.ceil(occupied), run.binding.ground, run.surface.tolerance / 4), points)
    search = _search(run, problem, points, weights, radius, run.settings.seed, np.empty((0, 2)))
    need = max(1.002 * (run.question.least_share - left.covered) / weights.sum(), 1e-9)
    spots = run.binding.on_ground(search.enough_spots(need, work) * problem.cell)
    # A disc with a sliver's points on its rim would leave half of that sliver, round after round.
    return run.surface.to_places(centred(run, points, spots, radius))


def _radius(run: Run, reach: float) -> float:
    return reach * run.surface.stretch[0] * (1 - 1e-6)


def _problem(run: Run, roles: Roles, points: Floats) -> Problem:
    room = float(np.abs(points).max()) if run.question.placement == "anywhere" else 0.0
    return Problem(run.surface.shape, roles, run.pace.halt, room)


def _search(
    run: Run, problem: Problem, points: Floats, weights: Floats, radius: float, seed: int, hints: Floats
) -> BudgetSearch:
    # Rounded, so that the unit of the weights cannot sway the search.
    shares = np.maximum(weights / weights.sum(), 1e-30).astype(np.float32).astype(float)
    cell = problem.cell
    return BudgetSearch(problem, points / cell, shares, radius / cell, seed, run.pace, hints / cell)


def _targets(run: Run, left: Remainder, count: int | None, radius: float) -> tuple[Floats, Floats]:
    """The weighted points that are worth covering. Where there are none, the land stands in, so as to spread out."""
    surface = run.surface
    part = None
    if count and run.question.demand is None:
        part = _enough_land(run, left.land, _ROOM_FOR_DISCS * count * math.pi * radius**2)
    points, weights = left.sample(radius, count or 1500, part)
    if len(points) and _needs_every_point(run):
        points, weights = _with_outlines(points, weights, left.outlines(radius))
    is_confined = run.question.placement == "inside" and not run.binding.slots
    farthest = np.abs(surface.hull).max() + radius if is_confined else np.inf if surface.planar else 1000 * FARTHEST_KM
    useful = (weights > 0) & (np.abs(points).max(1, initial=0) < farthest)
    return (points[useful], weights[useful]) if useful.any() else Remainder(surface, None).sample(radius, count or 1)


def _needs_every_point(run: Run) -> bool:
    """Whether the target is so high that no point of a sample can be spared."""
    return run.question.least_share + _SAMPLE_SLACK >= 1


def _with_outlines(points: Floats, weights: Floats, outlines: Floats) -> tuple[Floats, Floats]:
    """A disc that holds a polygon's sample may still miss some of its edge. The weights keep their sum."""
    more = np.append(weights, np.full(len(outlines), weights.mean()))
    return np.vstack([points, outlines]), more * (weights.sum() / more.sum())


def _enough_land(run: Run, land: shapely.Geometry, area: float) -> shapely.Geometry:
    """Where the discs are tiny beside the land, a roomy part of it serves as well, and can be sampled finely."""
    ground = run.binding.ground
    if land.area < 20 * area or run.binding.slots:
        return land
    buildable = (land if ground is None or ground is run.surface.shape else land & ground).buffer(0)
    if not buildable.area:
        return land
    middle = shapely.Point(shapely.maximum_inscribed_circle(buildable).coords[0])
    reach = math.sqrt(area / math.pi)
    for _ in range(200):
        if (part := (buildable & middle.buffer(reach)).buffer(0)).area >= min(area, 0.99 * buildable.area):
            # Among many small gaps, the best may lie anywhere.
            return part if part.area > 0.3 * math.pi * reach**2 else land
        reach *= 1.3
    return land
