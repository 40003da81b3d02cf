"""GeoParquet, and plain Parquet tables."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyproj
import shapely

from erbcore.language.message import say
from erbcore.model.arrays import Bools, Floats, Geometries, Ints
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.readers import limits
from erbcore.readers.formats import nearby
from erbcore.readers.formats.binary import wkb
from erbcore.readers.formats.candidate import Candidate
from erbcore.readers.formats.deferred import deferred, in_batches
from erbcore.readers.formats.geojson import MALFORMED
from erbcore.readers.layer import Layer
from erbcore.readers.tables import numbers
from erbcore.readers.tables.columns import degree_columns
from erbcore.readers.text import decode

if TYPE_CHECKING:
    from erbcore.readers.formats.binary.parquet_columns import Columns

PARQUET_MAGIC = b"PAR1"
_DEFAULT_CRS = "OGC:CRS84"
_VERTEX_BYTES = 16


def is_parquet(file: Candidate) -> bool:
    """A table's first heading may start with the same letters."""
    return file.data.startswith(PARQUET_MAGIC) and (file.data.endswith(PARQUET_MAGIC) or file.data[4:5] == b"\x15")


def parquet_layers(file: Candidate) -> list[Layer]:
    import pyarrow as pa

    from erbcore.readers.formats.binary.parquet_columns import Columns

    try:
        return [_layer(Columns(file), file)]
    except (InputError, MemoryError):
        raise
    except (pa.ArrowException, OSError, RecursionError, pyproj.exceptions.CRSError, *MALFORMED):
        raise InputError(say("{file} is cut off or damaged. Download or export it again.", file=file.label)) from None


def _layer(columns: "Columns", file: Candidate) -> Layer:
    (limits.check_scanned_rows if file.near else limits.check_rows)(columns.rows, file.label)
    layer = Layer(file.source.stem, pd.DataFrame(), None)
    geometry, encoding, layer.crs = _geometry_column(columns)
    paths = [path for path in columns.plain_paths if geometry not in (path, path.partition(".")[0])]
    rows, keep = np.arange(columns.rows), None
    if file.near and columns.rows > limits.ROWS and (not geometry or encoding == "wkb"):
        keep = _near(columns, geometry, layer.crs, file.near, file.label)
    if file.near and keep is not None:
        rows = np.flatnonzero(keep)
        layer.notes.append(nearby.kept_rows_note(len(rows), columns.rows, file.near, file.label))
    limits.check_rows(len(rows), file.label)
    limits.check_cells(len(rows) * len(paths), file.label)
    cells = {path: _readable(columns.values(path, keep)) for path in paths if not path.startswith("__index_level_")}
    layer.table = pd.DataFrame(
        {path: values for path, values in cells.items() if values is not None},
        index=range(len(rows)) if geometry else rows + 1,
        dtype=object,
    )
    if geometry and encoding == "wkb":
        _give_shapes(layer, columns.values(geometry, keep), file.label)
    elif geometry:
        layer.shapes = _native_shapes(columns, geometry, encoding)
    if layer.shapes is not None and len(layer.shapes) != len(rows):
        raise ValueError("columns of different lengths")
    return layer


def _geometry_column(columns: "Columns") -> tuple[str | None, str, str | None]:
    """Its name, its encoding and its coordinate system."""
    if stated := (columns.metadata.metadata or {}).get(b"geo"):
        facts = json.loads(stated)
        name = facts["primary_column"]
        # A table that was cut out of a GeoParquet file may keep its description and lose its shapes.
        if name in columns.schema.names:
            column = facts["columns"][name]
            return name, column["encoding"].lower(), _crs_text(column.get("crs", _DEFAULT_CRS))
    for leaf in columns.leaves:
        kind = json.loads(leaf.logical_type.to_json())
        if leaf.physical_type != "BYTE_ARRAY" or leaf.max_repetition_level:
            continue
        if kind["Type"] in ("Geometry", "Geography"):
            return leaf.path, "wkb", _crs_text(kind.get("crs") or _DEFAULT_CRS)
        if kind["Type"] == "None" and wkb.looks_like_wkb(
            next(filter(None, next(columns.batches(leaf.path), [])), None)
        ):
            return leaf.path, "wkb", None
    return None, "", None


