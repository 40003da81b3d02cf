"""Boundaries as small steps on a grid, compressed. Neighbouring codes share a block, which is read whole."""

import lzma
from collections.abc import Sequence

import numpy as np
import shapely

TOWNS_PER_BLOCK = 32


def packed(shapes: Sequence[shapely.MultiPolygon], digits: Sequence[int]) -> bytes:
    """The shapes as one compressed block. Each one's coordinates must be exact in its number of decimal `digits`."""
    _, places, (rings, parts, towns) = shapely.to_ragged_array(shapes)
    scales = np.repeat(10.0 ** np.array(digits), np.diff(rings[parts[towns]]))
    steps = np.diff(np.round(places * scales[:, None]).astype(np.int64), axis=0, prepend=0)
    counts = [[len(towns) - 1, len(parts) - 1, len(rings) - 1], digits, np.diff(towns), np.diff(parts), np.diff(rings)]
    # Signs go to the lowest bit, and bytes of equal rank together, so that the high ones are runs of zeros.
    numbers = np.concatenate([*counts, ((steps << 1) ^ (steps >> 63)).T.ravel()]).astype("<u4")
    return lzma.compress(numbers.view(np.uint8).reshape(-1, 4).T.tobytes(), preset=9 | lzma.PRESET_EXTREME)


def unpacked(block: bytes) -> np.ndarray:
    planes = np.frombuffer(lzma.decompress(block), dtype=np.uint8).reshape(4, -1)
    numbers = planes.T.copy().view("<u4").ravel().astype(np.int64)
    digits, *sizes, steps = np.split(numbers[3:], np.cumsum([numbers[0], *numbers[:3]]))
    towns, parts, rings = (np.cumsum([0, *size]) for size in sizes)
    whole = np.cumsum(((steps >> 1) ^ -(steps & 1)).reshape(2, -1).T, axis=0)
    places = whole / np.repeat(10.0**digits, np.diff(rings[parts[towns]]))[:, None]
    return shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, places.copy(), (rings, parts, towns))
