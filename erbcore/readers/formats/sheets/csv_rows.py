"""Lines of text to rows of cells. A quote that was never meant to open a cell costs no row."""

import csv
import itertools
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator

from erbcore.language import units
from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats.sheets.row_pattern import pattern_of
from erbcore.readers.tables.columns import names_a_position

_DELIMITERS = "\t;,|"
_SAMPLE_LINES = 60
_SAMPLE_LINE_LENGTH = 200_000


class CsvRows:
    """The rows of lines that each end in a newline. They can be read once, and `notes` is complete after that."""

    def __init__(self, lines: Iterable[str], label: str, delimiter: str | None = None) -> None:
        lines = iter(lines)
        self._label = label
        self._lines = lines
        self._waiting: deque[str] = deque()
        for line in lines:
            self._waiting.append(line)
            limits.check_rows(len(self._waiting) // 4, label)
            if line.strip():
                break
        self._waiting.extend(itertools.islice(lines, 4 * _SAMPLE_LINES))
        filled = [line[:-1][:_SAMPLE_LINE_LENGTH] + "\n" for line in self._waiting if line.strip()][:_SAMPLE_LINES]
        self._delimiter = delimiter or _likeliest_delimiter(filled, label)
        self._dialect = csv.reader([], delimiter=self._delimiter, skipinitialspace=True).dialect
        mark = re.escape(self._delimiter)
        self._cell = re.compile(rf' *+"((?:[^"]++|"")*+)" *+{mark}|([^{mark}]*+){mark}')
        self._pattern = pattern_of([self._forgiving_cells(line) for line in filled])
        self._known_strays = 0
        self._stray_rows: list[str] = []

    def __iter__(self) -> Iterator[list[str]]:
        for number, line in enumerate(iter(self._next_line, ""), 1):
            if '"' not in line:
                yield line[:-1].split(self._delimiter)
                continue
            cells = self._cells([line])
            if cells[-1].endswith("\n"):
                rest = self._rest_of_cell(line)
                cells = self._cells([line, *rest]) if rest else self._mended(line, number)
            elif len(cells) != self._pattern.width and len(self._forgiving_cells(line)) == self._pattern.width:
                cells = self._mended(line, number)
            yield cells

    @property
    def notes(self) -> list[str]:
        note = say(
            'A quote (") without its pair was passed over, so that no row is lost: line {lines}.',
            lines=units.some(self._stray_rows, 5),
        )
        return [note] if self._stray_rows else []

    def _next_line(self) -> str:
        if self._waiting:
            self._known_strays = max(0, self._known_strays - 1)
            return self._waiting.popleft()
        return next(self._lines, "")

    def _cells(self, lines: list[str]) -> list[str]:
        """One row's cells, by the `csv` module. The last ends in a newline if its quote is still open."""
        try:
            return next(csv.reader(lines, self._dialect))
        except csv.Error:
            raise InputError(
                say("{file} has a broken line. Open it in a spreadsheet and save it again as CSV.", file=self._label)
            ) from None

    def _rest_of_cell(self, line: str) -> list[str]:
        """The lines that an open quote takes in. There are none if it never closes, or if they are rows themselves."""
        if self._known_strays:
            return []
        held = []
        rows = int(self._pattern.fits(self._forgiving_cells(line)))
        while rows < 2 and (following := self._next_line()):
            held.append(following)
            limits.check_rows(len(held) // 4, self._label)
            rows += self._delimiter in following and self._pattern.fits(self._forgiving_cells(following))
            if rows < 2 and '"' in following and not self._cells(['"' + following])[-1].endswith("\n"):
                return held
        self._waiting.extendleft(reversed(held))
        # A quote that opens among these lines would run on in just the same way.
        self._known_strays = len(held)
        return []

    def _mended(self, line: str, number: int) -> list[str]:
        self._stray_rows.append(str(number))
        return self._forgiving_cells(line)

    def _forgiving_cells(self, line: str) -> list[str]:
        """One line's cells, where only quotes that enclose a whole cell count as quotes."""
        found = self._cell.findall(line[:-1] + self._delimiter)
        return [quoted.replace('""', '"') or bare.strip().removeprefix('"') for quoted, bare in found]


def _likeliest_delimiter(lines: list[str], label: str) -> str:
    def fitness(delimiter: str) -> tuple[bool, int]:
        """Whether it brings out a header, and how many rows it splits alike."""
        rows = list(CsvRows(lines, label, delimiter))
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return any(map(names_a_position, rows)), max(widths.values(), default=0)

    stated = re.match(r'"?sep=([^"\n])"?\s', "".join(lines[:1]), re.IGNORECASE)
    return stated[1] if stated else max(_DELIMITERS, key=fitness)
