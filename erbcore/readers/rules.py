"""The rules JSON. Reading goes on past a mistake, so that all of them can be reported at once."""

import dataclasses
import os
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import TypeAdapter, ValidationError

from erbcore.language.catalogues import marked
from erbcore.language.message import joined, say, say_marked
from erbcore.model import earth
from erbcore.model.errors import InputError, listed
from erbcore.model.rules import KINDS, NoBuild, Rule, Rules, complaint, rules_from
from erbcore.model.speech import multilingual
from erbcore.readers.files import PathLike, read_file
from erbcore.readers.formats.input_file import MALFORMED
from erbcore.readers.formats.json_based.document import json_document
from erbcore.readers.formats.json_based.geojson import geometry_from
from erbcore.readers.formats.shapes import ShapeBuilder
from erbcore.readers.text import as_text, suggestion

RulesSource: TypeAlias = PathLike | Mapping[str, Any]

# What to say of a key whose value is wrong, and of one that is missing.
_EXPECTED = {
    "at": (
        marked("{key!r} must be [longitude, latitude], not {found}."),
        marked("{key!r} must be [longitude, latitude], and is missing."),
    ),
    "sites": (
        marked("{key!r} must be a list of [longitude, latitude], not {found}."),
        marked("{key!r} must be a list of [longitude, latitude], and is missing."),
    ),
    "name": (marked("{key!r} must be text, not {found}."), marked("{key!r} must be text, and is missing.")),
    "group": (
        marked("{key!r} must be the index of a group, from 0, not {found}."),
        marked("{key!r} must be the index of a group, from 0, and is missing."),
    ),
    "size": (
        marked("{key!r} must be a whole number, not {found}."),
        marked("{key!r} must be a whole number, and is missing."),
    ),
}
_METRES = (
    marked("{key!r} must be a number of metres, not {found}."),
    marked("{key!r} must be a number of metres, and is missing."),
)


@multilingual
def read_rules(source: RulesSource, *, language: str | None = None) -> Rules:
    """Read rules from a JSON file, or from the same structure as a dict."""
    labelled, problems = parse_rules(source)
    if problems:
        raise InputError(listed(problems))
    return rules_from(labelled)


def rules_in_upload(name: str, data: bytes) -> Rules:
    document = json_document(data, name)
    if not isinstance(document, Mapping):
        raise InputError(
            say("{name} must be one JSON object, with any of the keys {keys}.", name=name, keys=", ".join(KINDS))
        )
    return read_rules(document)


def parse_rules(source: RulesSource) -> tuple[dict[str, Rule | None], list[str]]:
    """Each rule under its label, None for one that cannot be read, and the problems met."""
    document = json_document(read_file(source), Path(source).name) if isinstance(source, str | os.PathLike) else source
    if not isinstance(document, Mapping):
        raise InputError(say("The rules must be one JSON object, with any of the keys {keys}.", keys=", ".join(KINDS)))
    problems: list[str] = [
        joined([say("{key!r} is not a kind of rule.", key=key), suggestion(key, KINDS)])
        for key in document
        if key not in KINDS
    ]
    labelled: dict[str, Rule | None] = {}
    for kind, rule_class in KINDS.items():
        entries = [] if document.get(kind) is None else document[kind]
        if not isinstance(entries, list | tuple):
            problems.append(say("{kind!r} must be a list. Put its entries in square brackets.", kind=kind))
            continue
        for index, entry in enumerate(entries):
            label = f"{kind}:{index}"
            labelled[label], faults = _zone(entry) if rule_class is NoBuild else _rule(rule_class, entry)
            problems += [complaint(label, None, fault) for fault in faults]
    return labelled, problems


@cache
def _adapter(rule_class: type[Rule]) -> TypeAdapter[Rule]:
    return TypeAdapter(rule_class)


def _rule(rule_class: Any, entry: Any) -> tuple[Rule | None, list[str]]:
    """The rule in one entry, or None; and the entry's faults."""
    keys = [field.name for field in dataclasses.fields(rule_class)]
    if not isinstance(entry, Mapping):
        return None, [say("it must be an object with the keys {keys}.", keys=", ".join(keys))]
    faults: list[str] = [
        joined([say("{key!r} is not one of its keys.", key=key), suggestion(key, keys)])
        for key in entry
        if key not in keys
    ]
    known = {key: value for key, value in entry.items() if key in keys and value is not None}
    if isinstance(known.get("name"), str | int | float):
        known["name"] = as_text(known["name"])
    # pydantic would take true for 1.
    wrong = {key for key, value in known.items() if isinstance(value, bool)}
    rule = None
    try:
        rule = _adapter(rule_class).validate_python(known)
    except ValidationError as error:
        wrong |= {str(detail["loc"][0]) for detail in error.errors()}
    for key in sorted(wrong):
        if_wrong, if_missing = _EXPECTED.get(key, _METRES)
        faults.append(say_marked(if_wrong if key in known else if_missing, key=key, found=str(known.get(key))[:60]))
    return None if wrong else rule, faults


def _zone(entry: Any) -> tuple[Rule | None, list[str]]:
    """The no-build zone in one entry, or None; and the entry's faults."""
    try:
        geometry = geometry_from(entry.get("geometry", entry), ShapeBuilder())
        name = as_text(entry.get("name") or (entry.get("properties") or {}).get("name"))
        shape = earth.repaired(geometry) if geometry else None
    except MALFORMED:
        shape = None
    if shape is None or shape.is_empty:
        return None, [say("it must be a GeoJSON Polygon or MultiPolygon with an area. Give it at least three corners.")]
    return NoBuild(shape, name), []
