"""A file's bytes, as the readers of formats get them, and the refusals that those readers share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, TypeVar

import shapely

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.readers import limits
from erbcore.readers.isolated import run_isolated
from erbcore.readers.layer import Layer, Source
from erbcore.readers.text import marked_encoding

Parsed = TypeVar("Parsed")

# What code raises when it walks a document that lacks the expected structure.
MALFORMED = (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError, shapely.errors.GEOSException)


class NothingToReadError(InputError):
    """The file only links to another, or to a picture. Among several files, it is passed over."""


@dataclass
class Unpacked:
    """What one upload has unpacked so far, archives within archives included.

    `decoded` is the bytes of the tables that child processes have handed back.
    """

    size: int = 0
    members: int = 0
    decoded: int = 0


@dataclass
class InputFile:
    """A file of any format. `depth` is how many archives it lies in.

    `near` is the region that points are wanted for: a reader may leave out what is too far from it to matter.
    """

    source: Source
    data: bytes
    unpacked: Unpacked = field(default_factory=Unpacked)
    depth: int = 0
    near: Region | None = None
    _parsed: dict[object, Any] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return self.source.label

    @cached_property
    def head(self) -> str:
        """The start of the file as text, without leading blanks."""
        return self.data[:65536].decode(marked_encoding(self.data) or "latin-1", "ignore").lstrip("\ufeff\x1e \t\r\n")

    def once(self, parse: Callable[["InputFile"], Parsed]) -> Parsed:
        """`parse(self)`, cached, so that formats built on JSON or zip share one parsing."""
        if parse not in self._parsed:
            self._parsed[parse] = parse(self)
        return self._parsed[parse]

    def read_isolated(self, reader: Callable[..., Parsed], *arguments: Any) -> Parsed:
        """`reader(self, *arguments)` in a child process, which gets this file without the archive around it."""
        source = Source(self.source.name, partial(bytes, self.data))
        alone = InputFile(source, self.data, near=self.near)
        return run_isolated(reader, alone, *arguments, label=self.label, size=len(self.data))


def isolated(reader: Callable[[InputFile], list[Layer]]) -> Callable[[InputFile], list[Layer]]:
    """Wrap a reader to run in a child process, since a compiled decoder may crash or fill the memory."""

    def read(file: InputFile) -> list[Layer]:
        # Each of an archive's many files may stay within its own limit.
        limits.check_unpacked(file.unpacked.decoded, file.label)
        layers = file.read_isolated(reader)
        file.unpacked.decoded += sum(int(layer.table.memory_usage(deep=True).sum()) for layer in layers)
        return layers

    return read


def starts_with(*magic: bytes) -> Callable[[InputFile], bool]:
    return lambda file: file.data.startswith(magic)


def damaged(label: str) -> str:
    """The refusal for a file that cannot be decoded."""
    return say("{file} is cut off or damaged. Download or export it again.", file=label)


@contextmanager
def refusing(message: str, errors: tuple[type[Exception], ...] = MALFORMED) -> Iterator[None]:
    """Turn any of these errors into an `InputError` with this message. Other refusals keep their own."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except errors:
        raise InputError(message) from None
