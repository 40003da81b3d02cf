"""TopoJSON: shapes that share their borders as numbered arcs."""

from typing import Any

import numpy as np

from erbcore.language.message import say
from erbcore.readers import limits
from erbcore.readers.formats.input_file import InputFile, refusing
from erbcore.readers.formats.json_based.document import as_object, is_json, json_of
from erbcore.readers.formats.json_based.geojson import geojson_layer
from erbcore.readers.layer import Layer

_ARC_DEPTH = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}


def is_topology(file: InputFile) -> bool:
    return is_json(file) and str(as_object(json_of(file)[0]).get("type")).lower() == "topology"


def topojson_layers(file: InputFile) -> list[Layer]:
    topology, notes = json_of(file)
    with refusing(say("{file} is TopoJSON with missing or malformed arcs. Export it again.", file=file.label)):
        arcs = _Arcs(topology, file.label)
        documents = {
            name: {"features": arcs.features(member), "crs": topology.get("crs")}
            for name, member in topology["objects"].items()
        }

    layers = [geojson_layer(document, name, file.label) for name, document in documents.items()]
    for layer in layers:
        layer.implied_lonlat = False
        layer.notes += notes
    return layers


class _Arcs:
    """A topology's arcs in real coordinates, from which its objects are rebuilt as GeoJSON."""

    def __init__(self, topology: dict[str, Any], label: str) -> None:
        transform = topology.get("transform")
        self._scale: Any = transform["scale"] if transform else 1
        self._shift: Any = transform["translate"] if transform else 0
        steps = (np.array([position[:2] for position in arc], dtype=float) for arc in topology["arcs"])
        self._arcs = [self._placed(arc.cumsum(0) if transform else arc) for arc in steps]
        self._label = label
        self._used = 0

    def _placed(self, positions: Any) -> np.ndarray:
        return np.asarray(positions, dtype=float)[..., :2] * self._scale + self._shift

    def features(self, member: dict[str, Any]) -> list[dict[str, Any]]:
        members = member["geometries"] if member.get("type") == "GeometryCollection" else [member]
        return [
            {key: item[key] for key in ("id", "properties") if key in item} | {"geometry": self._geometry(item)}
            for item in members
        ]

    def _geometry(self, member: dict[str, Any]) -> dict[str, Any] | None:
        kind = member.get("type")
        if kind is None:
            return None
        if kind == "GeometryCollection":
            return {"type": kind, "geometries": [self._geometry(part) for part in member["geometries"]]}
        if kind in _ARC_DEPTH:
            return {"type": kind, "coordinates": list(self._joined(member["arcs"], _ARC_DEPTH[kind]))}
        return {"type": kind, "coordinates": self._placed(member["coordinates"]).tolist()}

    def _joined(self, indices: Any, depth: int) -> Any:
        if depth:
            return [self._joined(inner, depth - 1) for inner in indices]
        pieces = [self._arcs[index] if index >= 0 else self._arcs[~index][::-1] for index in indices]
        # A small file can name one long arc many times.
        self._used += sum(map(len, pieces))
        limits.check_vertices(self._used, self._label)
        return np.vstack([pieces[0], *(piece[1:] for piece in pieces[1:])]) if pieces else []
