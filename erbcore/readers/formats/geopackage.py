"""GeoPackages, of which only plain tables are read."""

import contextlib
import sqlite3
from pathlib import Path
from typing import Any

from erbcore.language import units
from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers.formats import sqlite_schema
from erbcore.readers.formats.candidate import Candidate
from erbcore.readers.formats.gdal import PrivateCopy
from erbcore.readers.layer import Layer

GEOPACKAGE_MAGIC = b"SQLite format 3\x00"


def geopackage_layers(file: Candidate) -> list[Layer]:
    copy = PrivateCopy(file.label, file.near)
    path = copy.write("layers.gpkg", file.data)
    tables, notes = _feature_tables(path, file.label)
    layers = [copy.layer(f'GPKG:"{path}"', name, layer=name) for name in tables]
    for layer in layers:
        layer.notes[:0] = notes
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
