"""The answer: stations, and what they were measured to achieve."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from erbcore.language import units
from erbcore.model import earth, wording
from erbcore.model.arrays import Floats, as_points
from erbcore.model.proof import TOLERANCE, Proof, subject
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region


@dataclass(frozen=True)
class Station:
    """`x` and `y` are longitude and latitude; `rules` names the rules that it answers to, as `kind:index`.

    A search that starts from a plan leaves its `pinned` stations where they are. `site` is the station's row, from 0,
    among the sites that were read.
    """

    id: int
    name: str
    x: float
    y: float
    rules: tuple[str, ...] = ()
    pinned: bool = False
    site: int | None = None

    @property
    def has_own_name(self) -> bool:
        return self.name != f"Station {self.id}"

    def renumbered(self, number: int) -> "Station":
        return replace(self, id=number, name=self.name if self.has_own_name else f"Station {number}")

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
        numbers, more = ", ".join(map(str, self.stations[:10])), len(self.stations[10:])
        who = f"station{'s' * (len(self.stations) > 1)} {numbers}" + (f" and {more:,} more" if more else "")
        return f"{self.title} asks for {self.asks}; {who if self.stations else 'found'}: {self.finding(planar)}"


def own_range(question: Question, station: Station) -> float | None:
    """The range that the list of sites gives to the station's site."""
    if question.sites is None or question.sites.ranges is None or station.site is None:
        return None
    return float(question.sites.ranges[station.site])


