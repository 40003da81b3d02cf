"""Which of a sheet's first rows holds its headings, if any does."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from erbcore.language.message import say
from erbcore.readers.formats.sheets.row_pattern import RowPattern, pattern_of
from erbcore.readers.tables.columns import is_angle_part, names_a_position, unnamed
from erbcore.readers.tables.numbers import number
from erbcore.readers.text import as_text

WITHIN_ROWS = 40

_RADIOS = {"GSM", "UMTS", "LTE", "NR", "CDMA", "NBIOT"}
_OPENCELLID = (
    "radio", "mcc", "net", "area", "cell", "unit", "lon", "lat",
    "range", "samples", "changeable", "created", "updated", "averageSignal",
)  # fmt: skip
_CELLMAPPER = (
    "latitude", "longitude", "altitude", "mcc", "mnc", "lac", "cell_id", "signal", "type", "subtype", "arfcn", "pci",
)  # fmt: skip


@dataclass(frozen=True)
class Header:
    """A table's headings, and the line after which its data starts."""

    line: int
    cells: list[Any]
    notes: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        """The headings as distinct column names."""
        names: dict[str, None] = {}
        for position, cell in enumerate(self.cells, 1):
            name = as_text(cell) or unnamed(position)
            while name in names:
                name += f" ({position})"
            names[name] = None
        return list(names)


def trimmed(row: Sequence[Any]) -> list[Any]:
    """The row with its texts stripped, and without the empty cells at its end."""
    cells = [cell.strip() if isinstance(cell, str) else cell for cell in row]
    while cells and cells[-1] in ("", None):
        cells.pop()
    return cells


def header_among(first: Mapping[int, Sequence[Any]], label: str) -> Header:
    """Find the headings among a sheet's `first` rows that are not empty, given by line; or invent them."""
    rows = {line: trimmed(row) for line, row in first.items()}
    filled = {line: sum(cell not in ("", None) for cell in cells) for line, cells in rows.items()}
    widest = max(map(len, rows.values()))
    wide = [line for line in rows if 2 * filled[line] > widest] or list(rows)
    pattern = pattern_of([first[line] for line in wide])
    named = [line for line, cells in rows.items() if names_a_position(cells) and not pattern.is_data(cells)]
    start = next((line for line in wide if pattern.is_data(rows[line])), None)
    above = wide[:1] if start is None else [line for line in wide if line < start]
    if named:
        line = max(named, key=lambda line: len(rows[line]))
    elif above:
        line = max(above, key=filled.__getitem__)
    else:
        # The first rows may be short only because their last cells are empty.
        start = min([wide[0], *(line for line in rows if pattern.has_its_measures(rows[line]))])
        return _invented_header(start, [first[line] for line in wide], label)
    below = rows.get(line + 1, [])
    parts = [cell for cell in below if is_angle_part(cell) and not any(map(str.isdigit, cell))]
    if len(parts) >= 4 and not pattern.is_data(below):
        return Header(line + 1, _two_rows_as_one(rows[line], below))
    body = [cells for other, cells in rows.items() if other > line]
    return Header(line, rows[line] + [None] * _unheaded_columns(first[line], body, pattern))


def _unheaded_columns(headings: Sequence[Any], body: list[list[Any]], pattern: RowPattern) -> int:
    """How many blank headings at the end have data under them, as Radio Mobile's notes do.

    A row that a stray separator has shifted also reaches there, but its numbers are out of place or end it.
    """
    width = len(trimmed(headings))
    longer = [cells for cells in body if width < len(cells) <= len(headings)]
    is_usual = 2 * len(longer) > len(body)
    is_text = not any(as_text(cells[-1]).isdigit() for cells in longer)
    if longer and (is_usual or is_text) and all(map(pattern.has_its_measures, longer)):
        return max(map(len, longer)) - width
    return 0


def _invented_header(start: int, rows: list[Sequence[Any]], label: str) -> Header:
    """Headings for a table that has none: OpenCelliD's or CellMapper's if the rows look like theirs, else numbers."""
    width = max(map(len, rows))
    radios = sum(as_text(row[0]).upper() in _RADIOS for row in rows)
    if 2 * radios > len(rows) and 0 <= len(_OPENCELLID) - max(len(trimmed(row)) for row in rows) <= 1:
        note = say("{file} has no headings, and was read as an OpenCelliD list.", file=label)
        return Header(start - 1, list(_OPENCELLID), (note,))
    if 2 * sum(map(_is_cellmapper_row, rows)) > len(rows):
        note = say("{file} has no headings, and was read as a CellMapper log.", file=label)
        return Header(start - 1, [*_CELLMAPPER, *[None] * (width - len(_CELLMAPPER))], (note,))
    note = say("{file} has no headings, so its columns are numbered.", file=label)
    return Header(start - 1, [None] * width, (note,))


def _is_cellmapper_row(row: Sequence[Any]) -> bool:
    """Whether the row has a country's code, a level and a technology where CellMapper writes them."""
    cells = dict(zip(_CELLMAPPER, row, strict=False))
    has_numbers = all(math.isfinite(number(cells.get(heading), ".")) for heading in ("mcc", "signal"))
    return has_numbers and as_text(cells.get("type")).upper() in _RADIOS


def _two_rows_as_one(upper: list[Any], lower: list[Any]) -> list[str]:
    """Join two rows of headings, such as a merged "Latitude" over degrees, minutes and seconds."""
    cells = []
    over = ""
    for top, bottom in zip_longest(upper, lower):
        over = as_text(top) or over
        cells.append(f"{over} {as_text(bottom)}" if is_angle_part(bottom) else as_text(top) or as_text(bottom))
    return cells
