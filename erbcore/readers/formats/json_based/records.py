"""JSON that is a table: a list of records, by itself, one to a line, or wrapped in a server's answer."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from erbcore.language.message import say, say_marked
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats.contents import seems_to_have_positions
from erbcore.readers.formats.input_file import InputFile, refusing
from erbcore.readers.formats.json_based import geojson
from erbcore.readers.formats.json_based.document import Member, as_object, is_json, is_scenario, json_of, lower_keys
from erbcore.readers.formats.json_based.partial import partial_notes
from erbcore.readers.formats.shapes import ShapeBuilder
from erbcore.readers.formats.sheets.rows import table_layer
from erbcore.readers.layer import Layer, attribute_table
from erbcore.readers.tables.columns import names_a_position

_DEEPEST_WRAPPER = 4
_MOST_TABLES = 50
_PROBED = 20
_HEADINGS = ("columns", "fields", "headers", "header")


def is_records(file: InputFile) -> bool:
    return is_json(file) and not _is_geojson(json_of(file)[0])


def _is_geojson(node: Any) -> bool:
    if isinstance(node, list):
        return not node or any(_is_geojson(item) for item in node[:_PROBED] if isinstance(item, dict | list) and item)
    member = as_object(node)
    is_feature = str(member.get("type")).lower() == "feature" or member.keys() >= {"geometry", "properties"}
    is_collection = "features" in member and (not member["features"] or _is_geojson(member["features"]))
    is_typed = str(member.get("type")).lower() == "featurecollection"
    return is_feature or is_collection or is_typed or is_scenario(member) or _is_geometry(node)


def _is_geometry(node: Any) -> bool:
    member = as_object(node)
    kind = str(member.get("type")).lower().removeprefix("multi")
    return kind in ("point", "linestring", "polygon", "geometrycollection") and bool(
        member.keys() & {"coordinates", "geometries"}
    )


def record_layers(file: InputFile) -> list[Layer]:
    """The tables with positions; failing those the largest, whose columns may yet be named."""
    document, notes = json_of(file)
    tables = sorted(_tables(document, file.source.stem, 0), key=lambda table: -len(table[1]))[:_MOST_TABLES]
    layers = [_layer(name, rows, wrapper, file.label) for name, rows, wrapper in tables]
    placed = [layer for layer in layers if seems_to_have_positions(layer)]
    if not placed and (not layers or file.near is None):
        no_records = say(
            "{file} is JSON, but holds no features and no list of records. Export it as GeoJSON or CSV.",
            file=file.label,
        )
        problem = no_records if file.near else say_marked(geojson.HOLDS_NO_FEATURE, file=file.label)
        raise InputError(_server_error(document, file.label) or problem)
    layers = placed or sorted(layers, key=lambda layer: -layer.table.size)[:1]
    # In a bare record, a member called "total" is one of its own.
    if any(wrapper for _, _, wrapper in tables):
        notes = notes + partial_notes(document, sum(len(layer.table) for layer in layers), file.label)
    for layer in layers:
        layer.name = file.source.stem if len(layers) == 1 else layer.name
        layer.notes += notes
    return layers


def _server_error(document: Any, label: str) -> str | None:
    error = as_object(document).get("error")
    words = error.get("message") if isinstance(error, dict) else error
    if not isinstance(words, str):
        return None
    return say(
        "{file} is a server's error message, not data: {words!r}. Download it again.", file=label, words=words[:200]
    )


def _tables(node: Any, name: str, depth: int, wrapper: Any = None) -> Iterator[tuple[str, list[Any], Any]]:
    """Each table's name and rows, and the object that it lies in."""
    if isinstance(node, list):
        rows = [row for row in node if row]
        if rows and (all(isinstance(row, dict) for row in rows) or all(isinstance(row, list) for row in rows)):
            inner = [table for row in rows[:1] for table in _tables(row, name, depth + 1) if _has_position(table[1])]
            if isinstance(rows[0], dict) and inner and not _has_position(rows):  # pages, or groups
                found = (table for row in rows for table in _tables(row, name, depth + 1) if table[0] == inner[0][0])
                yield inner[0][0], [record for _, records, _ in found for record in records], rows[0]
            else:
                yield name, rows, wrapper
    elif isinstance(node, dict) and node and depth <= _DEEPEST_WRAPPER and not _is_geometry(node):
        values = list(node.values())
        if names_a_position(list(node)) and (by_columns := _transposed(node)):
            yield name, by_columns, wrapper
        elif (
            len(node) > 1
            and all(isinstance(value, dict) for value in values)
            and all(_has_position([value]) for value in values[:_PROBED])
        ):
            yield name, [{"key": key} | value for key, value in node.items()], wrapper
        elif inner := [table for key, value in node.items() for table in _tables(value, key, depth + 1, node)]:
            yield from inner
        elif not depth and _has_position([node]):
            yield name, [node], None


