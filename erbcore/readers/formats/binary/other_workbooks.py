"""Workbooks of LibreOffice (.ods) and of Excel (.xls, .xlsb), each sheet as a table."""

import io
from datetime import date, time, timedelta
from typing import Any

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers.formats import archive
from erbcore.readers.formats.candidate import Candidate
from erbcore.readers.formats.sheets import table_layer
from erbcore.readers.layer import Layer
from erbcore.readers.tables.header import trimmed

OFFICE_MAGIC = b"\xd0\xcf\x11\xe0"
_WORKBOOK_STREAMS = tuple(f"{name}\x00".encode("utf-16-le") for name in ("Workbook", "WORKBOOK", "Book", "BOOK"))


def is_xls(file: Candidate) -> bool:
    return file.data.startswith(OFFICE_MAGIC) and any(name in file.data for name in _WORKBOOK_STREAMS)


def is_ods(file: Candidate) -> bool:
    mimetype = archive.member_named(file, "mimetype")
    return mimetype is not None and b"opendocument.spreadsheet" in mimetype.read()


def workbook_layers(file: Candidate) -> list[Layer]:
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
        raise InputError(
            say("{file} is a damaged workbook. Open it in a spreadsheet and save it again.", file=file.label)
        ) from None
    if not layers:
        raise InputError(say("{file} is empty. Download or export it again.", file=file.label))
    return layers


def _with_dates_as_text(row: list[Any]) -> list[Any]:
    return trimmed([str(cell) if isinstance(cell, date | time | timedelta) else cell for cell in row])
