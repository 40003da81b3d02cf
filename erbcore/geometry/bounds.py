"""Lower bounds on the radius that need no search."""

import math

import numpy as np

from erbcore.geometry.surface import Surface

_SPREAD_POINTS = 4000
_SPREAD_UP_TO = 200


def simple_bound(surface: Surface, count: int) -> float:
    """No `count` discs of a smaller radius cover the region."""
    # On a surface that curves like the earth's, a disc holds no more than a flat one.
    by_area = math.sqrt(surface.area / (math.pi * count))
    return max(by_area, _by_spread(surface, count) if count <= _SPREAD_UP_TO else 0.0) * (1 - 1e-9)


def _by_spread(surface: Surface, count: int) -> float:
    """Of count + 1 points, two share a disc: its radius is at least half the least distance among them."""
    stride = math.ceil(len(surface.lifted) / _SPREAD_POINTS)
    points = np.vstack([surface.lifted[::stride], surface.lift(surface.to_places(surface.hull))])
    first = points[np.linalg.norm(points - points.mean(0), axis=1).argmax()]
    gaps = np.linalg.norm(points - first, axis=1)
    for _ in range(count - 1):
        gaps = np.minimum(gaps, np.linalg.norm(points - points[gaps.argmax()], axis=1))
    return float(gaps.max() / 2)
