"""A file whose format is not yet known: what each row of the table of formats gets to look at, and to read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.readers.layer import Layer, Source
from erbcore.readers.text import marked_encoding

Parsed = TypeVar("Parsed")


class NothingToReadError(InputError):
    """The file only links to another, or to a picture. Among several files, it is passed over."""


@dataclass
class Allowance:
    """What one upload has unpacked so far, archives within archives included."""

    size: int = 0
    members: int = 0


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


def starts_with(*magic: bytes) -> Callable[[Candidate], bool]:
    return lambda file: file.data.startswith(magic)
