"""GeoParquet, and plain Parquet tables."""

import json
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import shapely

from erbcore.language.message import say
from erbcore.model.arrays import Bools, Floats, Geometries, Ints
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.readers import limits
from erbcore.readers.crs import projjson_as_text
from erbcore.readers.formats import large_files
from erbcore.readers.formats.input_file import MALFORMED, InputFile, damaged, refusing
from erbcore.readers.formats.large_files import deferred, in_batches
from erbcore.readers.layer import Layer
from erbcore.readers.tables import numbers
from erbcore.readers.tables.columns import degree_columns
from erbcore.readers.text import decode

PARQUET_MAGIC = b"PAR1"
_DEFAULT_CRS = "OGC:CRS84"
_VERTEX_BYTES = 16
_LAST_WKB_KIND = 17
_BATCH_ROWS = 50_000
_SHORT_TEXT_BYTES = 100


def is_parquet(file: InputFile) -> bool:
    """Whether it is Parquet. The first bytes alone prove nothing, since a CSV's first heading may start with them."""
    return file.data.startswith(PARQUET_MAGIC) and (file.data.endswith(PARQUET_MAGIC) or file.data[4:5] == b"\x15")


def parquet_layers(file: InputFile) -> list[Layer]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with refusing(damaged(file.label), (pa.ArrowException, OSError, pyproj.exceptions.CRSError, *MALFORMED)):
        return [_layer(pq.ParquetFile(pa.BufferReader(file.data)), file)]


def _layer(parquet: Any, file: InputFile) -> Layer:

    total = parquet.metadata.num_rows
    if file.near:
        limits.check_scanned_rows(total, file.label)
    limits.check_columns(parquet.metadata.num_columns, file.label)
    if len({leaf.path for leaf in parquet.schema}) < len(parquet.schema):
        raise InputError(say("{file} has two columns of one name. Rename one, and export it again.", file=file.label))
    layer = Layer(file.source.stem, pd.DataFrame(), None)
    geometry, encoding, layer.crs = _geometry_column(parquet)
    near = file.near if total > limits.ROWS and (not geometry or encoding == "wkb") else None
    if near:
        table, rows = _rows_near(parquet, geometry, layer.crs, near, file.label)
        layer.notes.append(large_files.kept_rows_note(len(rows), total, near, file.label))
    else:
        limits.check_rows(total, file.label)
        table = parquet.read(use_threads=False)
        table.validate(full=True)
        rows = np.arange(len(table))
    cells = {name: _bytes_as_text(_python_values(column)) for name, column in _plain_columns(table, geometry).items()}
    layer.table = pd.DataFrame(
        {name: values for name, values in cells.items() if values is not None},
        index=range(len(rows)) if geometry else rows + 1,
        dtype=object,
    )
    if geometry and encoding == "wkb":
        _set_shapes(layer, _python_values(_plain_columns(table)[geometry]), file.label)
    elif geometry:
        layer.shapes = _native_shapes(table[geometry].combine_chunks(), encoding)
    return layer


def _rows_near(parquet: Any, geometry: str | None, crs: str | None, region: Region, label: str) -> tuple[Any, Ints]:
    """An Arrow table of the rows around the region, and their positions in the file."""
    import pyarrow as pa

    batches = []
    is_kept = [np.empty(0, dtype=bool)]
    for batch in parquet.iter_batches(_BATCH_ROWS, use_threads=False):
        batch.validate(full=True)
        is_kept.append(_are_near(batch, geometry, crs, region, label))
        batches.append(batch.filter(is_kept[-1]))
        limits.check_rows(sum(map(len, batches)), label)
    return pa.Table.from_batches(batches, parquet.schema_arrow), np.flatnonzero(np.concatenate(is_kept))


def _plain_columns(rows: Any, geometry: str | None = None) -> dict[str, Any]:
    """The columns with one value in a row, but for the `geometry`. Those in a structure are named `outer.inner`."""
    import pyarrow as pa

    table = pa.table(rows).drop_columns([geometry] if geometry in rows.column_names else [])
    while any(map(pa.types.is_struct, table.schema.types)):
        table = table.flatten()
    return {
        name: column
        for name, column in zip(table.column_names, table.columns, strict=True)
        if not pa.types.is_nested(column.type) and name != geometry and not name.startswith("__index_level_")
    }


def _python_values(column: Any) -> Geometries:
    """An Arrow column as an array of Python objects, with dates as text."""
    import pyarrow as pa

    if isinstance(column.type, pa.BaseExtensionType):
        column = column.cast(column.type.storage_type)
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_decimal(column.type):
        column = column.cast(pa.string()).cast(pa.float64())
    elif pa.types.is_temporal(column.type):
        # Without its zone, whose rules would be looked up on disk.
        column = column.cast(pa.timestamp(column.type.unit)) if pa.types.is_timestamp(column.type) else column
        column = column.cast(pa.string())
    if column.type in (pa.string(), pa.large_string()) and column.nbytes <= _SHORT_TEXT_BYTES * len(column):
        # Repeats of a short text share one object. Long ones must count in full against the limit on memory.
        coded = column.combine_chunks().dictionary_encode(null_encoding="encode")
        return np.array(coded.dictionary.to_pylist(), dtype=object)[coded.indices.to_numpy()]
    return np.fromiter(column.to_pylist(), dtype=object, count=len(column))


