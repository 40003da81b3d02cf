"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import cache
from numbers import Real

import numpy as np
import pandas as pd

from erbcore.language.message import say
from erbcore.model.arrays import Bools, Floats
from erbcore.model.errors import InputError
from erbcore.readers.text import as_text

_MISSING = {
    "", "-", "--", ".", "..", "...", "x", "na", "n/a", "#n/a", "#n/d", "n/d", "nd", "nan", "null", "none", "\\n",
    "nodata", "no data", "no_data", "missing", "s/d", "s/i", "sem dado", "sem dados",
}  # fmt: skip
_LOOKALIKES = str.maketrans("−–－．，\u202f０１２３４５６７８９", "---., 0123456789")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_PLAIN = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_WHOLE = re.compile(r"[0-9]{1,15}")
_DECIMAL = re.compile(r"-?\d+[.,]\d+")
_PART = r"(\d+(?:\.\d+)?)"
_PART_SIGNS = "°º˚'′’´\"″” "
_MARKS = r"[\s:°ºo˚dgm'′’´\"″”]+"
_ANGLE = re.compile(rf"([NSEWLO]?)\s*([-+]?)\s*{_PART}(?:{_MARKS}{_PART})?(?:{_MARKS}{_PART})?(?:{_MARKS})?([NSEWLO]?)")
_PACKED_ANGLES = (
    re.compile(r"(?P<d>\d{1,3})(?P<side>[NSEWLO])(?P<m>\d\d)(?P<s>\d\d)\.?(?P<rest>\d*)"),
    re.compile(r"(?P<d>\d{2,3})(?P<m>\d\d)(?P<s>\d\d)(?:\.(?P<rest>\d+))?\s*(?P<side>[NSEWLO])"),
)
_SIDE_AFTER_DEGREES = re.compile(r"(\d{1,3})[°º\s]*([NSEW])\s*(\d\d?\b.*)", re.IGNORECASE)
_SIDE_WORD = re.compile(
    r"(?<![a-z])(north|norte|nord|south|su[lrd]|east|l?este|est|west|oeste|ouest|[nsewlo](?=\.$))(?![a-z])\.?",
    re.IGNORECASE,
)
# The ends of the integer types, which grids use for a cell with no value, and the GHSL population grid's mark.
_NO_DATA = (-1, -200, -32767, -32768, 2**31 - 1, 2**32 - 1)


def tidy(cell: object) -> str:
    """A cell as text, with look-alike digits and signs made ASCII and no leading apostrophe."""
    return as_text(cell).translate(_LOOKALIKES).lstrip("'").strip()


def is_blank(cell: object) -> bool:
    return cell is None or (len(text := tidy(cell)) < 10 and text.lower() in _MISSING)


def hemisphere(text: str) -> str:
    """N, S, E, W, L or O if the text names a hemisphere; otherwise empty."""
    return text[0].upper() if re.fullmatch("[NSEWLO]", text, re.IGNORECASE) or _SIDE_WORD.fullmatch(text) else ""


def angle(cell: object) -> float:
    """Degrees from decimal or degrees-minutes-seconds text, or NaN. L and O are Portuguese east and west."""
    if isinstance(cell, str) and _DECIMAL.fullmatch(cell):
        return float(cell.replace(",", "."))
    if isinstance(cell, Real):
        return float(cell)
    text = _SIDE_WORD.sub(lambda word: word[0][0].upper(), tidy(cell)[:60].replace(",", "."))
    # Before plain numbers, since 2E0300 would pass for one.
    if packed := next(filter(None, (form.fullmatch(text.upper()) for form in _PACKED_ANGLES)), None):
        text = "{d} {m} {s}.{rest}0 {side}".format(**packed.groupdict(""))
    elif _PLAIN.fullmatch(text):
        return float(text)
    elif inner := _SIDE_AFTER_DEGREES.fullmatch(text):
        text = f"{inner[1]} {inner[3]} {inner[2]}"
    text = text.lower() if re.search("[DGM]", text) else text
    text = re.sub(r"(m\s*[\d.]+)s", r'\1"', text)  # after m for minutes, s is seconds and not south
    match = _ANGLE.fullmatch(re.sub(r"[nsewlo]$|^[nsewlo]", lambda letter: letter[0].upper(), text))
    if not match:
        return math.nan
    before, sign, degrees, minutes, seconds, after = match.groups("0")
    if float(minutes) >= 60 or float(seconds) > 60:
        return math.nan
    size = float(degrees) + float(minutes) / 60 + float(seconds) / 3600
    return -size if sign == "-" or (before or after) in ("S", "W", "O") else size


