"""What every format is read into."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

import pandas as pd
import shapely

from erbcore.model.arrays import Geometries, Ints
from erbcore.readers import limits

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

    @property
    def has_shapes(self) -> bool:
        return self.shapes is not None and bool(shapely.get_num_coordinates(self.shapes).any())

    def shapes_of(self, rows: Ints) -> Geometries:
        """The full shapes of the rows at these positions."""
        assert self.shapes is not None
        return self.load(rows) if self.load else self.shapes[rows]


def attribute_table(rows: list[dict[str, Any]], label: str) -> pd.DataFrame:
    """A table with a column for each key of the rows. Refuses one that is over the limits."""
    limits.check_rows(len(rows), label)
    columns = {key for row in rows for key in row}
    limits.check_columns(len(columns), label)
    limits.check_cells(len(rows) * len(columns), label)
    return pd.DataFrame(rows, index=range(len(rows)), dtype=object)
