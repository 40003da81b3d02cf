"""Zip files. Members are read into memory on demand, and nothing is ever unpacked under a member's own name."""

import io
import lzma
import zipfile
import zlib
from dataclasses import dataclass
from functools import partial

from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.layer import Source
from erbcore.readers.text import decode

ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")

_DAMAGED = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, NotImplementedError)
_UTF8_NAMES = 0x800


@dataclass
class Allowance:
    """What one upload has unpacked so far, zips within zips included."""

    size: int = 0
    members: int = 0


def members(data: bytes, label: str, allowance: Allowance) -> list[Source]:
    """The files of a zip, without folders and without what macOS adds."""
    cure = "Zip only the boundary's own files."
    # The directory is counted before it is parsed, which for millions of members would take long.
    limits.check(allowance.members + data.count(b"PK\x01\x02"), limits.ZIP_MEMBERS, label, "files in a zip", cure)
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGED:
        raise InputError(f"{label} is a zip file that is cut off or damaged. Download or zip it again.") from None
    entries = archive.infolist()
    allowance.members += len(entries)
    allowance.size += sum(entry.file_size for entry in entries)
    limits.check(allowance.size / limits.MEGABYTE, limits.UNPACKED_MB, label, "MB when unpacked", cure)
    sources = [Source(_name(entry), partial(_read, archive, entry, label)) for entry in entries if not entry.is_dir()]
    return [source for source in sources if "__MACOSX/" not in source.name and not source.label.startswith(".")]


def _name(entry: zipfile.ZipInfo) -> str:
    name = entry.filename if entry.flag_bits & _UTF8_NAMES else decode(entry.filename.encode("cp437"), "cp850")[0]
    return name.replace("\\", "/")


def _read(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, label: str) -> bytes:
    if entry.flag_bits & 1:
        raise InputError(f"{label} is protected by a password. Zip it again without one.")
    # The other methods unpack without bound in one step, whatever size the member claims.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{label} uses an unusual compression method. Unpack it, or zip it again with Deflate.")
    try:
        with archive.open(entry) as member:
            return member.read(entry.file_size)
    except _DAMAGED:
        raise InputError(f"{_name(entry)} in {label} is damaged. Download or zip it again.") from None
