"""CSV, and the rows of any sheet, as tables whose index is the line number that a person would see."""

import csv
import io
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

import pandas as pd

from erbcore.language import units
from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats.input_file import InputFile
from erbcore.readers.formats.sheets.csv_rows import CsvRows
from erbcore.readers.formats.sheets.header import WITHIN_ROWS, Header, header_among, trimmed
from erbcore.readers.layer import Layer
from erbcore.readers.tables import long_tables, numbers
from erbcore.readers.tables.columns import names_a_position
from erbcore.readers.tables.long_tables import LongTable, NumberedRow
from erbcore.readers.text import as_text, decoded_pieces, some_rows

Row = TypeVar("Row", bound=Sequence[Any])

_TOTAL = re.compile(r"(grand )?(totals?|totais|soma|sum)( geral)?:?", re.IGNORECASE)


def is_text(file: InputFile) -> bool:
    return "\x00" not in file.head[:16] and file.head.count("\x00") < len(file.head) / 4


def csv_layers(file: InputFile) -> list[Layer]:
    """The file's one table. A long one is returned as a `LongTable`, to be filtered as it is read."""
    # A cell of WKT can hold a whole neighbourhood's outline.
    csv.field_size_limit(max(csv.field_size_limit(), min(len(file.data) + 1, 2**31 - 1)))
    lines = max(file.data.count(b"\n"), file.data.count(b"\r"))
    notes: list[str] = []
    header, body = _header_and_body(_csv_rows(file, notes), file.label)

    def rows() -> Iterator[NumberedRow]:
        notes.clear()
        return _header_and_body(_csv_rows(file, notes), file.label)[1]

    def layer_of(rows: Iterable[NumberedRow]) -> Layer:
        layer = _layer(file.source.stem, file.label, header, rows)
        layer.notes += notes
        return layer

    if file.near is None or file.near.planar or lines <= min(long_tables.LONG_ROWS, limits.ROWS):
        return [layer_of(body)]
    first = layer_of(itertools.islice(body, long_tables.BATCH_ROWS))
    return [LongTable(first.name, first.table, None, lines=lines, rows=rows, layer_of=layer_of)]


def table_layer(name: str, label: str, rows: Iterable[Sequence[Any]]) -> Layer:
    """A layer from the rows of a sheet, whose headings are looked for among the first."""
    return _layer(name, label, *_header_and_body(rows, label))


def _csv_rows(file: InputFile, notes: list[str]) -> Iterator[list[str]]:
    """The cells of each line. Guesses and repairs are added to `notes` as they are made."""
    pieces = (piece.replace("\x00", "").removesuffix("\x1a") for piece in decoded_pieces(file.data, notes))
    ended = (piece if piece.endswith(("\n", "\r")) else piece + "\n" for piece in pieces)
    rows = CsvRows(itertools.chain.from_iterable(io.StringIO(piece, newline=None) for piece in ended), file.label)
    yield from rows
    notes += rows.notes


def _header_and_body(rows: Iterable[Row], label: str) -> tuple[Header, Iterator[tuple[int, Row]]]:
    filled = _filled(rows, label)
    first = dict(itertools.islice(filled, WITHIN_ROWS))
    header = header_among(first, label) if first else Header(0, [])
    limits.check_columns(len(header.cells), label)
    # Printed reports, and files joined end to end, repeat their headings.
    repeated = first.get(header.line) if any(header.cells) else None
    body = itertools.chain(first.items(), filled)
    return header, ((line, row) for line, row in body if line > header.line and row != repeated)


def _filled(rows: Iterable[Row], label: str) -> Iterator[tuple[int, Row]]:
    """The rows that are not empty, each with its line number."""
    empty = 0
    for line, row in enumerate(rows, 1):
        if (row and isinstance(row[0], str) and row[0].strip()) or trimmed(row):
            yield line, row
        else:
            empty += 1
            limits.check_rows(empty // 4, label)


def _layer(name: str, label: str, header: Header, rows: Iterable[tuple[int, Sequence[Any]]]) -> Layer:
    body: dict[int, list[Any]] = {}
    for line, row in rows:
        if (cells := trimmed(row)) != header.cells:
            body[line] = cells
        limits.check_rows(len(body), label)
    notes = list(header.notes)
    width = len(header.cells)
    if len(body) > 2 and _is_total(*reversed(body.values())):
        last = max(body)
        del body[last]
        notes.append(say("Line {line} is a row of totals, and was left out.", line=last))
    # A surplus cell may have pushed numbers into the wrong columns.
    if shifted := [line for line, cells in body.items() if len(cells) > width]:
        lines = some_rows(shifted)
        if names_a_position(header.cells) and 2 * len(shifted) > len(body):
            raise InputError(
                say(
                    "{file} has more cells than headings (line {lines}), so its coordinates may be split in two. "
                    "Give every column a heading, and with decimal commas separate the columns by semicolons.",
                    file=label,
                    lines=lines,
                )
            )
        body |= {line: [] for line in shifted}
        notes.append(say("Rows with more cells than there are headings were skipped: line {lines}.", lines=lines))
    for cells in body.values():
        cells += [None] * (width - len(cells))
    table = pd.DataFrame(list(body.values()), index=list(body), columns=header.names, dtype=object)
    return Layer(name, table, None, notes=[*notes, *_repeated_headings(header, table, label)])


def _repeated_headings(header: Header, table: pd.DataFrame, label: str) -> list[str]:
    """A note on the columns that share a heading but not their values."""
    renamed = [
        name
        for name, heading in zip(header.names, map(as_text, header.cells), strict=True)
        if heading and name != heading and not table[name].equals(table[heading])
    ]
    note = say(
        "Several columns of {file} have the same heading, which stands for the first. The others are: {names}.",
        file=label,
        names=units.some(renamed, 5),
    )
    return [note] if renamed else []


def _is_total(last: list[Any], *others: list[Any]) -> bool:
    """Whether the last row totals the others, by its label and by its sums: a place may be called Total."""
    if not any(isinstance(cell, str) and _TOTAL.fullmatch(cell) for cell in last[:3]):
        return False
    sums = [sum(numbers.angle(row[k]) if k < len(row) else 0.0 for row in others) for k in range(len(last))]
    return any(
        total and math.isclose(numbers.angle(cell), total, rel_tol=1e-4) for cell, total in zip(last, sums, strict=True)
    )
