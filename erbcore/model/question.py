"""What is asked, and how hard to search for the answer."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any, get_args

from erbcore.language.message import joined, say
from erbcore.model.arrays import fingerprint
from erbcore.model.equipment import Equipment
from erbcore.model.errors import InputError, listed
from erbcore.model.kind import Counts, Goal, Kind, Reaches, Stands
from erbcore.model.literals import Effort, Method, Placement, Sampling
from erbcore.model.points import Demand, Sites
from erbcore.model.rules import Rules

MAX_STATIONS = 5000
MAX_RANGE_KM = 5000
MAX_POINTS = 1_000_000
DEFAULT_POINTS = 6000


@dataclass(frozen=True)
class Question:
    """A number of stations asks for the least radius, a range for the fewest stations, and both for the most cover."""

    stations: int | None = None
    range: float | None = None
    placement: Placement = "inside"
    rules: Rules = field(default_factory=Rules)
    sites: Sites | None = None
    demand: Demand | None = None
    # It does not steer the search, so changing it makes no plan stale.
    equipment: Equipment | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        problems = [
            *_whole(say("The number of stations"), self.stations, 1, MAX_STATIONS),
            *_positive(say("The range"), self.range, say("metres")),
            *_one_of(say("The placement"), self.placement, Placement),
        ]
        if self.stations is None and self.range is None and self.kind.reaches is Reaches.ONE_DISC:
            problems.append(say("Say how many stations ({@stations}), what range ({@range}), or both."))
        if problems:
            raise InputError(listed(problems))

    @cached_property
    def kind(self) -> Kind:
        """The one place where what was left out says what is asked."""
        stands = Stands.FREELY if self.sites is None else Stands.ON_A_LIST
        reaches = Reaches.ONE_DISC if self.sites is None or self.sites.ranges is None else Reaches.OWN_DISC
        if self.stations is None:
            return Kind(Goal.FEWEST_STATIONS, Counts.ALL_LAND, stands, reaches)
        if self.range is None and reaches is Reaches.ONE_DISC:
            return Kind(Goal.LEAST_RANGE, Counts.ALL_LAND, stands, reaches)
        return Kind(Goal.GREATEST_SHARE, Counts.LAND if self.demand is None else Counts.PEOPLE, stands, reaches)

    @property
    def goal(self) -> Goal:
        return self.kind.goal

    @property
    def count(self) -> int:
        """The number of stations, for a goal that has one."""
        assert self.stations is not None
        return self.stations

    @property
    def reach(self) -> float:
        """The one range, for a question that has one."""
        assert self.range is not None
        return self.range

    @property
    def has_range(self) -> bool:
        return self.goal is not Goal.LEAST_RANGE

    def allows(self, count: int) -> bool:
        return self.stations in (None, count)

    def recounted(self, count: int) -> "Question":
        """The same question, for a plan that was edited to this many stations."""
        return self if self.allows(count) else replace(self, stations=count)

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two questions that have the same answers. Saved proofs name their question by it."""
        lists = [part.fingerprint if part is not None else "" for part in (self.rules, self.sites, self.demand)]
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
