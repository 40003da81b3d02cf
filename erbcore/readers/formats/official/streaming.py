"""A few columns of a huge CSV with semicolons, zipped or not, read a block at a time."""

import io
import itertools
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from erbcore.language import units
from erbcore.language.message import say, say_n
from erbcore.model.arrays import Floats
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats import archives
from erbcore.readers.formats.input_file import InputFile, damaged, refusing
from erbcore.readers.formats.sheets.csv_rows import CsvRows
from erbcore.readers.formats.sheets.rows import csv_layers
from erbcore.readers.layer import Layer
from erbcore.readers.text import as_text, decode, folded

X = "x"
Y = "y"
Report = Callable[[float], None]

_BLOCK_BYTES = 8_000_000
_HEAD_BYTES = 65_536
_EXAMPLE_LINES = 30
_NUMBER = r"^[+-]?\d+(\.\d*)?$"
# With its islands in the Atlantic.
_BRAZIL = (-75, -35, -28, 6)


class LayoutError(InputError):
    """An official list is not laid out as it was. `reason` says how, in a few words."""

    def __init__(self, message: str, reason: str = "") -> None:
        super().__init__(message)
        self.reason = reason


@dataclass(frozen=True)
class Digest:
    """What is kept of a list: columns of text, and `X` and `Y` in degrees. `skipped` rows had no usable position."""

    table: pa.Table
    skipped: int = 0
    day: date | None = None

    @property
    def places(self) -> Floats:
        return np.column_stack([self.table[X].to_numpy(), self.table[Y].to_numpy()])

    def frame(self) -> pd.DataFrame:
        """The columns other than the position, as any layer holds them, with rows numbered from 1."""
        names = [name for name in self.table.column_names if name not in (X, Y)]
        index = pd.RangeIndex(1, len(self.table) + 1)
        return pd.DataFrame({name: pd.Series(_objects(self.table[name]), index, object) for name in names})

    def skipped_notes(self) -> list[str]:
        note = say_n(
            "Skipped {n:,} row of the list that is broken, or has no position in Brazil.",
            "Skipped {n:,} rows of the list that are broken, or have no position in Brazil.",
            self.skipped,
        )
        return [note] if self.skipped else []


@dataclass(frozen=True)
class CsvStream:
    """A CSV that can be opened again and again. `size` is its bytes when unpacked, and `day` its date in a zip."""

    label: str
    open: Callable[[], IO[bytes]]
    size: int
    is_zipped: bool = False
    day: date | None = None

    @cached_property
    def first_rows(self) -> list[list[str]]:
        """The cells of its first lines, the headings among them."""
        with refusing(damaged(self.label), archives.ZIP_ERRORS), self.open() as text:
            lines = text.read(_HEAD_BYTES).split(b"\n")[:2]
        return [[cell.strip(' "\r') for cell in decode(line)[0].split(";")] for line in lines]

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {folded(heading): k for k, heading in reversed(list(enumerate(self.first_rows[0])))}

    @property
    def headings(self) -> list[str]:
        return self.first_rows[0]

    def has(self, heading: str) -> bool:
        return folded(heading) in self._positions

    def first_cell(self, heading: str) -> str:
        """The cell under a heading in the first row of data."""
        cells = self.first_rows[-1]
        position = self._positions[folded(heading)]
        return cells[position] if position < len(cells) else ""

    def refusal(self, reason: str) -> LayoutError:
        message = say("{file} cannot be used: {reason}. Download it again.", file=self.label, reason=reason)
        return LayoutError(message, reason)

    def require(self, headings: Sequence[str]) -> None:
        if missing := [heading for heading in headings if not self.has(heading)]:
            raise self.refusal(say("its layout has changed, and it has no column {names}", names=units.some(missing)))

    def digest(
        self,
        position: tuple[str, str],
        columns: Sequence[str],
        shrink: Callable[[pa.Table], pa.Table],
        report: Report | None = None,
    ) -> Digest:
        """The `columns` of the rows that have a `position`. `shrink` is given each block, and says what to keep."""
        names = [*position, *columns]
        self.require(names)
        if self.size > limits.STREAMED_MB * limits.MEGABYTE:
            raise self.refusal(say("it is over the limit of {limit:,} MB when unpacked", limit=limits.STREAMED_MB))
        wanted = [self._positions[folded(name)] for name in names]
        parts = []
        rows = 0
        placed = 0
        for block in self._blocks(report):
            cells, broken = _cells(block, len(self.headings), wanted, self.label)
            table = _with_positions(cells.rename_columns([X, Y, *columns]))
            rows += len(cells) + broken
            placed += len(table)
            if rows > limits.SCANNED_ROWS:
                raise self.refusal(say("it is over the limit of {limit:,} rows", limit=limits.SCANNED_ROWS))
            parts.append(shrink(table))
        if 2 * placed <= rows:
            raise self.refusal(say("it has no rows, or most have no position in Brazil"))
        return Digest(pa.concat_tables(parts), rows - placed, self.day)

    def _blocks(self, report: Report | None) -> Iterator[bytes]:
        """Whole lines after the headings, some megabytes at a time."""
        with refusing(damaged(self.label), archives.ZIP_ERRORS):
            text = self.open()
        with text:
            self._read(text, 0)
            while block := self._read(text, _BLOCK_BYTES):
                if report:
                    report(text.tell() / self.size)
                yield block

    def _read(self, text: IO[bytes], size: int) -> bytes:
        """So many bytes, and then the rest of their line."""
        with refusing(damaged(self.label), archives.ZIP_ERRORS):
            return text.read(size) + text.readline(_BLOCK_BYTES)


