"""Zip files. Members are read into memory on demand, and nothing is ever unpacked under a member's own name."""

import io
import lzma
import struct
import warnings
import zipfile
import zlib
from collections.abc import Callable
from functools import partial

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats.candidate import Candidate
from erbcore.readers.layer import Layer, Source
from erbcore.readers.text import decode

_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_DAMAGED = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, NotImplementedError)
_UTF8_NAMES = 0x800
_UNICODE_PATH = 0x7075


def is_zip(file: Candidate) -> bool:
    return file.data.startswith(_MAGIC)


def zip_with(name: str) -> Callable[[Candidate], bool]:
    """Recognises a format that is a zip, by a member that it always has."""
    return lambda file: member_named(file, name) is not None


def member_named(file: Candidate, name: str) -> Source | None:
    return next((member for member in file.once(zip_members) if member.name == name), None) if is_zip(file) else None


def zip_layers(file: Candidate) -> list[Layer]:
    layers = file.layers_of(file.useful(file.once(zip_members)))
    if len(layers) == 1 and layers[0].name == "doc":  # the fixed name inside a KMZ
        layers[0].name = file.source.stem
    return layers


def zip_members(file: Candidate) -> list[Source]:
    data, label, allowance = file.data, file.label, file.allowance
    limits.check_zip_depth(file.depth + 1, label)
    # The directory is counted before it is parsed, which for millions of members would take long.
    limits.check_zip_members(allowance.members + data.count(b"PK\x01\x02"), label)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about empty Unicode paths
            archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGED:
        raise InputError(
            say("{file} is a zip file that is cut off or damaged. Download or zip it again.", file=label)
        ) from None
    entries = archive.infolist()
    allowance.members += len(entries)
    allowance.size += sum(entry.file_size for entry in entries)
    limits.check_unpacked(allowance.size, label)
    return without_clutter([Source(_name(entry), partial(_read, archive, entry, label)) for entry in entries])


def without_clutter(members: list[Source]) -> list[Source]:
    """Without folders, and without what macOS adds."""
    files = [member for member in members if not member.name.endswith("/") and "__MACOSX/" not in member.name]
    return [member for member in files if not member.label.startswith(".")]


def _name(entry: zipfile.ZipInfo) -> str:
    """From the name as stored: `filename` takes the Unicode path field only in some versions of Python."""
    name = entry.orig_filename
    if not entry.flag_bits & _UTF8_NAMES:
        stored = name.encode("cp437")
        name = _unicode_path(entry.extra, stored) or decode(stored, "cp850")[0]
    return name.partition("\x00")[0].replace("\\", "/")


def _unicode_path(extra: bytes, stored: bytes) -> str | None:
    """The field counts only while its checksum is that of the stored name."""
    while len(extra) >= 4:
        kind, size = struct.unpack_from("<HH", extra)
        field, extra = extra[4 : 4 + size], extra[4 + size :]
        if kind == _UNICODE_PATH and field[:5] == struct.pack("<BI", 1, zlib.crc32(stored)):
            return field[5:].decode("utf-8", "replace")
    return None


def _read(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, label: str) -> bytes:
    if entry.flag_bits & 1:
        raise InputError(say("{file} is protected by a password. Zip it again without one.", file=label))
    # The other methods unpack without bound in one step, whatever size the member claims.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(
            say("{file} uses an unusual compression method. Unpack it, or zip it again with Deflate.", file=label)
        )
    try:
        with archive.open(entry) as member:
            return member.read(entry.file_size)
    except _DAMAGED:
        raise InputError(
            say("{member} in {file} is damaged. Download or zip it again.", member=_name(entry), file=label)
        ) from None
