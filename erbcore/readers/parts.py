"""One sheet, layer or KML folder of a file, named as `FILE#NAME`."""

import os
from dataclasses import replace
from pathlib import Path

from erbcore.readers.layer import FOLDER_COLUMN, Layer
from erbcore.readers.selection import named_layer
from erbcore.readers.text import as_text, folded


def file_and_part(given: str | os.PathLike[str]) -> tuple[str, str | None]:
    """Either half may have a `#` of its own, so the longest path that exists is the file."""
    path = whole = os.fspath(given)
    while not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        path, mark, _ = path.rpartition("#")
        if not mark:
            return whole, None
    return path, whole[len(path) + 1 :] or None


def shown_name(given: str | os.PathLike[str]) -> str:
    """Without its folders. A slash in the part's name is not one of them."""
    path, part = file_and_part(given)
    return Path(path).name + (f"#{part}" if part else "")


def named_part(layers: list[Layer], name: str) -> Layer:
    """A lone layer is named after its file, and so yields to a folder of the same name."""
    folders = folders_of(layers)
    is_folder = len(layers) == 1 and any(folded(folder.name) == folded(name) for folder in folders)
    return named_layer(folders if is_folder else layers + folders, name)


def folders_of(layers: list[Layer]) -> list[Layer]:
    """Each KML folder as a layer of its own."""
    return [
        replace(layer, name=str(folder) or layer.name, table=layer.table.iloc[rows], shapes=layer.shapes[rows])
        for layer in layers
        if layer.shapes is not None and not layer.load and FOLDER_COLUMN in layer.table
        for folder, rows in layer.table.groupby(layer.table[FOLDER_COLUMN].map(as_text)).indices.items()
    ]
