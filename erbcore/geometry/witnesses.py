"""Points that any full cover must reach. A choice of sites is made on these, then measured, and its gaps added."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from erbcore.geometry import sampling
from erbcore.geometry.corners import cell_corners
from erbcore.geometry.surface import Surface
from erbcore.model.arrays import Floats, Ints

_GAPS_PER_SITE = 4


class Witnesses:
    """Distances here are straight lines through space. With `ranges`, they are in units of each site's range."""

    def __init__(self, surface: Surface, sites: Floats, count: int, ranges: Floats | None = None) -> None:
        self._surface, self._sites, self._ranges = surface, sites, ranges
        self.lifted_sites = surface.lift(sites)
        spacing = float(np.sqrt(surface.shape.area / count))
        rim = sampling.boundary_points(surface.shape, max(spacing, surface.shape.convex_hull.length / (4 * count)))
        rim = surface.places[KDTree(surface.to_plane(surface.places)).query(rim[:: 1 + len(rim) // (2 * count)])[1]]
        inner = surface.to_places(sampling.grid_points(surface.shape, count))
        self.points = surface.lift(np.vstack([inner, np.unique(rim, axis=0)]))
        self.distances = self._from(self.points)

    def _from(self, points: Floats) -> Floats:
        return cdist(points, self.lifted_sites) / (1.0 if self._ranges is None else self._ranges)

    def measure(self, chosen: Ints, limit: float) -> float:
        """The distance that the chosen sites need. The worst corners beyond `limit` become witnesses."""
        ranges = None if self._ranges is None else self._ranges[chosen]
        corners = cell_corners(self._surface, self._sites[chosen], ranges)
        need = corners.chord / (1.0 if ranges is None else ranges[corners.station])
        beyond = np.flatnonzero(need > limit)
        lifted = corners.lifted[beyond]
        picked = []
        for station in np.unique(corners.station[beyond]):
            own = np.flatnonzero(corners.station[beyond] == station)
            for _ in range(_GAPS_PER_SITE):
                if len(own):
                    picked.append(own[need[beyond[own]].argmax()])
                    apart = np.linalg.norm(lifted[own] - lifted[picked[-1]], axis=1)
                    own = own[apart > 0.4 * corners.chord[beyond[picked[-1]]]]
        if picked:
            fresh = np.unique(lifted[picked], axis=0)
            self.points = np.vstack([self.points, fresh])
            self.distances = np.vstack([self.distances, self._from(fresh)])
        return float(need.max())
