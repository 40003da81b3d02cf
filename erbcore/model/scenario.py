"""The layout of a saved scenario. docs/scenario-format.md describes it."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from erbcore.model.equipment import Equipment
from erbcore.model.kind import Placement
from erbcore.model.proof import Proof
from erbcore.model.question import MAX_EXISTING, MAX_STATIONS, Settings
from erbcore.model.terrain import Grid

FORMAT = "erb-scenario"
VERSION = 4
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
    whole: Any = None


class SavedQuestion(_Part):
    stations: int | None
    range: float | None
    placement: Placement
    add: int | None = None
    target: float | None = None
    capacity: float | None = None


class SavedStation(_Part):
    id: Annotated[int, Field(ge=1, lt=2**31)]
    name: str
    x: float
    y: float
    rules: tuple[str, ...]
    pinned: bool
    site: Annotated[int, Field(ge=0)] | None = None


class SavedPlan(_Part):
    stations: Annotated[list[SavedStation], Field(min_length=1, max_length=MAX_STATIONS + MAX_EXISTING)]
    radius: float
    lower_bound: float
    stations_needed: int | None
    gap: Annotated[float, Field(ge=0, le=1)] | None
    seconds: float
    warnings: tuple[str, ...]
    proof: Proof | None = None
    seal: str | None = None


class SavedExisting(_Part):
    places: list[tuple[float, float]]
    names: tuple[str, ...]
    read: int
    skipped: int
    notes: tuple[str, ...]
    complete_within: Annotated[float, Field(ge=0)] | None = None


class SavedSites(_Part):
    places: list[tuple[float, float]]
    names: tuple[str, ...]
    costs: list[float] | None
    ranges: list[float] | None
    skipped: int
    notes: tuple[str, ...]
    masts: list[float] | None = None


class SavedTerrain(_Part):
    grid: Grid
    packed: str
    source: str
    notes: tuple[str, ...]


class SavedDemand(_Part):
    shapes: list[Any]
    weights: list[float]
    skipped: int
    notes: tuple[str, ...]


class SavedChannels(_Part):
    apart: dict[int, float]
    erlangs_per_person: float | None
    blocking: float
    by_signal: bool = False
    stations: list[tuple[Annotated[int, Field(ge=1, lt=2**31)], ...]]


class Scenario(_Part):
    """What a later version adds has a default, which is how an earlier one opens."""

    format: str
    version: int
    name: str
    question: SavedQuestion
    settings: Settings
    plan: SavedPlan
    rules: dict[str, Any]
    region: SavedRegion
    equipment: Equipment | None = None
    sites: SavedSites | None = None
    demand: SavedDemand | None = None
    existing: SavedExisting | None = None
    near_existing: list[Annotated[int, Field(ge=0)]] | None = None
    terrain: SavedTerrain | None = None
    channels: SavedChannels | None = None
    wording: dict[str, Any] = {}
