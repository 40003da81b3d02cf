"""Gzip and tar, unpacked in memory."""

import gzip
import io
import tarfile
import zlib
from collections.abc import Iterator
from functools import partial

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats.archive import is_zip, without_clutter, zip_members
from erbcore.readers.formats.candidate import Candidate
from erbcore.readers.layer import Layer, Source
from erbcore.readers.text import decode

GZIP_MAGIC = b"\x1f\x8b"
GZIP_ENDINGS = (".gz", ".gzip", ".tgz")
_STEP = 2**17


def name_unpacked(name: str) -> str:
    stem, dot, ending = name.rpartition(".")
    return stem if dot + ending.lower() in GZIP_ENDINGS else name


def gzip_layers(file: Candidate) -> list[Layer]:
    return file.layers_of([_gunzipped(file)])


def members_of(file: Candidate) -> list[Source] | None:
    """What a zip, gzip or tar file holds. None for any other file."""
    if is_zip(file):
        return file.once(zip_members)
    if file.data.startswith(GZIP_MAGIC):
        return [_gunzipped(file)]
    return _tar_members(file) if is_tar(file) else None


def _gunzipped(file: Candidate) -> Source:
    """It is measured before any of it is kept, since the size that it states may be false."""
    limits.check_zip_depth(file.depth + 1, file.label)
    content = io.BytesIO()
    try:
        for piece in _pieces(file.data):
            file.allowance.size += len(piece)
            limits.check_unpacked(file.allowance.size, file.label)
        content.writelines(_pieces(file.data))
    except (OSError, EOFError, zlib.error):
        raise InputError(
            say("{file} is a gzip file that is cut off or damaged. Download it again.", file=file.label)
        ) from None
    return Source(name_unpacked(file.source.name), content.getvalue)


def _pieces(data: bytes) -> Iterator[bytes]:
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        yield from iter(partial(stream.read, _STEP), b"")


def is_tar(file: Candidate) -> bool:
    return file.data[257:263] in (b"ustar\x00", b"ustar ") and b"\x00" in file.data[:156]


def tar_layers(file: Candidate) -> list[Layer]:
    return file.layers_of(file.useful(_tar_members(file)))


def _tar_members(file: Candidate) -> list[Source]:
    """Only plain files are read, never links."""
    limits.check_zip_depth(file.depth + 1, file.label)
    members = []
    try:
        with tarfile.open(fileobj=io.BytesIO(file.data), mode="r:", encoding="utf-8") as archive:
            for entry in archive:
                file.allowance.members += 1
                limits.check_zip_members(file.allowance.members, file.label)
                if entry.isreg() and not entry.issparse():
                    name = decode(entry.name.encode("utf-8", "surrogateescape"))[0]
                    content = memoryview(file.data)[entry.offset_data : entry.offset_data + entry.size]
                    members.append(Source(name, content.tobytes))
    except InputError:
        raise
    except (tarfile.TarError, ValueError, IndexError, OverflowError, RecursionError):
        raise InputError(say("{file} is cut off or damaged. Download or export it again.", file=file.label)) from None
    return without_clutter(members)
