"""Safe names for files, and writes that lose nothing when they fail."""

import os
import re
import unicodedata
from pathlib import Path

from erbcore.atomic_write import write_atomically
from erbcore.language.message import say
from erbcore.model.errors import InputError

_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


def refuse_if_held_open(path: Path) -> None:
    """Raise an InputError if a SQLite journal lies beside the path: it would corrupt a new GeoPackage there."""
    for journal in (path.with_name(path.name + ending) for ending in ("-wal", "-journal")):
        if os.path.lexists(journal):
            raise InputError(
                say(
                    "{path} seems to be open in another program, since {journal} lies beside it. Writing it now "
                    "would corrupt it. Close it there, or write elsewhere. If no program has it open, "
                    "move {file} and {journal} to another folder.",
                    path=str(path),
                    file=path.name,
                    journal=journal.name,
                )
            )


def file_stem(name: str) -> str:
    """A name that is safe as a file name on any system."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name.lower()) if not unicodedata.combining(c))
    stem = re.sub(r"[\W_]+", "-", unicodedata.normalize("NFC", plain)).strip("-")[:50].strip("-") or "plan"
    return f"{stem}-plan" if _WINDOWS_DEVICES.fullmatch(stem) else stem


def write_file(path: Path, data: bytes) -> None:
    """Write a person's file whole, or raise an InputError that says why it cannot be."""
    refuse_if_held_open(path)
    try:
        write_atomically(path, data)
    except OSError as error:
        raise InputError(
            say("{path} cannot be written: {cause}. Choose another place.", path=str(path), cause=error.strerror)
        ) from None
