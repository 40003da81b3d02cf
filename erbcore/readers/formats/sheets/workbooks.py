"""Workbooks, each sheet as a table. openpyxl reads .xlsx, and calamine reads .ods, .xls, .xlsb and Strict .xlsx."""

import io
import warnings
from datetime import date, time, timedelta
from typing import Any

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers.formats import archives
from erbcore.readers.formats.input_file import InputFile, refusing
from erbcore.readers.formats.sheets.header import trimmed
from erbcore.readers.formats.sheets.rows import table_layer
from erbcore.readers.layer import Layer

OFFICE_MAGIC = b"\xd0\xcf\x11\xe0"
_WORKBOOK_STREAMS = tuple(f"{name}\x00".encode("utf-16-le") for name in ("Workbook", "WORKBOOK", "Book", "BOOK"))


def is_xls(file: InputFile) -> bool:
    return file.data.startswith(OFFICE_MAGIC) and any(name in file.data for name in _WORKBOOK_STREAMS)


def is_ods(file: InputFile) -> bool:
    mimetype = archives.member_named(file, "mimetype")
    return mimetype is not None and b"opendocument.spreadsheet" in mimetype.read()


def workbook_layers(file: InputFile) -> list[Layer]:
    import python_calamine as calamine

    layers = []
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        for number, sheet in enumerate(book.sheets_metadata):
            is_table = sheet.typ == calamine.SheetTypeEnum.WorkSheet
            if is_table and (rows := book.get_sheet_by_index(number).to_python(skip_empty_area=False)):
                layers.append(table_layer(sheet.name, file.label, map(_with_dates_as_text, rows)))
    except calamine.PasswordError:
        raise InputError(
            say("{file} is protected by a password. Save it again without one.", file=file.label)
        ) from None
    except calamine.CalamineError:
        raise InputError(_damaged_workbook(file)) from None
    if not layers:
        raise InputError(say("{file} is empty. Download or export it again.", file=file.label))
    return layers


def _with_dates_as_text(row: list[Any]) -> list[Any]:
    return trimmed([str(cell) if isinstance(cell, date | time | timedelta) else cell for cell in row])


def is_strict(file: InputFile) -> bool:
    """Whether Excel saved it as a Strict Open XML Spreadsheet, in which openpyxl finds no sheet."""
    workbook = archives.member_named(file, "xl/workbook.xml")
    return workbook is not None and b"purl.oclc.org/ooxml/spreadsheetml" in workbook.read()


def xlsx_layers(file: InputFile) -> list[Layer]:
    import openpyxl

    layers = []
    # openpyxl lets through whatever its zip and XML parsers raise, and warns about styles.
    with refusing(_damaged_workbook(file), (Exception,)), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            layers.append(table_layer(sheet.title, file.label, sheet.iter_rows(values_only=True)))
    return layers


def _damaged_workbook(file: InputFile) -> str:
    return say("{file} is a damaged workbook. Open it in a spreadsheet and save it again.", file=file.label)
