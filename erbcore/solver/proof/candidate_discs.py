"""A finite set of places for a disc, such that any points that some disc holds are also held from one of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from erbcore.geometry import sampling
from erbcore.model.arrays import Bools, Floats
from erbcore.solver.choice.full_cover.branching import widest

_TOLERANCE = 1e-7


@dataclass(frozen=True)
class AllowedPlaces:
    """Where `count` stations may stand: on the `sites`, or else on the `ground`, or else anywhere."""

    count: int
    ground: shapely.Geometry | None = None
    sites: Floats | None = None

    @cached_property
    def edges(self) -> Floats:
        return sampling.ring_segments(self.ground)

    @cached_property
    def corners(self) -> Floats:
        """One corner of each ring of the ground."""
        return shapely.get_coordinates(shapely.get_point(shapely.get_rings(shapely.get_parts(self.ground)), 0))


def candidate_discs(points: Floats, radius: float, allowed: AllowedPlaces) -> tuple[Floats, Bools, float]:
    """The centres of those discs, the points that each holds, and the work that this took.

    The centres from which a disc holds a set of points form a convex patch. Either the patch of a fullest set within
    it lies on the ground, or the ground's edge crosses its rim, or a ring of the ground lies wholly in it.
    """
    centres = _on_fullest_arcs(points, radius) if allowed.sites is None else allowed.sites
    if allowed.sites is None and allowed.ground is not None:
        on_ground = centres[shapely.intersects_xy(allowed.ground, *centres.T)]
        centres = np.vstack([on_ground, _crossings(points, radius, allowed.edges), allowed.corners])
    holds = cdist(centres, points, "sqeuclidean") <= (radius * (1 + 10 * _TOLERANCE)) ** 2
    kept = widest(holds)
    return centres[kept], holds[kept], 1500 + len(centres) * (0.005 * len(points) + 0.0006 * len(kept) + 1)


def _on_fullest_arcs(points: Floats, radius: float) -> Floats:
    """The points, and centres of discs that turn about each: halfway from one point's entering to one's leaving."""
    pairs = KDTree(points).query_pairs(2 * radius * (1 + _TOLERANCE), output_type="ndarray")
    pivot, other = np.vstack([pairs, pairs[:, ::-1]]).T
    offset = points[other] - points[pivot]
    half = np.arccos(np.minimum(1.0, np.hypot(*offset.T) / (2 * radius))) + _TOLERANCE
    heading = np.arctan2(offset[:, 1], offset[:, 0])
    pivots = np.tile(pivot, 2)
    angles = np.concatenate([heading - half, heading + half]) % (2 * np.pi)
    order = np.lexsort((angles, pivots))
    is_entry = order < len(pivot)
    angles = angles[order]
    pivots = pivots[order]
    after = np.arange(1, len(order) + 1)
    lasts = np.flatnonzero(np.diff(pivots, append=-1))
    after[lasts] = np.searchsorted(pivots, pivots[lasts])
    arcs = np.flatnonzero(is_entry & ~is_entry[after])
    middle = angles[arcs] + (angles[after[arcs]] - angles[arcs]) % (2 * np.pi) / 2
    return np.vstack([points[pivots[arcs]] + radius * np.column_stack([np.cos(middle), np.sin(middle)]), points])


def _crossings(points: Floats, radius: float, edges: Floats) -> Floats:
    """Where the circles about the points cross the edges."""
    start = edges[:, :2]
    step = edges[:, 2:] - edges[:, :2]
    length = np.hypot(*step.T)
    is_near = np.abs(cdist(points, start + step / 2) - radius) <= length / 2 + _TOLERANCE * radius
    point, edge = np.nonzero(is_near & (length > 0))
    heading = step[edge] / length[edge, None]
    offset = points[point] - start[edge]
    along, across = (offset * heading).sum(1), offset[:, 0] * heading[:, 1] - offset[:, 1] * heading[:, 0]
    half = np.sqrt(np.maximum(radius**2 - across**2, 0.0))
    found = []
    meets_line = np.abs(across) <= radius * (1 + _TOLERANCE)
    for at in (along - half, along + half):
        is_on = meets_line & (at >= -_TOLERANCE * radius) & (at <= length[edge] + _TOLERANCE * radius)
        found.append((start[edge] + at[:, None] * heading)[is_on])
    return np.vstack(found)
