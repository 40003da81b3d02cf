"""How far places are from the roads or addresses near which one can build."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from erbcore.geometry.surface import Surface
from erbcore.model import earth
from erbcore.model.arrays import Bools, Floats
from erbcore.model.question import Question

_MOST_POINTS = 3_000_000
_STEP_M = 10.0


class Ways:
    """The question's ways of access, as points of the plane close enough together to stand for its lines."""

    def __init__(self, surface: Surface, question: Question) -> None:
        assert question.access is not None
        self._surface = surface
        self.within = question.access_within
        self._slack = 0.0
        if (shapes := question.access.shapes) is not None:
            parts = earth.single_parts(shapes)
            parts = np.where(shapely.get_dimensions(parts) == 2, shapely.boundary(parts), parts)
            flat = surface.flatten(parts if surface.planar else shapely.segmentize(parts, 0.01))
            step = max(min(_STEP_M, self.within / 10), shapely.length(flat).sum() / _MOST_POINTS)
            self.points = shapely.get_coordinates(shapely.segmentize(flat, step))
            self._slack = step / 2
        else:
            assert question.demand is not None
            self.points = surface.to_plane(question.demand.marks)
        self._tree = KDTree(self.points, balanced_tree=False, compact_nodes=False)

    def distances(self, places: Floats) -> Floats:
        """From each place to the nearest way. Where that is a line, a distance is never overstated by over a hair."""
        away, nearest = self._tree.query(self._surface.to_plane(places))
        metres = self._surface.distance(places, self._surface.to_places(self.points[nearest])) if len(away) else away
        return np.sqrt(np.maximum(metres**2 - self._slack**2, 0))

    def allows(self, points: Floats) -> Bools:
        """Which points of the plane are surely near enough."""
        return np.isfinite(self._tree.query(points, distance_upper_bound=self._in_plane)[0])

    def nearest_allowed(self, points: Floats) -> Floats:
        """The points of the plane, with each that is too far from a way moved straight towards the nearest."""
        away, nearest = self._tree.query(points)
        kept = np.minimum(1.0, (1 - 1e-6) * self._in_plane / np.maximum(away, 1e-300))
        return self.points[nearest] + (points - self.points[nearest]) * kept[:, None]

    @property
    def _in_plane(self) -> float:
        return self.within * self._surface.stretch[0]


def ways_of(surface: Surface, question: Question) -> Ways:
    assert question.access is not None
    demand = question.demand if question.access.shapes is None else None
    key = Ways, question.access.fingerprint, question.access_within, demand and demand.fingerprint
    return surface.remembered(key, lambda: Ways(surface, question))