def stream_in(data: bytes, label: str) -> CsvStream | None:
    """The one CSV of a zip. None for anything else, or for a zip that cannot be streamed."""
    if not data.startswith(archives.ZIP_MAGIC) or data.count(b"PK\x01\x02") > limits.ZIP_MEMBERS:
        return None
    with suppress(*archives.ZIP_ERRORS):
        archive = archives.open_zip(data)
        tables = [entry for entry in archive.infolist() if entry.filename.lower().endswith(".csv")]
        (entry,) = [entry for entry in tables if "__MACOSX/" not in entry.filename]
        if not entry.flag_bits & 1 and entry.compress_type in archives.BOUNDED_METHODS:
            return CsvStream(label, partial(archive.open, entry), entry.file_size, True, _day_of(entry))
    return None


def stream_of(file: InputFile) -> CsvStream | None:
    """The file as a stream, if it was given by itself and is text or a zip of one CSV."""
    if file.depth:
        return None
    if archives.is_zip(file):
        stream = stream_in(file.data, file.label)
    else:
        is_text = ";" in file.head[:100] and b"\x00" not in file.data[:100]
        stream = CsvStream(file.label, partial(io.BytesIO, file.data), len(file.data)) if is_text else None
    # What is damaged is for the ordinary readers to describe.
    with suppress(InputError):
        if stream and len(stream.first_rows) > 1 and len(stream.headings) <= limits.COLUMNS:
            return stream
    return None


def plain_layers(file: InputFile) -> list[Layer]:
    """The same CSV, read as any other table."""
    if not archives.is_zip(file):
        return csv_layers(file)
    member = next(member for member in archives.members_of(file) or [] if member.ending == ".csv")
    return csv_layers(InputFile(member, member.read(), file.unpacked, file.depth + 1, file.near))


def as_texts(table: pa.Table) -> pa.Table:
    """The table with its columns of bytes decoded, and without the quotes and spaces around their cells."""
    columns = [_texts(column) if pa.types.is_binary(column.type) else column for column in table.columns]
    return pa.table(columns, table.column_names)


def _day_of(entry: zipfile.ZipInfo) -> date | None:
    """A member's date. Programs that record none write 1980."""
    with suppress(ValueError):
        return date(*entry.date_time[:3]) if entry.date_time[0] > 1980 else None
    return None


def _cells(block: bytes, width: int, wanted: list[int], label: str) -> tuple[pa.Table, int]:
    """The wanted columns of some lines, as bytes; and the number of broken rows.

    Quotes are first taken as plain characters, since some addresses open one that closes only at the end of the row.
    The few lines that then have too many cells, or too few, go to the slower reader that weighs each quote.
    """
    with suppress(pa.ArrowInvalid):
        return _unquoted_cells(block, width, wanted), 0
    lines = [line for line in block.splitlines() if line.strip()]
    plain = [line for line in lines if line.count(b";") == width - 1]
    odd = [line for line in lines if line.count(b";") != width - 1]
    examples = plain[:_EXAMPLE_LINES]
    texts = (line.decode("latin-1") + "\n" for line in examples + odd)
    rows = list(itertools.islice(CsvRows(texts, label, ";"), len(examples), None))
    whole = [row for row in rows if len(row) == width]
    columns = {str(k): pa.array([row[k].encode("latin-1") for row in whole], pa.binary()) for k in wanted}
    tables = [_unquoted_cells(b"\n".join(plain), width, wanted)] if plain else []
    return pa.concat_tables([*tables, pa.table(columns)]), len(rows) - len(whole)


def _unquoted_cells(block: bytes, width: int, wanted: list[int]) -> pa.Table:
    names = [str(k) for k in wanted]
    return pyarrow.csv.read_csv(
        pa.BufferReader(block),
        pyarrow.csv.ReadOptions(
            column_names=[str(k) for k in range(width)], use_threads=False, block_size=len(block) + 1
        ),
        pyarrow.csv.ParseOptions(delimiter=";", quote_char=False),
        pyarrow.csv.ConvertOptions(include_columns=names, column_types=dict.fromkeys(names, pa.binary())),
    )


def _with_positions(cells: pa.Table) -> pa.Table:
    """The rows that lie in Brazil, with their first two columns as numbers."""
    x = _numbers(cells[X])
    y = _numbers(cells[Y])
    west, south, east, north = _BRAZIL
    is_placed = (west <= x) & (x <= east) & (south <= y) & (y <= north)
    table = cells.set_column(0, X, pa.array(x)).set_column(1, Y, pa.array(y))
    return table if is_placed.all() else table.filter(is_placed)


def _numbers(cells: pa.ChunkedArray) -> Floats:
    """Each cell's number, with a decimal point or comma; or NaN."""
    with suppress(pa.ArrowInvalid):
        return cells.cast(pa.float64()).to_numpy()
    texts = pc.replace_substring(_texts(cells), ",", ".")
    return pc.if_else(pc.match_substring_regex(texts, _NUMBER), texts, "nan").cast(pa.float64()).to_numpy()


def _texts(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    try:
        texts = cells.cast(pa.string())
    except pa.ArrowInvalid:
        distinct = cells.unique()
        # The encoding is guessed from all of them together, since one word tells too little.
        decoded = decode(b"\n".join(cell.replace(b"\n", b" ") for cell in distinct.to_pylist()))[0].split("\n")
        texts = pc.take(pa.array(decoded, pa.string()), pc.index_in(cells, distinct))
    return pc.utf8_trim(texts, ' "')


def _objects(column: pa.ChunkedArray) -> np.ndarray:
    """A column as Python's objects, with one copy of each distinct text."""
    if not pa.types.is_string(column.type):
        return column.to_numpy().astype(object)
    coded = column.combine_chunks().dictionary_encode()
    return np.array([as_text(text) for text in coded.dictionary.to_pylist()], dtype=object)[coded.indices.to_numpy()]
