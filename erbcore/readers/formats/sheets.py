"""CSV, and the rows of any sheet, as tables whose index is the line number that a person would see."""

import csv
import io
import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from erbcore.language import units
from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats.candidate import Candidate
from erbcore.readers.layer import Layer
from erbcore.readers.tables import numbers
from erbcore.readers.tables.columns import names_a_position
from erbcore.readers.text import as_text, decode

_DELIMITERS = "\t;,|"
_HEADER_WITHIN = 40
_TOTAL = re.compile(r"(grand )?(totals?|totais|soma|sum)( geral)?:?", re.IGNORECASE)


def is_text(file: Candidate) -> bool:
    return "\x00" not in file.head[:16] and file.head.count("\x00") < len(file.head) / 4


def csv_layers(file: Candidate) -> list[Layer]:
    text, notes = decode(file.data)
    text = text.replace("\x00", "")
    # A cell of WKT can hold a whole neighbourhood's outline.
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text), 2**31 - 1)))
    stated = re.match(r"\"?sep=(.)\"?\s", text, re.IGNORECASE)
    delimiter = stated[1] if stated else max(_DELIMITERS, key=lambda mark: _fitness(text, mark))
    try:
        layer = table_layer(file.source.stem, file.label, _rows(text, delimiter))
    except csv.Error:
        raise InputError(
            say("{file} has a broken line. Open it in a spreadsheet and save it again as CSV.", file=file.label)
        ) from None
    layer.notes += notes
    return [layer]


def _rows(text: str, delimiter: str) -> Iterable[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _fitness(text: str, delimiter: str) -> tuple[bool, int]:
    """Whether the delimiter brings out a header, and how many of the first rows it splits alike."""
    rows = list(itertools.islice(_rows(text[:2_000_000], delimiter), _HEADER_WITHIN))
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return any(map(names_a_position, rows)), max(widths.values(), default=0)


def table_layer(name: str, label: str, rows: Iterable[Sequence[Any]]) -> Layer:
    filled: dict[int, list[Any]] = {}
    for line, row in enumerate(rows, 1):
        limits.check_rows(max(len(filled) - _HEADER_WITHIN, line // 4), label)
        cells = [cell.strip() if isinstance(cell, str) else cell for cell in row]
        while cells and cells[-1] in ("", None):
            cells.pop()
        if cells:
            filled[line] = cells
    if not filled:
        return Layer(name, pd.DataFrame(), None)
    first = list(itertools.islice(filled, _HEADER_WITHIN))
    widest = max(len(filled[line]) for line in first)
    headers = [line for line in first if names_a_position(filled[line])]
    headers = sorted(headers, key=lambda line: -len(filled[line])) or [
        line for line in first if 2 * sum(cell not in ("", None) for cell in filled[line]) > widest
    ]
    header_line = (headers or first)[0]
    header = filled[header_line]
    limits.check_columns(len(header), label)
    body = {line: cells for line, cells in filled.items() if line > header_line and cells != header}
    limits.check_rows(len(body), label)
    layer = Layer(name, pd.DataFrame(), None)
    if len(body) > 2 and _is_total(*reversed(body.values())):
        last = max(body)
        del body[last]
        layer.notes.append(say("Line {line} is a row of totals, and was left out.", line=last))
    # A surplus cell may have pushed numbers into the wrong columns.
    if shifted := [line for line, cells in body.items() if len(cells) > len(header)]:
        lines = units.some([str(line) for line in shifted], 5)
        if headers and names_a_position(header) and 2 * len(shifted) > len(body):
            raise InputError(
                say(
                    "{file} has more cells than headings (line {lines}), so its coordinates may be split in two. "
                    "Give every column a heading, and with decimal commas separate the columns by semicolons.",
                    file=label,
                    lines=lines,
                )
            )
        body |= {line: [] for line in shifted}
        layer.notes.append(say("Rows with more cells than there are headings were skipped: line {lines}.", lines=lines))
    padded = [cells + [None] * (len(header) - len(cells)) for cells in body.values()]
    layer.table = pd.DataFrame(padded, index=list(body), columns=_distinct(header), dtype=object)
    return layer


def _is_total(last: list[Any], *others: list[Any]) -> bool:
    """By its label and its sums: a place may be called Total."""
    if not any(isinstance(cell, str) and _TOTAL.fullmatch(cell) for cell in last[:3]):
        return False
    sums = [sum(numbers.angle(row[k]) if k < len(row) else 0.0 for row in others) for k in range(len(last))]
    return any(
        total and math.isclose(numbers.angle(cell), total, rel_tol=1e-4) for cell, total in zip(last, sums, strict=True)
    )


def _distinct(header: list[Any]) -> list[str]:
    names: list[str] = []
    for position, cell in enumerate(header, 1):
        name = as_text(cell) or f"column {position}"
        names.append(f"{name} ({position})" if name in names else name)
    return names
