"""The shapes of a large file, built only as they are chosen, so that the limits apply to what is kept."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import shapely

from erbcore.model.arrays import Floats, Geometries, Ints
from erbcore.readers import limits

Build = Callable[[Ints], Geometries]
_VERTICES_AT_ONCE = 200_000


def stand_ins(bounds: Floats, dimensions: Ints | int) -> Geometries:
    """Each area's box, each line's diagonal and each point itself: enough to tell what a layer holds, and where."""
    found = shapely.box(*bounds.T)
    known = ~shapely.is_missing(found)
    is_point = known & ((dimensions == 0) | (bounds[:, :2] == bounds[:, 2:]).all(1))
    is_line = known & (dimensions == 1)
    found[is_line] = shapely.linestrings(bounds[is_line].reshape(-1, 2, 2))
    found[is_point] = shapely.points(bounds[is_point, :2])
    return found


def deferred(build: Build, vertices: Ints, label: str) -> tuple[Geometries, Build]:
    """A layer's `shapes` and `load`. `vertices` is about how many each row has."""
    limits.check_shape(int(vertices.max(initial=0)))
    found = [stand_ins(shapely.bounds(some), shapely.get_dimensions(some)) for some in in_batches(build, vertices)]
    return np.concatenate(found), partial(_load, build, vertices, label)


def in_batches(build: Build, vertices: Ints) -> Iterator[Geometries]:
    starts = np.flatnonzero(np.diff((vertices + 1).cumsum() // _VERTICES_AT_ONCE)) + 1
    return map(build, np.split(np.arange(len(vertices)), starts))


def _load(build: Build, vertices: Ints, label: str, rows: Ints) -> Geometries:
    limits.check_kept_vertices(int(vertices[rows].sum()), label)
    return build(rows)
