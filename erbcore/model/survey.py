"""What is worked out about a plan only when someone asks: how things stood before it, and what it still misses."""

from dataclasses import dataclass
from typing import Protocol

import shapely

from erbcore.model.arrays import Ints
from erbcore.model.building import Link
from erbcore.model.places import MunicipalityCover, NetworkCover, PlaceCover, Stretch, Unserved
from erbcore.model.terrain import TerrainShares
from erbcore.model.traffic import Loads

NO_GAIN = 1e-10
"""A share that is no more than rounding."""


class Shares:
    """Picks the shares that count from those that were measured: over flat ground, over terrain, or served."""

    covered_area_share: float
    covered_demand_share: float | None
    terrain: TerrainShares | None
    served_demand_share: float | None

    @property
    def land_share(self) -> float:
        return self.terrain.area_share if self.terrain else self.covered_area_share

    @property
    def reached_share(self) -> float | None:
        """The share of the people in reach of a station, even a full one."""
        return self.terrain.demand_share if self.terrain else self.covered_demand_share

    @property
    def people_share(self) -> float | None:
        """The share of the people who are served."""
        return self.reached_share if self.served_demand_share is None else self.served_demand_share


@dataclass(frozen=True)
class Before(Shares):
    """The existing stations alone. The shares are at the plan's range; `range` is what its goal would need today."""

    stations: int
    radius: float
    covered_area_share: float
    covered_demand_share: float | None
    range: float
    terrain: TerrainShares | None = None
    served_demand_share: float | None = None


@dataclass(frozen=True)
class BuildStep:
    """A new station's place, from 1, in a good order of building, and the share and the schools that it then adds."""

    order: int
    gain: float
    schools: int = 0


@dataclass(frozen=True)
class Gap:
    """One connected piece of land that is not covered, in the region's coordinates. `place` lies in it.

    `name` is that of the nearest named place, if the demand has any.
    """

    shape: shapely.Geometry
    place: tuple[float, float]
    area: float
    people: float | None
    name: str = ""


@dataclass(frozen=True)
class Islets:
    """Small islands, one of which decides the answer: `count` of them under `km2` each, with `share` of the land."""

    km2: float
    count: int
    share: float


@dataclass(frozen=True)
class Residents:
    """The share of the people who live outside the region; and of those inside, if any, the share in reach."""

    outside_share: float
    reached_share: float | None


@dataclass(frozen=True)
class Uncertainty:
    """The share in reach, of the people or else the land, if every signal is `db` weaker and `db` stronger."""

    db: float
    is_calibrated: bool
    weaker_share: float
    stronger_share: float


class Survey(Protocol):
    """The figures of one plan that are worked out on demand. `geometry.survey` implements it."""

    @property
    def residents(self) -> Residents | None:
        """None unless some of the people live outside the region."""

    @property
    def before(self) -> Before | None: ...

    @property
    def build_steps(self) -> tuple[BuildStep | None, ...]:
        """One for each station; None for those that exist. Gains are of the people if there are any, else of land."""

    @property
    def gaps(self) -> tuple[Gap, ...]:
        """The largest first: by people if there are any, else by area."""

    @property
    def loads(self) -> Loads:
        """The people at each station. Unless stations can be full, each goes to the one that reaches them best."""

    @property
    def places(self) -> tuple[PlaceCover, ...]:
        """Each named place of the demand. Those with most unserved come first."""

    @property
    def by_municipality(self) -> tuple[MunicipalityCover, ...]:
        """Empty unless the region has several. Those with most unserved come first."""

    @property
    def stretches(self) -> tuple[Stretch, ...]:
        """For roads: those that have no signal, the longest first."""

    @property
    def unserved(self) -> Unserved | None:
        """What is out of reach of every station; None without a demand."""

    @property
    def unserved_before(self) -> Unserved | None: ...

    @property
    def networks(self) -> tuple[NetworkCover, ...]:
        """By operator and generation, if the list of towers gives them."""

    @property
    def uncertainty(self) -> Uncertainty | None:
        """None unless the reach comes from equipment."""

    @property
    def islets(self) -> Islets | None: ...

    @property
    def links(self) -> tuple[Link | None, ...]:
        """One for each station; None for those that need no link, or have no way to the fibre."""

    def cut_off_by(self, row: int) -> Ints:
        """The rows of the other stations that lose their way to the fibre if the one in this row fails."""

    def lost_share(self, row: int) -> float:
        """What is left with no station if the one in this row fails, with those that it cuts off."""

    @property
    def backup_share(self) -> float:
        """The share that two stations reach, of the demand or else of the land."""

    @property
    def ground_heights(self) -> tuple[float | None, ...]:
        """The height of the ground under each station, where it is known."""

    @property
    def municipalities(self) -> tuple[str | None, ...]:
        """The one that each station stands in, if it is one of the region's."""
