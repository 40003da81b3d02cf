"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable
from numbers import Real

import numpy as np
import pandas as pd

from erbcore.language.message import say
from erbcore.model.arrays import Floats
from erbcore.model.errors import InputError
from erbcore.readers.text import as_text, folded

_MISSING = {"", "-", "--", ".", "..", "...", "x", "na", "n/a", "#n/a", "#n/d", "n/d", "nd", "nan", "null", "none"}
_LOOKALIKES = str.maketrans("−–－．，\u202f０１２３４５６７８９", "---., 0123456789")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_PART = r"(\d+(?:\.\d+)?)"
_MARKS = r"[\s:°ºo˚dgm'′’´\"″”]+"
_ANGLE = re.compile(rf"([NSEWLO]?)\s*([-+]?)\s*{_PART}(?:{_MARKS}{_PART})?(?:{_MARKS}{_PART})?(?:{_MARKS})?([NSEWLO]?)")
_PACKED_ANGLE = re.compile(r"(\d{1,3})([NSEW])(\d\d)(\d\d)\.?(\d*)")


def tidy(cell: object) -> str:
    return as_text(cell).translate(_LOOKALIKES).lstrip("'").strip()


def is_blank(cell: object) -> bool:
    return len(tidy(cell)) < 5 and folded(tidy(cell)) in _MISSING


def angle(cell: object) -> float:
    """Degrees from decimal or degrees-minutes-seconds text, or NaN. L and O are Portuguese east and west."""
    if isinstance(cell, Real):
        return float(cell)
    text = tidy(cell).replace(",", ".")
    if _PLAIN.fullmatch(text):
        return float(text)
    if packed := _PACKED_ANGLE.fullmatch(text):
        text = "{0} {2} {3}.{4}0 {1}".format(*packed.groups())
    text = re.sub(r"(m\s*[\d.]+)s", r'\1"', text[:60])  # after m for minutes, s is seconds and not south
    match = _ANGLE.fullmatch(re.sub(r"[nsewl]$|^[nsewl]", lambda letter: letter[0].upper(), text[:60]))
    if not match:
        return math.nan
    before, sign, degrees, minutes, seconds, after = match.groups("0")
    if float(minutes) >= 60 or float(seconds) > 60:
        return math.nan
    size = float(degrees) + float(minutes) / 60 + float(seconds) / 3600
    return -size if sign == "-" or (before or after) in ("S", "W", "O") else size


def has_lost_its_decimal_mark(cell: object) -> bool:
    """Such as -5.994.583, which a spreadsheet makes of -59.94583 when it takes the point for thousands."""
    return bool(re.fullmatch(r"-?\d{1,3}([.,]\d{3}){2,}", tidy(cell)))


def decimal_mark(cells: Iterable[object]) -> str | None:
    """The decimal mark that the texts prove, if any does."""
    for text in (_bare(cell) for cell in cells if isinstance(cell, str)):
        marks = re.findall(r"[.,]", text)
        if not marks or not re.fullmatch(r"[-+]?[\d.,]+", text):
            continue
        if not _THOUSANDS.fullmatch(text):
            return marks[-1]
        if len(marks) > 1:
            return "," if marks[0] == "." else "."
    return None


def _bare(cell: object) -> str:
    """Without a currency sign or the spaces and apostrophes that group digits."""
    return re.sub(r"^(R\$|US\$|[$€£])|[$€£]$|[\s'’]", "", tidy(cell))


def number(cell: object, mark: str) -> float:
    if isinstance(cell, Real):
        return float(cell)
    text, grouping = _bare(cell), "," if mark == "." else "."
    if grouping in text:
        if _THOUSANDS.fullmatch(text.split(mark)[0]):
            text = text.replace(grouping, "")
        elif mark not in text:
            mark = grouping
    text = text.replace(mark, ".")
    return float(text) if _PLAIN.fullmatch(text) else math.nan


def amounts(cells: pd.Series, file_mark: str | None) -> tuple[Floats, list[str]]:
    """A column of costs, weights or the like, with NaN for blanks. `file_mark` is the coordinates' decimal mark."""
    mark = decimal_mark(cells)
    notes: list[str] = []
    doubtful = [
        (row, cell) for row, cell in cells.items() if isinstance(cell, str) and _THOUSANDS.fullmatch(_bare(cell))
    ]
    if mark is None and doubtful:
        row, cell = doubtful[0]
        used = "." if "." in cell else ","
        if file_mark is None or (used == file_mark and len(doubtful) < sum(not is_blank(c) for c in cells)):
            raise InputError(
                say(
                    "{cell!r} in column {column}, row {row}, could have a decimal mark or a thousands separator. "
                    "Save the column without thousands separators, or with another number of decimals.",
                    cell=cell,
                    column=cells.name,
                    row=row,
                )
            )
        mark = file_mark
        notes.append(
            say(
                "In column {column}, {cell!r} was read as {number:g}, and others alike.",
                column=cells.name,
                cell=cell,
                number=number(cell, mark),
            )
        )
    values = np.array([number(cell, mark or ".") for cell in cells], dtype=float)
    for position in np.flatnonzero(~np.isfinite(values)):
        if not is_blank(cells.iloc[position]):
            raise InputError(
                say(
                    "{cell!r} in column {column}, row {row}, is not a number. "
                    "Mend that cell, or choose another column.",
                    cell=as_text(cells.iloc[position])[:40],
                    column=cells.name,
                    row=cells.index[position],
                )
            )
    return values, notes
