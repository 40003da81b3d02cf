"""Workbooks of LibreOffice (.ods) and of Excel (.xls, .xlsb), each sheet as a table."""

import io
import itertools
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats import archive
from erbcore.readers.formats.binary import calamine_child
from erbcore.readers.formats.candidate import Candidate
from erbcore.readers.formats.sheets import table_layer
from erbcore.readers.layer import Layer

OFFICE_MAGIC = b"\xd0\xcf\x11\xe0"
_WORKBOOK_STREAMS = tuple(f"{name}\x00".encode("utf-16-le") for name in ("Workbook", "WORKBOOK", "Book", "BOOK"))


def is_xls(file: Candidate) -> bool:
    return file.data.startswith(OFFICE_MAGIC) and any(name in file.data for name in _WORKBOOK_STREAMS)


def is_ods(file: Candidate) -> bool:
    mimetype = archive.member_named(file, "mimetype")
    return mimetype is not None and b"opendocument.spreadsheet" in mimetype.read()


def workbook_layers(file: Candidate) -> list[Layer]:
    layers, name = [], ""
    for is_name, lines in itertools.groupby(_lines(file), lambda line: isinstance(line, str)):
        if is_name:
            *_, name = lines
        else:
            layers.append(table_layer(name, file.label, lines))
    if not layers:
        raise InputError(say("{file} is empty. Download or export it again.", file=file.label))
    return layers


def _lines(file: Candidate) -> Iterator[Any]:
    sizes = [str(megabytes * limits.MEGABYTE) for megabytes in (limits.WORKBOOK_MEMORY_MB, limits.WORKBOOK_TEXT_MB)]
    too_large = say(
        "{file} is over the limit of {limit:,} MB of cells, or is damaged. Save the sheet that you need as CSV.",
        file=file.label,
        limit=limits.WORKBOOK_TEXT_MB,
    )
    try:
        child = subprocess.run(
            [sys.executable, "-P", calamine_child.__file__, *sizes],
            input=file.data,
            capture_output=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "RUST_BACKTRACE": "0"},
            timeout=limits.READ_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise InputError(too_large) from None
    if child.returncode == calamine_child.TOO_LARGE or b"memory" in child.stderr.lower():
        raise InputError(too_large)
    if child.returncode == calamine_child.LOCKED:
        raise InputError(say("{file} is protected by a password. Save it again without one.", file=file.label))
    if child.returncode:
        raise InputError(
            say("{file} is a damaged workbook. Open it in a spreadsheet and save it again.", file=file.label)
        )
    return map(json.loads, io.BytesIO(child.stdout))
