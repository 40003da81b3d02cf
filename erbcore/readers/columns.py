"""Which columns of a table hold the position, by their English or Portuguese headings."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from erbcore.readers.text import as_text, folded

WKT = re.compile(
    r"(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POINT|POLYGON|LINESTRING)\s*Z?M?\s*\(.*)", re.IGNORECASE | re.DOTALL
)

_LONGITUDE = {"longitude", "lon", "long", "lng", "longitud"}
_LATITUDE = {"latitude", "lat", "latitud"}
_EAST = {"x", "easting", "east", "leste", "este", "xcoord", "coordx", "utmx", "utme"}
_NORTH = {"y", "northing", "north", "norte", "ycoord", "coordy", "utmy", "utmn"}
_BOTH = {"wkt", "geometry", "geometria", "geom", "coordinates", "coordenadas", "coords", "latlon", "latlng", "latlong"}


def words_of(heading: object) -> list[str]:
    return re.findall(r"[a-z]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", as_text(heading)[:60])))


def column_named(headings: Iterable[Any], names: set[str]) -> Any:
    """The shortest heading with one of the names as a word, or None."""
    found = [heading for heading in headings if names & set(words_of(heading)) and len(words_of(heading)) <= 5]
    return min(found, key=lambda heading: len(words_of(heading)), default=None)


def degree_columns(headings: Sequence[Any]) -> tuple[Any, Any] | None:
    return _pair(headings, _LONGITUDE, _LATITUDE)


def grid_columns(headings: Sequence[Any]) -> tuple[Any, Any] | None:
    initials = [heading for heading in headings if set(words_of(heading)) <= {"e", "n", "utm", "coord", "m"}]
    return _pair(headings, _EAST, _NORTH) or _pair(initials, {"e"}, {"n"})


def _pair(headings: Sequence[Any], across: set[str], up: set[str]) -> tuple[Any, Any] | None:
    x, y = column_named(headings, across), column_named(headings, up)
    return None if x is None or y is None or x == y else (x, y)


def joint_column(headings: Sequence[Any]) -> Any:
    """A column that holds both coordinates in each cell."""
    both = [h for h in headings if _LATITUDE & set(words_of(h)) and _LONGITUDE & set(words_of(h))]
    return both[0] if both else column_named(headings, _BOTH)


def names_a_position(row: Sequence[Any]) -> bool:
    cells = [cell for cell in row[:200] if isinstance(cell, str) and len(cell) <= 60]
    if degree_columns(cells) or grid_columns(cells):
        return True
    return any(len(words := words_of(cell)) <= 2 and bool(_BOTH & set(words)) and cell.isidentifier() for cell in cells)


def wkt_column(table: pd.DataFrame) -> str | None:
    for column in table:
        cells = [cell for cell in table[column].iloc[:200] if isinstance(cell, str) and cell]
        if 2 * sum(bool(WKT.match(cell[:80])) for cell in cells) > len(cells):
            return column
    return None
