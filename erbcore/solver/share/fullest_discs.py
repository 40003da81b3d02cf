"""The discs of one radius that hold a maximal set of points: no other disc holds all of those and more."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from erbcore.compute.equal_rows import random_keys
from erbcore.model.arrays import Floats, Ints


def fullest_discs(points: Floats, radius: float) -> Floats:
    """The centres of those discs. The points must be distinct.

    Circles about the points cut the plane into faces, and the best centres lie in the convex ones. Going round one
    circle, such a face shows as an arc that starts by entering another circle and ends by leaving one.
    """
    pairs = KDTree(points).query_pairs(2 * radius * (1 - 1e-12), output_type="ndarray")
    if not len(pairs):
        return points
    pivot, other = np.vstack([pairs, pairs[:, ::-1]]).T
    offset = points[other] - points[pivot]
    half = np.arccos(np.hypot(*offset.T) / (2 * radius))
    enter = (np.arctan2(offset[:, 1], offset[:, 0]) - half) % (2 * np.pi)
    leave = enter + 2 * half
    # The sum of their keys names the set of points that a disc holds.
    keys = random_keys(len(points))
    at_outset = keys.copy()
    np.add.at(at_outset, pivot[leave >= 2 * np.pi], keys[other[leave >= 2 * np.pi]])
    angles = np.concatenate([enter, leave % (2 * np.pi)])
    order = np.lexsort((angles, np.tile(pivot, 2)))
    is_entry = order < len(pivot)
    angles = angles[order]
    pivot, other = np.tile(pivot, 2)[order], np.tile(other, 2)[order]
    held = np.cumsum(np.where(is_entry, keys[other], -keys[other])) + at_outset[pivot]
    after = np.arange(1, len(pivot) + 1)
    lasts = np.flatnonzero(np.diff(pivot, append=-1))
    after[lasts] = np.searchsorted(pivot, pivot[lasts])
    arcs = np.flatnonzero(is_entry & ~is_entry[after])
    middle = angles[arcs] + (angles[after[arcs]] - angles[arcs]) % (2 * np.pi) / 2
    on_arcs = points[pivot[arcs]] + radius * np.column_stack([np.cos(middle), np.sin(middle)])
    face = np.unique(held[arcs], return_inverse=True)[1]
    # A face is convex all round when every arc of it leads on to another.
    unmatched = np.zeros(face.max() + 1, dtype=np.int64)
    np.add.at(unmatched, face, keys[pivot[arcs]] - keys[other[arcs]])
    centres = np.column_stack([np.bincount(face, axis) / np.bincount(face) for axis in on_arcs.T])
    return np.vstack([centres[unmatched == 0], np.delete(points, pairs.ravel(), axis=0)])


def smallest_circles(points: Floats, nearest: Ints, centres: Floats) -> Floats:
    """Move each centre to that of the smallest circle around the points `nearest` to it, if it has any."""
    order = np.argsort(nearest, kind="stable")
    moved = centres.copy()
    served, group = np.unique(nearest[order], return_inverse=True)
    if len(served):
        circles = shapely.bounds(shapely.minimum_bounding_circle(shapely.multipoints(points[order], indices=group)))
        moved[served] = (circles[:, :2] + circles[:, 2:]) / 2
    return moved
