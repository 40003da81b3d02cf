"""A plan, and all that it answers, as one JSON file at full precision."""

import json
from dataclasses import asdict
from typing import Any

import shapely
from pydantic import BaseModel

from erbcore.model.plan import Plan
from erbcore.model.scenario import FORMAT, VERSION, SavedDemand, SavedPlan, SavedQuestion, SavedRegion, SavedSites


def scenario_bytes(plan: Plan) -> bytes:
    equipment, sites, demand = plan.question.equipment, plan.question.sites, plan.question.demand
    document = {
        "format": FORMAT,
        "version": VERSION,
        "name": plan.name,
        "question": _fields(SavedQuestion, plan.question),
        "settings": asdict(plan.settings),
        "plan": _fields(SavedPlan, plan) | {"stations": [asdict(station) for station in plan.stations]},
        "rules": plan.question.rules.to_dict(),
        "region": _fields(SavedRegion, plan.region),
        "equipment": equipment and asdict(equipment),
        "sites": sites and _fields(SavedSites, sites),
        "demand": demand and _fields(SavedDemand, demand),
    }
    text = json.dumps(document, ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=_plain)
    return text.encode("utf-8", "replace")


def _fields(layout: type[BaseModel], source: object) -> dict[str, Any]:
    return {name: getattr(source, name) for name in layout.model_fields}


def _plain(value: Any) -> Any:
    """shapely's geometries, and numpy's numbers and arrays."""
    return value.__geo_interface__ if isinstance(value, shapely.Geometry) else value.tolist()
