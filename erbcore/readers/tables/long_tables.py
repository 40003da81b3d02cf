"""A table too long to hold, such as a country's towers: it is read in batches, and the rows near the region kept."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from erbcore.language import units
from erbcore.language.message import say, say_n
from erbcore.model import earth
from erbcore.model.arrays import Bools, Floats
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.readers import limits
from erbcore.readers.layer import Layer
from erbcore.readers.selection import Where, comparable, has_column, named_column, values_of

LONG_ROWS = 200_000
NEAR_KM = 50
BATCH_ROWS = 2000

NumberedRow = tuple[int, Sequence[str]]


@dataclass(kw_only=True)
class LongTable(Layer):
    """A layer whose `table` has only the first rows. `rows` reads all afresh; `layer_of` makes a layer of any."""

    lines: int
    rows: Callable[[], Iterator[NumberedRow]]
    layer_of: Callable[[Iterable[NumberedRow]], Layer]


@dataclass(frozen=True)
class NearRows:
    """The rows kept. `far` counts those left out that match the conditions; `skipped`, those with no position."""

    layer: Layer
    far: int = 0
    skipped: int = 0


def near_rows(
    long: LongTable, region: Region, columns: list[str], places_of: Callable[[pd.DataFrame], Floats], where: Where
) -> NearRows:
    """Read a long table in batches, and keep the rows near the region.

    `places_of` gives the longitude and latitude, or NaN, of a table that has just those `columns`.
    """
    headings = list(long.table.columns)
    matches = _matcher(long.table, where)
    kept: list[NumberedRow] = []
    texts: dict[str, str] = {}
    far = matching = skipped = 0
    first_skipped: list[str] = []
    rows = long.rows()
    while batch := list(itertools.islice(rows, BATCH_ROWS)):
        places = places_of(_narrow_table(batch, headings, columns))
        is_placed = np.isfinite(places).all(1)
        is_near = is_placed & are_near(np.nan_to_num(places), region)
        # A list repeats its few operators and towns, and one copy of each will do.
        for line, cells in itertools.compress(batch, is_near.tolist()):
            kept.append((line, tuple(map(texts.setdefault, cells, cells))))
        limits.check_rows(len(kept), long.name)
        left_out = np.flatnonzero(is_placed & ~is_near).tolist()
        far += len(left_out)
        matching += sum(matches(batch[k][1]) for k in left_out) if where else len(left_out)
        skipped += int((~is_placed).sum())
        first_skipped += [str(batch[k][0]) for k in np.flatnonzero(~is_placed)[: 5 - len(first_skipped)]]
    facts = {"layer": long.name, "km": NEAR_KM, "region": region.name, "total": len(kept) + far + skipped}
    if not kept:
        raise InputError(
            say(
                "None of the {total:,} rows of {layer} lies within {km} km of {region}. Check that the file is of "
                "this place, and that latitude and longitude are not swapped and have their minus signs.",
                **facts,
            )
        )
    layer = long.layer_of(kept)
    if far:
        layer.notes.append(_far_note(far, facts))
    if skipped:
        layer.notes.append(_skipped_note(skipped, first_skipped, long))
    return NearRows(layer, matching, skipped)


def _narrow_table(batch: list[NumberedRow], headings: list[str], columns: list[str]) -> pd.DataFrame:
    """The batch as a table of just these columns. A row with surplus cells is blank, as it may have shifted."""
    width = len(headings)
    sound = [() if len(cells) > width and "".join(cells[width:]).strip() else cells for _, cells in batch]
    positions = {column: headings.index(column) for column in columns}
    cells = {column: [row[k].strip() if k < len(row) else "" for row in sound] for column, k in positions.items()}
    return pd.DataFrame(cells, index=[line for line, _ in batch], dtype=object)


def are_near(places: Floats, region: Region) -> Bools:
    """Which places lie in the region's box, widened by `NEAR_KM` on every side."""
    west, south, east, north = region.geometry.bounds
    up = np.degrees(1010 * NEAR_KM / earth.EARTH_RADIUS_M)
    across = up / np.cos(np.radians(min(89.9, max(abs(south), abs(north)) + up)))
    x, y = earth.longitudes_near(places, region.centre[0]).T
    return (west - across <= x) & (x <= east + across) & (south - up <= y) & (y <= north + up)


def _matcher(table: pd.DataFrame, where: Where) -> Callable[[Sequence[str]], bool]:
    """A test of whether a row meets the conditions. Those on columns that the table lacks are for another file."""
    headings = list(table.columns)
    fold = cache(comparable)
    wanted = {
        headings.index(named_column(table, name)): set(map(comparable, values_of(values)))
        for name, values in where.items()
        if has_column(table, name)
    }
    return lambda cells: all(fold(cells[k] if k < len(cells) else "") in values for k, values in wanted.items())


def _far_note(far: int, facts: dict[str, object]) -> str:
    return say_n(
        "{layer} is a long list, so {n:,} of its {total:,} rows was left out for lying over {km} km from {region}.",
        "{layer} is a long list, so {n:,} of its {total:,} rows were left out for lying over {km} km from {region}.",
        far,
        **facts,
    )


def _skipped_note(count: int, first: list[str], layer: Layer) -> str:
    return say_n(
        "Skipped {n:,} row of {layer} with no position, row {rows}.",
        "Skipped {n:,} rows of {layer} with no position, starting with row {rows}.",
        count,
        layer=layer.name,
        rows=units.some(first),
    )
