"""A plan's layers as KML, for Google Earth."""

from xml.etree import ElementTree

import pandas as pd
import shapely

from erbcore.language.message import text
from erbcore.model.plan import Plan
from erbcore.outputs.gis.layers import layers_of
from erbcore.outputs.tabular.bill import has_bill, total_in_words

# Line and fill, as KML writes colours: alpha, blue, green, red.
_KML_COLOURS = {
    "discs": ("ffb27200", "30e9b456"),
    "cells": ("ff739e00", "00000000"),
    "boundary": ("ff222222", "00000000"),
    "towns": ("ff777777", "00000000"),
    "today": ("ff888888", "40888888"),
    "gaps": ("ff005ed5", "60005ed5"),
    "left_out": ("ff888888", "90dddddd"),
    "existing_discs": ("80888888", "20888888"),
}
_KML_LINES = {"links": "ffffffff", "road_gaps": "ff5800b0"}
_KML_PINS = {"fibre": "ff739e00", "missed": "ff5800b0"}


def kml_bytes(plan: Plan) -> bytes:
    """A folder for each layer, with its fields as extended data."""
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = child(root, "Document")
    child(document, "name", text(plan.summary))
    if has_bill(plan):
        child(document, "description", text(total_in_words(plan)))
    for name, (line, fill) in _KML_COLOURS.items():
        style = child(document, "Style", id=name)
        child(child(style, "LineStyle"), "color", line)
        child(child(style, "PolyStyle"), "color", fill)
    for name, colour in _KML_LINES.items():
        pen = child(child(document, "Style", id=name), "LineStyle")
        child(pen, "color", colour)
        child(pen, "width", "3")
    for name, colour in _KML_PINS.items():
        child(child(child(document, "Style", id=name), "IconStyle"), "color", colour)
    icon = child(child(document, "Style", id="existing_stations"), "IconStyle")
    child(icon, "color", "ff888888")
    child(icon, "scale", "0.6")
    numbered = {station.id: text(station.numbered_label) for station in plan.new_stations}
    for name, frame in layers_of(plan).items():
        folder = child(document, "Folder")
        child(folder, "name", name)
        for row in frame.to_dict("records"):
            placemark = child(folder, "Placemark")
            child(placemark, "name", numbered.get(row.get("id", 0), row.pop("name")))
            if row.get("existing") and name != "cells":
                child(placemark, "styleUrl", f"#existing_{name}")
            elif name in _KML_COLOURS | _KML_LINES | _KML_PINS:
                child(placemark, "styleUrl", f"#{name}")
            geometry = row.pop("geometry")
            data = child(placemark, "ExtendedData")
            for key, value in row.items():
                if pd.notna(value):
                    field = child(data, "Data", name="station" if key == "id" else key)
                    child(field, "value", str(value))
            _kml_geometry(placemark, geometry)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True)


def _kml_geometry(placemark: ElementTree.Element, geometry: shapely.Geometry) -> None:
    def positions(parent: ElementTree.Element, shape: shapely.Geometry) -> None:
        child(parent, "coordinates", " ".join(f"{x!r},{y!r}" for x, y in shapely.get_coordinates(shape).tolist()))

    if isinstance(geometry, shapely.Point):
        positions(child(placemark, "Point"), geometry)
        return
    several = child(placemark, "MultiGeometry")
    for part in shapely.get_parts(geometry):
        if isinstance(part, shapely.LineString):
            line = child(several, "LineString")
            child(line, "tessellate", "1")
            positions(line, part)
            continue
        polygon = child(several, "Polygon")
        for index, ring in enumerate(shapely.get_rings(part)):
            positions(child(child(polygon, "innerBoundaryIs" if index else "outerBoundaryIs"), "LinearRing"), ring)


def child(parent: ElementTree.Element, tag: str, content: str | None = None, **attributes: str) -> ElementTree.Element:
    """Append an element with this text and these attributes, and return it."""
    element = ElementTree.SubElement(parent, tag, attributes)
    element.text = content
    return element
