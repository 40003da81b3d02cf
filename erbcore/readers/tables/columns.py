"""Which columns of a table hold the position, the operator or a station's name, in English or Portuguese."""

import re
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import Any

import pandas as pd

from erbcore.readers.tables.cell_shapes import holds_shapes
from erbcore.readers.tables.numbers import hemisphere
from erbcore.readers.text import as_text, folded

_LONGITUDE = {"longitude", "lon", "long", "lng", "longitud"}
_LATITUDE = {"latitude", "lat", "latitud"}
_EAST = {"x", "easting", "east", "leste", "este", "xcoord", "coordx", "utmx", "utme"}
_NORTH = {"y", "northing", "north", "norte", "ycoord", "coordy", "utmy", "utmn"}
_DEGREES = {"d", "dg", "deg", "degs", "degree", "degrees", "degres", "g", "gr", "grau", "graus", "grados", "grad"}
_MINUTES = {"m", "mn", "min", "mins", "minute", "minutes", "minuto", "minutos", "minuten"}
_SECONDS = {"s", "sc", "sg", "sec", "secs", "second", "seconds", "secondes", "seg", "segundo", "segundos", "sekunden"}
_SIDES = {"h", "hem", "hemisphere", "hemisferio", "dir", "direction", "direcao", "ns", "ew", "we", "lo", "eo", "ref"}
_PART_SIGNS = {"°": "deg", "º": "deg", "'": "min", "′": "min", '"': "sec", "''": "sec", "″": "sec"}
_PLACE = re.compile(r"geo|gps|coord|point|ponto|punto|locat|locali[sz]|ubicac|posi[ct]|wgs")
_FRACTION = re.compile(r"\d\.\d\d")
_AXES = (re.compile("longitude|longitud|long|lon|lng"), re.compile("latitude|latitud|lat"))
_BOTH = {"wkt", "geometry", "geometria", "geom", "coordinates", "coordenadas", "coords", "latlon", "latlng", "latlong"}
# These match a heading's words run together, so that NumEstacao, NUMESTACAO and "Nº da estação" are one.
_OPERATOR = re.compile(r"operador|operator|prestador|entidade|carrier|provider|licensee|empresa|company|owner|^mno$")
# The mobile network code, which OpenCelliD calls net.
_NETWORK_CODES = {"net", "mnc"}
_SERVICE_CODES = {"numservico", "numeroservico", "codservico"}
_INHABITANTS = "(pop(ulacao|ulation)?|poblacion|people|persons|pessoas|hab(itantes)?|moradores|residente?s)"
_COUNT_OF = "(total|tot|n|no|num|numero|number|qt|qtd|qtde|quantidade)?(de|of)?"
_HOMES = "(homes|houses|households|dwellings|domicilios|moradias|residencias|casas|hogares|viviendas)"
# The surest first. v0001 is the count of people in IBGE's tables of census tracts.
_PEOPLE = (
    rf"{_COUNT_OF}{_INHABITANTS}(residente|estimada|total|tot|count)?",
    rf"{_COUNT_OF}{_INHABITANTS}(residente|estimada|total|tot|count)?(\d\d|\d{{4}})",
    "v0001",
    rf"{_COUNT_OF}{_HOMES}",
)
_PLACE_KIND = (
    "(localidade|locality|localidad|village|vila|povoado|comunidade|community|aldeia|settlement|lugar|place|"
    "bairro|barrio|neighbou?rhood)"
)
# The surest first.
_PLACE_NAMES = (
    "name|nome|nombre",
    rf"((name|nome|nm|no|dsc|nombre)(d[aeo]|of)?)?{_PLACE_KIND}(name|nome)?",
)
_MUNICIPALITY = r"((name|nome|nm|no)(d[aeo]|of)?)?(municipio|municipality|mun)(name|nome)?"
_STATION = r"(estacao|station|site|erb|torre|tower|antena|antenna|enodeb|enb|cell|bts)"
_NUMBER = r"(n|no|nr|num|numero|number|id|cod|codigo|code)"
_OF = r"(d[aeo])?"
_CELL = rf"(serving|best)?((name|nome){_OF})?(cell|celula|sector|setor)(name|nome|servidora?)?"
_STATION_NAMES = (
    rf"{_NUMBER}{_OF}{_STATION}|{_STATION}{_NUMBER}|e?cgi",
    rf"(name|nome|nm|nombre){_OF}{_STATION}?|{_STATION}(name|nome)?|label|title",
    r"(endereco|address|logradouro).*|.*address",
    r"id|cod|codigo|code|ref",
)


