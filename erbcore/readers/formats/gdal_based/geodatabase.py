"""Esri's File Geodatabase: a folder of numbered tables."""

import re
from pathlib import PurePosixPath

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.readers.formats.gdal_based.private_copy import PrivateCopy
from erbcore.readers.formats.input_file import damaged
from erbcore.readers.layer import Layer, Source

GEODATABASE_PARTS = (".gdbtable", ".gdbtablx")
_TABLE = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]")
_CATALOGUE = "a00000001.gdbtable"
GEODATABASE_MAGIC = (b"\x03\x00\x00\x00", b"\x04\x00\x00\x00")
# It stores a vertex in about a quarter of the bytes that a shapefile takes.
_PACKING = 4


def folder_and_file(source: Source) -> tuple[str, str]:
    return str(PurePosixPath(source.name).parent), source.label.lower()


def geodatabase_layers(parts: dict[str, Source], near: Region | None) -> list[Layer]:
    """The layers of one geodatabase. `parts` has the files of its folder, by name."""
    first = next(iter(parts.values()))
    label = PurePosixPath(first.name).parent.name or say("The geodatabase")
    tables = sorted(filter(_TABLE.fullmatch, parts))
    if _CATALOGUE not in tables or any(name[:-1] + last not in parts for name in tables for last in "ex"):
        raise InputError(say("{file} lacks some of a File Geodatabase's files. Zip the whole .gdb folder.", file=label))
    copy = PrivateCopy(label, near, _PACKING)
    for name in tables:
        data = parts[name].read()
        if not data.startswith(GEODATABASE_MAGIC) or _is_cut_off(name, data):
            raise InputError(damaged(label))
        copy.write(f"layers.gdb/{name}", data)
    path = str(copy.folder / "layers.gdb")
    return [copy.layer(path, name, layer=name) for name in copy.layer_names(path)]


def _is_cut_off(name: str, data: bytes) -> bool:
    return name.endswith(".gdbtable") and len(data) < max(40, int.from_bytes(data[24:32], "little"))
