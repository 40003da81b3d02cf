"""What every format is read into."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import PurePosixPath

import pandas as pd

from erbcore.model.arrays import Geometries, Ints

FOLDER_COLUMN = "folder"
# A grid has one value to a cell, so nobody need name it as the weight.
PEOPLE_COLUMN = "people in the cell"


@dataclass(frozen=True)
class Source:
    """A file on disk, an upload or a zip member. Its name is only ever shown, never used as a path."""

    name: str
    read: Callable[[], bytes]

    @property
    def label(self) -> str:
        return PurePosixPath(self.name).name

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def ending(self) -> str:
        return PurePosixPath(self.name).suffix.lower()


@dataclass
class Layer:
    """Rows of attributes, each with a geometry or None. A plain table has no `shapes` at all.

    `crs` is the coordinate system as the file states it. `implied_lonlat` marks formats whose standard says
    longitude and latitude, so that taking them so is no guess. With `load`, the `shapes` are only
    each feature's box, and the real ones come from `shapes_of`. `decimal_mark` is that of numbers written as text
    beside the shapes, if it is known.
    """

    name: str
    table: pd.DataFrame
    shapes: Geometries | None
    crs: str | None = None
    implied_lonlat: bool = False
    notes: list[str] = field(default_factory=list)
    load: Callable[[Ints], Geometries] | None = None
    decimal_mark: str | None = "."

    def shapes_of(self, rows: Ints) -> Geometries:
        """`rows` are positions in the table."""
        assert self.shapes is not None
        return self.load(rows) if self.load else self.shapes[rows]
