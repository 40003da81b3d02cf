"""Zip, gzip and tar. Members are read into memory, and never written under their own names."""

import gzip
import io
import lzma
import struct
import tarfile
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats.input_file import MALFORMED, InputFile, damaged, refusing
from erbcore.readers.layer import Source
from erbcore.readers.text import decode

ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, NotImplementedError)
# The other methods unpack without bound in one step, whatever size the member claims.
BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_UTF8_NAMES = 0x800
_UNICODE_PATH = 0x7075
GZIP_MAGIC = b"\x1f\x8b"
GZIP_ENDINGS = (".gz", ".gzip", ".tgz")
_GZIP_PIECE_BYTES = 2**17


def is_zip(file: InputFile) -> bool:
    return file.data.startswith(ZIP_MAGIC)


def zip_with(name: str) -> Callable[[InputFile], bool]:
    """Recognises a format that is a zip, by a member that it always has."""
    return lambda file: member_named(file, name) is not None


def member_named(file: InputFile, name: str) -> Source | None:
    return next((member for member in file.once(_zip_members) if member.name == name), None) if is_zip(file) else None


def open_zip(data: bytes) -> zipfile.ZipFile:
    with warnings.catch_warnings(action="ignore"):  # of empty Unicode paths
        return zipfile.ZipFile(io.BytesIO(data))


def _zip_members(file: InputFile) -> list[Source]:
    label = file.label
    unpacked = file.unpacked
    limits.check_zip_depth(file.depth + 1, label)
    # The directory is counted before it is parsed, which for millions of members would take long.
    limits.check_zip_members(unpacked.members + file.data.count(b"PK\x01\x02"), label)
    problem = say("{file} is a zip file that is cut off or damaged. Download or zip it again.", file=label)
    with refusing(problem, ZIP_ERRORS):
        archive = open_zip(file.data)
    entries = archive.infolist()
    unpacked.members += len(entries)
    unpacked.size += sum(entry.file_size for entry in entries)
    limits.check_unpacked(unpacked.size, label)
    members = [Source(_zip_name(entry), partial(_zip_content, archive, entry, label)) for entry in entries]
    return _without_clutter(members)


def _without_clutter(members: list[Source]) -> list[Source]:
    """The members, without folders, hidden files and what macOS adds."""
    files = [member for member in members if not member.name.endswith("/") and "__MACOSX/" not in member.name]
    return [member for member in files if not member.label.startswith(".")]


def _zip_name(entry: zipfile.ZipInfo) -> str:
    """A member's name, decoded here because only some versions of Python read its Unicode path field."""
    name = entry.orig_filename
    if not entry.flag_bits & _UTF8_NAMES:
        stored = name.encode("cp437")
        name = _unicode_path(entry.extra, stored) or decode(stored, "cp850")[0]
    return name.partition("\x00")[0].replace("\\", "/")


def _unicode_path(extra: bytes, stored: bytes) -> str | None:
    """The name in a member's Unicode path field, if that field's checksum is of the `stored` name."""
    while len(extra) >= 4:
        kind, size = struct.unpack_from("<HH", extra)
        field = extra[4 : 4 + size]
        extra = extra[4 + size :]
        if kind == _UNICODE_PATH and field[:5] == struct.pack("<BI", 1, zlib.crc32(stored)):
            return field[5:].decode("utf-8", "replace")
    return None


def _zip_content(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, label: str) -> bytes:
    if entry.flag_bits & 1:
        raise InputError(say("{file} is protected by a password. Zip it again without one.", file=label))
    if entry.compress_type not in BOUNDED_METHODS:
        raise InputError(
            say("{file} uses an unusual compression method. Unpack it, or zip it again with Deflate.", file=label)
        )
    problem = say("{member} in {file} is damaged. Download or zip it again.", member=_zip_name(entry), file=label)
    with refusing(problem, ZIP_ERRORS), archive.open(entry) as member:
        return member.read(entry.file_size)


def name_unpacked(name: str) -> str:
    stem, dot, ending = name.rpartition(".")
    return stem if dot + ending.lower() in GZIP_ENDINGS else name


def _gzip_members(file: InputFile) -> list[Source]:
    """The one file within. It is measured before any of it is kept, since the size that it states may be false."""
    limits.check_zip_depth(file.depth + 1, file.label)
    problem = say("{file} is a gzip file that is cut off or damaged. Download it again.", file=file.label)
    with refusing(problem, (OSError, EOFError, zlib.error)):
        for piece in _pieces(file.data):
            file.unpacked.size += len(piece)
            limits.check_unpacked(file.unpacked.size, file.label)
        content = io.BytesIO()
        content.writelines(_pieces(file.data))
    return [Source(name_unpacked(file.source.name), content.getvalue)]


def _pieces(data: bytes) -> Iterator[bytes]:
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        yield from iter(partial(stream.read, _GZIP_PIECE_BYTES), b"")


def is_tar(file: InputFile) -> bool:
    return file.data[257:263] in (b"ustar\x00", b"ustar ") and b"\x00" in file.data[:156]


def _tar_members(file: InputFile) -> list[Source]:
    """The plain files of a tar archive. Links are left out."""
    limits.check_zip_depth(file.depth + 1, file.label)
    members = []
    with (
        refusing(damaged(file.label), (tarfile.TarError, RecursionError, *MALFORMED)),
        tarfile.open(fileobj=io.BytesIO(file.data), mode="r:", encoding="utf-8") as archive,
    ):
        for entry in archive:
            file.unpacked.members += 1
            limits.check_zip_members(file.unpacked.members, file.label)
            if entry.isreg() and not entry.issparse():
                name = decode(entry.name.encode("utf-8", "surrogateescape"))[0]
                content = memoryview(file.data)[entry.offset_data : entry.offset_data + entry.size]
                members.append(Source(name, content.tobytes))
    return _without_clutter(members)


def members_of(file: InputFile) -> list[Source] | None:
    """What a zip, gzip or tar file holds. None for any other file."""
    if is_zip(file):
        return file.once(_zip_members)
    if file.data.startswith(GZIP_MAGIC):
        return _gzip_members(file)
    return _tar_members(file) if is_tar(file) else None
