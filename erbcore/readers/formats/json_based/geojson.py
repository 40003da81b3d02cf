"""GeoJSON, parsed with `json`: GDAL's driver would fetch a URL named in the file."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from erbcore.language.catalogues import marked
from erbcore.language.message import say, say_marked
from erbcore.model.errors import InputError
from erbcore.readers.crs import projjson_as_text
from erbcore.readers.formats.input_file import MALFORMED, InputFile
from erbcore.readers.formats.json_based.document import as_object, is_scenario, json_of, lower_keys
from erbcore.readers.formats.json_based.partial import partial_notes
from erbcore.readers.formats.shapes import ShapeBuilder, one_geometry
from erbcore.readers.layer import Layer, attribute_table

IS_A_SCENARIO = marked("{file} is a saved scenario, not a boundary. Open it with `erb export`.")
HOLDS_NO_FEATURE = marked("{file} is JSON, but holds no GeoJSON feature or polygon. Export the boundary as GeoJSON.")

_CRS_CODE = re.compile(r".*\b(EPSG|ESRI|IGNF|OGC)\b.*?[:/#](\w+)$", re.IGNORECASE)


def geojson_layers(file: InputFile) -> list[Layer]:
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


def stated_crs(document: Any) -> tuple[str | None, list[str]]:
    """The legacy `crs` member as an authority code, or as WKT. A link is never followed."""
    member = as_object(document).get("crs")
    if not member:
        return None, []
    details = as_object(lower_keys(member).get("properties")) if isinstance(member, dict) else {"name": member}
    if described := projjson_as_text(member) or projjson_as_text(details.get("name")):
        return described, []
    name = f"EPSG:{details['code']}" if "code" in details else str(details.get("name", ""))
    if match := _CRS_CODE.match(name.strip()[:200]):
        return f"{match[1].upper()}:{match[2]}", []
    return None, [say("The file's `crs` member is a link or has no EPSG code, and was not used.")]


def features_of(node: Any, label: str) -> Iterator[tuple[dict[str, Any], Any]]:
    """The properties and the geometry of each feature, in a collection, a list or a bare geometry."""
    if isinstance(node, list):
        for item in node:
            yield from features_of(item, label)
        return
    member = as_object(node)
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
        return one_geometry([geometry_from(part, builder) for part in member["geometries"]])
    build = {"point": builder.point, "linestring": builder.line, "polygon": builder.polygon}[kind.removeprefix("multi")]
    coordinates = member["coordinates"] or []
    return one_geometry([build(part) for part in (coordinates if kind.startswith("multi") else [coordinates])])
