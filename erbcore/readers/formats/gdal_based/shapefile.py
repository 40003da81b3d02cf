"""Shapefiles: several files of one stem."""

import struct
from dataclasses import replace

import pandas as pd

from erbcore.language.message import joined, say
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.readers.formats.gdal_based.private_copy import PrivateCopy
from erbcore.readers.layer import Layer, Source
from erbcore.readers.text import decode, legacy_encoding

SHAPEFILE_MAGIC = b"\x00\x00\x27\x0a"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def stem_and_ending(source: Source) -> tuple[str, str]:
    return source.name.lower().removesuffix(source.ending), source.ending


def shapefile_layers(parts: dict[str, Source], near: Region | None) -> list[Layer]:
    """The layer of one shapefile. `parts` has its files, by ending."""
    name = next(iter(parts.values())).stem
    if missing := [ending for ending in (".shp", ".shx") if ending not in parts]:
        raise InputError(
            say(
                "The shapefile {name} lacks its {missing} file. "
                "A shapefile is several files: give its .shp, .shx, .dbf and .prj together, or a zip that holds them.",
                name=name,
                missing=joined(missing, say(" and ")),
            )
        )
    notes: list[str] = []
    if ".dbf" not in parts:
        notes.append(say("The shapefile {name} has no .dbf file, so its names and columns are missing.", name=name))
    copy = PrivateCopy(parts[".shp"].label, near)
    for ending in parts.keys() & {".shp", ".shx", ".dbf"}:
        data = parts[ending].read()
        _check_shapefile_part(data, parts[ending])
        copy.write("layer" + ending, data)
    crs = decode(parts[".prj"].read())[0].strip() if ".prj" in parts else None
    layer = copy.layer(str(copy.folder / "layer.shp"), name, crs or None, encoding="ISO-8859-1")
    page = decode(parts[".cpg"].read()[:100])[0].strip().upper().removeprefix("ANSI ") if ".cpg" in parts else ""
    declared = f"iso8859-{page[4:]}" if page.startswith("8859") else f"cp{page}" if page.isdigit() else page
    table, guessed = _redecoded(layer.table, declared)
    return [replace(layer, table=table, notes=notes + layer.notes + guessed)]


def _check_shapefile_part(data: bytes, source: Source) -> None:
    if source.ending == ".dbf":
        rows, header, row_size = struct.unpack("<IHH", data[4:12]) if len(data) >= 32 else (0, 33, 0)
        expected = header + rows * row_size
    elif data.startswith(SHAPEFILE_MAGIC):
        expected = max(100, 2 * int.from_bytes(data[24:28], "big"))
    else:
        raise InputError(
            say("{file} is not part of a shapefile, whatever its name says. Export the layer again.", file=source.label)
        )
    if len(data) < expected:
        raise InputError(
            say("{file} is cut off or damaged. Download or export the shapefile again.", file=source.label)
        )


def _redecoded(table: pd.DataFrame, declared: str) -> tuple[pd.DataFrame, list[str]]:
    """Decode a table that was read as Latin-1, cell by cell: it can mix encodings, and a .cpg can be wrong."""
    texts = {cell for cell in (*table.columns, *table.to_numpy().ravel()) if isinstance(cell, str)}
    decoded = {}
    legacy = {}
    for text in sorted(text for text in texts if not text.isascii()):
        raw = text.encode("latin-1", "replace")
        try:
            decoded[text] = raw.decode("utf-8")
        except UnicodeDecodeError as error:
            # A fixed-width field can end in the middle of a character.
            if error.reason == "unexpected end of data" and not raw[: error.start].isascii():
                decoded[text] = raw[: error.start].decode("utf-8")
            else:
                legacy[text] = raw
    encoding, notes = legacy_encoding(b" ".join(legacy.values()), declared) if legacy else ("", [])
    decoded |= {text: raw.decode(encoding, "replace") for text, raw in legacy.items()}
    return table.map(lambda cell: decoded.get(cell, cell)).astype(object).rename(columns=decoded), notes
