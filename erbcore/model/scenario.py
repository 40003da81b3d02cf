"""The layout of a saved scenario. docs/scenario-format.md describes it."""

from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, create_model

from erbcore.language.inputs import NUMBERS, QUESTION_FIELDS
from erbcore.model.arrays import as_points
from erbcore.model.building import TowerType
from erbcore.model.counting import Unit
from erbcore.model.equipment import Equipment
from erbcore.model.kind import Placement
from erbcore.model.places import PlaceKind
from erbcore.model.proof import Proof
from erbcore.model.question import MAX_EXISTING, MAX_STATIONS, Settings
from erbcore.model.radios import MOST_RADIOS
from erbcore.model.terrain import Grid

FORMAT = "erb-scenario"
VERSION = 4
ENDING = ".erb.json"

# Lists in the file, and arrays once read.
_Places = Annotated[list[tuple[float, float]], AfterValidator(as_points)]
_Amounts = Annotated[list[float], AfterValidator(np.array)]
_Rows = Annotated[list[Annotated[int, Field(ge=-1, lt=2**31)]], AfterValidator(partial(np.array, dtype=np.int64))]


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
    member_codes: tuple[str, ...] = ()


class _FirstQuestion(_Part):
    """The fields of a question that every version has."""

    stations: int | None
    range: float | None
    placement: Placement


_LATER_NUMBERS: dict[str, Any] = {
    name: ((float if NUMBERS[flag].unit else int) | None, None)
    for name, flag in QUESTION_FIELDS.items()
    if name not in _FirstQuestion.model_fields
}
SavedQuestion: Any = create_model(
    "SavedQuestion",
    __base__=_FirstQuestion,
    by_link_budget=(bool, False),
    types=(tuple[TowerType, ...], ()),
    backup=(bool, False),
    **_LATER_NUMBERS,
)


class SavedStation(_Part):
    id: Annotated[int, Field(ge=1, lt=2**31)]
    name: str
    x: float
    y: float
    rules: tuple[str, ...]
    pinned: bool
    site: Annotated[int, Field(ge=0)] | None = None
    type: str | None = None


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


class SavedRadios(_Part):
    count: Annotated[int, Field(ge=0, le=MOST_RADIOS)]
    distinct_names: tuple[str, ...]
    packed: str


class SavedNetworks(_Part):
    places: _Places
    names: tuple[str, ...]
    operators: tuple[str, ...]
    generations: _Rows


class SavedExisting(_Part):
    places: _Places
    names: tuple[str, ...]
    read: int
    skipped: int
    notes: tuple[str, ...]
    complete_within: Annotated[float, Field(ge=0)] | None = None
    radios: SavedRadios | None = None
    networks: SavedNetworks | None = None
    operator: str | None = None
    generation: Literal["2G", "3G", "4G", "5G"] | None = None
    source: str = ""


class SavedSites(_Part):
    places: _Places
    names: tuple[str, ...]
    costs: _Amounts | None
    ranges: _Amounts | None
    skipped: int
    notes: tuple[str, ...]
    masts: _Amounts | None = None
    has_equipment_ranges: bool = False


class SavedTerrain(_Part):
    grid: Grid
    packed: str
    source: str
    notes: tuple[str, ...]


class SavedPlaceNames(_Part):
    of_rows: _Rows
    names: tuple[str, ...]
    kinds: tuple[PlaceKind, ...]
    municipalities: tuple[str, ...]


class SavedDemand(_Part):
    """A point may be written as just its two coordinates."""

    shapes: list[Any]
    weights: _Amounts
    skipped: int
    notes: tuple[str, ...]
    unit: Unit = "people"
    named: SavedPlaceNames | None = None
    source: str = ""
    are_residents: bool = False
    half_pieces: _Places | None = None


class SavedAccess(_Part):
    shapes: list[Any] | None
    notes: tuple[str, ...]


class SavedFibre(_Part):
    places: _Places
    names: tuple[str, ...]
    masts: _Amounts
    includes_towers: bool
    notes: tuple[str, ...]


class SavedRequiredPlaces(_Part):
    places: _Places
    names: tuple[str, ...]
    kinds: tuple[PlaceKind, ...]
    notes: tuple[str, ...]


class SavedChannels(_Part):
    apart: dict[int, float]
    erlangs_per_person: float | None
    blocking: float
    by_signal: bool = False
    stations: list[tuple[Annotated[int, Field(ge=1, lt=2**31)], ...]]


LAYOUTS: dict[str, type[BaseModel]] = {
    "region": SavedRegion,
    "existing": SavedExisting,
    "sites": SavedSites,
    "demand": SavedDemand,
    "terrain": SavedTerrain,
    "access": SavedAccess,
    "fibre": SavedFibre,
    "must_serve": SavedRequiredPlaces,
}
"""The parts that were read from files, by their name in a scenario and, but for the region, in a question."""


class Scenario(_Part):
    """A whole file. What a later version adds has a default, which is how an earlier one opens."""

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
    access: SavedAccess | None = None
    fibre: SavedFibre | None = None
    must_serve: SavedRequiredPlaces | None = None
    channels: SavedChannels | None = None
    wording: dict[str, Any] = {}