def angles(cells: Iterable[object]) -> Floats:
    """`angle` of each cell. Texts are cached, since lists repeat a mast's position for each of its antennas."""
    read = cache(angle)
    values = np.array([read(cell) if isinstance(cell, str) else angle(cell) for cell in cells], dtype=float)
    return np.where(np.isfinite(values), values, np.nan)


def angle_from_parts(parts: Sequence[object]) -> str:
    """Degrees, minutes, seconds and hemisphere as one text. Within a degree of 0, the sign is on a later part."""
    if is_blank(parts[0]):
        return ""
    texts = [tidy(part).rstrip(_PART_SIGNS) for part in parts]
    sign = "-" if any(text.startswith("-") and len(text) > 1 for text in texts) else ""
    sizes = ["0" if is_blank(text) else text.lstrip("-+") for text in texts]
    sizes = [f"{float(size):.9f}" if "e" in size.lower() and _PLAIN.fullmatch(size) else size for size in sizes]
    while len(sizes) > 1 and sizes[-1] == "0":
        sizes.pop()
    return sign + " ".join(sizes)


def are_no_data(values: Floats) -> Bools:
    """Which values are marks that grids and censuses write for a missing value, such as -9999."""
    odd = np.unique(values[values < 0])
    repeated = [value for value in odd if re.fullmatch(r"-(9+|(\d)\2{2,})(\.9+)?", as_text(float(value)))]
    return np.isin(values, [*_NO_DATA, *repeated]) | (values <= -1e9) | (values >= 1e30)


def has_lost_its_decimal_mark(cell: object) -> bool:
    """Whether it is like -5.994.583, which a spreadsheet makes of -59.94583."""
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


def _mark_of_money(cells: Iterable[object]) -> str | None:
    """The decimal mark, if a sum such as R$ 350.000 shows the other one: no price is written with three decimals."""
    for cell in cells:
        if isinstance(cell, str) and re.search("[$€£]", cell) and (grouped := _THOUSANDS.fullmatch(_bare(cell))):
            return "," if grouped[1] == "." else "."
    return None


def _bare(cell: object) -> str:
    """A cell's text without a currency sign, or the spaces and apostrophes that group digits."""
    return re.sub(r"^(R\$|US\$|[$€£])|[$€£]$|[\s'’]", "", tidy(cell))


def number(cell: object, mark: str) -> float:
    """A cell as a number with this decimal `mark`, or NaN."""
    if isinstance(cell, Real):
        return float(cell)
    text = _bare(cell)
    grouping = "," if mark == "." else "."
    if grouping in text:
        if _THOUSANDS.fullmatch(text.split(mark)[0]):
            text = text.replace(grouping, "")
        elif mark not in text:
            mark = grouping
    text = text.replace(mark, ".")
    return float(text) if _PLAIN.fullmatch(text) else math.nan


def amounts(cells: pd.Series, file_mark: str | None) -> tuple[Floats, list[str]]:
    """A column of costs, weights or the like, with NaN for blanks. `file_mark` is the coordinates' decimal mark."""
    if all(isinstance(cell, str) and _WHOLE.fullmatch(cell) for cell in cells):
        return np.array(cells.tolist(), dtype=float), []
    mark = decimal_mark(cells) or _mark_of_money(cells)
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
