"""A plan, and all that it answers, as one JSON file at full precision."""

import json
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from typing import Any
from weakref import WeakKeyDictionary

import shapely
from pydantic import BaseModel, TypeAdapter

from erbcore.language.saving import wording_of
from erbcore.model.networks import Networks
from erbcore.model.places import PlaceNames
from erbcore.model.plan import Plan
from erbcore.model.points import Demand
from erbcore.model.proof import Proof
from erbcore.model.question import Question, Settings
from erbcore.model.radios import Radios
from erbcore.model.region import Region
from erbcore.model.scenario import (
    FORMAT,
    LAYOUTS,
    VERSION,
    SavedChannels,
    SavedPlan,
    SavedQuestion,
    SavedRadios,
)

_PROOF = TypeAdapter(Proof)


def scenario_bytes(plan: Plan) -> bytes:
    proof = plan.standing_proof
    answer = saved_fields(SavedPlan, plan, proof=proof, seal=proof and proof.seal)
    head = {"format": FORMAT, "version": VERSION, "name": plan.name, "plan": answer}
    if channels := plan.channels:
        assigned = [station.channels for station in channels.stations]
        apart = {int(gap): metres for gap, metres in channels.demands.apart.items()}
        head["channels"] = saved_fields(SavedChannels, channels.demands, apart=apart, stations=assigned)
    head["wording"] = wording_of([*plan.warnings, *notes_of(_parts(plan.region, plan.question).values())])
    return json_bytes(head | _inputs(plan.region, plan.question, plan.settings))


def notes_of(parts: Iterable[Any]) -> list[str]:
    """The notes and the source of each part that is there."""
    return [note for part in parts if part is not None for note in (*part.notes, getattr(part, "source", ""))]


def inputs_json(region: Region, question: Question, settings: Settings) -> bytes:
    """The part of a scenario that says what was asked."""
    return json_bytes(_inputs(region, question, settings))


def _parts(region: Region, question: Question) -> dict[str, Any]:
    return {name: region if name == "region" else getattr(question, name) for name in LAYOUTS}


def _inputs(region: Region, question: Question, settings: Settings) -> dict[str, Any]:
    towers = question.existing
    parts = _parts(region, question) | {"existing": None if towers is None else towers.given}
    return {
        "question": saved_fields(SavedQuestion, question),
        "settings": settings,
        "rules": question.rules.to_dict(),
        "equipment": question.equipment,
        **{name: None if part is None else part_json(name, part) for name, part in parts.items()},
        "near_existing": None if towers is None or towers.whole is None else towers.rows,
    }


_large_parts: WeakKeyDictionary[object, bytes] = WeakKeyDictionary()


def part_json(name: str, part: object) -> bytes:
    """A part as JSON. That of a large one is kept while the part lives, since work is saved after every drag."""
    if name not in ("region", "demand", "access", "terrain"):
        return _dumped(saved_fields(LAYOUTS[name], part))
    if part not in _large_parts:
        _large_parts[part] = _dumped(saved_fields(LAYOUTS[name], part))
    return _large_parts[part]


def json_bytes(document: dict[str, Any]) -> bytes:
    """A document as compact JSON. A value that is bytes is JSON already."""
    members = (
        _dumped(key) + b":" + (value if isinstance(value, bytes) else _dumped(value)) for key, value in document.items()
    )
    return b"{" + b",".join(members) + b"}"


def _dumped(value: Any) -> bytes:
    text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=_plain)
    return text.encode("utf-8", "replace")


def saved_fields(layout: type[BaseModel], source: object, **given: Any) -> dict[str, Any]:
    """The fields that a layout names, each from `given` or else from the source's attribute."""
    if isinstance(source, Demand) and not source.is_area.any():
        given = {"shapes": source.spots, **given}
    return {name: given[name] if name in given else getattr(source, name) for name in layout.model_fields}


def _plain(value: Any) -> Any:
    """What JSON holds for a value that `json` does not know. A region is the whole of one with land left out."""
    if isinstance(value, Proof):
        return _PROOF.dump_python(value, by_alias=True, warnings=False)
    if isinstance(value, Radios):
        return saved_fields(SavedRadios, value, count=len(value))
    if isinstance(value, Networks | PlaceNames):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, Region):
        return value.geometry
    if isinstance(value, shapely.Geometry):
        return value.__geo_interface__
    return vars(value) if is_dataclass(value) else value.tolist()
