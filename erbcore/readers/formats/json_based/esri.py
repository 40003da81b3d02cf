"""Esri JSON, as an ArcGIS server or ArcGIS itself writes it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers.formats.input_file import InputFile, refusing
from erbcore.readers.formats.json_based.document import Member, as_object, is_json, json_of, lower_keys
from erbcore.readers.formats.json_based.partial import partial_notes
from erbcore.readers.formats.shapes import ShapeBuilder, one_geometry
from erbcore.readers.layer import Layer, attribute_table

_WRAPPERS = ("operationallayers", "featurecollection", "layers", "featureset", "value")
_SHAPES = {"rings", "paths", "curverings", "curvepaths"}
_FIRST_ESRI_CODE = 32768
_WEB_MERCATOR = (102100, 102113, 900913)
_PROBED = 20


def is_esri(file: InputFile) -> bool:
    return is_json(file) and any(_feature_sets(json_of(file)[0], ""))


def _feature_sets(node: Any, name: str) -> Iterator[tuple[str, Member]]:
    """Each set of features, with its layer's name if it has one."""
    if isinstance(node, list):
        if _are_features(node):
            yield name, {"features": node}
        elif any({"features", *_WRAPPERS} & as_object(item).keys() for item in node[:1]):
            yield from (found for item in node for found in _feature_sets(item, name))
        return
    member = as_object(node)
    features = member.get("features", member.get("results"))
    if _are_features(features) or (not features and str(member.get("geometrytype")).startswith("esri")):
        yield name, member | {"features": features}
    elif _are_features([member]):
        yield name, {"features": [member]}
    else:
        definition = member.get("layerdefinition")
        title = definition.get("name") if isinstance(definition, dict) else member.get("title")
        yield from (
            found for key in _WRAPPERS if key in member for found in _feature_sets(member[key], str(title or name))
        )


def _are_features(items: Any) -> bool:
    """Whether this is a list of Esri's features, and not of GeoJSON's."""
    if not isinstance(items, list):
        return False
    for member in map(as_object, items[:_PROBED]):
        keys = as_object(member.get("geometry", member)).keys()
        if "coordinates" in keys or "type" in member:
            return False
        if keys & _SHAPES or ("spatialreference" in keys and keys & {"x", "points", "xmin"}):
            return True
        if isinstance(member.get("attributes"), dict) and ("geometry" in member or len(member) == 1):
            return True
        if member.keys() == {"geometry"} and keys & {"x", "points"}:
            return True
    return False


def esri_layers(file: InputFile) -> list[Layer]:
    """The file's layers. Pages of one layer that were saved together become one."""
    document, notes = json_of(file)
    pages: dict[str, list[Member]] = {}
    for name, page in _feature_sets(document, file.source.stem):
        pages.setdefault(name, []).append(page)
    with refusing(say("{file} is Esri JSON with missing or malformed coordinates. Export it again.", file=file.label)):
        layers = [_layer(name, own, file.label) for name, own in pages.items()]
    for layer in layers:
        layer.notes += notes
    return layers


def _layer(name: str, pages: list[Member], label: str) -> Layer:
    if all(page["features"] is None for page in pages):
        raise InputError(
            say(
                "{file} describes an ArcGIS layer, and has none of its features. "
                "Save what its address gives with /query?where=1=1&outFields=*&f=json added.",
                file=label,
            )
        )
    builder = ShapeBuilder()
    rows = []
    shapes = []
    systems = set()
    for page in pages:
        if page.get("transform"):
            raise InputError(
                say("{file} has coordinates rounded for a screen. Ask for it without quantization.", file=label)
            )
        for feature in map(lower_keys, page["features"] or []):
            geometry = lower_keys(feature.get("geometry", feature) or {})
            rows.append(dict(feature.get("attributes") or {}))
            shapes.append(_shape(geometry, builder, label))
            systems.add(_crs(geometry.get("spatialreference") or page.get("spatialreference")))
    if len(systems := systems - {None}) > 1:
        raise InputError(say("{file} mixes several coordinate systems. Export it in one.", file=label))
    notes = partial_notes(pages[-1], len(rows), label) + builder.notes
    table = attribute_table(rows, label)
    crs = next(iter(systems), None)
    # A table on such a server has its positions, if any, among its attributes.
    if rows and all(shape is None for shape in shapes):
        return Layer(name, table.set_axis(table.index + 1), None, crs, notes=notes)
    return Layer(name, table, np.array(shapes, dtype=object), crs, notes=notes)


def _shape(geometry: Member, builder: ShapeBuilder, label: str) -> shapely.Geometry | None:
    if geometry.keys() & {"curverings", "curvepaths"}:
        raise InputError(
            say("{file} has curves. Ask for it with returnTrueCurves=false, or export it as GeoJSON.", file=label)
        )
    if "rings" in geometry:
        return builder.nested_rings(geometry["rings"] or [])
    if "paths" in geometry:
        return one_geometry([builder.line(path) for path in geometry["paths"] or []])
    if "points" in geometry:
        return one_geometry([builder.point(point) for point in geometry["points"] or []])
    if geometry.get("xmin") is not None:
        return shapely.box(*(float(geometry[side]) for side in ("xmin", "ymin", "xmax", "ymax")))
    is_empty = str(geometry.get("x")).lower() in ("none", "nan")
    return None if is_empty else builder.point([geometry["x"], geometry["y"]])


def _crs(reference: Any) -> str | None:
    stated = lower_keys(reference or {})
    if code := int(stated.get("latestwkid") or stated.get("wkid") or 0):
        return "EPSG:3857" if code in _WEB_MERCATOR else f"{'EPSG' if code < _FIRST_ESRI_CODE else 'ESRI'}:{code}"
    return str(stated.get("wkt") or stated.get("wkt2") or "") or None
