"""Freely placed stations for people who are given as points. Few discs matter then, and they can be listed."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from erbcore.geometry import sampling
from erbcore.model.arrays import Floats, Ints
from erbcore.planning.menu_of_places import Menu
from erbcore.planning.run import Run, Stations
from erbcore.solver.share.fullest_discs import fullest_discs, smallest_circles

_MOST_PAIRS = 300_000
_MOST_ENTRIES = 6e6
_EDGE_POINTS = 3000
_CENTRINGS = 3


def disc_menu(run: Run, reach: float, start: Stations, count: int | None = None) -> Menu | None:
    """None where rules or pins bind a station, or there are too many discs. A choice is filled up to `count`."""
    left = run.remainder(reach)
    if not left.is_points or not len(left.spots) or run.binding.slots or any(station.pinned for station in start):
        return None
    surface, radius = run.surface, reach * run.surface.stretch[0]
    points = np.unique(surface.to_plane(left.spots), axis=0)
    tree = KDTree(points)
    if tree.count_neighbors(tree, 2 * radius) > 2 * _MOST_PAIRS:
        return None
    centres = fullest_discs(points, radius)
    if (allowed := run.binding.on_ground(centres)) is not centres:
        centres = np.vstack([allowed, run.binding.on_ground(points), _edge_points(run, points, radius)])
    centres = np.unique(centres, axis=0)
    if KDTree(centres).count_neighbors(tree, radius) > _MOST_ENTRIES:
        return None

    def stations(chosen: Ints) -> Stations:
        spots = _centred(run, points, centres[chosen], radius)
        return run.stations_at(surface.to_places(np.resize(spots, (len(spots) if count is None else count, 2))))

    return Menu(run, reach, surface.to_places(centres), stations)


def _edge_points(run: Run, points: Floats, radius: float) -> Floats:
    """Where the best discs may not stand, the next best often stand on the edge of the allowed ground."""
    assert run.binding.ground is not None
    near = run.binding.ground.boundary & shapely.multipoints(points).convex_hull.buffer(radius)
    step = max(radius / 40, near.length / _EDGE_POINTS)
    edge = shapely.get_coordinates(shapely.segmentize(near, step / 2))
    return sampling.thinned(edge, step) if len(edge) else edge


def _centred(run: Run, points: Floats, centres: Floats, radius: float) -> Floats:
    """Each station in the middle of those whom it serves, so that they are reached with room to spare."""
    for _ in range(_CENTRINGS if len(centres) else 0):
        away, nearest = KDTree(centres).query(points)
        served = away <= radius * run.surface.stretch[1] * (1 + 1e-6)
        moved = run.binding.on_ground(smallest_circles(points[served], nearest[served], centres))
        before, after = np.zeros((2, len(centres)))
        np.maximum.at(before, nearest[served], away[served])
        np.maximum.at(after, nearest[served], np.hypot(*(points[served] - moved[nearest[served]]).T))
        # A gain within the plane's distortion could be a loss on the ground.
        centres = np.where((after * run.surface.stretch[1] < before * run.surface.stretch[0])[:, None], moved, centres)
    return centres
