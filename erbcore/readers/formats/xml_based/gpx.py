"""GPX, from a GPS receiver or a phone: its waypoints, routes and tracks are a layer each."""

from xml.etree.ElementTree import Element

import numpy as np
import shapely

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers.formats.input_file import InputFile, refusing
from erbcore.readers.formats.shapes import ShapeBuilder, one_geometry
from erbcore.readers.formats.xml_based.tree import tree_of
from erbcore.readers.layer import Layer, attribute_table

_LAYERS = {"wpt": "waypoints", "rte": "routes", "trk": "tracks"}
_PARTS = ("rtept", "trkseg")


def gpx_layers(file: InputFile) -> list[Layer]:
    root, notes = tree_of(file)
    found = {name: elements for tag, name in _LAYERS.items() if (elements := root.findall(tag))}
    if not found:
        raise InputError(say("{file} is GPX with no waypoint, route or track. Export it again.", file=file.label))
    layers = []
    for name, elements in found.items():
        problem = say(
            "{file} has a point whose lat or lon is missing or is no number. Export it again.", file=file.label
        )
        with refusing(problem):
            shapes = np.array([_shape(element, ShapeBuilder()) for element in elements], dtype=object)
        table = attribute_table([_attributes(element) for element in elements], file.label)
        layers.append(Layer(name, table, shapes, None, True, list(notes)))
    return layers


def _attributes(element: Element) -> dict[str, str]:
    """The text of each of an element's fields, including those in its extensions."""
    leaves = (leaf for child in element if child.tag not in _PARTS for leaf in child.iter() if not len(leaf))
    return {leaf.tag: text for leaf in leaves if (text := (leaf.text or "").strip())}


def _shape(element: Element, builder: ShapeBuilder) -> shapely.Geometry | None:
    if element.tag == "wpt":
        return builder.point(_position(element))
    pieces = [element.findall("rtept"), *(segment.findall("trkpt") for segment in element.findall("trkseg"))]
    lines = [[_position(point) for point in piece] for piece in pieces if piece]
    # A pause in the recording starts a new segment of the same walk.
    if any(line[0] != line[-1] or len(line) == 1 for line in lines):
        lines = [[position for line in lines for position in line]]
    return one_geometry([builder.line(line) if len(line) > 1 else builder.point(line[0]) for line in lines])


def _position(point: Element) -> list[float]:
    return [float(point.attrib[axis].replace(",", ".")) for axis in ("lon", "lat")]
