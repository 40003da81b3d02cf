"""The places worth trying for a freely placed station: the highest of each block of allowed ground."""

import math

import numpy as np
import shapely
from scipy.spatial import KDTree

from erbcore.geometry import sampling
from erbcore.geometry.ground.paths import Paths
from erbcore.model.arrays import Floats
from erbcore.planning.run import Run

_MOST_POINTS = 300_000
_RANGES_FROM_NEED = 1.5


def allowed_ground(run: Run) -> shapely.Geometry:
    """In the plane. Where stations may stand anywhere, that is within some ranges of the land."""
    ground = run.binding.ground
    if ground is None or run.question.placement == "anywhere":
        around = run.surface.shape.convex_hull.buffer(_RANGES_FROM_NEED * run.question.usual_range)
        ground = around if ground is None else ground if (ground & around).is_empty else ground & around
    ground = shapely.transform(ground, lambda corners: corners)  # a copy, to prepare for this thread
    shapely.prepare(ground)
    return ground


def hilltops(run: Run, paths: Paths, ground: shapely.Geometry, needy: Floats, count: int) -> Floats:
    """About `count` places near the `needy` points of the plane, in no order."""
    step = max(
        min(paths.terrain.grid.cell_m, math.sqrt(ground.area / count) / 2), math.sqrt(ground.area / _MOST_POINTS)
    )
    rim = sampling.boundary_points(ground, max(step, ground.length / _MOST_POINTS))
    points = np.vstack([sampling.lattice_points(ground, step, step), rim])
    if len(needy):
        away = KDTree(needy).query(points)[0]
        points = points[away <= away.min() + _RANGES_FROM_NEED * run.question.usual_range]
    points = np.vstack([points, on_summits(paths, ground, points)])
    places = run.surface.to_places(points)
    blocks = points / (step * math.sqrt(max(1.0, len(points) / 2 / count)))
    # On a plain, the middle of a block is as good as any.
    worth = paths.heights(places) - 1e-3 * np.abs(blocks % 1 - 0.5).sum(1)
    highest_first = np.argsort(-worth, kind="stable")
    tops = np.unique(np.floor(blocks[highest_first]).copy().view(complex), return_index=True)[1]
    return np.random.default_rng(0).permutation(places[highest_first[tops]])


def on_summits(paths: Paths, ground: shapely.Geometry, points: Floats) -> Floats:
    """The nearest centres of cells, where they are allowed: between them the ground is never higher."""
    grid, surface = paths.terrain.grid, paths.surface
    centres = surface.to_plane(grid.places(grid.cells(surface.to_places(points)).round()))
    return centres[shapely.contains_xy(ground, *centres.T)]
