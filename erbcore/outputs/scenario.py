"""A plan, and all that it answers, as one JSON file at full precision."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any
from weakref import WeakKeyDictionary

import shapely
from pydantic import BaseModel

from erbcore.language.saving import wording_of
from erbcore.model.plan import Plan
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.model.scenario import (
    FORMAT,
    VERSION,
    SavedChannels,
    SavedDemand,
    SavedExisting,
    SavedPlan,
    SavedQuestion,
    SavedRegion,
    SavedSites,
    SavedTerrain,
)


def scenario_bytes(plan: Plan) -> bytes:
    proof = plan.standing_proof
    stations = [asdict(station) for station in plan.stations]
    answer = saved_fields(SavedPlan, plan, stations=stations, proof=proof and asdict(proof), seal=proof and proof.seal)
    head = {"format": FORMAT, "version": VERSION, "name": plan.name, "plan": answer}
    if channels := plan.channels:
        assigned = [station.channels for station in channels.stations]
        apart = {int(gap): metres for gap, metres in channels.demands.apart.items()}
        head["channels"] = saved_fields(SavedChannels, channels.demands, apart=apart, stations=assigned)
    question = plan.question
    parts = plan.region, question.sites, question.demand, question.existing, question.terrain
    head["wording"] = wording_of([*plan.warnings, *notes_of(parts)])
    return json_bytes(head | _inputs(plan.region, plan.question, plan.settings))


def notes_of(parts: Iterable[Any]) -> list[str]:
    return [note for part in parts if part is not None for note in (*part.notes, getattr(part, "source", ""))]


def inputs_json(region: Region, question: Question, settings: Settings) -> bytes:
    """The part of a scenario that says what was asked."""
    return json_bytes(_inputs(region, question, settings))


def _inputs(region: Region, question: Question, settings: Settings) -> dict[str, Any]:
    towers = question.existing
    return {
        "question": saved_fields(SavedQuestion, question),
        "settings": asdict(settings),
        "rules": question.rules.to_dict(),
        "equipment": question.equipment and asdict(question.equipment),
        "region": _encoded(SavedRegion, region),
        "existing": None if towers is None else saved_fields(SavedExisting, towers.given),
        "near_existing": None if towers is None or towers.whole is None else towers.rows,
        "sites": question.sites and saved_fields(SavedSites, question.sites),
        "demand": question.demand and _encoded(SavedDemand, question.demand),
        "terrain": question.terrain and saved_fields(SavedTerrain, question.terrain),
    }


_large_parts: WeakKeyDictionary[object, bytes] = WeakKeyDictionary()


def _encoded(layout: type[BaseModel], part: object) -> bytes:
    """Kept for as long as the part lives, since work is saved after every drag."""
    if part not in _large_parts:
        _large_parts[part] = _dumped(saved_fields(layout, part))
    return _large_parts[part]


def json_bytes(document: dict[str, Any]) -> bytes:
    """A value that is bytes is JSON already."""
    members = (
        _dumped(key) + b":" + (value if isinstance(value, bytes) else _dumped(value)) for key, value in document.items()
    )
    return b"{" + b",".join(members) + b"}"


def _dumped(value: Any) -> bytes:
    text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=_plain)
    return text.encode("utf-8", "replace")


def saved_fields(layout: type[BaseModel], source: object, **given: Any) -> dict[str, Any]:
    return {name: given[name] if name in given else getattr(source, name) for name in layout.model_fields}


def _plain(value: Any) -> Any:
    """shapely's geometries, numpy's numbers and arrays, and the whole of a region that has land left out."""
    value = value.geometry if isinstance(value, Region) else value
    return value.__geo_interface__ if isinstance(value, shapely.Geometry) else value.tolist()
