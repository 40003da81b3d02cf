"""GeoPackages, of which only plain tables are read."""

import contextlib
import sqlite3
from pathlib import Path
from typing import Any

from erbcore.language import units
from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers.formats.gdal_based import sqlite_schema
from erbcore.readers.formats.gdal_based.private_copy import PrivateCopy
from erbcore.readers.formats.input_file import InputFile, refusing
from erbcore.readers.layer import Layer

GEOPACKAGE_MAGIC = b"SQLite format 3\x00"


def geopackage_layers(file: InputFile) -> list[Layer]:
    copy = PrivateCopy(file.label, file.near)
    path = copy.write("layers.gpkg", file.data)
    tables, notes = _feature_tables(path, file.label)
    layers = [copy.layer(f'GPKG:"{path}"', name, layer=name) for name in tables]
    for layer in layers:
        layer.notes[:0] = notes
    return layers


def _feature_tables(path: Path, label: str) -> tuple[list[str], list[str]]:
    """The plain tables that hold features. GDAL would run the SQL of views and virtual tables, which can open files."""
    problem = say("{file} is not a GeoPackage with features, or is damaged. Export it again.", file=label)
    address = f"{path.as_uri()}?immutable=1"
    with refusing(problem, (sqlite3.Error,)), contextlib.closing(sqlite3.connect(address, uri=True)) as database:
        database.execute("PRAGMA trusted_schema = OFF")
        schema = database.execute("SELECT type, name, sql, rootpage FROM sqlite_master").fetchall()
        plain = _plain_tables(schema, label)
        listed = [row[0] for row in database.execute("SELECT table_name FROM gpkg_geometry_columns")]
    views = [str(name) for name in listed if sqlite_schema.name_key(name) not in plain]
    notes: list[str] = (
        [say("Layers that are SQL views were not read: {names}.", names=units.some(views))] if views else []
    )
    return [name for name in listed if sqlite_schema.name_key(name) in plain], notes


def _plain_tables(schema: list[tuple[Any, ...]], label: str) -> set[str]:
    """The names of the stored tables. Refuses a file with anything computed, other than a spatial index."""
    plain = set()
    for kind, name, sql, page in schema:
        kind = sqlite_schema.name_key(kind)
        name = sqlite_schema.name_key(name)
        words = sqlite_schema.tokens_of(sql)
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
