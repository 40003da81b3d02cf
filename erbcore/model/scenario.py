"""The layout of a saved scenario. docs/scenario-format.md describes it."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from erbcore.model.question import MAX_STATIONS, Placement, Settings

FORMAT = "erb-scenario"
VERSION = 1
ENDING = ".erb.json"


class _Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class SavedRegion(_Part):
    name: str
    planar: bool
    source: str
    crs: str | None
    features: int
    notes: tuple[str, ...]
    geometry: Any


class SavedQuestion(_Part):
    stations: int | None
    range: float | None
    placement: Placement


class SavedStation(_Part):
    id: Annotated[int, Field(ge=1, lt=2**31)]
    name: str
    x: float
    y: float
    rules: tuple[str, ...]
    pinned: bool


class SavedPlan(_Part):
    stations: Annotated[list[SavedStation], Field(min_length=1, max_length=MAX_STATIONS)]
    radius: float
    lower_bound: float
    stations_needed: int | None
    gap: Annotated[float, Field(ge=0, le=1)] | None
    seconds: float
    warnings: tuple[str, ...]


class Scenario(_Part):
    format: str
    version: int
    name: str
    question: SavedQuestion
    settings: Settings
    plan: SavedPlan
    rules: dict[str, Any]
    region: SavedRegion
