"""Which columns of a table hold the position, the operator or a station's name, in English or Portuguese."""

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
_ANGLE_PARTS = (
    {"d", "deg", "degree", "degrees", "g", "grau", "graus"},
    {"m", "min", "minute", "minutes", "minuto", "minutos"},
    {"s", "sec", "second", "seconds", "seg", "segundo", "segundos"},
    {"hem", "hemisphere", "hemisferio", "dir", "direction", "ns", "ew"},
)
_BOTH = {"wkt", "geometry", "geometria", "geom", "coordinates", "coordenadas", "coords", "latlon", "latlng", "latlong"}
# These match a heading's words run together, so that NumEstacao, NUMESTACAO and "Nº da estação" are one.
_OPERATOR = re.compile(r"operador|operator|prestador|entidade|carrier|provider|licensee|empresa|company|owner|^mno$")
_STATION = r"(estacao|station|site|erb|torre|tower|antena|antenna|enodeb|enb|cell|bts)"
_NUMBER = r"(n|no|nr|num|numero|number|id|cod|codigo|code)"
_OF = r"(d[aeo])?"
_STATION_NAMES = (
    rf"{_NUMBER}{_OF}{_STATION}|{_STATION}{_NUMBER}|e?cgi",
    rf"(name|nome|nm|nombre){_OF}{_STATION}?|{_STATION}(name|nome)?|label|title",
    r"(endereco|address|logradouro).*|.*address",
    r"id|cod|codigo|code|ref",
)


def words_of(heading: object) -> list[str]:
    return re.findall(r"[a-z]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", as_text(heading)[:60])))


def column_named(headings: Iterable[Any], names: set[str]) -> Any:
    """The shortest heading with one of the names as a word, or None."""
    found = [heading for heading in headings if names & set(words_of(heading)) and len(words_of(heading)) <= 5]
    found = [heading for heading in found if not {"name", "nome"} & set(words_of(heading))]
    return min(found, key=lambda heading: len(words_of(heading)), default=None)


def degree_columns(headings: Sequence[Any]) -> tuple[Any, Any] | None:
    return _pair(headings, _LONGITUDE, _LATITUDE)


def angle_parts(headings: Sequence[Any], column: Any) -> list[Any]:
    """The column alone or, if it is one of those for degrees, minutes and seconds, all of them in order."""
    axis = _LATITUDE if _LATITUDE & set(words_of(column)) else _LONGITUDE
    own = [heading for heading in headings if axis & set(words_of(heading))]
    parts = [column_named(own, names) for names in _ANGLE_PARTS]
    return [part for part in parts if part is not None] if column in parts and None not in parts[:2] else [column]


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


def names_an_operator(heading: object) -> bool:
    return bool(_OPERATOR.search("".join(words_of(heading))))


def station_name_columns(headings: Sequence[Any]) -> list[Any]:
    """A station's number, its name, its address and last any code. Never what many share, such as their town."""
    own = {heading: "".join(words_of(heading)) for heading in headings if not names_an_operator(heading)}
    return [heading for pattern in _STATION_NAMES for heading in own if re.fullmatch(pattern, own[heading])]
