"""What is asked, and how hard to search for the answer."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral, Real
from typing import Any, get_args

from erbcore.model.arrays import fingerprint
from erbcore.model.equipment import Equipment
from erbcore.model.errors import InputError, listed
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
            *_whole("The number of stations", self.stations, 1, MAX_STATIONS),
            *_positive("The range", self.range, "metres"),
            *_one_of("The placement", self.placement, Placement),
        ]
        if self.stations is None and not self.has_range:
            problems.append("Say how many stations (--stations), what range (--range), or both.")
        if problems:
            raise InputError(listed(problems))

    @property
    def has_range(self) -> bool:
        return self.range is not None or (self.sites is not None and self.sites.ranges is not None)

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
            *_one_of("The effort", self.effort, Effort),
            *_positive("The time limit", self.time_limit, "seconds"),
            *_whole("The seed", "none" if self.seed is None else self.seed, 0, 2**63 - 1),
            *_whole("The number of threads", self.threads, 1, 1024),
            *_one_of("The method", self.method, Method),
            *_whole("The number of points", self.points, 1, MAX_POINTS),
            *_one_of("The sampling", self.sampling, Sampling),
        ]
        if problems:
            raise InputError(listed(problems))


def _whole(what: str, value: Any, least: int, most: int) -> list[str]:
    if value is None or (isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most):
        return []
    return [f"{what} must be a whole number from {least} to {most:,}, not {value!r}."]


def _positive(what: str, value: Any, unit: str) -> list[str]:
    if value is None or (isinstance(value, Real) and 0 < float(value) < math.inf):
        return []
    return [f"{what} must be a number of {unit} above 0, not {value!r}."]


def _one_of(what: str, value: Any, choices: Any) -> list[str]:
    return [] if value in get_args(choices) else [f"{what} must be {' or '.join(get_args(choices))}, not {value!r}."]