def _geometry_column(parquet: Any) -> tuple[str | None, str, str | None]:
    """The name, encoding and coordinate system of the column of shapes. The name is None if there is none."""
    if stated := (parquet.metadata.metadata or {}).get(b"geo"):
        facts = json.loads(stated)
        name = facts["primary_column"]
        # A table that was cut out of a GeoParquet file may keep its description and lose its shapes.
        if name in parquet.schema_arrow.names:
            column = facts["columns"][name]
            return name, column["encoding"].lower(), _crs_text(column.get("crs", _DEFAULT_CRS), parquet)
    for leaf in parquet.schema:
        kind = json.loads(leaf.logical_type.to_json())
        if leaf.physical_type != "BYTE_ARRAY" or leaf.max_repetition_level:
            continue
        if kind["Type"] in ("Geometry", "Geography"):
            return leaf.path, "wkb", _crs_text(kind.get("crs") or _DEFAULT_CRS, parquet)
        if kind["Type"] == "None" and _holds_wkb(parquet, leaf.path):
            return leaf.path, "wkb", None
    return None, "", None


def _holds_wkb(parquet: Any, path: str) -> bool:
    """Whether a column's first value starts as WKB does, with a byte order and a kind of shape."""
    for batch in parquet.iter_batches(_BATCH_ROWS, columns=[path], use_threads=False):
        for value in filter(None, _python_values(_plain_columns(batch)[path])):
            kind = int.from_bytes(value[1:5], "little" if value[0] else "big") % 2**16 % 1000
            return len(value) >= 9 and value[0] < 2 and 0 < kind <= _LAST_WKB_KIND
    return False


def _crs_text(stated: Any, parquet: Any) -> str | None:
    """A stated coordinate system as a code or WKT. `projjson:KEY` points at an entry of the file's metadata."""
    if isinstance(stated, str) and stated.startswith("projjson:"):
        stated = parquet.metadata.metadata[stated.removeprefix("projjson:").encode()].decode()
    return None if stated is None else projjson_as_text(stated) or str(stated).replace("srid:", "EPSG:")


def _bytes_as_text(values: Geometries) -> Geometries | None:
    """A column with any bytes decoded. None if they are not text, as with a second geometry."""
    if not isinstance(next((value for value in values if value is not None), None), bytes):
        return values
    distinct = set(values) - {None}
    if any(b"\x00" in value for value in distinct):
        return None
    texts = {value: decode(value)[0] if not value.isascii() else value.decode() for value in distinct}
    return np.array([texts.get(value) for value in values], dtype=object)


def _vertices(cells: Geometries) -> Ints:
    return np.array([len(data or b"") // _VERTEX_BYTES for data in cells], dtype=np.int64)


def _set_shapes(layer: Layer, cells: Geometries, label: str) -> None:
    vertices = _vertices(cells)
    if vertices.sum() * _VERTEX_BYTES > limits.READ_WHOLE_MB * limits.MEGABYTE:
        layer.shapes, layer.load = deferred(partial(_shapes, cells, label), vertices, label)
    else:
        layer.shapes = _shapes(cells, label, np.arange(len(cells)))


def _shapes(cells: Geometries, label: str, rows: Ints) -> Geometries:
    try:
        with np.errstate(invalid="ignore"):
            shapes = shapely.from_wkb(np.array([data or None for data in cells[rows]], dtype=object), on_invalid="fix")
        is_curved = (shapely.get_type_id(shapes) > shapely.GeometryType.GEOMETRYCOLLECTION).any()
    except NotImplementedError:
        is_curved = True
    if is_curved:
        raise InputError(say("{file} has curves or 3D surfaces. Export it as a GeoPackage or a shapefile.", file=label))
    if (shapely.is_missing(shapes) & cells[rows].astype(bool)).any():
        raise ValueError("not WKB")
    # Nesting that this process survived could still crash the one that gets the shapes.
    parts = shapes
    depth = 0
    while len(parts := parts[shapely.get_type_id(parts) == shapely.GeometryType.GEOMETRYCOLLECTION]):
        limits.check_nesting(depth := depth + 1, label)
        parts = shapely.get_parts(parts)
    return shapes


def _native_shapes(array: Any, encoding: str) -> Geometries:
    """The shapes of a GeoArrow column, which is lists within lists of x and y."""
    import pyarrow as pa

    array = array.storage if isinstance(array, pa.ExtensionArray) else array
    offsets = []
    is_missing = array.is_null().to_numpy(zero_copy_only=False)
    while not pa.types.is_struct(array.type):
        offsets.append(array.offsets.to_numpy())
        array = array.values
    places = np.column_stack([array.field(axis).to_numpy(zero_copy_only=False) for axis in "xy"]).astype(float)
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_ragged_array(shapely.GeometryType[encoding.upper()], places, offsets[::-1] or None)
    shapes[is_missing] = None
    return shapes


def _are_near(batch: Any, geometry: str | None, crs: str | None, region: Region, label: str) -> Bools:
    """Which rows lie around the region; all of them if their positions cannot be told."""
    columns = _plain_columns(batch)
    if geometry:
        cells = _python_values(columns[geometry])
        batches = in_batches(partial(_shapes, cells, label), _vertices(cells))
        bounds = np.concatenate([shapely.bounds(shapes) for shapes in batches])
    elif pair := degree_columns(list(columns)):
        bounds = np.tile(np.column_stack([_degrees(_python_values(columns[axis])) for axis in pair]), 2)
    else:
        return np.ones(len(batch), dtype=bool)
    boxes = np.reshape(large_files.boxes_around(region, crs, large_files.ROWS_WITHIN_KM), (-1, 1, 4))
    overlaps = (bounds[:, :2] <= boxes[..., 2:]) & (bounds[:, 2:] >= boxes[..., :2])
    return np.asarray(overlaps.all(2).any(0))


def _degrees(cells: Geometries) -> Floats:
    try:
        return cells.astype(float)
    except ValueError:
        return np.array([numbers.angle(cell) for cell in cells])
