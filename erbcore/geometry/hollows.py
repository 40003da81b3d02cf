"""The hollows among many circles: the faces that lie outside every circle that bounds them.

Each way out of a hollow leads into one more disc. So discs that cover every hollow cover all that lies between.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from erbcore.model.arrays import Floats


def hollows(centres: Floats, radii: Floats, most_pairs: int) -> Floats | None:
    """The middle of each hollow's corners, which for a small one lies in it. None if too many circles may cross."""
    tree = KDTree(centres)
    if tree.count_neighbors(tree, 2 * radii.max()) > 2 * most_pairs:
        return None
    pairs = tree.query_pairs(2 * radii.max(), output_type="ndarray")
    apart = np.hypot(*(centres[pairs[:, 0]] - centres[pairs[:, 1]]).T)
    pairs = pairs[(apart < radii[pairs].sum(1)) & (apart > np.ptp(radii[pairs], axis=1))]
    if not len(pairs):
        return np.empty((0, 2))
    own, other = np.vstack([pairs, pairs[:, ::-1]]).T
    dx, dy = (centres[other] - centres[own]).T
    apart = np.hypot(dx, dy)
    half = np.arccos(np.clip((apart**2 + radii[own] ** 2 - radii[other] ** 2) / (2 * apart * radii[own]), -1, 1))
    # Going round a circle anticlockwise, one enters each other disc and leaves it. Where the one circle of a pair
    # enters, the other leaves: that is a corner, numbered by its entry.
    count = len(own)
    angles = np.concatenate([np.arctan2(dy, dx) - half, np.arctan2(dy, dx) + half]) % (2 * np.pi)
    corners = np.concatenate([np.arange(count), np.roll(np.arange(count), len(pairs))])
    circles = np.tile(own, 2)
    order = np.argsort(8 * circles + angles)
    following = np.roll(order, -1)
    lasts = np.flatnonzero(np.diff(circles[order], append=-1))
    following[lasts] = order[np.append(0, lasts[:-1] + 1)]
    is_side = (order >= count) & (following < count)
    sides = sparse.coo_array((np.ones(is_side.sum()), (corners[order[is_side]], following[is_side])), (count, count))
    # A face whose sides all run from leaving one disc to entering another is a cycle of them.
    faces, face = connected_components(sides, connection="strong")
    sizes = np.bincount(face, minlength=faces)
    kept = np.flatnonzero(sizes[face] > 1)
    points = centres[own[kept]] + radii[own[kept], None] * np.column_stack([np.cos(angles[kept]), np.sin(angles[kept])])
    sums = np.column_stack([np.bincount(face[kept], axis, faces) for axis in points.T])
    return sums[sizes > 1] / sizes[sizes > 1, None]
