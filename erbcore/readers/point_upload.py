"""One reading of an uploaded file of points: its rows if they can be placed, and the choices that it leaves open."""

from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from erbcore.model.errors import ErbError, MissingCrsError
from erbcore.model.region import Region
from erbcore.readers.files import read_layers
from erbcore.readers.layer import Layer
from erbcore.readers.lists.several_files import is_tract_table
from erbcore.readers.selection import folders_of, named_part
from erbcore.readers.tables.locating import ReadOptions, locate
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.tables.positions import NoColumnsError, has_positions
from erbcore.readers.text import as_text
from erbcore.readers.upload import Files, file_sets, sources_of

ALL_FOLDERS = ""
_PREVIEW_ROWS = 4


@dataclass(frozen=True)
class PointChoice:
    """How to find the positions in a file: its sheet, layer or folder, its two columns and their system."""

    part: str | None = None
    x: str | None = None
    y: str | None = None
    crs: str | None = None


@dataclass(frozen=True, eq=False)
class PointReading:
    """The located rows or a problem, and what can be chosen. With neither, it waits for a part or for columns.

    `parts` are the sheets, layers or folders to choose from. `preview` is there when columns may need choosing.
    """

    located: Located | None = None
    problem: str = ""
    parts: tuple[str, ...] = ()
    preview: pd.DataFrame | None = None
    asks_for_crs: bool = False

    @property
    def has_choices(self) -> bool:
        return bool(self.parts) or self.preview is not None or self.asks_for_crs


def read_points(files: Files, region: Region, choice: PointChoice, pins: bool) -> PointReading:
    """Read an uploaded list. A refusal is returned as the `problem`, not raised. `pins` says that rows are masts."""
    columns = (choice.x, choice.y) if choice.x and choice.y else None
    layers: list[Layer] = []
    parts: tuple[str, ...] = ()
    located = error = preview = None
    try:
        layers = read_layers(sources_of(files), region)
        parts = tuple(_parts(layers))
        if choice.part:
            layers = [named_part(layers, choice.part)]
        elif parts and choice.part is None:
            return PointReading(parts=parts)
        layers = [layer for layer in layers if has_positions(layer)] or layers
        located = locate(layers, region, ReadOptions(choice.crs, columns, pins))
    except ErbError as refusal:
        error = refusal
    if layers and (columns or located is None or located.has_guessed_columns):
        preview = _preview(max(layers, key=lambda layer: layer.table.size))
    waits_for_columns = isinstance(error, NoColumnsError) and preview is not None
    problem = error.message if error and not waits_for_columns else ""
    asks_for_crs = bool(choice.crs) or isinstance(error, MissingCrsError) or bool(located and located.has_guessed_crs)
    return PointReading(located, problem, parts, preview, asks_for_crs)


def has_tract_table(files: Files, region: Region) -> bool:
    """Whether one of the files is a table of census tracts with no positions, which needs a map."""
    for data in file_sets(files).values():
        with suppress(ErbError):
            if is_tract_table(read_layers(sources_of(data), region)):
                return True
    return False


def _preview(layer: Layer) -> pd.DataFrame | None:
    if layer.shapes is not None or layer.table.empty:
        return None
    return layer.table.head(_PREVIEW_ROWS).map(lambda cell: as_text(cell)[:60])


def _parts(layers: list[Layer]) -> list[str]:
    """The names of the sheets, layers or folders to choose from. Empty if only one holds positions."""
    filled = [layer for layer in layers if len(layer.table)]
    candidates = [layer for layer in filled if has_positions(layer)] or filled
    if len(candidates) > 1:
        return [layer.name for layer in candidates]
    folders = [folder.name for folder in folders_of(candidates)]
    return [*folders, ALL_FOLDERS] if len(folders) > 1 else []
