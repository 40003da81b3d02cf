"""GeoJSON, parsed with `json`: GDAL's driver would fetch a URL named in the file."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import shapely

from erbcore.model.errors import InputError
from erbcore.model.scenario import FORMAT
from erbcore.readers import limits
from erbcore.readers.formats.shapes import ShapeBuilder, gathered
from erbcore.readers.layer import Layer
from erbcore.readers.text import decode, looks_western

MALFORMED = (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError, shapely.errors.GEOSException)

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_CRS_CODE = re.compile(r".*\b(EPSG|ESRI|IGNF|OGC)\b.*?[:/#](\w+)$", re.IGNORECASE)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def parse_json(text: str, name: str) -> Any:
    """The JSON value of a text that is within the limits. One value a line is read as a list."""
    brackets = _STRING.sub("", text).encode("utf-8", "replace").translate(None, _NOT_BRACKETS)
    limits.check_vertices(brackets.count(b"[]"), name)
    limits.check_vertices(len(brackets) // 8, name)
    opens = np.isin(np.frombuffer(brackets, dtype=np.uint8), list(b"[{"))
    limits.check_nesting(int((2 * opens.astype(np.int8) - 1).cumsum(dtype=np.int32).max(initial=0)), name)
    text = text.replace("\x1e", " ").rstrip("\x00\x1a \t\r\n")
    try:
        try:
            return json.loads(text, strict=False)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            try:
                return [json.loads(line) for line in text.splitlines() if line.strip()]
            except ValueError:
                raise error from None
    except json.JSONDecodeError as error:
        unclosed = 2 * opens.sum() > len(opens)
        if unclosed and (error.pos >= len(text) - 8 or error.msg.startswith("Unterminated")):
            raise InputError(f"{name} is cut off before its end. Download or export it again.") from None
        raise InputError(
            f"{name} is not valid JSON at line {error.lineno}, column {error.colno} ({error.msg}). "
            "Mend that place, or export the file again."
        ) from None
    except ValueError:
        raise InputError(f"{name} holds a number too long to read. Export the file again.") from None


def json_document(data: bytes, label: str) -> Any:
    """The value in one of our own files. They carry no notes, so a doubtful encoding is refused."""
    text, doubts = decode(data)
    if not text.strip():
        raise InputError(f"{label} is empty. Download or save it again.")
    document = parse_json(text, label)
    if doubts and not looks_western(text):
        raise InputError(f"{label} is not UTF-8 text, so the names in it cannot be read for sure. Save it as UTF-8.")
    return document


def lower_keys(member: Any) -> dict[str, Any]:
    return {key.lower(): value for key, value in member.items()}


def geojson_layer(document: Any, name: str, label: str) -> Layer:
    builder = ShapeBuilder()
    rows: list[dict[str, Any]] = []
    shapes = []
    try:
        for properties, geometry in _features(document, label):
            shapes.append(geometry_from(geometry, builder))
            rows.append(properties)
    except InputError:
        raise
    except MALFORMED:
        raise InputError(
            f"Feature {len(rows) + 1} of {label} is malformed: its coordinates are missing or are not pairs of "
            "numbers. Export the file again as GeoJSON."
        ) from None
    crs, notes = stated_crs(document)
    return Layer(name, attribute_table(rows, label), np.array(shapes, dtype=object), crs, True, notes + builder.notes)


def attribute_table(rows: list[dict[str, Any]], label: str) -> pd.DataFrame:
    limits.check_rows(len(rows), label)
    columns = {key for row in rows for key in row}
    limits.check(len(columns), limits.COLUMNS, label, "columns", "Keep only the columns that you need.")
    return pd.DataFrame(rows, index=range(len(rows)), dtype=object)


def stated_crs(document: Any) -> tuple[str | None, list[str]]:
    """The legacy `crs` member as an authority code. A link is never followed."""
    member = lower_keys(document).get("crs") if isinstance(document, dict) else None
    if not member:
        return None, []
    details = lower_keys(member).get("properties") if isinstance(member, dict) else {"name": member}
    details = lower_keys(details) if isinstance(details, dict) else {}
    name = f"EPSG:{details['code']}" if "code" in details else str(details.get("name", ""))
    if match := _CRS_CODE.match(name.strip()[:200]):
        return f"{match[1].upper()}:{match[2]}", []
    return None, ["The file's `crs` member is a link or has no EPSG code, and was not used."]


def _features(node: Any, label: str) -> Iterator[tuple[dict[str, Any], Any]]:
    if isinstance(node, list):
        for item in node:
            yield from _features(item, label)
        return
    member = lower_keys(node) if isinstance(node, dict) else {}
    if member.get("format") == FORMAT:
        raise InputError(f"{label} is a saved scenario, not a boundary. Open it with `erb export`.")
    if "geometrytype" in member or "spatialreference" in member:
        raise InputError(f"{label} is Esri JSON, not GeoJSON. Export it as GeoJSON (f=geojson) or as a shapefile.")
    if "features" in member:
        yield from _features(member["features"] or [], label)
    elif "geometry" in member or str(member.get("type")).lower() == "feature":
        properties = member.get("properties")
        identity = {"id": member["id"]} if "id" in member else {}
        yield identity | (properties if isinstance(properties, dict) else {}), member.get("geometry")
    elif "coordinates" in member or "geometries" in member:
        yield {}, member
    elif node is not None:
        raise InputError(f"{label} is JSON, but holds no GeoJSON feature or polygon. Export the boundary as GeoJSON.")


def geometry_from(node: Any, builder: ShapeBuilder) -> shapely.Geometry | None:
    if not node:
        return None
    member = lower_keys(node)
    kind = member["type"].lower()
    if kind == "geometrycollection":
        return gathered([geometry_from(part, builder) for part in member["geometries"]])
    build = {"point": builder.point, "linestring": builder.line, "polygon": builder.polygon}[kind.removeprefix("multi")]
    coordinates = member["coordinates"] or []
    return gathered([build(part) for part in (coordinates if kind.startswith("multi") else [coordinates])])
