"""Columns whose cells may each hold several numbers, as "20|40", and in which a bad cell is no reason to refuse."""

import re
from dataclasses import dataclass
from functools import cache
from numbers import Real

import numpy as np
import pandas as pd

from erbcore.model.arrays import Ints
from erbcore.readers.tables import numbers
from erbcore.readers.tables.measures import Measure, Unit, split_unit
from erbcore.readers.text import as_text

# A lone comma between digits is a decimal mark, and a space before three digits groups thousands.
_SEPARATOR = re.compile(r"[|;/]|,\s|\s[-+&e]\s|\sand\s|(?<=\d)\s+(?=\d)(?!\d{3}\b)")


@dataclass(frozen=True)
class ValueLists:
    """The numbers of each distinct cell, in the standard unit, with NaN for what is no number. A blank has none.

    `codes` say which of these `lists` each row has. `units` are those that the heading or any cell names.
    """

    lists: list[list[float]]
    codes: Ints
    units: list[Unit]


def value_lists(cells: pd.Series, measure: Measure, file_mark: str | None) -> ValueLists:
    """Read a column, each distinct cell once. `file_mark` is the coordinates' decimal mark."""
    plain = np.array([cell if isinstance(cell, str | Real) else as_text(cell) for cell in cells.tolist()], dtype=object)
    codes, distinct = pd.factorize(plain, use_na_sentinel=False)
    split = cache(lambda piece: split_unit(piece, measure))
    written = [[split(piece) for piece in _pieces(cell)] for cell in distinct]
    mark = numbers.decimal_mark(number for cell in written for number, _ in cell) or file_mark or "."
    stated = measure.unit_in(str(cells.name))

    @cache
    def value_of(number: object, unit: Unit) -> float:
        with np.errstate(over="ignore"):
            return float(unit.to_standard(np.array([numbers.number(number, mark)]))[0])

    lists = []
    named = {stated}
    for cell in written:
        own = [unit for _, unit in cell if unit]
        named.update(own)
        # In "20|40 W" the unit is written once for both.
        shared = own[-1] if own else stated or measure.units[0]
        lists.append([value_of(number, unit or shared) for number, unit in cell])
    return ValueLists(lists, codes, [unit for unit in measure.units if unit in named])


def _pieces(cell: object) -> list[object]:
    """The texts of a cell's values, without signs of degrees."""
    if numbers.is_blank(cell):
        return []
    if not isinstance(cell, str):
        return [cell]
    text = numbers.tidy(cell).strip("[]")
    pieces = text.split(",") if text.count(",") > 1 and not _SEPARATOR.search(text) else _SEPARATOR.split(text)
    return [piece.strip(" °º˚") for piece in pieces if piece.strip()]
