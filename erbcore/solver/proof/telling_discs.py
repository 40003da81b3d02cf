"""The places for a disc that matter to some points: whatever a disc holds, one at such a place holds too."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from erbcore.geometry import sampling
from erbcore.model.arrays import Bools, Floats
from erbcore.solver.choice.full_cover.branching import widest

_HAIR = 1e-7


@dataclass(frozen=True)
class Room:
    """`count` stations stand on the `sites`; or else on the `ground`, which None does not narrow."""

    count: int
    ground: shapely.Geometry | None = None
    sites: Floats | None = None

    @cached_property
    def edges(self) -> Floats:
        return sampling.ring_segments(self.ground)

    @cached_property
    def corners(self) -> Floats:
        """One for each ring."""
        return shapely.get_coordinates(shapely.get_point(shapely.get_rings(shapely.get_parts(self.ground)), 0))


def telling_discs(points: Floats, radius: float, room: Room) -> tuple[Floats, Bools, float]:
    """Their centres, the points that each holds, and the work that this took.

    The centres from which a disc holds a set of points form a convex patch. Either the patch of a fullest set within
    it lies on the ground, or the ground's edge crosses its rim, or a ring of the ground lies wholly in it.
    """
    centres = _on_fullest_arcs(points, radius) if room.sites is None else room.sites
    if room.sites is None and room.ground is not None:
        on_ground = centres[shapely.intersects_xy(room.ground, *centres.T)]
        centres = np.vstack([on_ground, _crossings(points, radius, room.edges), room.corners])
    holds = cdist(centres, points, "sqeuclidean") <= (radius * (1 + 10 * _HAIR)) ** 2
    kept = widest(holds)
    return centres[kept], holds[kept], 1500 + len(centres) * (0.005 * len(points) + 0.0006 * len(kept) + 1)


def _on_fullest_arcs(points: Floats, radius: float) -> Floats:
    """A disc turns about each point on its rim. It is fullest between another point's entering and one's leaving."""
    pairs = KDTree(points).query_pairs(2 * radius * (1 + _HAIR), output_type="ndarray")
    pivot, other = np.vstack([pairs, pairs[:, ::-1]]).T
    offset = points[other] - points[pivot]
    half = np.arccos(np.minimum(1.0, np.hypot(*offset.T) / (2 * radius))) + _HAIR
    heading, pivots = np.arctan2(offset[:, 1], offset[:, 0]), np.tile(pivot, 2)
    angles = np.concatenate([heading - half, heading + half]) % (2 * np.pi)
    order = np.lexsort((angles, pivots))
    is_entry, angles, pivots = order < len(pivot), angles[order], pivots[order]
    after, lasts = np.arange(1, len(order) + 1), np.flatnonzero(np.diff(pivots, append=-1))
    after[lasts] = np.searchsorted(pivots, pivots[lasts])
    arcs = np.flatnonzero(is_entry & ~is_entry[after])
    middle = angles[arcs] + (angles[after[arcs]] - angles[arcs]) % (2 * np.pi) / 2
    return np.vstack([points[pivots[arcs]] + radius * np.column_stack([np.cos(middle), np.sin(middle)]), points])


def _crossings(points: Floats, radius: float, edges: Floats) -> Floats:
    """Where the circles about the points cross the edges."""
    start, step = edges[:, :2], edges[:, 2:] - edges[:, :2]
    length = np.hypot(*step.T)
    point, edge = np.nonzero(
        (np.abs(cdist(points, start + step / 2) - radius) <= length / 2 + _HAIR * radius) & (length > 0)
    )
    heading, offset = step[edge] / length[edge, None], points[point] - start[edge]
    along, across = (offset * heading).sum(1), offset[:, 0] * heading[:, 1] - offset[:, 1] * heading[:, 0]
    half, found = np.sqrt(np.maximum(radius**2 - across**2, 0.0)), []
    for at in (along - half, along + half):
        is_on = (
            (at >= -_HAIR * radius) & (at <= length[edge] + _HAIR * radius) & (np.abs(across) <= radius * (1 + _HAIR))
        )
        found.append((start[edge] + at[:, None] * heading)[is_on])
    return np.vstack(found)
