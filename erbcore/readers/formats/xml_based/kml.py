"""KML placemarks. Links to other files and addresses are never followed."""

from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, tostring

import numpy as np
import pandas as pd
import shapely

from erbcore.language.message import joined, say, say_n
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats.input_file import MALFORMED, InputFile, NothingToReadError
from erbcore.readers.formats.shapes import ShapeBuilder, one_geometry
from erbcore.readers.formats.xml_based.html_tables import attributes_in
from erbcore.readers.formats.xml_based.tree import tree_of
from erbcore.readers.layer import FOLDER_COLUMN, Layer, attribute_table
from erbcore.readers.tables import numbers
from erbcore.readers.tables.columns import degree_columns
from erbcore.readers.tables.layout import has_layout

_CONTAINERS = ("kml", "document", "folder")


def kml_layers(file: InputFile) -> list[Layer]:
    """All folders as one layer, with each placemark's folder in a column."""
    root, notes = tree_of(file)
    label = file.label
    if root.tag not in (*_CONTAINERS, "placemark"):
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
        rows.append(_attributes(placemark, label) | {FOLDER_COLUMN: folder})
    if root.find(".//networklink") is not None:
        if not rows:
            raise NothingToReadError(
                say("{file} only links to another file. In Google Earth, save the linked place as KML.", file=label)
            )
        notes.append(say("The file's links to other files were not followed."))
    table = attribute_table(rows, label)
    # With no shape at all, positions among the data are read as those of any table are.
    if any(shape is not None for shape in shapes) or not has_layout(table):
        notes += _place_by_data(table, shapes)
        notes += _address_notes(root, rows, shapes, label)
    return [Layer(file.source.stem, table, np.array(shapes, dtype=object), None, True, notes + builder.notes)]


def _place_by_data(table: pd.DataFrame, shapes: list[Any]) -> list[str]:
    """Give a point to each placemark that has no shape, but has a latitude and longitude among its data."""
    columns = degree_columns(list(table.columns))
    if not columns:
        return []
    placed = 0
    for row in [row for row, shape in enumerate(shapes) if shape is None]:
        x, y = numbers.angles(table.at[row, column] for column in columns)
        if abs(x) <= 180 and abs(y) <= 90:
            shapes[row] = shapely.Point(x, y)
            placed += 1
    note = say_n(
        "{n:,} placemark has no point, and was placed by the latitude and longitude in its data.",
        "{n:,} placemarks have no point, and were placed by the latitude and longitude in their data.",
        placed,
    )
    return [note] if placed else []


def _address_notes(root: Element, rows: list[dict[str, Any]], shapes: list[Any], label: str) -> list[str]:
    """A note on the placemarks that have only an address. Raises if there are only those, or only a picture."""
    addressed = sum(shape is None and "address" in row for row, shape in zip(rows, shapes, strict=True))
    cure = say("Open the file in Google Earth Pro, which looks addresses up, and save it again; or add coordinates.")
    if all(shape is None for shape in shapes):
        if addressed:
            problem = say("The placemarks of {file} have only addresses, and no coordinates.", file=label)
            raise InputError(joined([problem, cure]))
        if root.find(".//groundoverlay") is not None:
            raise NothingToReadError(
                say(
                    "{file} only lays a picture over the map. In Google Earth, draw a polygon over it and save that.",
                    file=label,
                )
            )
    note = say_n("{n:,} placemark has only an address.", "{n:,} placemarks have only an address.", addressed)
    return [joined([note, cure])] if addressed else []


def _placemarks(element: Element, folder: str) -> Iterator[tuple[str, Element]]:
    if element.tag == "placemark":
        yield folder, element
    elif element.tag in _CONTAINERS:
        name = element.findtext("name", folder).strip()
        for child in element:
            yield from _placemarks(child, name)


def _attributes(placemark: Element, label: str) -> dict[str, Any]:
    row = {tag: text.strip() for tag in ("name", "description", "address") if (text := placemark.findtext(tag))}
    description = placemark.find("description")
    # Its HTML is meant to be escaped, but is also found as elements.
    if description is not None and len(description):
        row["description"] = tostring(description, "unicode")
    if tabled := attributes_in(row.get("description", ""), label):
        del row["description"]
        row |= tabled
    row |= {data.get("name", ""): data.findtext("value", "").strip() for data in placemark.iter("data")}
    return row | {data.get("name", ""): (data.text or "").strip() for data in placemark.iter("simpledata")}


def _geometry(element: Element, builder: ShapeBuilder) -> shapely.Geometry | None:
    if element.tag in ("placemark", "multigeometry", "multitrack", "multipolygon", "geometrycollection"):
        return one_geometry([_geometry(child, builder) for child in element])
    if element.tag == "polygon":
        shells, holes = (element.findall(f"{side}boundaryis//coordinates") for side in ("outer", "inner"))
        return builder.polygon([_positions(ring) for ring in shells + holes])
    if element.tag == "track":
        return builder.line([(position.text or "").split()[:2] for position in element.findall("coord")])
    coordinates = element.find("coordinates")
    if coordinates is None or not len(positions := _positions(coordinates)):
        return None
    if element.tag == "linearring":
        return builder.polygon([positions])
    return builder.point(positions[0]) if element.tag == "point" else builder.line(positions)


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
