"""Spreadsheet files, each sheet as a table."""

import io
import warnings

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers.formats import archive
from erbcore.readers.formats.candidate import Candidate
from erbcore.readers.formats.sheets import table_layer
from erbcore.readers.layer import Layer


def is_strict(file: Candidate) -> bool:
    """Whether Excel saved it as a Strict Open XML Spreadsheet, in which openpyxl finds no sheet."""
    workbook = archive.member_named(file, "xl/workbook.xml")
    return workbook is not None and b"purl.oclc.org/ooxml/spreadsheetml" in workbook.read()


def xlsx_layers(file: Candidate) -> list[Layer]:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which are of no interest here
            book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True, keep_links=False)
            layers = []
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                layers.append(table_layer(sheet.title, file.label, sheet.iter_rows(values_only=True)))
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(
            say("{file} is a damaged workbook. Open it in a spreadsheet and save it again.", file=file.label)
        ) from None
    return layers
