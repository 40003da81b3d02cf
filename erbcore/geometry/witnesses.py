"""Points that any full cover must reach. A choice of sites is made on these, then measured, and its gaps added."""

import math

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from erbcore.geometry import sampling
from erbcore.geometry.corners import cell_corners
from erbcore.geometry.hollows import hollows
from erbcore.geometry.surface import Surface
from erbcore.model.arrays import Floats, Ints

_GAPS_PER_SITE = 4
_MOST_PAIRS = 1_500_000
_MOST_CLOSE_POINTS = 80_000
_MOST_CROSSINGS = 700_000
_HAIR = 0.002


class Witnesses:
    """Points of the region, with straight distances to the sites: with `ranges`, in units of each site's range.

    Only distances up to `horizon` are kept, so that memory grows with the sites near each point.
    """

    def __init__(
        self, surface: Surface, sites: Floats, count: int, horizon: float = math.inf, ranges: Floats | None = None
    ) -> None:
        self._surface = surface
        self._sites = sites
        self._ranges = ranges
        self._horizon = horizon
        self._tree = KDTree(surface.lift(sites))
        self.size = 0
        self._points = np.empty(0, dtype=np.int32)
        self._columns = np.empty(0, dtype=np.int32)
        self.distances: Floats = np.empty(0)
        self._add(self._first_points(count))

    @property
    def _farthest(self) -> float:
        return min(1e150, self._horizon * (1.0 if self._ranges is None else float(self._ranges.max())))

    def _first_points(self, count: int, pairs: int = _MOST_PAIRS) -> Floats:
        surface = self._surface
        probes = surface.lift(surface.to_places(sampling.grid_points(surface.shape, 30)))
        count = min(
            count,
            int(pairs / max(1, self._tree.query_ball_point(probes, self._farthest, return_length=True).mean())),
        )
        spacing = max(math.sqrt(surface.shape.area / count), surface.shape.convex_hull.length / (4 * count))
        # Vertices stand in for points along the boundary, since only they are sure to lie on it.
        rim = sampling.boundary_points(surface.shape, spacing)
        vertices = np.unique(KDTree(surface.to_plane(surface.places)).query(rim[:: 1 + len(rim) // (2 * count)])[1])
        return np.vstack(
            [surface.lift(surface.to_places(sampling.grid_points(surface.shape, count))), surface.lifted[vertices]]
        )

    def _add(self, points: Floats) -> None:
        pairs = KDTree(points).sparse_distance_matrix(self._tree, self._farthest, output_type="ndarray")
        pairs = pairs[np.argsort(pairs["i"], kind="stable")]
        distances = pairs["v"] / (1.0 if self._ranges is None else self._ranges[pairs["j"]])
        near = distances <= self._horizon
        self._points = np.concatenate([self._points, self.size + pairs["i"][near].astype(np.int32)])
        self._columns = np.concatenate([self._columns, pairs["j"][near].astype(np.int32)])
        self.distances = np.concatenate([self.distances, distances[near]])
        self.size += len(points)

    def look_closer(self, limit: float, greatest: float) -> None:
        """Start anew with nearly all the witnesses that matter at `limit`; or a dense grid, if they would be too many.

        From now on, distances are kept only up to `greatest`.
        """
        self._horizon = min(self._horizon, greatest * 1.001)
        self.keep(np.empty(0, dtype=np.int64))
        surface = self._surface
        radii = limit * (np.ones(len(self._sites)) if self._ranges is None else self._ranges)
        points = hollows(surface.to_plane(self._sites), radii, _MOST_CROSSINGS)
        if points is None:
            self._add(self._first_points(_MOST_CLOSE_POINTS, 3 * _MOST_PAIRS))
            return
        points = np.vstack([points, self._shore(radii)])
        self._add(surface.lift(surface.to_places(points[shapely.contains_xy(surface.prepared(), *points.T)])))

    def _shore(self, radii: Floats) -> Floats:
        """Points just inside the boundary: with one radius, only those that fewer sites reach than on either side."""
        surface = self._surface
        hair = _HAIR * float(radii.mean())
        inner = surface.shape.simplify(hair / 2).buffer(-hair, join_style="mitre")
        points = shapely.get_coordinates(shapely.segmentize(inner, max(hair, inner.length / _MOST_CLOSE_POINTS)))
        if np.ptp(radii) or not len(points):
            return points[:: 1 + 4 * len(points) // _MOST_CLOSE_POINTS]
        sites = KDTree(surface.to_plane(self._sites)).query_ball_point(points, radii[0], return_length=True)
        changes = np.flatnonzero(np.diff(sites, prepend=-1))
        sites = sites[changes]
        middles = (changes + np.append(changes[1:], len(points))) // 2
        return points[middles[(sites <= np.roll(sites, 1)) & (sites <= np.roll(sites, -1))]]

    def keep(self, rows: Ints) -> None:
        kept = np.isin(self._points, rows)
        self._points = np.searchsorted(rows, self._points[kept]).astype(np.int32)
        self._columns = self._columns[kept]
        self.distances = self.distances[kept]
        self.size = len(rows)

    def covers(self, limit: float) -> sparse.csr_array:
        """A row for each witness and a column for each site, with 1 where they are within the limit."""
        near = self.distances <= limit
        first = np.searchsorted(self._points[near], np.arange(self.size + 1))
        return sparse.csr_array((np.ones(first[-1]), self._columns[near], first), shape=(self.size, len(self._sites)))

    def measure(self, chosen: Ints, limit: float = math.inf) -> float:
        """The distance that the chosen sites need. The worst corners beyond `limit` become witnesses."""
        ranges = None if self._ranges is None else self._ranges[chosen]
        corners = cell_corners(self._surface, self._sites[chosen], ranges)
        need = corners.chord / (1.0 if ranges is None else ranges[corners.station])
        left = np.flatnonzero(need > limit)
        left = left[np.lexsort((-need[left], corners.station[left]))]
        picked = []
        if not len(left):
            return float(need.max())
        for _ in range(_GAPS_PER_SITE):
            _, first, group = np.unique(corners.station[left], return_index=True, return_inverse=True)
            picked.append(worst := left[first])
            apart = np.linalg.norm(corners.lifted[left] - corners.lifted[worst[group]], axis=1)
            left = left[apart > 0.4 * corners.chord[worst[group]]]
        self._add(np.unique(corners.lifted[np.concatenate(picked)], axis=0))
        return float(need.max())
