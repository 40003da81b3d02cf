"""Lower bounds on the radius that need no search."""

import math

import numpy as np

from erbcore.geometry.surface import Surface

_SPREAD_POINTS = 1500
_SPREAD_UP_TO = 200


def simple_bound(surface: Surface, count: int) -> float:
    """A radius below which no `count` discs cover the region."""
    # On a surface that curves like the earth's, a disc holds no more than a flat one.
    by_area = math.sqrt(surface.area / (math.pi * count))
    return max(by_area, _spread(surface, count)[-1] / 2 if count <= _SPREAD_UP_TO else 0.0) * (1 - 1e-9)


def simple_count_bound(surface: Surface, reach: float) -> int:
    """A number of discs of this radius below which none cover the region."""
    by_area = math.ceil(min(surface.area / math.pi / reach / reach, 1e15) * (1 - 1e-9))
    gaps = _spread(surface, _SPREAD_UP_TO, 2 * reach) if by_area < _SPREAD_UP_TO else []
    return max(by_area, 1 + sum(gap > 2 * reach * (1 + 1e-9) for gap in gaps))


def _spread(surface: Surface, count: int, down_to: float = 0.0) -> list[float]:
    """Pick boundary points, each the farthest from those before, and return those distances.

    Entry k is the least distance among k + 2 points, of which k + 1 discs must hold two.
    """
    stride = math.ceil(len(surface.lifted) / _SPREAD_POINTS)
    points = np.vstack([surface.lifted[::stride], surface.lift(surface.to_places(surface.hull))])
    first = points[np.linalg.norm(points - points.mean(0), axis=1).argmax()]
    gaps = np.linalg.norm(points - first, axis=1)
    least = []
    for _ in range(count):
        least.append(float(gaps.max()))
        if least[-1] <= down_to:
            break
        offsets = points - points[gaps.argmax()]
        gaps = np.minimum(gaps, np.sqrt(np.einsum("ij,ij->i", offsets, offsets)))
    return least
