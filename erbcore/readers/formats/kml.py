"""KML placemarks. Links to other files and addresses are never followed."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np
import shapely

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats.candidate import Candidate, OnlyLinksError
from erbcore.readers.formats.geojson import MALFORMED, attribute_table
from erbcore.readers.formats.shapes import ShapeBuilder, gathered
from erbcore.readers.layer import FOLDER_COLUMN, Layer
from erbcore.readers.text import decode

_DECLARED = re.compile(rb"<\?xml[^>]*encoding=[\"']([\w-]+)")
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9a-fA-F]+);)")


def is_xml(file: Candidate) -> bool:
    return file.head.startswith("<")


def kml_layers(file: Candidate) -> list[Layer]:
    """All folders as one layer, with each placemark's folder in a column."""
    data, label = file.data, file.label
    declared = _DECLARED.search(data[:200])
    text, notes = decode(data, declared[1].decode() if declared else None)
    root = _parse(text.strip(), label)
    if root.tag not in ("kml", "Document", "Folder", "Placemark"):
        raise InputError(
            say("{file} is XML but not KML, and may only point at other files. Use the data file itself.", file=label)
        )
    builder = ShapeBuilder()
    rows: list[dict[str, Any]] = []
    shapes = []
    for folder, placemark in _placemarks(root, ""):
        try:
            shapes.append(_geometry(placemark, builder))
        except MALFORMED:
            raise InputError(
                say(
                    "Placemark {number} of {file} has coordinates that are not longitude,latitude pairs. "
                    "Export the file again.",
                    number=len(rows) + 1,
                    file=label,
                )
            ) from None
        rows.append(_attributes(placemark) | {FOLDER_COLUMN: folder})
    if root.find(".//NetworkLink") is not None:
        if not rows:
            raise OnlyLinksError(
                say("{file} only links to another file. In Google Earth, save the linked place as KML.", file=label)
            )
        notes.append(say("The file's links to other files were not followed."))
    table = attribute_table(rows, label)
    return [Layer(file.source.stem, table, np.array(shapes, dtype=object), None, True, notes + builder.notes)]


def _parse(text: str, label: str) -> Element:
    """Prefixes are dropped rather than resolved, since real files use some that they never declare."""
    tree, parser, depth, elements = TreeBuilder(), expat.ParserCreate(), 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, elements
        depth, elements = depth + 1, elements + 1
        limits.check_nesting(depth, label)
        limits.check_elements(elements, label)
        tree.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        tree.end(tag.rpartition(":")[2])

    def refuse_entity(*_: object) -> None:
        raise InputError(say("{file} defines XML entities, which KML does not use. Export it again.", file=label))

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, tree.data
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(_BARE_AMPERSAND.sub("&amp;", text), True)
    except expat.ExpatError as error:
        raise InputError(
            say(
                "{file} is cut off or damaged at line {line}. Download or export it again.",
                file=label,
                line=error.lineno,
            )
        ) from None
    return tree.close()


def _placemarks(element: Element, folder: str) -> Iterator[tuple[str, Element]]:
    if element.tag == "Placemark":
        yield folder, element
    elif element.tag in ("kml", "Document", "Folder"):
        name = element.findtext("name", folder).strip()
        for child in element:
            yield from _placemarks(child, name)


def _attributes(placemark: Element) -> dict[str, Any]:
    row = {tag: text.strip() for tag in ("name", "description") if (text := placemark.findtext(tag))}
    row |= {data.get("name", ""): data.findtext("value", "").strip() for data in placemark.iter("Data")}
    return row | {data.get("name", ""): (data.text or "").strip() for data in placemark.iter("SimpleData")}


def _geometry(element: Element, builder: ShapeBuilder) -> shapely.Geometry | None:
    if element.tag in ("Placemark", "MultiGeometry"):
        return gathered([_geometry(child, builder) for child in element])
    if element.tag == "Polygon":
        shells, holes = (element.findall(f"{side}BoundaryIs//coordinates") for side in ("outer", "inner"))
        return builder.polygon([_positions(ring) for ring in shells + holes])
    coordinates = element.find("coordinates")
    if coordinates is None or not len(positions := _positions(coordinates)):
        return None
    if element.tag == "LinearRing":
        return builder.polygon([positions])
    return builder.point(positions[0]) if element.tag == "Point" else builder.line(positions)


def _positions(coordinates: Element) -> list[tuple[float, float]]:
    tuples = ",".join(part.strip() for part in (coordinates.text or "").split(",")).split()
    limits.check_shape(len(tuples))
    positions = []
    for position in tuples:
        x, y, *height = position.rstrip(",").split(",")
        if len(height) > 1:
            raise ValueError("decimal commas, or positions that run together")
        positions.append((float(x), float(y)))
    return positions
