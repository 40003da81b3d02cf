"""Rows that hold several points, or a point together with a drawing."""

import numpy as np
import shapely

from erbcore.language.message import say_n
from erbcore.model import earth
from erbcore.model.arrays import Bools, Floats, Geometries, Ints
from erbcore.model.region import Region
from erbcore.readers.tables.placed_rows import Located

_TOUCHING_DEGREES = 2e-5
_COLLECTIONS = (shapely.GeometryType.MULTIPOINT, shapely.GeometryType.GEOMETRYCOLLECTION)


def as_pins(located: Located) -> Located:
    """Give each point of a row a row of its own. What is drawn beside the points, such as a sector, is dropped."""
    rows, shapes = _split(located.shapes, np.isin(shapely.get_type_id(located.shapes), _COLLECTIONS))
    return located.with_shapes(rows, shapes, _split_notes(rows))


def as_masts(located: Located, region: Region) -> Located:
    """Like `as_pins`, but also drop each row whose drawing touches another row's point."""
    located = as_pins(located)
    is_pin = shapely.get_dimensions(located.shapes) == 0
    if is_pin.all():
        return located
    drawn = np.flatnonzero(~is_pin)
    pins = shapely.STRtree(located.shapes[is_pin])
    gap = 0 if region.planar else _TOUCHING_DEGREES
    touching = np.unique(drawn[pins.query(located.shapes[drawn], "dwithin", gap)[0]])
    note = say_n(
        "Left out {n:,} shape that is drawn at or around a point, such as a sector.",
        "Left out {n:,} shapes that are drawn at or around a point, such as sectors.",
        len(touching),
    )
    rows = np.delete(np.arange(len(is_pin)), touching)
    return located.only(rows, [note] if len(touching) else [])


def as_people(located: Located, weights: Floats) -> tuple[Located, Floats]:
    """Give each point of a row a row of its own and an equal share of its people. Rows with an area stay whole."""
    shapes = located.shapes
    rows, shapes = _split(shapes, np.isin(shapely.get_type_id(shapes), _COLLECTIONS) & (shapely.area(shapes) == 0))
    return located.with_shapes(rows, shapes, _split_notes(rows)), (weights / np.bincount(rows))[rows]


def _split(shapes: Geometries, which: Bools) -> tuple[Ints, Geometries]:
    """The points of those shapes that have any, the other shapes whole, and the row that each came from."""
    points = {}
    counts = np.ones(len(shapes), dtype=int)
    for row in np.flatnonzero(which).tolist():
        parts = earth.single_parts(shapes[row])
        if len(found := parts[shapely.get_dimensions(parts) == 0]):
            points[row] = found
            counts[row] = len(found)
    rows = np.repeat(np.arange(len(shapes)), counts)
    ends = counts.cumsum()
    split = shapes[rows]
    for row, found in points.items():
        split[ends[row] - len(found) : ends[row]] = found
    return rows, split


def _split_notes(rows: Ints) -> list[str]:
    counts = np.bincount(rows)
    several = counts[counts > 1]
    note = say_n(
        "{n:,} row holds several points, so its {points:,} points were taken one by one.",
        "{n:,} rows hold several points, so their {points:,} points were taken one by one.",
        len(several),
        points=several.sum(),
    )
    return [note] if len(several) else []
