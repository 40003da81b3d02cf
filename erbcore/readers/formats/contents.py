"""A first look at a layer, enough to pick among the files of a zip or the tables of a document."""

import re

import shapely

from erbcore.readers.layer import Layer
from erbcore.readers.tables.columns import names_a_position

_SHAPE = re.compile(r'(POINT|POLYGON|LINESTRING|SURFACE|CURVE) ?Z?M? ?\(|"coordinates" ?:', re.IGNORECASE)
_ROWS_SEEN = 50


def seems_to_have_positions(layer: Layer) -> bool:
    if layer.shapes is not None:
        return layer.has_shapes
    return names_a_position(list(layer.table.columns)) or _has_shapes_in_cells(layer)


def seems_to_have_outlines(layer: Layer) -> bool:
    if layer.shapes is not None:
        return bool((shapely.get_dimensions(layer.shapes) > 0).any())
    return _has_shapes_in_cells(layer)


def _has_shapes_in_cells(layer: Layer) -> bool:
    cells = layer.table.iloc[:_ROWS_SEEN].to_numpy().ravel()
    return any(isinstance(cell, str) and _SHAPE.search(cell[:100]) for cell in cells)
