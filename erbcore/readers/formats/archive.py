"""Zip files. Members are read into memory on demand, and nothing is ever unpacked under a member's own name."""

import io
import lzma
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


def is_zip(file: Candidate) -> bool:
    return file.data.startswith(_MAGIC)


def zip_with(name: str) -> Callable[[Candidate], bool]:
    """Recognises a format that is a zip, by a member that it always has."""
    return lambda file: is_zip(file) and any(member.name == name for member in file.once(_members))


def zip_layers(file: Candidate) -> list[Layer]:
    layers = file.layers_of(file.useful(file.once(_members)))
    if len(layers) == 1 and layers[0].name == "doc":  # the fixed name inside a KMZ
        layers[0].name = file.source.stem
    return layers


def members_of(file: Candidate) -> list[Source] | None:
    """None if it is no archive."""
    return file.once(_members) if is_zip(file) else None


def _members(file: Candidate) -> list[Source]:
    """The files of a zip, without folders and without what macOS adds."""
    data, label, allowance = file.data, file.label, file.allowance
    limits.check_zip_depth(file.depth + 1, label)
    # The directory is counted before it is parsed, which for millions of members would take long.
    limits.check_zip_members(allowance.members + data.count(b"PK\x01\x02"), label)
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGED:
        raise InputError(
            say("{file} is a zip file that is cut off or damaged. Download or zip it again.", file=label)
        ) from None
    entries = archive.infolist()
    allowance.members += len(entries)
    allowance.size += sum(entry.file_size for entry in entries)
    limits.check_unpacked(allowance.size, label)
    sources = [Source(_name(entry), partial(_read, archive, entry, label)) for entry in entries if not entry.is_dir()]
    return [source for source in sources if "__MACOSX/" not in source.name and not source.label.startswith(".")]


def _name(entry: zipfile.ZipInfo) -> str:
    name = entry.filename if entry.flag_bits & _UTF8_NAMES else decode(entry.filename.encode("cp437"), "cp850")[0]
    return name.replace("\\", "/")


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