def words_of(heading: object) -> list[str]:
    """A heading's words, folded, with camelCase split."""
    return re.findall(r"[a-z]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", as_text(heading)[:60])))


def _column_named(headings: Iterable[Any], names: set[str]) -> Any:
    """The shortest heading with one of the names as a word, or None."""
    found = [heading for heading in headings if names & set(words_of(heading)) and len(words_of(heading)) <= 5]
    found = [heading for heading in found if not {"name", "nome"} & set(words_of(heading))]
    return min(found, key=lambda heading: len(words_of(heading)), default=None)


def unnamed(position: int) -> str:
    """The name given to a column with no heading."""
    return f"column {position}"


def degree_columns(headings: Sequence[Any]) -> tuple[Any, Any] | None:
    """The headings of longitude and latitude, or None."""
    return _pair(headings, _LONGITUDE, _LATITUDE) or _twin_headings(headings)


def _twin_headings(headings: Sequence[Any]) -> tuple[Any, Any] | None:
    """Two headings that differ only in the axis, such as Sitelng and Sitelat. Either alone could be any word."""
    across, up = (
        {axis.sub("|", run, 1): heading for heading in headings[::-1] if axis.search(run := "".join(words_of(heading)))}
        for axis in _AXES
    )
    rest = min((rest for rest in reversed(across) if rest in up), key=len, default=None)
    return None if rest is None else (across[rest], up[rest])


def _part_words(heading: object) -> set[str]:
    """A heading's words other than its axis, such as "min" of LatMin. Signs such as ° count as their words."""
    signs = re.findall(r"''|[°º'′\"″]", as_text(heading))
    words = _AXES[1].sub(" ", _AXES[0].sub(" ", " ".join(words_of(heading)))).split()
    return {*words, *(_PART_SIGNS[sign] for sign in signs)}


def is_angle_part(cell: object) -> bool:
    """Whether a heading names only degrees, minutes, seconds or a hemisphere."""
    words = _part_words(cell) if isinstance(cell, str) and len(cell) < 20 else set()
    return bool(words) and words - {"o", "n", "e", "w", "l"} <= _DEGREES | _MINUTES | _SECONDS | _SIDES


def angle_parts(headings: Sequence[str], column: str, other: str) -> tuple[str, list[str], list[str]]:
    """The column of degrees, those that may hold its minutes and seconds, and those that may hold its hemisphere.

    They name the same axis, or follow it under headings that name none. `other` is the other axis's column.
    """

    def axes(heading: str) -> list[bool]:
        return [bool(axis.search("".join(words_of(heading)))) for axis in _AXES]

    def first(among: list[str], names: set[str]) -> list[str]:
        return [heading for heading in among if names & _part_words(heading)][:1]

    own = [heading for heading in headings if any(axes(column)) and axes(heading) == axes(column)]
    if len(own) > 1 and _part_words(column) & (_MINUTES | _SECONDS | _SIDES):
        column = (first(own, _DEGREES) or [column])[0]
    start = headings.index(column) + 1
    following = list(takewhile(lambda heading: heading != other and not any(axes(heading)), headings[start:][:3]))
    own = [heading for heading in own if heading != column]
    nameless = [heading for k, heading in enumerate(following, start + 1) if heading == unnamed(k)]
    bare = [heading for heading in following if is_angle_part(heading)]
    minutes, seconds = first(own + bare, _MINUTES), first(own + bare, _SECONDS)
    # Without any headings, every column is nameless.
    guessed = (own or nameless)[:2] if any(axes(column)) else []
    finer = list(dict.fromkeys(minutes + seconds)) if minutes else guessed
    before = [heading for heading in headings[: start - 1][-1:] if is_angle_part(heading)]
    return column, finer, own + bare + nameless + before


def are_west_and_south(x: str, y: str) -> tuple[bool, bool]:
    """Whether each heading names that hemisphere alone. An o in both is the sign of degrees."""
    x_words, y_words = _part_words(x), _part_words(y)
    x_words -= y_words & {"o"}
    across, up = set(map(hemisphere, x_words)), set(map(hemisphere, y_words))
    return bool(across & {"W", "O"} and not across & {"E", "L"}), "S" in up and "N" not in up


