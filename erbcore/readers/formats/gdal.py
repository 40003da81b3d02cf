"""Shapefiles and GeoPackages, the two formats that GDAL reads for us.

GDAL picks its driver by content, and some drivers open other files. So it is only shown private copies, under
our own names, whose first bytes are those of the expected format. None of its settings is changed.
"""

import contextlib
import sqlite3
import struct
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import shapely

from erbcore.language import units
from erbcore.language.message import joined, say
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats import sqlite_schema
from erbcore.readers.formats.candidate import Candidate
from erbcore.readers.layer import Layer, Source
from erbcore.readers.text import decode, legacy_encoding

SHAPEFILE_MAGIC = b"\x00\x00\x27\x0a"
GEOPACKAGE_MAGIC = b"SQLite format 3\x00"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")

_UNREADABLE = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, shapely.errors.GEOSException, ValueError)


def shapefile_layer(parts: dict[str, Source]) -> Layer:
    """`parts` maps endings to the files of one shapefile."""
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
    notes = (
        []
        if ".dbf" in parts
        else [say("The shapefile {name} has no .dbf file, so its names and columns are missing.", name=name)]
    )
    with tempfile.TemporaryDirectory(prefix="erb-") as scratch:
        for ending in parts.keys() & {".shp", ".shx", ".dbf"}:
            data = parts[ending].read()
            _check_shapefile_part(data, parts[ending])
            Path(scratch, "layer" + ending).write_bytes(data)
        table, shapes, _, mended = _read(str(Path(scratch, "layer.shp")), parts[".shp"].label, encoding="ISO-8859-1")
    page = decode(parts[".cpg"].read()[:100])[0].strip().upper().removeprefix("ANSI ") if ".cpg" in parts else ""
    declared = f"iso8859-{page[4:]}" if page.startswith("8859") else f"cp{page}" if page.isdigit() else page
    table, guessed = _redecoded(table, declared)
    crs = decode(parts[".prj"].read())[0].strip() if ".prj" in parts else None
    return Layer(name, table, shapes, crs or None, notes=notes + mended + guessed)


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
    limits.check_vertices(len(data) // 40 if source.ending == ".shp" else 0, source.label)


def _redecoded(table: pd.DataFrame, declared: str) -> tuple[pd.DataFrame, list[str]]:
    """Text read byte for byte, decoded cell by cell: one table can mix encodings, and a .cpg can lie."""
    texts = {cell for cell in (*table.columns, *table.to_numpy().ravel()) if isinstance(cell, str)}
    decoded, legacy = {}, {}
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


def geopackage_layers(file: Candidate) -> list[Layer]:
    layers, label = [], file.label
    with tempfile.TemporaryDirectory(prefix="erb-") as scratch:
        path = Path(scratch, "layers.gpkg")
        path.write_bytes(file.data)
        tables, notes = _feature_tables(path, label)
        for name in tables:
            table, shapes, crs, mended = _read(f'GPKG:"{path}"', label, layer=name)
            undefined = crs is not None and "undefined" in crs[:60].lower()
            layers.append(Layer(name, table, shapes, None if undefined else crs, notes=notes + mended))
    return layers


def _feature_tables(path: Path, label: str) -> tuple[list[str], list[str]]:
    """The plain tables that hold features. GDAL would run the SQL of views and virtual tables, which can open files."""
    try:
        with contextlib.closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
            database.execute("PRAGMA trusted_schema = OFF")
            schema = database.execute("SELECT type, name, sql, rootpage FROM sqlite_master").fetchall()
            plain = _plain_tables(schema, label)
            listed = [row[0] for row in database.execute("SELECT table_name FROM gpkg_geometry_columns")]
    except sqlite3.Error:
        raise InputError(
            say("{file} is not a GeoPackage with features, or is damaged. Export it again.", file=label)
        ) from None
    views = [str(name) for name in listed if sqlite_schema.name_key(name) not in plain]
    notes: list[str] = [say("Layers that are SQL views were not read: {names}.", names=units.some(views))] * bool(views)
    return [name for name in listed if sqlite_schema.name_key(name) in plain], notes


def _plain_tables(schema: list[tuple[Any, ...]], label: str) -> set[str]:
    """Refuses a file in which GDAL would meet anything computed, other than a spatial index."""
    plain = set()
    for kind, name, sql, page in schema:
        kind, name, words = sqlite_schema.name_key(kind), sqlite_schema.name_key(name), sqlite_schema.words_of(sql)
        if kind == "table" and page and not sqlite_schema.is_virtual(words):
            plain.add(name)
            is_computed = False
        elif kind == "table":
            is_computed = not (name.startswith("rtree_") and sqlite_schema.is_spatial_index(words))
        else:
            is_computed = kind == "view" and name.startswith(("gpkg", "rtree"))
        if is_computed or (kind != "trigger" and sqlite_schema.may_open_files(words)):
            raise InputError(
                say("{file} has a table that is computed from elsewhere. Export its layer again.", file=label)
            )
    return plain


def _read(path: str, label: str, **options: Any) -> tuple[pd.DataFrame, Any, str | None, list[str]]:
    """The attributes, the geometries, the coordinate system and notes."""
    try:
        with warnings.catch_warnings():
            # GDAL's remarks on ring order and the like name the private copy; our own repairs are noted instead.
            warnings.simplefilter("ignore")
            limits.check_rows(pyogrio.read_info(path, **options)["features"], label)
            meta, _, wkb, columns = pyogrio.raw.read(path, force_2d=True, datetime_as_string=True, **options)
        shapes = shapely.from_wkb(wkb, on_invalid="ignore")
        unclosed = np.flatnonzero(shapely.is_missing(shapes) & pd.notna(wkb))
        shapes[unclosed] = shapely.from_wkb(wkb[unclosed], on_invalid="fix")
    except InputError:
        raise
    except (*_UNREADABLE, TypeError):
        raise InputError(
            say("{file} is damaged and cannot be read. Download or export it again.", file=label)
        ) from None
    table = pd.DataFrame(dict(zip(meta["fields"], columns, strict=True)), index=range(len(shapes))).astype(object)
    return (
        table,
        shapes,
        meta["crs"],
        [say("Closed the open rings of {count} of the features.", count=len(unclosed))] * bool(len(unclosed)),
    )
