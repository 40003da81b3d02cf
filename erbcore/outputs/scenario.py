"""A plan, and all that it answers, as one JSON file at full precision."""

import json
from dataclasses import asdict
from typing import Any

from pydantic import BaseModel

from erbcore.model.plan import Plan
from erbcore.model.scenario import FORMAT, VERSION, SavedPlan, SavedQuestion, SavedRegion


def scenario_bytes(plan: Plan) -> bytes:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "name": plan.name,
        "question": _fields(SavedQuestion, plan.question),
        "settings": asdict(plan.settings),
        "plan": _fields(SavedPlan, plan) | {"stations": [asdict(station) for station in plan.stations]},
        "rules": plan.question.rules.to_dict(),
        "region": _fields(SavedRegion, plan.region) | {"geometry": plan.region.geometry.__geo_interface__},
    }
    text = json.dumps(document, ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=_plain)
    return text.encode("utf-8", "replace")


def _fields(layout: type[BaseModel], source: object) -> dict[str, Any]:
    return {name: getattr(source, name) for name in layout.model_fields}


def _plain(value: Any) -> Any:
    """numpy's numbers and arrays."""
    return value.tolist()