def grid_columns(headings: Sequence[Any]) -> tuple[Any, Any] | None:
    """The headings of easting and northing, or None."""
    initials = [heading for heading in headings if set(words_of(heading)) <= {"e", "n", "utm", "coord", "m"}]
    return _pair(headings, _EAST, _NORTH) or _pair(initials, {"e"}, {"n"})


def _pair(headings: Sequence[Any], across: set[str], up: set[str]) -> tuple[Any, Any] | None:
    x, y = _column_named(headings, across), _column_named(headings, up)
    return None if x is None or y is None or x == y else (x, y)


def joint_column(headings: Sequence[Any]) -> Any:
    """A column that holds both coordinates in each cell."""
    both = [h for h in headings if _LATITUDE & set(words_of(h)) and _LONGITUDE & set(words_of(h))]
    return both[0] if both else _column_named(headings, _BOTH)


def hints_at_a_place(heading: object) -> bool:
    return bool(_PLACE.search("".join(words_of(heading))))


def names_a_position(row: Sequence[Any]) -> bool:
    """Whether these cells, taken as headings, name coordinates or a geometry."""
    cells = [cell for cell in row[:200] if isinstance(cell, str) and len(cell) <= 60 and not _FRACTION.search(cell)]
    if degree_columns(cells) or grid_columns(cells):
        return True
    return any(len(words := words_of(cell)) <= 2 and bool(_BOTH & set(words)) and cell.isidentifier() for cell in cells)


def wkt_column(table: pd.DataFrame) -> str | None:
    """The first column of shapes, which may also be written as GeoJSON."""
    return next((column for column in table if holds_shapes(table[column])), None)


def names_an_operator(heading: object) -> bool:
    return bool(_OPERATOR.search("".join(words_of(heading)))) or names_a_network_code(heading)


def operator_column(headings: Sequence[Any]) -> Any:
    """The heading of the operators, or None. Anatel's brand comes before its Entidade, which has many spellings."""
    found = list(filter(names_an_operator, headings))
    return min(found, key=lambda heading: words_of(heading) != ["empresa", "estacao"], default=None)


def names_a_network_code(heading: object) -> bool:
    return "".join(words_of(heading)) in _NETWORK_CODES


def names_a_service_code(heading: object) -> bool:
    """Whether a heading is of Anatel's number for what a station is licensed to do."""
    return "".join(words_of(heading)) in _SERVICE_CODES


def names_a_cell(heading: object) -> bool:
    """Whether a heading is of a sector's name. A CellID is none, since each site numbers its cells afresh."""
    return bool(re.fullmatch(_CELL, "".join(words_of(heading))))


def station_name_columns(headings: Sequence[Any]) -> list[Any]:
    """The headings that can name a station, best first: its number, its name, its address, any code."""
    own = {heading: "".join(words_of(heading)) for heading in headings if not names_an_operator(heading)}
    return [heading for pattern in _STATION_NAMES for heading in own if re.fullmatch(pattern, own[heading])]


def people_column(headings: Sequence[str]) -> str | None:
    """The heading that plainly names a count of people, if only one does, or one names the total."""
    for pattern in _PEOPLE:
        found = [heading for heading in headings if re.fullmatch(pattern, re.sub("[^a-z0-9]", "", folded(heading)))]
        if found:
            return found[0] if len(found) == 1 else None
    return None


def counts_homes(heading: str) -> bool:
    """Whether a column of weights is headed as homes. People in homes are still people."""
    words = "".join(words_of(heading))
    return bool(re.match(_COUNT_OF + _HOMES, words)) and not re.search(_INHABITANTS, re.sub(_HOMES, "", words))


def place_name_columns(headings: Sequence[Any]) -> list[Any]:
    """The headings that plainly name each row's village or neighbourhood, best first."""
    own = {heading: "".join(words_of(heading)) for heading in headings}
    return [heading for pattern in _PLACE_NAMES for heading in own if re.fullmatch(pattern, own[heading])]


def municipality_column(headings: Sequence[Any]) -> Any:
    """The heading of the municipalities' names, or None."""
    return next((heading for heading in headings if re.fullmatch(_MUNICIPALITY, "".join(words_of(heading)))), None)