def _crs_text(stated: Any) -> str | None:
    """As a code or as WKT, in which a reference to another file can be seen."""
    if isinstance(stated, str) and stated.lstrip().startswith("{"):
        stated = json.loads(stated)
    if not isinstance(stated, dict):
        return None if stated is None else str(stated).replace("srid:", "EPSG:")
    if "id" in stated:
        return f"{stated['id']['authority']}:{stated['id']['code']}"
    return pyproj.CRS.from_json_dict(stated).to_wkt()


def _readable(values: Geometries) -> Geometries | None:
    """Some programs store text as bytes. Other bytes, such as a second geometry, are no attribute."""
    if not isinstance(next((value for value in values if value is not None), None), bytes):
        return values
    distinct = set(values) - {None}
    if any(b"\x00" in value for value in distinct):
        return None
    texts = {value: decode(value)[0] if not value.isascii() else value.decode() for value in distinct}
    return np.array([texts.get(value) for value in values], dtype=object)


def _vertices(cells: Geometries) -> Ints:
    return np.array([len(data or b"") // _VERTEX_BYTES for data in cells], dtype=np.int64)


def _give_shapes(layer: Layer, cells: Geometries, label: str) -> None:
    vertices = _vertices(cells)
    if vertices.sum() * _VERTEX_BYTES > limits.READ_WHOLE_MB * limits.MEGABYTE:
        layer.shapes, layer.load = deferred(lambda rows: wkb.shapes_from(cells[rows], label), vertices, label)
    else:
        layer.shapes = wkb.shapes_from(cells, label)


def _native_shapes(columns: "Columns", name: str, encoding: str) -> Geometries:
    """GeoArrow: lists within lists of x and y."""
    import pyarrow as pa

    array, offsets = columns.nested(name), []
    is_missing = array.is_null().to_numpy(zero_copy_only=False)
    while not pa.types.is_struct(array.type):
        offsets.append(array.offsets.to_numpy())
        array = array.values
    places = np.column_stack([array.field(axis).to_numpy(zero_copy_only=False) for axis in "xy"]).astype(float)
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_ragged_array(shapely.GeometryType[encoding.upper()], places, offsets[::-1] or None)
    shapes[is_missing] = None
    return shapes


def _near(columns: "Columns", geometry: str | None, crs: str | None, region: Region, label: str) -> Bools | None:
    """The rows around the region, if their positions can be told."""
    if geometry:
        bounds = (_bounds(cells, label) for cells in columns.batches(geometry))
    elif pair := degree_columns(columns.plain_paths):
        places = np.column_stack([np.concatenate(list(map(_degrees, columns.batches(axis)))) for axis in pair])
        bounds = (np.tile(some, 2) for some in np.array_split(places, 20))
    else:
        return None
    boxes = np.reshape(nearby.boxes_around(region, crs, nearby.ROWS_WITHIN_KM), (-1, 1, 4))
    return np.concatenate(
        [((some[:, :2] <= boxes[..., 2:]) & (some[:, 2:] >= boxes[..., :2])).all(2).any(0) for some in bounds]
    )


def _bounds(cells: Geometries, label: str) -> Floats:
    vertices = _vertices(cells)
    limits.check_shape(int(vertices.max(initial=0)))
    batches = in_batches(lambda rows: wkb.shapes_from(cells[rows], label), vertices)
    return np.concatenate([shapely.bounds(shapes) for shapes in batches])


def _degrees(cells: Geometries) -> Floats:
    try:
        return cells.astype(float)
    except ValueError:
        return np.array([numbers.angle(cell) for cell in cells])
