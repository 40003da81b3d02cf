"""Rows of values as a workbook, in which text stays text."""

import io
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from erbcore.language.message import text
from erbcore.model.region import Region
from erbcore.model.wording.building import is_in_reais

# Excel's formats for numbers.
SHARE = "0.00%"
WHOLE = "#,##0"
TENTHS = "#,##0.0"
DEGREES = "0.000000"


class Figure(NamedTuple):
    """A number, and the Excel format that it is shown in."""

    value: float | None
    shown_as: str


class Sheet(NamedTuple):
    """One sheet of a workbook. The first row holds the headings, and `widths` are of columns, in characters."""

    title: str
    rows: Iterable[Sequence[Any]]
    widths: list[int]


def money_format(region: Region) -> str:
    """Excel writes the marks in the language of whoever opens the file."""
    return '"R$" #,##0.00' if is_in_reais(region) else "#,##0.00"


def sheets_bytes(sheets: Iterable[Sheet]) -> bytes:
    """The sheets as an xlsx file, with their headings bold and frozen."""
    from openpyxl import Workbook  # slow to load, and seldom needed
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    buffer = io.BytesIO()
    for title, rows, widths in sheets:
        sheet = book.create_sheet(text(title))
        sheet.freeze_panes = "A2"
        for column, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(column)].width = width
        for number, row in enumerate(rows):
            cells = [_cell(sheet, value) for value in row]
            if number == 0:
                for cell in cells:
                    cell.font = Font(bold=True)
            sheet.append(cells)
    book.save(buffer)
    return buffer.getvalue()


def _cell(sheet: Any, value: Any) -> Any:
    """A value as openpyxl takes it: a figure with its format, or text that cannot run as a formula."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment

    if isinstance(value, Figure):
        cell = WriteOnlyCell(sheet, value.value)
        cell.number_format = value.shown_as
        return cell
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", text(value)))
    # openpyxl takes a leading "=" for a formula. The prefix keeps it text when someone edits the cell, too.
    cell.data_type = "s"
    cell.quotePrefix = True
    if 60 < len(value) < 2000:
        cell.alignment = Alignment(wrap_text=True, vertical="top")
    return cell
