"""OpenStreetMap's nodes, ways and relations, from Overpass JSON or OSM XML."""

from collections import Counter
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from erbcore.language import units
from erbcore.language.message import joined, say
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats.input_file import InputFile, refusing
from erbcore.readers.formats.json_based.document import Member, json_of, lower_keys
from erbcore.readers.formats.json_based.partial import partial_notes
from erbcore.readers.formats.shapes import ShapeBuilder, one_geometry
from erbcore.readers.formats.xml_based.tree import tree_of
from erbcore.readers.layer import Layer, attribute_table

_KINDS = ("node", "way", "relation")
_AREAS = ("boundary", "multipolygon")
_OUTLINE_ROLES = ("outer", "inner", "exclave", "enclave", "")
_CURE = say("Ask Overpass again, and end the query with `out geom;`.")

Key = tuple[str, str]
Line = list[tuple[float, float]]


def is_overpass(member: Member) -> bool:
    elements = member.get("elements")
    first = elements[0] if isinstance(elements, list) and elements and isinstance(elements[0], dict) else {}
    return isinstance(elements, list) and ("osm3s" in member or str(lower_keys(first).get("type")).lower() in _KINDS)


def overpass_layers(file: InputFile) -> list[Layer]:
    document, notes = json_of(file)
    return [_layer(lower_keys(document), file, notes)]


def _layer(document: Member, file: InputFile, notes: list[str]) -> Layer:
    with refusing(say("{file} has OpenStreetMap elements that are malformed. Download it again.", file=file.label)):
        known = _Elements(document["elements"], file.label)
        features = known.features()
        shapes = np.array([known.shape(element) for element in features.values()], dtype=object)
        rows = [{"id": "/".join(key)} | (element.get("tags") or {}) for key, element in features.items()]
    gaps = partial_notes(document, len(rows), file.label)
    if not rows:
        raise InputError(gaps[0] if gaps else say("{file} has no element: the query found nothing.", file=file.label))
    if unplaced := [
        str(row.get("name") or row["id"]) for row, shape in zip(rows, shapes, strict=True) if shape is None
    ]:
        problem = say(
            "{file} lacks the positions, or part of the outline, of {names}.",
            file=file.label,
            names=units.some(unplaced, 5),
        )
        if len(unplaced) == len(rows):
            raise InputError(joined([*gaps, problem, _CURE]))
        gaps.append(joined([problem, _CURE]))
    return Layer(file.source.stem, attribute_table(rows, file.label), shapes, None, True, notes + gaps)


class _Elements:
    """A file's elements by kind and id, from which shapes are put together."""

    def __init__(self, elements: list[Any], label: str) -> None:
        self._label = label
        self._vertices = 0
        self._builder = ShapeBuilder()
        self._all: dict[Key, Member] = {}
        # A query that prints twice gives an element once with its tags and once without.
        for number, element in enumerate(map(lower_keys, elements)):
            if (kind := element["type"].lower()) in _KINDS:
                filled = {key: value for key, value in element.items() if value or value == 0}
                self._all.setdefault((kind, str(element.get("id", f"#{number}"))), {}).update(filled, type=kind)

    def features(self) -> dict[Key, Member]:
        """The elements that are features: all but those that only serve to draw another."""
        corners = {("node", str(node)) for way in self._all.values() for node in way.get("nodes", [])}
        parts = {_key(part) for area in self._all.values() if _is_area(area) for part in _members(area)}
        return {
            key: element
            for key, element in self._all.items()
            if (_is_area(element) or key not in parts) and (key not in corners or element.get("tags"))
        }

    def shape(self, element: Member) -> shapely.Geometry | None:
        drawn = None
        if element["type"] == "way" and (line := self._line(element)):
            is_closed = len(line) > 3 and line[0] == line[-1]
            drawn = self._builder.polygon([line]) if is_closed else self._builder.line(line)
        elif _is_area(element):
            drawn = self._area(element)
        elif element["type"] == "relation":
            drawn = one_geometry(
                [self.shape(self._resolved(part)) for part in _members(element) if _key(part)[0] != "relation"]
            )
        if drawn is not None and not drawn.is_empty:
            return drawn
        centre = _position(element) or _position(element.get("center"))
        if not centre and (box := element.get("bounds")) and not _is_area(element):
            centre = tuple((float(box[f"min{axis}"]) + float(box[f"max{axis}"])) / 2 for axis in ("lon", "lat"))
        return self._builder.point(centre) if centre else None

    def _resolved(self, part: Member) -> Member:
        """A relation's member, completed with the element that it refers to."""
        own = {key: value for key, value in part.items() if value}
        return self._all.get(_key(part), {}) | own | {"type": _key(part)[0]}

    def _line(self, way: Member) -> Line:
        """A way's positions. Empty if any of them is unknown."""
        corners = way.get("geometry") or [self._all.get(("node", str(node))) for node in way.get("nodes", [])]
        # A small file can name one long way many times.
        self._vertices += len(corners)
        limits.check_vertices(self._vertices, self._label)
        line = [position for corner in corners if (position := _position(corner))]
        return line if len(line) == len(corners) > 1 else []

    def _area(self, relation: Member) -> shapely.Geometry | None:
        """The area that a relation's ways enclose, or None if they do not close. A ring within a ring is a hole."""
        outline = [part for part in _members(relation) if part.get("role", "").lower() in _OUTLINE_ROLES]
        ways = {_key(part): self._resolved(part) for part in outline if _key(part)[0] == "way"}
        lines = [self._line(way) for way in ways.values()]
        if not lines or not all(lines):
            return None
        if any(count % 2 for count in Counter(end for line in lines for end in (line[0], line[-1])).values()):
            return None
        with np.errstate(all="ignore"):
            return shapely.build_area(shapely.union_all([self._builder.line(line) for line in lines]))


def _members(relation: Member) -> list[Member]:
    return [lower_keys(part) for part in relation.get("members", [])]


def _key(part: Member) -> Key:
    return part["type"].lower(), str(part["ref"])


def _is_area(element: Member) -> bool:
    tags = element.get("tags", {})
    has_outline = any(part.get("role") == "outer" for part in _members(element))
    return element["type"] == "relation" and (tags.get("type") in _AREAS or "boundary" in tags or has_outline)


def _position(place: Member | None) -> Any:
    known = lower_keys(place or {})
    return (float(known["lon"]), float(known["lat"])) if "lat" in known else None


def osm_xml_layers(file: InputFile) -> list[Layer]:
    root, notes = tree_of(file)
    # An editor keeps what was deleted in the file, until it is sent.
    kept = [child for child in root if child.get("action") != "delete" and child.get("visible") != "false"]
    elements = [_as_overpass_element(child) for child in kept if child.tag in ("node", "way", "relation")]
    return [_layer({"elements": elements, "remark": root.findtext("remark")}, file, notes)]


def _as_overpass_element(element: Element) -> dict[str, Any]:
    found: dict[str, Any] = {"type": element.tag} | element.attrib
    found["tags"] = {tag.get("k", ""): tag.get("v") for tag in element.findall("tag")}
    found["members"] = [_as_overpass_element(member) for member in element.findall("member")]
    nodes = [node.attrib for node in element.findall("nd")]
    found["nodes"] = [node["ref"] for node in nodes if "ref" in node]
    if any("lat" in node for node in nodes):
        found["geometry"] = nodes
    return found | {part.tag: part.attrib for part in element if part.tag in ("center", "bounds")}
