"""Lines as demand: roads, which count by their kilometres."""

import numpy as np
import shapely

from erbcore.language.message import say
from erbcore.model import earth
from erbcore.model.arrays import Bools
from erbcore.model.errors import InputError
from erbcore.model.places import NAMELESS, PlaceKind, PlaceNames
from erbcore.model.points import Demand
from erbcore.model.region import Region
from erbcore.readers.lists.named_places import places_named_in
from erbcore.readers.tables.columns import words_of
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.text import some_rows

_PIECE_DEGREES = 0.0003
"""About 33 m."""
_MOST_PIECES = 300_000
_NAME_HEADINGS = {"ref", "rodovia", "road", "highway_name", "br", "sigla"}


def has_lines(located: Located) -> Bools:
    """Which rows are lines, or hold one."""
    found = shapely.get_dimensions(located.shapes) == 1
    for row in np.flatnonzero(shapely.get_type_id(located.shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        found[row] = (shapely.get_dimensions(earth.single_parts(located.shapes[row])) == 1).any()
    return found


def roads_in(located: Located, region: Region, weight: str | None) -> Demand:
    """The lines in short pieces. Lines with one name are one road."""
    _refuse_what_is_no_road(located, region, weight)
    named = _road_names(located)
    roads = [earth.single_parts(located.shapes[named.of_rows == road]) for road in range(len(named))]
    lines, road_of_line = shapely.get_parts(
        shapely.line_merge([shapely.multilinestrings(own) for own in roads]), return_index=True
    )
    step = max(_PIECE_DEGREES, shapely.length(lines).sum() / _MOST_PIECES)
    corners, line = shapely.get_coordinates(shapely.segmentize(lines, step), return_index=True)
    first = np.flatnonzero((line[1:] == line[:-1]) & np.diff(corners, axis=0).any(1))
    if not len(first):
        raise InputError(say("The lines have no length. Check the file."))
    starts = corners[first]
    ends = corners[first + 1]
    pieces = PlaceNames(road_of_line[line[first]], named.names, named.kinds, named.municipalities)
    return Demand(
        shapely.points((starts + ends) / 2),
        earth.distance(starts, ends) / 1000,
        located.skipped,
        (*located.notes, say("The lines count as roads, by their kilometres.")),
        "km",
        pieces.in_rows(np.arange(len(first))),
        half_pieces=(ends - starts) / 2,
    )


def _refuse_what_is_no_road(located: Located, region: Region, weight: str | None) -> None:
    parts, row = shapely.get_parts(located.shapes, return_index=True)
    if len(others := np.unique(row[shapely.get_type_id(parts) != shapely.GeometryType.LINESTRING])):
        raise InputError(
            say(
                "The file has lines, which count by their kilometres, but also points or polygons, in row {rows}. "
                "Keep one kind in the file.",
                rows=some_rows(located.table.index[others]),
            )
        )
    if weight:
        raise InputError(say("Lines count by their kilometres, and take no column of weights. Leave out {@weight}."))
    if region.planar:
        raise InputError(say("A bare plane has no kilometres, which lines count by. Give points along them instead."))


def _road_names(located: Located) -> PlaceNames:
    """By a column of names or of road numbers. The rows that have neither are together one road with no name."""
    table = located.table
    numbered = [column for column in table if _NAME_HEADINGS & set(words_of(column))]
    named = places_named_in(table) or places_named_in(table[numbered[:1]].rename(columns=lambda _: "name"))
    names = (*(named.names if named else ()), say("Road with no name"))
    of_rows = named.of_rows if named else np.full(len(table), NAMELESS)
    of_rows = np.where(of_rows == NAMELESS, len(names) - 1, of_rows)
    kind: PlaceKind = "road"
    return PlaceNames(of_rows, names, (kind,) * len(names), ("",) * len(names)).in_rows(np.arange(len(table)))
