"""GeoJSON, parsed with `json`: GDAL's driver would fetch a URL named in the file."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import shapely

from erbcore.language.catalogues import marked
from erbcore.language.message import say, say_marked
from erbcore.model.errors import InputError
from erbcore.model.scenario import FORMAT
from erbcore.readers import limits
from erbcore.readers.crs import projjson_as_text
from erbcore.readers.formats.candidate import Candidate
from erbcore.readers.formats.json_based.partial import partial_notes
from erbcore.readers.formats.shapes import ShapeBuilder, gathered
from erbcore.readers.layer import Layer
from erbcore.readers.text import decode, looks_western

MALFORMED = (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError, shapely.errors.GEOSException)
IS_A_SCENARIO = marked("{file} is a saved scenario, not a boundary. Open it with `erb export`.")
HOLDS_NO_FEATURE = marked("{file} is JSON, but holds no GeoJSON feature or polygon. Export the boundary as GeoJSON.")

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_CRS_CODE = re.compile(r".*\b(EPSG|ESRI|IGNF|OGC)\b.*?[:/#](\w+)$", re.IGNORECASE)
_NEXT_VALUE = re.compile(r"[^\s,\ufeff]")
_DIGITS_ALIKE = bytes.maketrans(b"123456789", b"000000000")
_TOO_LONG = b"0" * 309  # for a float
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def is_json(file: Candidate) -> bool:
    return bool(re.match(r"\{|\[\s*([\[{\]]|null\s*,)", file.head))


def json_of(file: Candidate) -> tuple[Any, list[str]]:
    """The file's value, and notes on its encoding."""
    return file.once(_parsed)


def _parsed(file: Candidate) -> tuple[Any, list[str]]:
    text, notes = decode(file.data)
    return parse_json(text, file.label), notes


def json_where(test: Callable[[dict[str, Any]], bool]) -> Callable[[Candidate], bool]:
    """Recognises a format that is one JSON object, by its members. `test` gets their keys in lower case."""
    return lambda file: is_json(file) and isinstance(top := json_of(file)[0], dict) and test(lower_keys(top))


def is_scenario(member: dict[str, Any]) -> bool:
    return member.get("format") == FORMAT


def parse_json(text: str, name: str) -> Any:
    """The JSON value of a text that is within the limits. One value a line is read as a list."""
    brackets = _STRING.sub("", text).encode("utf-8", "replace").translate(_DIGITS_ALIKE)
    if _TOO_LONG in brackets:
        raise InputError(say("{name} holds a number too long to read. Export the file again.", name=name))
    brackets = brackets.translate(None, _NOT_BRACKETS)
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
            return list(_values(text))
    except json.JSONDecodeError as error:
        unclosed = 2 * opens.sum() > len(opens)
        if unclosed and (error.pos >= len(text) - 8 or error.msg.startswith("Unterminated")):
            raise InputError(say("{name} is cut off before its end. Download or export it again.", name=name)) from None
        raise InputError(
            say(
                "{name} is not valid JSON at line {line}, column {column} ({reason}). "
                "Mend that place, or export the file again.",
                name=name,
                line=error.lineno,
                column=error.colno,
                reason=error.msg,
            )
        ) from None


def _values(text: str) -> Iterator[Any]:
    decoder, end = json.JSONDecoder(strict=False), 0
    while start := _NEXT_VALUE.search(text, end):
        if start[0] not in "[{":
            raise json.JSONDecodeError("Extra data", text, start.start())
        value, end = decoder.raw_decode(text, start.start())
        yield value


def json_document(data: bytes, label: str) -> Any:
    """The value in one of our own files. They carry no notes, so a doubtful encoding is refused."""
    text, doubts = decode(data)
    if not text.strip():
        raise InputError(say("{file} is empty. Download or save it again.", file=label))
    document = parse_json(text, label)
    if doubts and not looks_western(text):
        raise InputError(
            say("{file} is not UTF-8 text, so the names in it cannot be read for sure. Save it as UTF-8.", file=label)
        )
    return document


def lower_keys(member: Any) -> dict[str, Any]:
    return {key.lower(): value for key, value in member.items()}


def geojson_layers(file: Candidate) -> list[Layer]:
    document, notes = json_of(file)
    layer = geojson_layer(document, file.source.stem, file.label)
    layer.notes += notes + partial_notes(document, len(layer.table), file.label)
    return [layer]


def geojson_layer(document: Any, name: str, label: str) -> Layer:
    builder = ShapeBuilder()
    rows: list[dict[str, Any]] = []
    shapes = []
    try:
        for properties, geometry in features_of(document, label):
            shapes.append(geometry_from(geometry, builder))
            rows.append(properties)
    except InputError:
        raise
    except MALFORMED:
        raise InputError(
            say(
                "Feature {number} of {file} is malformed: its coordinates are missing or are not pairs of numbers. "
                "Export the file again as GeoJSON.",
                number=len(rows) + 1,
                file=label,
            )
        ) from None
    crs, notes = stated_crs(document)
    return Layer(name, attribute_table(rows, label), np.array(shapes, dtype=object), crs, True, notes + builder.notes)


def attribute_table(rows: list[dict[str, Any]], label: str) -> pd.DataFrame:
    limits.check_rows(len(rows), label)
    columns = {key for row in rows for key in row}
    limits.check_columns(len(columns), label)
    limits.check_cells(len(rows) * len(columns), label)
    return pd.DataFrame(rows, index=range(len(rows)), dtype=object)


def stated_crs(document: Any) -> tuple[str | None, list[str]]:
    """The legacy `crs` member as an authority code, or as WKT. A link is never followed."""
    member = lower_keys(document).get("crs") if isinstance(document, dict) else None
    if not member:
        return None, []
    details = lower_keys(member).get("properties") if isinstance(member, dict) else {"name": member}
    details = lower_keys(details) if isinstance(details, dict) else {}
    if described := projjson_as_text(member) or projjson_as_text(details.get("name")):
        return described, []
    name = f"EPSG:{details['code']}" if "code" in details else str(details.get("name", ""))
    if match := _CRS_CODE.match(name.strip()[:200]):
        return f"{match[1].upper()}:{match[2]}", []
    return None, [say("The file's `crs` member is a link or has no EPSG code, and was not used.")]


def features_of(node: Any, label: str) -> Iterator[tuple[dict[str, Any], Any]]:
    if isinstance(node, list):
        for item in node:
            yield from features_of(item, label)
        return
    member = lower_keys(node) if isinstance(node, dict) else {}
    # The table of formats sees only the top of a document, and a scenario can also come in a list.
    if is_scenario(member):
        raise InputError(say_marked(IS_A_SCENARIO, file=label))
    if "features" in member:
        yield from features_of(member["features"] or [], label)
    elif "geometry" in member or str(member.get("type")).lower() == "feature":
        properties = member.get("properties")
        identity = {"id": member["id"]} if "id" in member else {}
        yield identity | (properties if isinstance(properties, dict) else {}), member.get("geometry")
    elif "coordinates" in member or "geometries" in member:
        yield {}, member
    elif node is not None:
        raise InputError(say_marked(HOLDS_NO_FEATURE, file=label))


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
