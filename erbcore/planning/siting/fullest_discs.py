"""Freely placed stations for people who are given as points. Few discs matter then, and they can be listed."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from erbcore.geometry import sampling
from erbcore.model.arrays import Floats
from erbcore.planning.run import Run, Stations
from erbcore.planning.siting.candidates import Candidates
from erbcore.planning.siting.source import CandidateSource
from erbcore.solver.share.fullest_discs import fullest_discs, smallest_circles

_MOST_PAIRS = 300_000
_MOST_ENTRIES = 6e6
_EDGE_POINTS = 3000
_CENTRINGS = 3


class FullestDiscs(CandidateSource):
    """Every disc that no other beats. Chosen stations are centred on their people, and repeated up to `count`."""

    def __init__(self, run: Run, reach: float, points: Floats, centres: Floats, count: int | None) -> None:
        candidates = Candidates.at(run, run.surface.to_places(centres)).with_range(reach)
        super().__init__(run, candidates, np.empty(0, dtype=np.int64), reach)
        self._points = points
        self._count = count

    def stations(self, chosen: Candidates) -> Stations:
        surface = self.run.surface
        centres = centred(self.run, self._points, surface.to_plane(chosen.places), self.reach * surface.stretch[0])
        count = len(centres) if self._count is None else self._count
        return self.run.stations_at(surface.to_places(np.resize(centres, (count, 2))))


def fullest_discs_for(run: Run, reach: float, start: Stations, count: int | None = None) -> FullestDiscs | None:
    """None unless people are points, no rule or pin binds a station, and the discs are few enough."""
    left = run.remainder(reach)
    if not left.is_points or not len(left.spots) or run.binding.slots or any(station.pinned for station in start):
        return None
    surface = run.surface
    radius = reach * run.surface.stretch[0]
    points = np.unique(surface.to_plane(left.spots), axis=0)
    if sampling.has_more_pairs(points, 2 * radius, 2 * _MOST_PAIRS):
        return None
    centres = fullest_discs(points, radius)
    if (allowed := run.binding.on_ground(centres)) is not centres:
        centres = np.vstack([allowed, run.binding.on_ground(points), _edge_points(run, points, radius)])
    centres = np.unique(centres, axis=0)
    if KDTree(centres).count_neighbors(KDTree(points), radius) > _MOST_ENTRIES:
        return None
    return FullestDiscs(run, reach, points, centres, count)


def _edge_points(run: Run, points: Floats, radius: float) -> Floats:
    """Where the best discs may not stand, the next best often stand on the edge of the allowed ground."""
    assert run.binding.ground is not None
    near = run.binding.ground.boundary & shapely.multipoints(points).convex_hull.buffer(radius)
    step = max(radius / 40, near.length / _EDGE_POINTS)
    edge = shapely.get_coordinates(shapely.segmentize(near, step / 2))
    return sampling.thinned(edge, step) if len(edge) else edge


def centred(run: Run, points: Floats, centres: Floats, radius: float) -> Floats:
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
