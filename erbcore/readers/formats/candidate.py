"""A file whose format is not yet known: what each row of the table of formats gets to look at, and to read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, TypeVar

from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.readers import limits
from erbcore.readers.isolated import run_isolated
from erbcore.readers.layer import Layer, Source
from erbcore.readers.text import marked_encoding

Parsed = TypeVar("Parsed")


class NothingToReadError(InputError):
    """The file only links to another, or to a picture. Among several files, it is passed over."""


@dataclass
class Allowance:
    """What one upload has unpacked so far, archives within archives included.

    `decoded` is the bytes of the tables that child processes have handed back.
    """

    size: int = 0
    members: int = 0
    decoded: int = 0


@dataclass
class Candidate:
    """`depth` is how many archives it lies in.

    An archive's reader hands its members to `layers_of`. If they may be of all sorts, `useful` picks among them first.
    `near` is the region that points are wanted for: a reader may leave out what is too far from it to matter.
    """

    source: Source
    data: bytes
    allowance: Allowance
    depth: int
    useful: Callable[[Sequence[Source]], list[Source]]
    layers_of: Callable[[Sequence[Source]], list[Layer]]
    near: Region | None = None
    _parsed: dict[object, Any] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return self.source.label

    @cached_property
    def head(self) -> str:
        """How it starts, taken as text."""
        return self.data[:65536].decode(marked_encoding(self.data) or "latin-1", "ignore").lstrip("\ufeff\x1e \t\r\n")

    def once(self, parse: Callable[["Candidate"], Parsed]) -> Parsed:
        """Formats that share a wrapping, such as JSON or zip, share one parsing of it."""
        if parse not in self._parsed:
            self._parsed[parse] = parse(self)
        return self._parsed[parse]

    def read_isolated(self, reader: Callable[..., Parsed], *arguments: Any) -> Parsed:
        """`reader(self, *arguments)` in a child process, which gets this file without the archive around it."""
        source = Source(self.source.name, partial(bytes, self.data))
        alone = Candidate(source, self.data, Allowance(), self.depth, list, no_layers, self.near)
        return run_isolated(reader, alone, *arguments, label=self.label, size=len(self.data))


def no_layers(_: Sequence[Source]) -> list[Layer]:
    return []


def isolated(reader: Callable[[Candidate], list[Layer]]) -> Callable[[Candidate], list[Layer]]:
    """For a format that a compiled library decodes, where a small or damaged file can cost any amount."""

    def read(file: Candidate) -> list[Layer]:
        # Each of an archive's many files may stay within its own limit.
        limits.check_unpacked(file.allowance.decoded, file.label)
        layers = file.read_isolated(reader)
        file.allowance.decoded += sum(int(layer.table.memory_usage(deep=True).sum()) for layer in layers)
        return layers

    return read


def starts_with(*magic: bytes) -> Callable[[Candidate], bool]:
    return lambda file: file.data.startswith(magic)
