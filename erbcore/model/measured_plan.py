"""What stations were measured to achieve, and what may be claimed for them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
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
from erbcore.model.rules import is_tower_label
from erbcore.model.station import Station, StationKey, keys_of
from erbcore.model.station_record import StationPeople, StationRecord
from erbcore.model.survey import Before, Shares, Survey
from erbcore.model.terrain import TerrainShares
from erbcore.model.traffic import Channels, Loads

_ROUNDING = 1e-5
"""By this share, a search's table and a plan's own measure can differ."""


@dataclass(frozen=True)
class RuleOutcome:
    """Whether a rule is met: its limits beside the distance reached, which is None if it lacks its stations.

    One that is not about a distance says in words what was `found`.
    """

    rule: str
    title: str
    asks: str
    met: bool
    stations: tuple[int, ...]
    reached_m: float | None = None
    min_m: float | None = None
    max_m: float | None = None
    found: str = ""

    @property
    def is_of_a_tower(self) -> bool:
        """Whether it only checks that an existing station stands where it did."""
        return is_tower_label(self.rule)

    def finding(self, planar: bool) -> str:
        """What was measured, in words."""
        if self.found:
            return self.found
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
class MeasuredPlan(Shares):
    """Stations for a region, with their figures. Lengths are metres on the WGS84 ellipsoid, or plane units.

    `radius` is the least at which the stations cover the whole region, and `hardest_spot` the place that needs it.
    `range` is the radius of the discs, at which the shares are measured. `plain_bound` is the bound on the radius that
    needs no search. The `covered_` shares are over level ground, even where `terrain` has estimates beside them.
    Under a capacity, `served_demand_share` is the most people who can be given to stations that reach them. `proof`
    counts only while it is about this question and the plan keeps its rules. `required_missed` has the rows of the
    question's required places that are not served.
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
    surveyor: Callable[["MeasuredPlan"], Survey]
    covered_demand_share: float | None = None
    outcomes: tuple[RuleOutcome, ...] = ()
    station_people: Mapping[StationKey, StationPeople] = field(default_factory=dict)
    rows_covered: tuple[float, ...] = ()
    proof: Proof | None = None
    least_power_dbm: float | None = None
    signal_warnings: tuple[str, ...] = ()
    seconds: float = 0.0
    warnings: tuple[str, ...] = ()
    name: str = ""
    terrain: TerrainShares | None = None
    served_demand_share: float | None = None
    are_loads_exact: bool = True
    channels: Channels | None = None
    language: str = "en"
    required_missed: tuple[int, ...] = ()

    @property
    def is_answer(self) -> bool:
        """Whether the stations do all that the question demands, however well or badly."""
        if self.broken_rules or not self.question.allows(len(self.stations)):
            return False
        return self.question.is_met_by(self.share)

    @property
    def is_estimate(self) -> bool:
        """Whether the shares come from a model of the signal, and so prove nothing."""
        return self.question.is_estimate

    def __getstate__(self) -> dict[str, Any]:
        """Leave the survey out of a pickle; another process makes its own."""
        return {name: value for name, value in vars(self).items() if name not in ("survey", "records")}

    @cached_property
    def survey(self) -> Survey:
        return self.surveyor(self)

    @property
    def before(self) -> Before | None:
        """What the existing stations achieve alone, if there are any."""
        return self.survey.before

    @cached_property
    def records(self) -> tuple[StationRecord, ...]:
        """Each station with its figures, in the order of `stations`."""
        return tuple(
            StationRecord(
                station,
                range=float(self.question.range_of(station, self.range)),
                mast_m=self.question.mast_of(station),
                cost=self.question.cost_of(station),
                people_nearest=people.nearest,
                is_overloaded=people.is_overloaded,
                _survey=self.survey,
                _row=row,
            )
            for row, (station, people) in enumerate(zip(self.stations, self._people, strict=True))
        )

    @property
    def build_order(self) -> list[StationRecord]:
        """The records of the new stations, in a good order of building."""
        return sorted((record for record in self.records if record.order), key=lambda record: record.order or 0)

    @cached_property
    def _people(self) -> list[StationPeople]:
        return [self.station_people.get(key, StationPeople()) for key in keys_of(self.stations)]

    @property
    def people_nearest(self) -> tuple[float, ...] | None:
        return tuple(people.nearest or 0.0 for people in self._people) if self.station_people else None

    @cached_property
    def loads(self) -> Loads | None:
        """The people at each station; None unless there is a capacity."""
        if self.served_demand_share is None:
            return None
        loads = tuple(people.load or 0.0 for people in self._people)
        is_overloaded = tuple(people.is_overloaded for people in self._people)
        return Loads(loads, self.served_demand_share, is_overloaded, self.are_loads_exact)

    @cached_property
    def new_stations(self) -> tuple[Station, ...]:
        return tuple(station for station in self.stations if not station.exists)

    @property
    def share(self) -> float:
        """How much is covered of what the question counts."""
        if self.question.backup and self.question.capacity is None:
            return self.survey.backup_share
        return self.share_served

    @property
    def share_served(self) -> float:
        """As `share`, but counting a place that has only one station even where two are asked for."""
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
    def rank(self) -> tuple[tuple[bool, int], float, float, float]:
        """A sort key that puts the better of two plans for one question first."""
        achieved = -self.achieved if self._seeks_most else self.achieved
        return (not self.is_answer, len(self.required_missed)), achieved, -self.land_share, self.radius

    def with_proof(self, *, gap: float | None = None, **bounds: Any) -> Self:
        """The plan with bounds on its own question. `gap` is the share by which a choice might still be beaten."""
        if gap is not None:
            bounds["choice"] = self.achieved / max(1 - gap, 1e-12) if self._seeks_most else self.achieved * (1 - gap)
        proof = self.standing_proof or Proof(subject(self.region, self.question), len(self.stations))
        return replace(self, proof=replace(proof, **bounds))

    @property
    def standing_proof(self) -> Proof | None:
        """The proof, if it still applies: to this question, with its rules and pins kept.

        An estimate has one only in a plan for building, where it is about the model of the signal as stated.
        """
        proof = self.proof
        if self.is_estimate and not self.question.is_for_building:
            return None
        if proof is None or self.broken_rules or proof.about != subject(self.region, self.question):
            return None
        return proof if set(proof.pins) <= {(s.x, s.y) for s in self.stations if s.pinned} else None

    @property
    def lower_bound(self) -> float:
        """A radius that no plan with as many stations can beat."""
        proof = self.standing_proof
        if proof and len(self.stations) <= proof.count and proof.radius <= self.radius:
            return max(self.plain_bound, proof.radius)
        return self.plain_bound

    @property
    def stations_needed(self) -> int | None:
        """For a question of the fewest stations: the number that is proven necessary."""
        needed = proof.stations if (proof := self.standing_proof) else None
        is_beaten = needed is not None and self.is_answer and len(self.stations) < needed
        return None if is_beaten else needed

    @property
    def gap(self) -> float | None:
        """For a choice among sites: 0 for a proven optimum, else the share that might still be gained."""
        proof = self.standing_proof
        if proof is None or proof.choice is None or not self.is_answer or self.required_missed:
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
        """The total of the new stations, if their types or their sites have costs."""
        if not self.question.has_costs:
            return None
        return float(sum(self.question.cost_of(station) or 0.0 for station in self.new_stations))

    @property
    def broken_rules(self) -> tuple[RuleOutcome, ...]:
        """The rules that are not met. A search leaves none, but an edit by hand may."""
        return tuple(outcome for outcome in self.outcomes if not outcome.met)

    @cached_property
    def ranges(self) -> Floats:
        """The radius of each station's disc."""
        return np.array([self.question.range_of(station, self.range) for station in self.stations])