def places_of(stations: tuple[Station, ...]) -> Floats:
    return as_points([(station.x, station.y) for station in stations])


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Stations for a region. Lengths are metres on the WGS84 ellipsoid, or plane units for a planar region.

    `radius` is the least at which the stations cover the whole region, and `hardest_spot` the place that needs
    it. `range` is the radius of the discs, at which the shares are measured. `plain_bound` is the bound on the
    radius that needs no search. `proof` counts only while it is about this question and the plan keeps its rules.
    """

    region: Region
    question: Question
    settings: Settings
    stations: tuple[Station, ...]
    radius: float
    hardest_spot: tuple[float, float]
    range: float
    plain_bound: float
    covered_area_share: float
    covered_demand_share: float | None = None
    outcomes: tuple[Outcome, ...] = ()
    people_nearest: tuple[float, ...] | None = None
    rows_covered: tuple[float, ...] = ()
    proof: Proof | None = None
    least_power_dbm: float | None = None
    signal_warnings: tuple[str, ...] = ()
    seconds: float = 0.0
    warnings: tuple[str, ...] = ()
    name: str = ""

    def __repr__(self) -> str:
        return f"<Plan: {self.summary}>"

    @property
    def summary(self) -> str:
        """The result as a sentence."""
        return wording.summary(self)

    @property
    def assurance(self) -> str:
        """What is proven about how good the plan is, as a sentence."""
        return wording.assurance(self)

    @property
    def is_answer(self) -> bool:
        """Whether the stations do all that the question demands, however well or badly."""
        asked = self.question.stations
        return not self.broken_rules and (len(self.stations) == asked if asked else self.covered_area_share >= 1)

    @property
    def achieved(self) -> float:
        """The goal's own measure: the radius, the cost or count, or the share."""
        if self.question.stations is None:
            return len(self.stations) if self.cost is None else self.cost
        if not self.question.has_range:
            return self.radius
        return self.covered_area_share if self.covered_demand_share is None else self.covered_demand_share

    @property
    def _seeks_most(self) -> bool:
        return self.question.stations is not None and self.question.has_range

    @property
    def rank(self) -> tuple[bool, float, float, float]:
        """Sorts the better of two plans for one question first."""
        achieved = -self.achieved if self._seeks_most else self.achieved
        return not self.is_answer, achieved, -self.covered_area_share, self.radius

    def with_proof(self, *, gap: float | None = None, **bounds: Any) -> "Plan":
        """The plan with bounds on its own question. `gap` is the share by which a choice might still be beaten."""
        if gap is not None:
            bounds["choice"] = self.achieved / max(1 - gap, 1e-12) if self._seeks_most else self.achieved * (1 - gap)
        proof = self.standing_proof or Proof(subject(self.region, self.question), len(self.stations))
        return replace(self, proof=replace(proof, **bounds))

    @property
    def standing_proof(self) -> Proof | None:
        proof = self.proof
        if proof is None or self.broken_rules or proof.about != subject(self.region, self.question):
            return None
        return proof if set(proof.pins) <= {(s.x, s.y) for s in self.stations if s.pinned} else None

    @property
    def lower_bound(self) -> float:
        """No plan with as many stations has a smaller radius."""
        proof = self.standing_proof
        holds = proof is not None and len(self.stations) <= proof.count and proof.radius <= self.radius
        return max(self.plain_bound, proof.radius if proof and holds else 0.0)

    @property
    def stations_needed(self) -> int | None:
        """For a range alone: no fewer can cover."""
        return proof.stations if (proof := self.standing_proof) else None

    @property
    def gap(self) -> float | None:
        """For a choice among sites: 0 for a proven optimum, else the share that might still be gained."""
        proof = self.standing_proof
        if proof is None or proof.choice is None or not self.is_answer:
            return None
        less, more = (self.achieved, proof.choice) if self._seeks_most else (proof.choice, self.achieved)
        return 0.0 if less >= more * (1 - TOLERANCE) else 1 - less / more

    @property
    def proven_optimal(self) -> bool:
        return self.gap == 0 or (self.is_answer and self.stations_needed == len(self.stations))

    @property
    def cost(self) -> float | None:
        """The total of the chosen sites, if the list has costs."""
        sites = self.question.sites
        if sites is None or sites.costs is None:
            return None
        return float(sum(sites.costs[station.site] for station in self.stations if station.site is not None))

    @property
    def broken_rules(self) -> tuple[Outcome, ...]:
        """Empty for any plan that a search returns; a plan edited by hand may have some."""
        return tuple(outcome for outcome in self.outcomes if not outcome.met)

    @property
    def ranges(self) -> Floats:
        """The radius of each station's disc."""
        return np.array([own_range(self.question, station) or self.range for station in self.stations])

    def stations_frame(self) -> gpd.GeoDataFrame:
        """One point a station."""
        columns: dict[str, Any] = {
            "id": [station.id for station in self.stations],
            "name": [station.name for station in self.stations],
            "range": self.ranges,
            "rules": [" ".join(station.rules) for station in self.stations],
        }
        if self.people_nearest:
            columns["people"] = self.people_nearest
        if self.broken_rules:
            columns["breaks"] = [
                " ".join(o.rule for o in self.broken_rules if s.id in o.stations or not o.stations)
                for s in self.stations
            ]
        points = shapely.points(places_of(self.stations))
        return gpd.GeoDataFrame(columns, geometry=points, crs=None if self.region.planar else 4326)

    def discs_frame(self) -> gpd.GeoDataFrame:
        """One polygon a station. Each lies just outside its true circle, so that together they still cover."""
        frame = self.stations_frame()
        discs = earth.covering_discs(places_of(self.stations), frame["range"], self.region.planar)
        return frame.set_geometry(discs if self.region.planar else earth.cut_at_antimeridian(discs), crs=frame.crs)

    def to_dict(self) -> dict[str, Any]:
        """What `erb solve --json` prints."""
        people = self.people_nearest or [None] * len(self.stations)
        return {
            "summary": self.summary,
            "radius": self.radius,
            "range": self.range,
            "lower_bound": self.lower_bound,
            "placement": self.question.placement,
            "covered_area_share": self.covered_area_share,
            "covered_demand_share": self.covered_demand_share,
            "hardest_spot": list(self.hardest_spot),
            "stations_needed": self.stations_needed,
            "proven_optimal": self.proven_optimal,
            "gap": self.gap,
            "cost": self.cost,
            "least_power_dbm": self.least_power_dbm,
            "rule_outcomes": [asdict(outcome) | {"stations": list(outcome.stations)} for outcome in self.outcomes],
            "seconds": self.seconds,
            "warnings": wording.all_warnings(self),
            "stations": [
                asdict(station) | {"rules": list(station.rules), "range": reach, "people_nearest": nearest}
                for station, reach, nearest in zip(self.stations, self.ranges.tolist(), people, strict=True)
            ],
        }
