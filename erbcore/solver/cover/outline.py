"""Signed distance to a polygon, from a tree of boxes and a raster that fills in as it is asked."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from erbcore.compute.compiled import inlined, kernel
from erbcore.geometry.sampling import ring_segments
from erbcore.model.arrays import Floats

_LEAF = 4
_RASTER_SIDE = 1024


class Outline(NamedTuple):
    """A polygon's segments, indexed for `signed_distance`.

    Box n of `boxes` holds boxes 2n and 2n + 1; those of the second half hold `_LEAF` segments each. `raster` has the
    distance at the centre of each square of side `step`, or NaN until it is needed.
    """

    segments: Floats
    boxes: Floats
    raster: Floats
    west: float
    south: float
    step: float


def outline_of(shape: shapely.Geometry, step: float) -> Outline:
    segments = ring_segments(shape)
    west, south, east, north = shape.bounds
    size = max(east - west, north - south)
    segments = np.ascontiguousarray(segments[_z_order((segments[:, :2] - [west, south]) / size)])
    leaves = 1 << max(0, math.ceil(math.log2(len(segments) / _LEAF)))
    low = np.full((leaves * _LEAF, 2), 1e150)
    high = -low
    low[: len(segments)] = np.minimum(segments[:, :2], segments[:, 2:])
    high[: len(segments)] = np.maximum(segments[:, :2], segments[:, 2:])
    boxes = np.zeros((2 * leaves, 4))
    count = leaves
    while count:
        low, high = low.reshape(count, -1, 2).min(1), high.reshape(count, -1, 2).max(1)
        boxes[count : 2 * count] = np.hstack([low, high])
        count //= 2
    step = max(step, size / _RASTER_SIDE)
    border = 24
    raster = np.full((int((north - south) / step) + 2 * border, int((east - west) / step) + 2 * border), np.nan)
    return Outline(segments, boxes, raster, west - border * step, south - border * step, step)


def _z_order(unit_points: Floats) -> np.ndarray:
    """An order in which neighbours in the list are neighbours in the plane."""
    cells = (unit_points * 65535).astype(np.int64)
    for shift, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
        cells = (cells | cells << shift) & mask
    return np.argsort(cells[:, 0] | cells[:, 1] << 1, kind="stable")


@inlined
def _next_box(box: int) -> int:
    """The box after this one and all that it holds; 1, the root, once none is left."""
    for _ in range(64):
        if not box & 1:
            break
        box >>= 1
    return box + 1


@kernel
def _contains(outline: Outline, x: float, y: float) -> bool:
    """Whether the point is inside, by the number of segments that a ray to the east crosses."""
    boxes = outline.boxes
    segments = outline.segments
    leaves = len(boxes) // 2
    inside = False
    box = 1
    for _ in range(len(boxes)):
        if boxes[box, 1] <= y <= boxes[box, 3] and x <= boxes[box, 2]:
            if box < leaves:
                box *= 2
                continue
            for s in range((box - leaves) * _LEAF, min((box - leaves + 1) * _LEAF, len(segments))):
                x0, y0, x1, y1 = segments[s, 0], segments[s, 1], segments[s, 2], segments[s, 3]
                if (y0 > y) != (y1 > y) and x < x0 + (x1 - x0) * (y - y0) / (y1 - y0):
                    inside = not inside
        box = _next_box(box)
        if box == 1:
            break
    return inside


@kernel
def _exact(outline: Outline, x: float, y: float, within: float) -> tuple[float, float, float]:
    """Signed distance and outward direction; the distance is `within` at most."""
    boxes = outline.boxes
    segments = outline.segments
    leaves = len(boxes) // 2
    best, away_x, away_y, nearest = within * within, 0.0, 0.0, 0
    box = 1
    for _ in range(len(boxes)):
        dx = max(boxes[box, 0] - x, x - boxes[box, 2], 0.0)
        dy = max(boxes[box, 1] - y, y - boxes[box, 3], 0.0)
        if dx * dx + dy * dy < best:
            if box < leaves:
                box *= 2
                continue
            for s in range((box - leaves) * _LEAF, min((box - leaves + 1) * _LEAF, len(segments))):
                ux, uy = segments[s, 2] - segments[s, 0], segments[s, 3] - segments[s, 1]
                dx, dy = x - segments[s, 0], y - segments[s, 1]
                along = min(1.0, max(0.0, (dx * ux + dy * uy) / (ux * ux + uy * uy)))
                dx, dy = dx - along * ux, dy - along * uy
                if dx * dx + dy * dy < best:
                    best, away_x, away_y, nearest = dx * dx + dy * dy, dx, dy, s
        box = _next_box(box)
        if box == 1:
            break
    distance = math.sqrt(best)
    if distance < 1e-12:
        ux, uy = segments[nearest, 2] - segments[nearest, 0], segments[nearest, 3] - segments[nearest, 1]
        length = math.sqrt(ux * ux + uy * uy)
        return 0.0, uy / length, -ux / length
    signed = -distance if _contains(outline, x, y) else distance
    return signed, away_x / signed, away_y / signed


@inlined
def signed_distance(outline: Outline, x: float, y: float, low: float, high: float) -> tuple[float, float, float]:
    """Distance to the polygon, negative inside, and its gradient. Exact only between `low` and `high`."""
    rows, columns = outline.raster.shape
    column = int(min(max((x - outline.west) / outline.step, 0.0), columns - 1.0))
    row = int(min(max((y - outline.south) / outline.step, 0.0), rows - 1.0))
    cx, cy = outline.west + (column + 0.5) * outline.step, outline.south + (row + 0.5) * outline.step
    known = outline.raster[row, column]
    if math.isnan(known):
        # Threads may race here, but all write the same value.
        known = _exact(outline, cx, cy, 1e100)[0]
        outline.raster[row, column] = known
    slack = math.sqrt((x - cx) ** 2 + (y - cy) ** 2)
    if known + slack <= low:
        return low, 0.0, 0.0
    if known - slack >= high:
        return high, 0.0, 0.0
    return _exact(outline, x, y, min(abs(known) + slack, max(high, -low)) + 1e-9)


@kernel
def move_inside(outline: Outline, points: Floats) -> None:
    """Moves each point that is outside the polygon to the nearest place on it."""
    for k in range(len(points)):
        outside, nx, ny = signed_distance(outline, points[k, 0], points[k, 1], 0.0, 1e9)
        points[k, 0] -= max(outside, 0.0) * nx
        points[k, 1] -= max(outside, 0.0) * ny