def _has_position(rows: list[Any]) -> bool:
    cells = [dict(_leaves(row, ())) for row in rows[:_PROBED] if isinstance(row, dict)]
    return any(names_a_position([path[-1] for path in row]) or any(map(_is_geometry, row.values())) for row in cells)


def _transposed(columns: Member) -> list[Member]:
    """The records of a table that is stored by column, as pandas and R write it. Empty if it is not one."""
    cells = {name: dict(enumerate(column)) if isinstance(column, list) else column for name, column in columns.items()}
    first = next(iter(cells.values()))
    if not all(isinstance(column, dict) and column.keys() == first.keys() for column in cells.values()):
        return []
    return [{name: column[row] for name, column in cells.items()} for row in first]


def _leaves(record: Member, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each plain value or geometry in a nested record, with the keys that lead to it."""
    for key, value in record.items():
        if isinstance(value, dict) and not _is_geometry(value):
            yield from _leaves(value, (*path, key))
        elif not isinstance(value, list):
            yield (*path, key), value
        elif not any(isinstance(item, dict | list) for item in value):
            yield (*path, key), ", ".join(map(str, value))


def _layer(name: str, rows: list[Any], wrapper: Any, label: str) -> Layer:
    limits.check_rows(len(rows), label)
    if isinstance(rows[0], list):
        cells = ([None if isinstance(cell, dict | list) else cell for cell in row] for row in rows)
        return table_layer(name, label, [*_headings(wrapper), *cells])
    records = [dict(_leaves(row, ())) for row in rows if isinstance(row, dict)]
    shapes, notes = _shapes(records, label)
    paths = {path for record in records for path, value in record.items() if value is not None}
    uses = Counter(path[-1] for path in paths)
    names = {path: path[-1] if uses[path[-1]] == 1 else ".".join(path) for path in paths}
    flat = [
        {names[path]: value for path, value in record.items() if path in names and not isinstance(value, dict)}
        for record in records
    ]
    table = attribute_table(flat, label)
    if shapes is None:
        return Layer(name, table.where(table.notna(), None).set_axis(table.index + 1), None)
    crs, doubts = geojson.stated_crs(wrapper)
    return Layer(name, table, shapes, crs, True, notes + doubts)


def _headings(wrapper: Any) -> list[list[Any]]:
    """The row of headings that a server gives beside rows that are lists."""
    member = lower_keys(wrapper or {})
    found: list[Any] = next((member[key] for key in _HEADINGS if isinstance(member.get(key), list)), [])
    headings = [str(item.get("id", item.get("name")) if isinstance(item, dict) else item) for item in found]
    return [headings] if headings else []


def _shapes(records: list[dict[tuple[str, ...], Any]], label: str) -> tuple[Any, list[str]]:
    """The shapes in the member that holds GeoJSON, or None, and notes. Polygons are preferred to points."""
    kinds = {
        (path, "polygon" in str(lower_keys(value)["type"]).lower()): None
        for record in records
        for path, value in record.items()
        if isinstance(value, dict)
    }
    if not kinds:
        return None, []
    path = max(kinds, key=lambda kind: kind[1])[0]
    builder = ShapeBuilder()
    cells = (cell if isinstance(cell := record.get(path), dict) else None for record in records)
    problem = say(
        "{file} has a malformed shape under {key!r}. Export it again as GeoJSON.", file=label, key=path[-1][:60]
    )
    with refusing(problem):
        return np.array([geojson.geometry_from(cell, builder) for cell in cells], dtype=object), builder.notes
