"""What makes a plan buildable: tower types, ways of access, fibre points and places that must be served."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from erbcore.language.message import say
from erbcore.model.arrays import Floats, Geometries, as_points, fingerprint
from erbcore.model.equipment import limits_of
from erbcore.model.errors import InputError
from erbcore.model.places import PlaceKind
from erbcore.model.points import Demand

USUAL_ACCESS_M = 300.0
USUAL_HOPS = 3
FIBRE_MAST_M = 30.0
LONGEST_LINK_M = 25_000.0
MOST_TYPES = 12


@dataclass(frozen=True)
class TowerType:
    """A tower that may be built. With no power it has the equipment's. `range` is what a link budget gives it."""

    name: str
    mast_m: float
    cost: float
    power_dbm: float | None = None
    range: float | None = None

    def __post_init__(self) -> None:
        least, most = limits_of("mast_m")
        if not self.name.strip():
            raise InputError(say("A type of tower has no name. Give each one."))
        if not 0 <= self.cost < math.inf:
            raise InputError(say("The type “{name}” has no cost. Give it one of 0 or more.", name=self.name))
        if not least <= self.mast_m <= most:
            raise InputError(
                say(
                    "The type “{name}” needs a mast of {least:g} to {most:,g} m.",
                    name=self.name,
                    least=least,
                    most=most,
                )
            )
        least, most = limits_of("power_dbm")
        if not (least <= (self.power_dbm or 0) <= most and 0 <= (self.range or 0) < math.inf):
            raise InputError(say("The type “{name}” has an impossible power. Give it in dBm.", name=self.name))


@dataclass(frozen=True, eq=False, repr=False)
class Access:
    """Lines or points near which one can build. With no `shapes`, they are the demand's own addresses or roads."""

    shapes: Geometries | None = None
    notes: tuple[str, ...] = ()

    @cached_property
    def fingerprint(self) -> str:
        if self.shapes is None:
            return "of the demand"
        return fingerprint(shapely.get_coordinates(self.shapes), shapely.get_num_coordinates(self.shapes))


@dataclass(frozen=True, eq=False, repr=False)
class Fibre:
    """The points that new stations are linked to. If it `includes_towers`, so is every existing tower."""

    places: Floats = field(default_factory=lambda: as_points([]))
    names: tuple[str, ...] = ()
    masts: Floats = field(default_factory=lambda: np.empty(0))
    includes_towers: bool = False
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        is_whole = self.places.shape == (len(self.names), 2) and self.masts.shape == (len(self.names),)
        if not (is_whole and np.isfinite(self.places).all() and (self.masts > 0).all()):
            raise InputError(say("Each fibre point needs a position and a mast above 0. Mend their list."))

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.places, self.masts, self.includes_towers)


@dataclass(frozen=True, eq=False, repr=False)
class RequiredPlaces:
    """Places that a plan has to serve: these, and the demand's places of these `kinds`."""

    places: Floats = field(default_factory=lambda: as_points([]))
    names: tuple[str, ...] = ()
    kinds: tuple[PlaceKind, ...] = ()
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.places.shape != (len(self.names), 2) or not np.isfinite(self.places).all():
            raise InputError(say("The list of places to serve is damaged. Read it again from its file."))

    def within(self, land: shapely.Geometry) -> "RequiredPlaces":
        rows = np.flatnonzero(shapely.intersects_xy(land, *self.places.T))
        return RequiredPlaces(self.places[rows], tuple(self.names[row] for row in rows), self.kinds)

    def among(self, demand: Demand | None) -> "RequiredPlaces":
        """These places, with the demand's places of the `kinds` listed one by one."""
        if not (self.kinds and demand and demand.named):
            return self
        rows = np.flatnonzero(np.isin(demand.kinds, self.kinds))
        names = [demand.named.names[place] for place in demand.named.of_rows[rows].tolist()]
        return RequiredPlaces(np.vstack([self.places, demand.marks[rows]]), (*self.names, *names))


@dataclass(frozen=True)
class Link:
    """A new station's link towards the fibre. Its far end is at `x` and `y`, on a mast of `mast_m`.

    `station` is that end's id, if it is one of the plan's. `spare_m` is the clearance beyond what a link needs, and
    `hops` the number of links to the fibre, this one included. `azimuth` is the far end's direction from the station,
    in degrees clockwise from true north. `operator` says whose the existing tower at the far end is, if that is known.
    """

    station: int | None
    name: str
    x: float
    y: float
    mast_m: float
    metres: float
    spare_m: float
    hops: int
    azimuth: float
    operator: str | None


def asks_for_building(asked: Mapping[str, Any]) -> bool:
    """Whether the fields of a question hold any limit or choice of a plan that is to be built, or are for roads."""
    demand = asked["demand"]
    fields = "types", "budget", "access", "fibre", "backup", "must_serve"
    return any(map(asked.get, fields)) or (demand is not None and demand.is_roads)


def with_usual_access(asked: dict[str, Any]) -> dict[str, Any]:
    """The fields of a question that says nothing of access: with downloaded homes or roads, one builds near them.

    That holds where stations are placed freely for a share, since no other search keeps to the ways.
    """
    demand = asked["demand"]
    if demand is None or not demand.gives_access or asked["sites"] is not None or asked["add"] == 0:
        return asked
    is_for_a_share = demand.is_roads or any(
        asked.get(name) is not None for name in ("stations", "add", "target", "budget", "capacity")
    )
    return asked | {"access": Access()} if is_for_a_share and asked["range"] is not None else asked
