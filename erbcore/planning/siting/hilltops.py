"""The places worth trying for a freely placed station: the highest of each block of allowed ground."""

import math

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from erbcore.geometry import sampling
from erbcore.geometry.access import Ways
from erbcore.geometry.ground.paths import Paths
from erbcore.model.arrays import Bools, Floats
from erbcore.planning.run import Run

_MOST_POINTS = 300_000
_RANGES_FROM_NEED = 1.5
_NEIGHBOURS = 13
_KEPT = 0.25


def allowed_ground(run: Run) -> shapely.Geometry:
    """In the plane. Where stations may stand anywhere, that is within some ranges of the land or the people."""
    ground = run.binding.ground
    if ground is None or run.question.placement == "anywhere":
        margin = _RANGES_FROM_NEED * run.question.usual_range
        around = run.surface.shape.convex_hull.buffer(margin)
        if run.question.demand is not None:
            people = run.surface.to_plane(run.question.demand.marks)
            outside = people[~shapely.contains_xy(around, *people.T) & np.isfinite(people).all(1)]
            if len(outside):
                around |= shapely.union_all(
                    shapely.buffer(shapely.points(sampling.thinned(outside, margin / 4)), margin)
                )
        ground = around if ground is None else ground if (ground & around).is_empty else ground & around
    ground = shapely.transform(ground, lambda corners: corners)  # a copy, to prepare for this thread
    shapely.prepare(ground)
    return ground


def hilltops(
    run: Run, paths: Paths, ground: shapely.Geometry, needy: Floats, count: int, ways: Ways | None = None
) -> Floats:
    """About `count` places near the `needy` points of the plane and near any `ways`, in working order."""
    cell_m = paths.terrain.grid.cell_m if paths.terrain else math.inf
    step = max(min(cell_m, math.sqrt(ground.area / count) / 2), math.sqrt(ground.area / _MOST_POINTS))
    # The rim's points come from a simpler outline, and may lie a hair outside.
    rim = run.binding.on_ground(sampling.boundary_points(ground, max(step, ground.length / _MOST_POINTS)))
    points = np.vstack([sampling.lattice_points(ground, step, step), rim])
    if ways:
        # A strip of access may be narrower than a step.
        along = sampling.thinned(ways.points, step)
        points = np.vstack([points[ways.allows(points)], along[shapely.contains_xy(ground, *along.T)]])
    if not len(points):
        return points
    if len(needy):
        away = KDTree(needy).query(points)[0]
        points = points[away <= away.min() + _RANGES_FROM_NEED * run.question.usual_range]
    centres = _on_centres(paths, points)
    points = np.vstack([points, centres[_are_allowed(centres, ground, ways)]])
    places = run.surface.to_places(points)
    blocks = points / (step * math.sqrt(max(1.0, len(points) / 2 / count)))
    # On a plain, the middle of a block is as good as any.
    worth = paths.heights(places) - 1e-3 * np.abs(blocks % 1 - 0.5).sum(1)
    highest_first = np.argsort(-worth, kind="stable")
    tops = np.unique(np.floor(blocks[highest_first]).copy().view(complex), return_index=True)[1]
    return paths.in_working_order(places[highest_first[tops]])


def promising(points: Floats, table: sparse.csr_array, weights: Floats) -> Bools:
    """The places that serve more than most of their neighbours, and the best one for each spot of the table."""
    worth = weights @ table
    neighbours = KDTree(points).query(points, list(range(1, min(_NEIGHBOURS, len(points)) + 1)))[1]
    is_promising = (worth[neighbours] > worth[:, None]).mean(1) <= _KEPT
    is_promising[table.multiply(worth).argmax(1)] = True
    return is_promising


def around(
    paths: Paths, ground: shapely.Geometry, places: Floats, step: float, each: int, seed: int, ways: Ways | None = None
) -> Floats:
    """Allowed places about `step` from the given ones: for each, the higher ones of some that are drawn at random."""
    if not len(places):
        return places
    surface = paths.surface
    rng = np.random.default_rng(seed)
    points = surface.to_plane(places)[:, None] + step * rng.normal(size=(len(places), 3 * each, 2))
    # Between the centres of cells the ground is never higher than at them.
    points[:, ::3] = _on_centres(paths, points[:, ::3].reshape(-1, 2)).reshape(len(places), each, 2)
    if ways:
        points = ways.nearest_allowed(points.reshape(-1, 2)).reshape(points.shape)
    trials = surface.to_places(points.reshape(-1, 2))
    heights = np.where(shapely.contains_xy(ground, *points.reshape(-1, 2).T), paths.heights(trials), -np.inf)
    best = (
        np.argsort(-heights.reshape(len(places), -1), kind="stable")[:, :each]
        + 3 * each * np.arange(len(places))[:, None]
    )
    return np.unique(trials[best[np.isfinite(heights[best])]], axis=0)


def _are_allowed(points: Floats, ground: shapely.Geometry, ways: Ways | None) -> Bools:
    return shapely.contains_xy(ground, *points.T) & (ways.allows(points) if ways else True)


def _on_centres(paths: Paths, points: Floats) -> Floats:
    if paths.terrain is None:
        return points
    grid = paths.terrain.grid
    surface = paths.surface
    return surface.to_plane(grid.places(grid.cells(surface.to_places(points)).round()))
