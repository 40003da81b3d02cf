"""Shapes written out in a table's cells, as WKT or GeoJSON."""

import itertools
import json
import re

import numpy as np
import pandas as pd
import shapely
from shapely.geometry import shape

from erbcore.language.message import say
from erbcore.model.arrays import Geometries
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.tables.curves import straightened

_WKT = re.compile(
    r"(?:SRID=(\d{1,9});)?\s*((?:MULTI)?(?:POINT|POLYGON|LINESTRING|CURVE|SURFACE)|GEOMETRYCOLLECTION"
    r"|CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|POLYHEDRALSURFACE|TRIANGLE|TIN)\s*+Z?M?\s*+(?:\(|EMPTY\b)",
    re.IGNORECASE,
)
_GEOJSON = re.compile(r"""\{\s*["'](type|coordinates|geometry|geometries)["']\s*:""", re.IGNORECASE)
_CURVED = re.compile("CURVE|CIRCULAR|SURFACE", re.IGNORECASE)
_GEOJSON_TYPES = re.compile(r"(Multi)?(Point|LineString|Polygon)|GeometryCollection", re.IGNORECASE)
_MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


def looks_like_a_shape(text: str) -> bool:
    return bool(_WKT.match(text) or _GEOJSON.match(text))


def holds_shapes(cells: pd.Series) -> bool:
    """Whether most of a column's first texts are WKT or GeoJSON."""
    texts = list(itertools.islice((cell for cell in cells.to_numpy() if isinstance(cell, str) and cell), 200))
    kinds = [_kind(text) for text in texts if len(text) > 4]
    return 2 * sum(map(bool, kinds)) > len(kinds)


def shapes_in(cells: pd.Series, layer: str) -> tuple[Geometries, str | None]:
    """The shapes, and the coordinate system if they state one. A broken point is a row with no position."""
    shapes = np.full(len(cells), None, dtype=object)
    crs = None
    vertices = 0
    for position, written in enumerate(cells.to_numpy()):
        cell = written.replace("\xa0", " ").lstrip() if isinstance(written, str) else ""
        if not (kind := _kind(cell)):
            continue
        wkt = _WKT.match(cell)
        if wkt and wkt[1]:
            crs = crs or f"EPSG:{wkt[1]}"
            if crs != f"EPSG:{wkt[1]}":
                raise InputError(
                    say(
                        "Row {row} of {layer} states another coordinate system than the rows before it. "
                        "Export them all in one.",
                        row=cells.index[position],
                        layer=layer,
                    )
                )
        try:
            shapes[position] = _from_wkt(cell[wkt.start(2) :]) if wkt else _from_geojson(cell)
        except InputError:
            raise
        except (*_MALFORMED, shapely.errors.ShapelyError):
            if kind.upper() != "POINT":
                raise _unreadable(kind, cells.index[position], layer) from None
        # An arc of three points becomes hundreds.
        vertices += shapely.get_num_coordinates(shapes[position])
        limits.check_vertices(vertices, layer)
    return shapes, crs


def _kind(text: str) -> str:
    """The shape's type as the text names it, or nothing."""
    text = text.lstrip()
    if wkt := _WKT.match(text):
        return wkt[2]
    named = _GEOJSON.match(text) and _GEOJSON_TYPES.search(text)
    if named:
        return named[0]
    return "GeoJSON" if _GEOJSON.match(text) and "coordinates" in text else ""


def _from_wkt(text: str) -> shapely.Geometry:
    # GEOS would follow collections within collections until the stack ran out.
    if _CURVED.search(text) or text.upper().count("COLLECTION") > limits.NESTING:
        return shapely.GeometryCollection() if "(" not in text else straightened(text)
    with np.errstate(all="ignore"):
        found = shapely.from_wkt(text, on_invalid="fix")
    if found is None:
        raise ValueError("not WKT")
    return found


def _from_geojson(text: str) -> shapely.Geometry | None:
    # A table saved from Python has its own quotes and brackets.
    member = json.loads(text if '"' in text else text.translate(str.maketrans("'()", '"[]')).replace(",]", "]"))
    member = {key.lower(): value for key, value in member.items()}
    geometry = member.get("geometry", member)
    with np.errstate(all="ignore"):
        return shape(geometry) if geometry else None


def _unreadable(kind: str, row: object, layer: str) -> InputError:
    return InputError(
        say(
            "The {kind} in row {row} of {layer} cannot be read: it is cut off, damaged or not a flat shape. "
            "A spreadsheet cuts long cells, so export it from its source as GeoJSON or a GeoPackage.",
            kind=kind,
            row=row,
            layer=layer,
        )
    )
