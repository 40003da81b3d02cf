"""What is worked out about a plan only when someone asks: how things stood before it, and what it still misses."""

from dataclasses import dataclass
from typing import Protocol

import shapely

from erbcore.model.terrain import Served
from erbcore.model.traffic import Loads

NO_GAIN = 1e-10
"""A share that is no more than rounding."""


@dataclass(frozen=True)
class Before:
    """The existing stations alone. The shares are at the plan's range; `range` is what its goal would need today."""

    stations: int
    radius: float
    covered_area_share: float
    covered_demand_share: float | None
    range: float
    terrain: Served | None = None
    served_demand_share: float | None = None

    @property
    def land_share(self) -> float:
        return self.terrain.area_share if self.terrain else self.covered_area_share

    @property
    def people_share(self) -> float | None:
        if self.served_demand_share is not None:
            return self.served_demand_share
        return self.terrain.demand_share if self.terrain else self.covered_demand_share


@dataclass(frozen=True)
class Turn:
    """A new station's place, from 1, in a good order of building, and the share that it then adds."""

    order: int
    gain: float


@dataclass(frozen=True)
class Gap:
    """One connected piece of land that is not covered, in the region's coordinates. `place` lies in it."""

    shape: shapely.Geometry
    place: tuple[float, float]
    area: float
    people: float | None


@dataclass(frozen=True)
class Specks:
    """Small islands, of which one decides the answer: the `count` under `km2` each, with `share` of the land."""

    km2: float
    count: int
    share: float


@dataclass(frozen=True)
class Residents:
    """The share of the people who live outside the region; and of those inside, if any, the share in reach."""

    outside_share: float
    reached_share: float | None


class Survey(Protocol):
    @property
    def residents(self) -> Residents | None:
        """None unless some of the people live outside the region."""

    @property
    def before(self) -> Before | None: ...

    @property
    def turns(self) -> tuple[Turn | None, ...]:
        """One for each station; None for those that exist. Gains are of the people if there are any, else of land."""

    @property
    def gaps(self) -> tuple[Gap, ...]:
        """The largest first: by people if there are any, else by area."""

    @property
    def loads(self) -> Loads:
        """For a plan with people. Without a capacity, each goes to the station that reaches them best."""

    @property
    def specks(self) -> Specks | None: ...
