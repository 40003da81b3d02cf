"""GeoJSON with more vertices than may be held at once. Its coordinates stay text until their feature is chosen."""

import json
import re
from typing import Any

import numpy as np

from erbcore.language.message import say
from erbcore.model.arrays import Geometries, Ints
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats.input_file import MALFORMED, InputFile, refusing
from erbcore.readers.formats.json_based import geojson
from erbcore.readers.formats.json_based.document import is_json, lower_keys, parse_json
from erbcore.readers.formats.json_based.partial import partial_notes
from erbcore.readers.formats.large_files import deferred
from erbcore.readers.formats.shapes import ShapeBuilder
from erbcore.readers.layer import Layer, attribute_table
from erbcore.readers.text import decode

# Within a string the quotes would be escaped, so this finds only real members.
_COORDINATES = re.compile(rb'("coordinates"\s*+:\s*+)(\[[-+.,\[\]\deE\s]*\])(?=\s*+(?:\}|,\s*+"))', re.IGNORECASE)
_HAS_FEATURES = re.compile(r'"type"\s*:\s*"Feature(Collection)?"', re.IGNORECASE)


def is_large_geojson(file: InputFile) -> bool:
    is_large = len(file.data) > limits.READ_WHOLE_MB * limits.MEGABYTE and file.data.count(b"[") > limits.VERTICES
    return is_large and is_json(file) and bool(_HAS_FEATURES.search(file.head))


def large_geojson_layers(file: InputFile) -> list[Layer]:
    features = _Features(file)
    shapes, load = deferred(features.shapes, features.vertices, file.label)
    crs, notes = geojson.stated_crs(features.document)
    notes += features.notes + partial_notes(features.document, len(shapes), file.label)
    return [Layer(file.source.stem, features.table, shapes, crs, True, notes, load)]


class _Features:
    """The features of a GeoJSON file, with each list of coordinates replaced by its number among `_spans`."""

    def __init__(self, file: InputFile) -> None:
        self._data = file.data
        self._label = file.label
        self._malformed = say(
            "{file} has a feature with malformed coordinates. Export it again as GeoJSON.", file=file.label
        )
        self._spans: list[tuple[int, int]] = []
        text, self.notes = decode(_COORDINATES.sub(self._set_aside, file.data))
        self.document = parse_json(text, file.label)
        with refusing(self._malformed):
            found = list(geojson.features_of(self.document, file.label))
            self._geometries = [geometry for _, geometry in found]
            self.vertices = np.array([self._count_vertices(geometry) for geometry in self._geometries], dtype=np.int64)

        # The file may itself hold a number in place of coordinates, and so name one span many times.
        if self.vertices.sum() > file.data.count(b","):
            raise InputError(self._malformed)
        self.table = attribute_table([properties for properties, _ in found], file.label)

    def shapes(self, rows: Ints) -> Geometries:
        builder = ShapeBuilder()
        with refusing(self._malformed, (*MALFORMED, RecursionError)):
            found = [geojson.geometry_from(self._with_coordinates(self._geometries[row]), builder) for row in rows]

        return np.array(found, dtype=object)

    def _set_aside(self, match: re.Match[bytes]) -> bytes:
        self._spans.append(match.span(2))
        limits.check_rows(len(self._spans), self._label)
        return b"%b%d" % (match[1], len(self._spans) - 1)

    def _count_vertices(self, geometry: Any) -> int:
        member = lower_keys(geometry or {})
        if isinstance(number := member.get("coordinates"), int):
            return self._data.count(b",", *self._spans[number]) // 2
        return sum(map(self._count_vertices, member.get("geometries", [])))

    def _with_coordinates(self, geometry: Any) -> Any:
        member = lower_keys(geometry or {})
        if isinstance(number := member.get("coordinates"), int):
            member["coordinates"] = json.loads(self._data[slice(*self._spans[number])])
        if "geometries" in member:
            member["geometries"] = [self._with_coordinates(part) for part in member["geometries"]]
        return member
