"""A town's files as JSON: their rows as they were read, and every choice about them."""

import base64
import json
import zlib
from dataclasses import asdict
from numbers import Real
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd
import shapely
from pydantic import TypeAdapter

from erbcore.language.saving import reworded, wording_of
from erbcore.readers.point_upload import PointChoice, PointReading
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.text import as_text
from erbcore.work.list_files import Columns, Listed, ListFile

MOST_SAVED_MB = 5
"""A larger upload is saved only as its rows, so its sheet or columns of position cannot be chosen again."""

_packed_readings: WeakKeyDictionary[PointReading, str] = WeakKeyDictionary()


def file_fields(file: ListFile) -> dict[str, Any]:
    """All but the list that came ready."""
    # Packed once, since work is saved after every change.
    if file.reading not in _packed_readings:
        _packed_readings[file.reading] = _packed(json.dumps(_reading_fields(file.reading)).encode())
    is_small = sum(map(len, file.data.values())) <= MOST_SAVED_MB * 1e6
    return {
        "kind": file.kind,
        "id": file.id,
        "name": file.name,
        "problem": file.problem,
        "wording": wording_of([file.name, file.problem]),
        "data": {name: _packed(data) for name, data in file.data.items()} if is_small else {},
        "layout": asdict(file.layout),
        "columns": asdict(file.columns),
        "reading": _packed_readings[file.reading],
    }


def file_from(saved: dict[str, Any], ready: Listed | None) -> ListFile:
    reading = _reading_from(json.loads(_unpacked(saved["reading"])))
    _packed_readings[reading] = saved["reading"]
    name, problem = reworded([saved["name"], saved["problem"]], saved["wording"])
    return ListFile(
        kind=saved["kind"],
        name=name,
        id=saved["id"],
        data={name: _unpacked(data) for name, data in saved["data"].items()},
        layout=TypeAdapter(PointChoice).validate_python(saved["layout"]),
        reading=reading,
        columns=TypeAdapter(Columns).validate_python(saved["columns"]),
        ready=ready,
        problem=problem,
    )


def _reading_fields(reading: PointReading) -> dict[str, Any]:
    rows = reading.located
    return {
        "problem": reading.problem,
        "parts": reading.parts,
        "asks_for_crs": reading.asks_for_crs,
        "preview": None if reading.preview is None else _table_fields(reading.preview),
        "wording": wording_of([reading.problem, *(rows.notes if rows else ())]),
        "rows": rows
        and {
            "table": _table_fields(rows.table),
            "shapes": shapely.to_wkb(rows.shapes, hex=True).tolist(),
            "notes": rows.notes,
            "skipped": int(rows.skipped),
            "far": int(rows.far),
            "decimal_mark": rows.decimal_mark,
        },
    }


def _reading_from(saved: dict[str, Any]) -> PointReading:
    located = None
    if rows := saved["rows"]:
        located = Located(
            _table_from(rows["table"]),
            shapely.from_wkb(rows["shapes"]),
            rows["skipped"],
            reworded(rows["notes"], saved["wording"]),
            rows["decimal_mark"],
            rows["far"],
        )
    preview = saved["preview"] and _table_from(saved["preview"])
    (problem,) = reworded([saved["problem"]], saved["wording"])
    return PointReading(located, problem, tuple(saved["parts"]), preview, saved["asks_for_crs"])


def _table_fields(table: pd.DataFrame) -> dict[str, Any]:
    columns = {name: [_cell(cell) for cell in table[name].tolist()] for name in table}
    return {"rows": [_cell(row) for row in table.index.tolist()], "columns": columns}


def _cell(cell: object) -> object:
    if cell is None or isinstance(cell, str | int):
        return cell
    return float(cell) if isinstance(cell, Real) else as_text(cell)


def _table_from(saved: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(saved["columns"], index=saved["rows"], dtype=object)


def _packed(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 1)).decode()


def _unpacked(packed: str) -> bytes:
    return zlib.decompress(base64.b64decode(packed))
