"""GeoJSON with more vertices than may be held at once. Its coordinates stay text until their feature is chosen."""

import json
import re
from typing import Any

import numpy as np

from erbcore.language.message import say
from erbcore.model.arrays import Geometries, Ints
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats import geojson
from erbcore.readers.formats.candidate import Candidate
from erbcore.readers.formats.deferred import deferred
from erbcore.readers.formats.json_based.partial import partial_notes
from erbcore.readers.formats.shapes import ShapeBuilder
from erbcore.readers.layer import Layer
from erbcore.readers.text import decode

# Within a string the quotes would be escaped, so this finds only real members.
_COORDINATES = re.compile(rb'("coordinates"\s*+:\s*+)(\[[-+.,\[\]\deE\s]*\])(?=\s*+(?:\}|,\s*+"))', re.IGNORECASE)
_HAS_FEATURES = re.compile(r'"type"\s*:\s*"Feature(Collection)?"', re.IGNORECASE)


def is_large_geojson(file: Candidate) -> bool:
    is_large = len(file.data) > limits.READ_WHOLE_MB * limits.MEGABYTE and file.data.count(b"[") > limits.VERTICES
    return is_large and geojson.is_json(file) and bool(_HAS_FEATURES.search(file.head))


def large_geojson_layers(file: Candidate) -> list[Layer]:
    features = _Features(file)
    shapes, load = deferred(features.shapes, features.vertices, file.label)
    crs, notes = geojson.stated_crs(features.document)
    notes += features.notes + partial_notes(features.document, len(shapes), file.label)
    return [Layer(file.source.stem, features.table, shapes, crs, True, notes, load)]


class _Features:
    def __init__(self, file: Candidate) -> None:
        self._data, self._label = file.data, file.label
        self._spans: list[tuple[int, int]] = []
        text, self.notes = decode(_COORDINATES.sub(self._set_aside, file.data))
        self.document = geojson.parse_json(text, file.label)
        try:
            found = list(geojson.features_of(self.document, file.label))
            self._geometries = [geometry for _, geometry in found]
            self.vertices = np.array([self._count(geometry) for geometry in self._geometries], dtype=np.int64)
        except InputError:
            raise
        except geojson.MALFORMED:
            raise self._malformed() from None
        # The file may itself hold a number in place of coordinates, and so name one span many times.
        if self.vertices.sum() > file.data.count(b","):
            raise self._malformed()
        self.table = geojson.attribute_table([properties for properties, _ in found], file.label)

    def shapes(self, rows: Ints) -> Geometries:
        builder = ShapeBuilder()
        try:
            found = [geojson.geometry_from(self._restored(self._geometries[row]), builder) for row in rows]
        except (*geojson.MALFORMED, RecursionError):
            raise self._malformed() from None
        return np.array(found, dtype=object)

    def _set_aside(self, match: re.Match[bytes]) -> bytes:
        self._spans.append(match.span(2))
        limits.check_rows(len(self._spans), self._label)
        return b"%b%d" % (match[1], len(self._spans) - 1)

    def _count(self, geometry: Any) -> int:
        member = geojson.lower_keys(geometry or {})
        if isinstance(number := member.get("coordinates"), int):
            return self._data.count(b",", *self._spans[number]) // 2
        return sum(map(self._count, member.get("geometries", [])))

    def _restored(self, geometry: Any) -> Any:
        member = geojson.lower_keys(geometry or {})
        if isinstance(number := member.get("coordinates"), int):
            member["coordinates"] = json.loads(self._data[slice(*self._spans[number])])
        if "geometries" in member:
            member["geometries"] = [self._restored(part) for part in member["geometries"]]
        return member

    def _malformed(self) -> InputError:
        return InputError(
            say("{file} has a feature with malformed coordinates. Export it again as GeoJSON.", file=self._label)
        )
