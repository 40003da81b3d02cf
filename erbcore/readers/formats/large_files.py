"""Reading part of a large file: only the rows around a region, or shapes only as they are chosen."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pyproj
import shapely

from erbcore.language.message import say
from erbcore.model.arrays import Floats, Geometries, Ints
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.readers import limits
from erbcore.readers.crs import WGS84, parse_crs

Box = tuple[float, float, float, float]
ROWS_WITHIN_KM = 100
_KM_IN_A_DEGREE = 110.5
Build = Callable[[Ints], Geometries]
_VERTICES_AT_ONCE = 200_000


def boxes_around(region: Region, crs: str | None, margin_km: float) -> list[Box]:
    """The region's box with a margin, in the system `crs`. There are several where the antimeridian may cut it."""
    west, south, east, north = region.geometry.bounds
    if region.planar:
        return [(west, south, east, north)]
    up = margin_km / _KM_IN_A_DEGREE
    south, north = max(south - up, -90), min(north + up, 90)
    across = min(up / np.cos(np.radians(max(-south, north))), 60)
    west, east = west - across, east + across
    system = parse_crs(crs) if crs else WGS84
    if system.is_geographic:
        return [(west + turn, south, east + turn, north) for turn in (0, -360, 360)]
    # A map of the world is cut at the antimeridian, so each side has a box of its own.
    sides = [(max(west + turn, -180), south, min(east + turn, 180), north) for turn in (0, -360, 360)]
    try:
        projection = pyproj.Transformer.from_crs(WGS84, system, always_xy=True)
        boxes = [projection.transform_bounds(*side) for side in sides if side[0] < side[2]]
    except pyproj.exceptions.ProjError:
        return []
    if len(boxes) == 2 and boxes[0][0] < boxes[1][2] and boxes[1][0] < boxes[0][2]:
        corners = np.reshape(boxes, (-1, 2))
        boxes = [(*corners.min(0), *corners.max(0))]
    return [box for box in boxes if np.isfinite(box).all()]


def kept_rows_note(kept: int, total: int, region: Region, label: str) -> str:
    """The note that says how many rows were near the region. Raises if none was."""
    if not kept:
        raise nothing_near(region, label)
    return say(
        "Of the {total:,} rows of {file}, only the {kept:,} within about {margin} km of {region} were read.",
        total=total,
        file=label,
        kept=kept,
        margin=ROWS_WITHIN_KM,
        region=region.name,
    )


def nothing_near(region: Region, label: str) -> InputError:
    return InputError(
        say("{file} has nothing in or near {region}. Check that it is of this place.", file=label, region=region.name)
    )


def placeholders(bounds: Floats, dimensions: Ints | int) -> Geometries:
    """Each area's box, each line's diagonal and each point itself: enough to tell what a layer holds, and where."""
    found = shapely.box(*bounds.T)
    known = ~shapely.is_missing(found)
    is_point = known & ((dimensions == 0) | (bounds[:, :2] == bounds[:, 2:]).all(1))
    is_line = known & (dimensions == 1)
    found[is_line] = shapely.linestrings(bounds[is_line].reshape(-1, 2, 2))
    found[is_point] = shapely.points(bounds[is_point, :2])
    return found


def deferred(build: Build, vertices: Ints, label: str) -> tuple[Geometries, Build]:
    """Placeholders for all rows, and a function that builds chosen ones: a layer's `shapes` and `load`.

    `vertices` is about how many each row has. The limit on vertices applies only to the rows that are chosen.
    """
    limits.check_shape(int(vertices.max(initial=0)))
    found = [placeholders(shapely.bounds(some), shapely.get_dimensions(some)) for some in in_batches(build, vertices)]
    return np.concatenate(found), partial(_load, build, vertices, label)


def in_batches(build: Build, vertices: Ints) -> Iterator[Geometries]:
    """The shapes of all rows, built a few at a time to bound the memory."""
    starts = np.flatnonzero(np.diff((vertices + 1).cumsum() // _VERTICES_AT_ONCE)) + 1
    return map(build, np.split(np.arange(len(vertices)), starts))


def _load(build: Build, vertices: Ints, label: str, rows: Ints) -> Geometries:
    limits.check_kept_vertices(int(vertices[rows].sum()), label)
    return build(rows)
