"""One reading of an uploaded file of points: its rows if they can be placed, and the choices that it leaves open."""

from dataclasses import dataclass, field, replace

import pandas as pd

from erbcore.model.errors import ErbError
from erbcore.model.region import Region
from erbcore.readers.files import read_layers
from erbcore.readers.layer import Layer
from erbcore.readers.parts import folders_of, named_part
from erbcore.readers.tables.locating import Wanted, locate
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.tables.positions import has_positions
from erbcore.readers.text import as_text
from erbcore.readers.upload import Files, sources_of

ALL_FOLDERS = ""
_PREVIEW_ROWS = 4


@dataclass
class PointChoice:
    part: str | None = None
    x: str | None = None
    y: str | None = None
    crs: str | None = None

    def complete(self) -> "PointChoice":
        """A copy, in which one column without the other is no choice yet."""
        return replace(self) if self.x and self.y else replace(self, x=None, y=None)

    def forget_columns(self) -> None:
        self.x = self.y = None


@dataclass
class PointReading:
    """`parts` are the sheets, layers or folders to choose from. `preview` is there when columns may need choosing.

    With neither `located` nor an `error`, it waits for a part.
    """

    located: Located | None = None
    error: ErbError | None = None
    parts: list[str] = field(default_factory=list)
    preview: pd.DataFrame | None = None

    @property
    def has_guessed_crs(self) -> bool:
        return self.located is not None and self.located.has_guessed_crs


def read_points(files: Files, region: Region, choice: PointChoice, pins: bool) -> PointReading:
    reading, layers = PointReading(), list[Layer]()
    columns = (choice.x, choice.y) if choice.x and choice.y else None
    try:
        layers = read_layers(sources_of(files), region)
        reading.parts = _parts(layers)
        if choice.part:
            layers = [named_part(layers, choice.part)]
        elif reading.parts and choice.part is None:
            return reading
        layers = [layer for layer in layers if has_positions(layer)] or layers
        reading.located = locate(layers, region, Wanted(choice.crs, columns, pins))
    except ErbError as error:
        reading.error = error
    if layers and (columns or reading.located is None or reading.located.has_guessed_columns):
        reading.preview = _preview(max(layers, key=lambda layer: layer.table.size))
    return reading


def _preview(layer: Layer) -> pd.DataFrame | None:
    if layer.shapes is not None or layer.table.empty:
        return None
    return layer.table.head(_PREVIEW_ROWS).map(lambda cell: as_text(cell)[:60])


def _parts(layers: list[Layer]) -> list[str]:
    """Empty if there is nothing to choose: a cover sheet beside one table is no choice."""
    filled = [layer for layer in layers if len(layer.table)]
    candidates = [layer for layer in filled if has_positions(layer)] or filled
    if len(candidates) > 1:
        return [layer.name for layer in candidates]
    folders = [folder.name for folder in folders_of(candidates)]
    return [*folders, ALL_FOLDERS] if len(folders) > 1 else []
