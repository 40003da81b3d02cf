"""Shapes in well-known binary that no other reader has looked at."""

import struct

import numpy as np
import shapely

from erbcore.language.message import say
from erbcore.model.arrays import Geometries
from erbcore.model.errors import InputError
from erbcore.readers import limits

_POINT, _LINE, _POLYGON, _COLLECTION, _LAST_KIND = 1, 2, 3, 7, 17
_HAS_Z, _HAS_M, _HAS_SRID = 0x80000000, 0x40000000, 0x20000000


def looks_like_wkb(value: object) -> bool:
    return isinstance(value, bytes) and len(value) >= 9 and value[0] < 2 and 0 < _header(value, 0)[0] <= _LAST_KIND


def shapes_from(cells: Geometries, label: str) -> Geometries:
    try:
        for data in filter(None, cells):
            _end_of(data, 0, 1, label)
        with np.errstate(invalid="ignore"):
            return shapely.from_wkb(np.array([data or None for data in cells], dtype=object), on_invalid="fix")
    except (struct.error, IndexError, shapely.errors.GEOSException):
        raise InputError(say("{file} is cut off or damaged. Download or export it again.", file=label)) from None


def _header(data: bytes, at: int) -> tuple[int, str, int, int]:
    """The kind of shape, how its counts are written, the bytes in a vertex, and where its body starts."""
    if data[at] > 1:
        raise struct.error("no byte order")
    count = "<I" if data[at] else ">I"
    (code,) = struct.unpack_from(count, data, at + 1)
    thousands, kind = divmod(code & 0xFFFF, 1000)
    axes = 2 + bool(code & _HAS_Z or thousands in (1, 3)) + bool(code & _HAS_M or thousands in (2, 3))
    return kind, count, 8 * axes, at + (9 if code & _HAS_SRID else 5)


def _end_of(data: bytes, at: int, depth: int, label: str) -> int:
    """Walks a shape before GEOS does, which deep nesting would crash."""
    limits.check_nesting(depth, label)
    kind, count, vertex, at = _header(data, at)
    if kind == _POINT:
        return at + vertex
    if not 0 < kind <= _LAST_KIND:
        raise struct.error("no kind of shape")
    if kind > _COLLECTION:
        raise InputError(say("{file} has curves or 3D surfaces. Export it as a GeoPackage or a shapefile.", file=label))
    (parts,), at = struct.unpack_from(count, data, at), at + 4
    if kind == _LINE:
        return at + parts * vertex
    for _ in range(parts):
        if kind == _POLYGON:
            at += 4 + struct.unpack_from(count, data, at)[0] * vertex
        else:
            at = _end_of(data, at, depth + 1, label)
    return at
