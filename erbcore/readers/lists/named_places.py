"""The places that a file of people names, and those of several files together."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from erbcore.model.places import NAMELESS, PlaceKind, PlaceNames
from erbcore.model.points import Demand
from erbcore.readers.tables.columns import municipality_column, place_name_columns
from erbcore.readers.tables.distinct_cells import coded, each_cell
from erbcore.readers.text import folded


def places_named_in(table: pd.DataFrame) -> PlaceNames | None:
    """A place for each name in a plain column of names, whatever its case and accents. None without such a column.

    Where a column gives the municipality, namesakes in different ones are different places.
    """
    for column in place_name_columns(list(table)):
        codes, texts = coded(table[column])
        if any(character.isalpha() for text in texts for character in text):
            return _places(codes, texts, table)
    return None


def _places(codes: np.ndarray, texts: list[str], table: pd.DataFrame) -> PlaceNames:
    column = municipality_column(list(table))
    towns = np.full(len(table), "", dtype=object) if column is None else each_cell(table[column], str)
    keys = np.array([folded(text) for text in texts], dtype=object)[codes]
    rows = np.flatnonzero(keys != "")
    places = pd.MultiIndex.from_arrays([keys[rows], towns[rows]]).factorize()[0]
    first = rows[np.unique(places, return_index=True)[1]]
    of_rows = np.full(len(table), NAMELESS, dtype=np.int64)
    of_rows[rows] = places
    kind: PlaceKind = "place"
    names = tuple(texts[code] for code in codes[first])
    return PlaceNames(of_rows, names, (kind,) * len(names), tuple(towns[first]))


def joined_places(lists: Sequence[Demand]) -> PlaceNames | None:
    """The places of the lists' rows, end to end. A village that two lists name is one; schools stay apart."""
    if all(part.named is None for part in lists):
        return None
    number_of: dict[object, int] = {}
    places: list[tuple[str, PlaceKind, str]] = []
    of_rows = []
    for position, part in enumerate(lists):
        if part.named is None:
            of_rows.append(np.full(len(part), NAMELESS))
            continue
        numbers = []
        for own, place in enumerate(zip(part.named.names, part.named.kinds, part.named.municipalities, strict=True)):
            name, kind, town = place
            key = (position, own) if kind in ("school", "health") else (folded(name), kind, town)
            if key not in number_of:
                number_of[key] = len(places)
                places.append(place)
            numbers.append(number_of[key])
        # The last entry is the one that NAMELESS picks.
        of_rows.append(np.array([*numbers, NAMELESS])[part.named.of_rows])
    return PlaceNames(
        np.concatenate(of_rows),
        tuple(name for name, _, _ in places),
        tuple(kind for _, kind, _ in places),
        tuple(town for _, _, town in places),
    )
