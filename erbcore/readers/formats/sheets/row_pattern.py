"""What a table's rows of data look like, which tells them from headings and from the lines of a long cell."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from erbcore.readers.tables.cell_shapes import looks_like_a_shape
from erbcore.readers.tables.numbers import is_blank, tidy

_WHOLE = re.compile(r"[-+]?\d+")
_MEASURE = re.compile(r"[-+(\[ nsewlo]*\d+[.,:°º'\snsewlod][-+\d\s.,;:/°º'\"′″’)\]nsewlodm]+", re.IGNORECASE)


class _Kind(Enum):
    BLANK = auto()
    WORDS = auto()
    WHOLE = auto()
    MEASURE = auto()
    """A fraction, an angle, a pair of them or a shape: never a heading."""


def _kind(cell: object) -> _Kind:
    text = tidy(cell[:100] if isinstance(cell, str) else cell)
    if is_blank(text):
        return _Kind.BLANK
    if _WHOLE.fullmatch(text):
        return _Kind.WHOLE
    return _Kind.MEASURE if _MEASURE.fullmatch(text) or looks_like_a_shape(text) else _Kind.WORDS


@dataclass(frozen=True)
class RowPattern:
    """The usual number of cells, and the kind of each column that mostly holds numbers or shapes."""

    width: int
    kinds: dict[int, _Kind]

    def fits(self, cells: Sequence[Any]) -> bool:
        """Whether these could be a whole row of their own."""
        found = self._usual_and_actual(cells)
        matches = sum(usual is kind for usual, kind in found)
        is_unfilled = len(cells) == self.width and all(kind in (usual, _Kind.BLANK) for usual, kind in found)
        return bool(found) and (is_unfilled or matches >= max(min(2, len(found)), len(found) / 2))

    def is_data(self, cells: Sequence[Any]) -> bool:
        """Whether the row is data, not headings. Headings may be years, so whole numbers beside words prove nothing."""
        found = self._usual_and_actual(cells)
        kinds = {kind for _, kind in found}
        return (_Kind.MEASURE, _Kind.MEASURE) in found or (_Kind.WHOLE in kinds and _Kind.WORDS not in kinds)

    def has_its_measures(self, cells: Sequence[Any]) -> bool:
        """Whether the table has fractions or angles, and no other kind of cell has taken their place in this row."""
        kinds = {kind for usual, kind in self._usual_and_actual(cells) if usual is _Kind.MEASURE}
        return kinds - {_Kind.BLANK} == {_Kind.MEASURE}

    def _usual_and_actual(self, cells: Sequence[Any]) -> list[tuple[_Kind, _Kind]]:
        return [(usual, _kind(cells[k]) if k < len(cells) else _Kind.BLANK) for k, usual in self.kinds.items()]


def pattern_of(rows: Sequence[Sequence[Any]]) -> RowPattern:
    widths = Counter(len(row) for row in rows if len(row) > 1)
    width = max(widths, key=lambda width: (widths[width], width), default=1)
    kinds = {}
    for column in range(min(width, 200)):
        seen = Counter(_kind(row[column]) for row in rows if column < len(row) and 2 * len(row) > width)
        usual = max((_Kind.MEASURE, _Kind.WHOLE), key=seen.__getitem__)
        if seen[usual] and seen[_Kind.MEASURE] + seen[_Kind.WHOLE] >= seen[_Kind.WORDS]:
            kinds[column] = usual
    return RowPattern(width, kinds)
