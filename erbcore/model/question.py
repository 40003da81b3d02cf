"""What is asked, and how hard to search for the answer."""

import math
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any, get_args

from erbcore.language.message import joined, say
from erbcore.model.arrays import fingerprint
from erbcore.model.equipment import Equipment
from erbcore.model.errors import InputError, listed
from erbcore.model.kind import Counts, Effort, Goal, Kind, Method, Placement, Reaches, Sampling, Stands
from erbcore.model.points import Demand, ExistingStations, Sites
from erbcore.model.rules import Existing, Rules
from erbcore.model.station import Station
from erbcore.model.terrain import Antennas, Terrain

MAX_STATIONS = 5000
"""New ones."""
MAX_EXISTING = 20_000
MAX_RANGE_KM = 5000
MAX_POINTS = 1_000_000
DEFAULT_POINTS = 6000
_USUAL_EQUIPMENT = Equipment()


@dataclass(frozen=True)
class Question:
    """A number of stations asks for the least range, a range for the fewest stations, and both for the most cover.

    `stations` counts the existing ones too, and `add` only new ones. With a `target`, in percent, that share of the
    people, or else of the land, stands in for all the land. With `terrain`, the range is that over level ground.
    With a `capacity`, people count only as far as stations that reach them have room.
    """

    stations: int | None = None
    range: float | None = None
    placement: Placement = "inside"
    rules: Rules = field(default_factory=Rules)
    sites: Sites | None = None
    demand: Demand | None = None
    # Only its `antennas` steer a search, and only over terrain.
    equipment: Equipment | None = field(default=None, compare=False)
    existing: ExistingStations | None = None
    add: int | None = None
    target: float | None = None
    terrain: Terrain | None = None
    capacity: float | None = None

    def __post_init__(self) -> None:
        if problems := list(self._problems()):
            raise InputError(listed(problems))

    def _problems(self) -> Iterator[str]:
        yield from _whole(say("The number of stations"), self.stations, 1, MAX_STATIONS + self.existing_count)
        yield from _whole(say("The number of stations to add"), self.add, 0, MAX_STATIONS)
        yield from _positive(say("The range"), self.range, say("metres"))
        yield from _one_of(say("The placement"), self.placement, Placement)
        yield from _positive(say("The capacity"), self.capacity, say("people"))
        if self.capacity is not None and self.demand is None:
            yield say(
                "A capacity ({@capacity}) is a number of people, so it needs to know where they live ({@demand})."
            )
        if self.capacity is not None and self.range is None and not self.has_own_ranges:
            yield say("A capacity ({@capacity}) needs to know how far a station reaches. Give that ({@range}).")
        target = self.target
        if target is not None and (isinstance(target, bool) or not isinstance(target, Real) or not 0 < target <= 100):
            yield say("The target ({@target}) must be a percentage above 0 and up to 100, not {value!r}.", value=target)
        if self.stations is not None and self.add is not None:
            yield say("{@stations} counts all stations, and {@add} only the new ones. Give one of the two.")
        elif self.goal is Goal.GREATEST_SHARE and target is not None:
            yield say(
                "With both a number of stations and a range, the share is the answer, and cannot be a target. "
                "Leave out one of the three."
            )
        elif self.goal is Goal.FEWEST_STATIONS and self.range is None and not (self.has_own_ranges or self.capacity):
            yield say("Say how many stations ({@stations}), what range ({@range}), or both.")

    @cached_property
    def kind(self) -> Kind:
        """The one place where what was left out says what is asked."""
        stands = Stands.FREELY if self.sites is None else Stands.ON_A_LIST
        reaches = Reaches.TERRAIN if self.terrain else Reaches.OWN_DISC if self.has_own_ranges else Reaches.ONE_DISC
        share = Counts.LAND if self.demand is None else Counts.PEOPLE
        is_all = self.target is None or (self.target, share, self.terrain) == (100, Counts.LAND, None)
        counts = Counts.ALL_LAND if is_all and self.capacity is None else share
        if self.stations is None and self.add is None:
            return Kind(Goal.FEWEST_STATIONS, counts, stands, reaches)
        if self.range is None and not self.has_own_ranges:
            return Kind(Goal.LEAST_RANGE, counts, stands, reaches)
        return Kind(Goal.GREATEST_SHARE, share, stands, reaches)

    @property
    def goal(self) -> Goal:
        return self.kind.goal

    @property
    def existing_count(self) -> int:
        return len(self.rules.existing) + len(self.existing or ())

    @property
    def total(self) -> int | None:
        """The number of stations, existing ones included, if the goal has one."""
        return self.stations if self.add is None else self.existing_count + self.add

    @property
    def count(self) -> int:
        assert self.total is not None
        return self.total

    @property
    def reach(self) -> float:
        """The one range, for a question that has one."""
        assert self.range is not None
        return self.range

    @property
    def has_range(self) -> bool:
        return self.goal is not Goal.LEAST_RANGE

    @property
    def has_own_ranges(self) -> bool:
        return self.sites is not None and self.sites.ranges is not None

    @property
    def has_lists(self) -> bool:
        """Whether it lists places for stations, which may lie well outside the region."""
        return self.sites is not None or self.existing_count > 0

    @cached_property
    def usual_range(self) -> float:
        """The one range, or else a middling one of the sites' own."""
        if self.sites is None or self.sites.ranges is None:
            return self.reach
        return self.range or statistics.median(self.sites.ranges[self.sites.ranges > 0].tolist() or [1.0])

    @property
    def antennas(self) -> Antennas:
        equipment = self.equipment or _USUAL_EQUIPMENT
        return Antennas(*(float(getattr(equipment, name)) for name in Antennas._fields))

    @property
    def builds_on_today(self) -> bool:
        """Whether the answer is best told as before and after."""
        return self.existing is not None or self.add is not None

    @property
    def least_share(self) -> float:
        """What an answer must cover of what counts."""
        return 0.0 if self.goal is Goal.GREATEST_SHARE else (self.target or 100) / 100

    @property
    def room(self) -> float:
        """The share of the people that one station can serve."""
        return min(1.0, self.capacity / self.demand.total) if self.capacity and self.demand else 1.0

    def is_met_by(self, share: float) -> bool:
        # A share that equals the target as a fraction may differ from it in the last bit.
        return share >= self.least_share - 4e-16 * (self.least_share < 1)

    def allows(self, count: int) -> bool:
        return self.total in (None, count)

    def recounted(self, count: int) -> "Question":
        """The same question, for this many stations in all."""
        if self.allows(count):
            return self
        if self.add is not None and count >= self.existing_count:
            return replace(self, add=count - self.existing_count)
        return replace(self, stations=count, add=None)

    @cached_property
    def on_level_ground(self) -> "Question":
        return replace(self, terrain=None) if self.terrain else self

    def own_range(self, station: Station) -> float | None:
        """The range that the list of sites gives to the station's site."""
        if self.sites is None or self.sites.ranges is None or station.site is None:
            return None
        return float(self.sites.ranges[station.site])

    def range_of(self, station: Station, usual: float) -> float:
        """Its site's own range, which may be 0, or else the usual one."""
        own = self.own_range(station)
        return usual if own is None else own

    def mast_of(self, station: Station) -> float:
        if self.sites is None or self.sites.masts is None or station.site is None:
            return (self.equipment or _USUAL_EQUIPMENT).mast_m
        return float(self.sites.masts[station.site])

    @cached_property
    def listed_existing(self) -> dict[str, Existing]:
        """The listed stations as the rules that they are, under labels that go on from the written ones."""
        listed = zip(self.existing.places.tolist(), self.existing.names, strict=True) if self.existing else ()
        first = len(self.rules.existing)
        return {f"existing:{k}": Existing((x, y), name) for k, ((x, y), name) in enumerate(listed, first)}

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two questions that have the same answers. Saved proofs name their question by it."""
        lists = [part.fingerprint if part is not None else "" for part in (self.rules, self.sites, self.demand)]
        # Parts that a question lacks are left out, so that a later part does not change earlier fingerprints.
        later = {"add": self.add, "target": self.target, "existing": self.existing.places if self.existing else None}
        later["capacity"] = self.capacity
        lists += [f"{name} {fingerprint(part)}" for name, part in later.items() if part is not None]
        lists += [f"terrain {self.terrain.fingerprint} {fingerprint(self.antennas)}"] if self.terrain else []
        return " ".join([fingerprint(self.stations, self.range), self.placement, *lists])


@dataclass(frozen=True)
class Settings:
    """An effort is a fixed amount of work, so a seed repeats; a time limit takes its place."""

    effort: Effort = "balanced"
    time_limit: float | None = None
    seed: int = 0
    threads: int | None = None
    method: Method = "tuned"
    points: int | None = None
    sampling: Sampling = "grid"

    def __post_init__(self) -> None:
        problems = [
            *_one_of(say("The effort"), self.effort, Effort),
            *_positive(say("The time limit"), self.time_limit, say("seconds")),
            *_whole(say("The seed"), "none" if self.seed is None else self.seed, 0, 2**63 - 1),
            *_whole(say("The number of threads"), self.threads, 1, 1024),
            *_one_of(say("The method"), self.method, Method),
            *_whole(say("The number of points"), self.points, 1, MAX_POINTS),
            *_one_of(say("The sampling"), self.sampling, Sampling),
        ]
        if problems:
            raise InputError(listed(problems))


def _whole(what: str, value: Any, least: int, most: int) -> list[str]:
    if value is None or (isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most):
        return []
    return [
        say(
            "{what} must be a whole number from {least} to {most:,}, not {value!r}.",
            what=what,
            least=least,
            most=most,
            value=value,
        )
    ]


def _positive(what: str, value: Any, unit: str) -> list[str]:
    if value is None or (isinstance(value, Real) and 0 < float(value) < math.inf):
        return []
    return [say("{what} must be a number of {unit} above 0, not {value!r}.", what=what, unit=unit, value=value)]


def _one_of(what: str, value: Any, choices: Any) -> list[str]:
    if value in get_args(choices):
        return []
    return [
        say(
            "{what} must be {choices}, not {value!r}.",
            what=what,
            choices=joined(get_args(choices), say(" or ")),
            value=value,
        )
    ]
