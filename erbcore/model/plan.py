"""The answer: stations, and what they were measured to achieve."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from erbcore.model import earth, units
from erbcore.model.arrays import Floats, as_points
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region


@dataclass(frozen=True)
class Station:
    """`x` and `y` are longitude and latitude; `rules` names the rules that it answers to, as `kind:index`."""

    id: int
    name: str
    x: float
    y: float
    rules: tuple[str, ...] = ()

    def answers_to(self, *kinds: str) -> bool:
        return any(label.partition(":")[0] in kinds for label in self.rules)


@dataclass(frozen=True)
class Outcome:
    """A rule's limits beside the distance reached, which is None if the rule lacks its stations."""

    rule: str
    title: str
    asks: str
    met: bool
    stations: tuple[int, ...]
    reached_m: float | None = None
    min_m: float | None = None
    max_m: float | None = None

    def finding(self, planar: bool) -> str:
        if self.reached_m is None:
            return f"it has {len(self.stations)}"
        if self.max_m:
            return units.length(self.reached_m, planar)
        return "as asked" if self.met else f"off by {units.radius(self.reached_m, planar)}"

    def describe(self, planar: bool) -> str:
        who = f" with station {', '.join(map(str, self.stations[:10]))}" if self.stations else ""
        return f"{self.title} asks for {self.asks}; reached{who}: {self.finding(planar)}"


def places_of(stations: tuple[Station, ...]) -> Floats:
    return as_points([(station.x, station.y) for station in stations])


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Stations for a region. Lengths are metres on the WGS84 ellipsoid, or plane units for a planar region.

    `radius` is the least at which the stations cover the whole region, and `hardest_spot` the place that needs
    it. `range` is the radius of the discs, at which the shares are measured. No plan with as many stations has
    a radius below `lower_bound`. `gap` is set where stations are chosen among sites: 0 for a proven optimum,
    else the share by which a better choice might still improve on it.
    """

    region: Region
    question: Question
    settings: Settings
    stations: tuple[Station, ...]
    radius: float
    hardest_spot: tuple[float, float]
    range: float
    lower_bound: float
    covered_area_share: float
    covered_demand_share: float | None = None
    outcomes: tuple[Outcome, ...] = ()
    gap: float | None = None
    seconds: float = 0.0
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Plan: {self.summary}>"

    @property
    def summary(self) -> str:
        """The result as a sentence."""
        count = len(self.stations)
        subject = f"{units.count(count, 'station')} {'covers' if count == 1 else 'cover'}"
        return f"{subject} all of {self.region.name} with a range of {units.radius(self.range, self.region.planar)}."

    @property
    def broken_rules(self) -> tuple[Outcome, ...]:
        """Empty for any plan that a search returns; a plan edited by hand may have some."""
        return tuple(outcome for outcome in self.outcomes if not outcome.met)

    @property
    def room_to_improve(self) -> float:
        """The share of the radius that some plan with as many stations might still save, rounded up."""
        return math.ceil(1000 * max(0.0, 1 - self.lower_bound / self.radius)) / 1000

    def stations_frame(self) -> gpd.GeoDataFrame:
        """One point a station."""
        columns = {
            "id": [station.id for station in self.stations],
            "name": [station.name for station in self.stations],
            "range": np.full(len(self.stations), self.range),
            "rules": [" ".join(station.rules) for station in self.stations],
        }
        points = shapely.points(places_of(self.stations))
        return gpd.GeoDataFrame(columns, geometry=points, crs=None if self.region.planar else 4326)

    def discs_frame(self) -> gpd.GeoDataFrame:
        """One polygon a station. Each lies just outside its true circle, so that together they still cover."""
        frame = self.stations_frame()
        discs = earth.covering_discs(places_of(self.stations), frame["range"], self.region.planar)
        return frame.set_geometry(discs if self.region.planar else earth.cut_at_antimeridian(discs), crs=frame.crs)

    def to_dict(self) -> dict[str, Any]:
        """What `erb solve --json` prints."""
        return {
            "summary": self.summary,
            "radius": self.radius,
            "range": self.range,
            "lower_bound": self.lower_bound,
            "placement": self.question.placement,
            "covered_area_share": self.covered_area_share,
            "covered_demand_share": self.covered_demand_share,
            "hardest_spot": list(self.hardest_spot),
            "proven_optimal": self.gap == 0,
            "gap": self.gap,
            "rule_outcomes": [asdict(outcome) for outcome in self.outcomes],
            "seconds": self.seconds,
            "warnings": [*self.region.notes, *self.warnings],
            "stations": [
                {"id": station.id, "name": station.name, "x": station.x, "y": station.y, "rules": list(station.rules)}
                for station in self.stations
            ],
        }
