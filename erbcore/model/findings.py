"""What stations were measured to achieve, and what may be claimed for them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from erbcore.language import units
from erbcore.language.message import say, say_n
from erbcore.model.arrays import Floats
from erbcore.model.kind import Counts, Goal
from erbcore.model.proof import TOLERANCE, Proof, subject
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.model.station import Station
from erbcore.model.survey import Before, Survey
from erbcore.model.terrain import Served
from erbcore.model.traffic import Channels, Loads

_ROUNDING = 1e-5
"""By this share, a search's table and a plan's own measure can differ."""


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
            return say("it has {count}", count=len(self.stations))
        if self.max_m:
            return units.length(self.reached_m, planar)
        return say("as asked") if self.met else say("off by {length}", length=units.radius(self.reached_m, planar))

    def describe(self, planar: bool) -> str:
        values = {"rule": self.title, "asks": self.asks, "finding": self.finding(planar)}
        if not self.stations:
            return say("{rule} asks for {asks}; found: {finding}", **values)
        return say_n(
            "{rule} asks for {asks}; station {numbers}: {finding}",
            "{rule} asks for {asks}; stations {numbers}: {finding}",
            len(self.stations),
            numbers=units.some(list(map(str, self.stations)), 10),
            **values,
        )


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """Stations for a region. Lengths are metres on the WGS84 ellipsoid, or plane units for a planar region.

    `radius` is the least at which the stations cover the whole region, and `hardest_spot` the place that needs
    it. `range` is the radius of the discs, at which the shares are measured. `plain_bound` is the bound on the
    radius that needs no search. The `covered_` shares are of discs, even where `terrain` has estimates beside them.
    `loads` are there under a capacity, and `channels` once they have been assigned.
    `proof` counts only while it is about this question and the plan keeps its rules.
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
    surveyor: Callable[["Findings"], Survey]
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
    terrain: Served | None = None
    loads: Loads | None = None
    channels: Channels | None = None
    language: str = "en"

    @property
    def is_answer(self) -> bool:
        """Whether the stations do all that the question demands, however well or badly."""
        if self.broken_rules or not self.question.allows(len(self.stations)):
            return False
        return self.question.is_met_by(self.share)

    def __getstate__(self) -> dict[str, Any]:
        """A plan that is sent to another process is surveyed anew there."""
        return {name: value for name, value in vars(self).items() if name != "survey"}

    @cached_property
    def survey(self) -> Survey:
        return self.surveyor(self)

    @property
    def before(self) -> Before | None:
        """What the existing stations achieve alone, if there are any."""
        return self.survey.before

    @cached_property
    def new_stations(self) -> tuple[Station, ...]:
        return tuple(station for station in self.stations if not station.exists)

    @property
    def land_share(self) -> float:
        """By the question's own model of reach, like `people_share`."""
        return self.terrain.area_share if self.terrain else self.covered_area_share

    @property
    def people_share(self) -> float | None:
        return self.loads.served_share if self.loads else self.reached_share

    @property
    def served_demand_share(self) -> float | None:
        """Under a capacity: the most people who can be given to stations that reach them."""
        return self.loads.served_share if self.loads else None

    @property
    def reached_share(self) -> float | None:
        return self.terrain.demand_share if self.terrain else self.covered_demand_share

    @property
    def share(self) -> float:
        """How much is covered of what the question counts."""
        people = self.people_share
        return people if people is not None and self.question.kind.counts is Counts.PEOPLE else self.land_share

    @property
    def achieved(self) -> float:
        """The goal's own measure: the range, the cost or count, or the share."""
        if self.question.goal is Goal.FEWEST_STATIONS:
            return len(self.stations) if self.cost is None else self.cost
        return self.share if self._seeks_most else self.range

    @property
    def _seeks_most(self) -> bool:
        return self.question.goal is Goal.GREATEST_SHARE

    @property
    def rank(self) -> tuple[bool, float, float, float]:
        """Sorts the better of two plans for one question first."""
        achieved = -self.achieved if self._seeks_most else self.achieved
        return not self.is_answer, achieved, -self.land_share, self.radius

    def with_proof(self, *, gap: float | None = None, **bounds: Any) -> Self:
        """The plan with bounds on its own question. `gap` is the share by which a choice might still be beaten."""
        if gap is not None:
            bounds["choice"] = self.achieved / max(1 - gap, 1e-12) if self._seeks_most else self.achieved * (1 - gap)
        proof = self.standing_proof or Proof(subject(self.region, self.question), len(self.stations))
        return replace(self, proof=replace(proof, **bounds))

    @property
    def standing_proof(self) -> Proof | None:
        proof = self.proof
        if proof is None or self.broken_rules or self.terrain or proof.about != subject(self.region, self.question):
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
        needed = proof.stations if (proof := self.standing_proof) else None
        is_beaten = needed is not None and self.is_answer and len(self.stations) < needed
        return None if is_beaten else needed

    @property
    def gap(self) -> float | None:
        """For a choice among sites: 0 for a proven optimum, else the share that might still be gained."""
        proof = self.standing_proof
        if proof is None or proof.choice is None or not self.is_answer:
            return None
        less, more = (self.achieved, proof.choice) if self._seeks_most else (proof.choice, self.achieved)
        # A plan that beats a bound shows that the bound is not about it.
        if less > more * (1 + _ROUNDING):
            return None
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

    @cached_property
    def ranges(self) -> Floats:
        """The radius of each station's disc."""
        return np.array([self.question.range_of(station, self.range) for station in self.stations])
