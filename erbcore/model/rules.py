"""Rules on where stations may stand. Each kind is one class that states its own constraint and its own check."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Protocol

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, ConfigDict, Field

from erbcore.language import units
from erbcore.language.message import joined, say, say_n
from erbcore.model.arrays import Floats, as_points, fingerprint

Place = Annotated[
    tuple[float, float], BeforeValidator(lambda at: at[:2] if isinstance(at, list) and len(at) == 3 else at)
]
GroupIndex = Annotated[int, Field(ge=0)] | None


class Requirements(Protocol):
    """What a rule can ask of the solver. The first two each take a station of their own."""

    def one_of(self, places: Floats, exempt: bool) -> None:
        """A station stands on one of the places; if `exempt`, even in a no-build zone."""

    def within(self, centre: Place, least: float, most: float) -> None: ...

    def together(self, size: int, most: float) -> None: ...

    def keep_out(self, zone: shapely.Geometry) -> None: ...


class Distances(Protocol):
    """How a rule measures on the ground. `Surface` implements it."""

    planar: bool
    tolerance: float

    def distance(self, a: ArrayLike, b: ArrayLike) -> Floats: ...

    def depth_inside(self, zone: shapely.Geometry, places: Floats) -> Floats: ...


@dataclass(frozen=True)
class RuleMeasure:
    """The distance that a rule is about, and the limits on it."""

    reached: float
    least: float
    most: float
    wording: str


class Rule:
    __pydantic_config__ = ConfigDict(extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True)

    title: ClassVar[str]
    name: str

    @property
    def stations_bound(self) -> int | None:
        """How many stations the rule applies to; None if it applies to all new ones."""
        return 1

    @property
    def places(self) -> Floats:
        return as_points([])

    def problems(self) -> Iterator[str]:
        """What is wrong with the rule itself, whatever the region."""
        yield from ()

    def constrain(self, requirements: Requirements) -> None:
        raise NotImplementedError

    def measure(self, stations: Floats, distances: Distances) -> RuleMeasure:
        """Measure the stations that the rule applies to."""
        raise NotImplementedError


@dataclass(frozen=True)
class Existing(Rule):
    title = say("Existing station")

    at: Place
    name: str = ""
    group: GroupIndex = None

    @property
    def places(self) -> Floats:
        return as_points(self.at)

    def constrain(self, requirements: Requirements) -> None:
        requirements.one_of(self.places, exempt=True)

    def measure(self, stations: Floats, distances: Distances) -> RuleMeasure:
        return RuleMeasure(float(distances.distance(stations, self.at)[0]), 0, 0, say("no move"))


@dataclass(frozen=True)
class Near(Rule):
    title = say("Place")

    at: Place
    max_m: float
    min_m: float = 0.0
    name: str = ""
    group: GroupIndex = None

    @property
    def places(self) -> Floats:
        return as_points(self.at)

    def problems(self) -> Iterator[str]:
        if min(self.min_m, self.max_m) < 0:
            yield say("a distance is negative. Use metres, 0 or more.")
        elif self.min_m > self.max_m:
            yield say(
                "the least distance{low!a}, {least:g}, is above the greatest{high!a}, {most:g}. "
                "Swap them, or lower the least.",
                low="min_m",
                high="max_m",
                least=self.min_m,
                most=self.max_m,
            )

    def constrain(self, requirements: Requirements) -> None:
        requirements.within(self.at, self.min_m, self.max_m)

    def measure(self, stations: Floats, distances: Distances) -> RuleMeasure:
        least, most = (units.length(limit, distances.planar) for limit in (self.min_m, self.max_m))
        wording = say("a station within {most}", most=most)
        if self.min_m:
            wording = say("a station {least} to {most} away", least=least, most=most)
        return RuleMeasure(float(distances.distance(stations, self.at)[0]), self.min_m, self.max_m, wording)


@dataclass(frozen=True)
class Group(Rule):
    title = say("Group")

    size: int
    max_spacing_m: float
    name: str = ""

    @property
    def stations_bound(self) -> int:
        return self.size

    def problems(self) -> Iterator[str]:
        if self.size < 1:
            yield say("its size is {size}. Give it at least one station, or remove it.", size=self.size)
        if self.max_spacing_m < 0:
            yield say("the greatest spacing{key!a} is negative. Use metres, 0 or more.", key="max_spacing_m")

    def constrain(self, requirements: Requirements) -> None:
        requirements.together(self.size, self.max_spacing_m)

    def measure(self, stations: Floats, distances: Distances) -> RuleMeasure:
        first, second = np.triu_indices(len(stations))
        wording = say(
            "{size} stations at most {most} apart",
            size=self.size,
            most=units.length(self.max_spacing_m, distances.planar),
        )
        return RuleMeasure(
            float(distances.distance(stations[first], stations[second]).max()), 0, self.max_spacing_m, wording
        )


@dataclass(frozen=True)
class CandidateSet(Rule):
    title = say("Set of sites")

    sites: tuple[Place, ...]
    name: str = ""
    group: GroupIndex = None

    @property
    def places(self) -> Floats:
        return as_points(self.sites)

    def problems(self) -> Iterator[str]:
        if not self.sites:
            yield say("it is empty. Add a site to it, or remove it.")

    def constrain(self, requirements: Requirements) -> None:
        requirements.one_of(self.places, exempt=False)

    def measure(self, stations: Floats, distances: Distances) -> RuleMeasure:
        wording = say_n("a station on one of {n:,} site", "a station on one of {n:,} sites", len(self.sites))
        return RuleMeasure(float(distances.distance(stations, self.places).min()), 0, 0, wording)


@dataclass(frozen=True)
class NoBuild(Rule):
    title = say("No-build zone")

    shape: shapely.MultiPolygon
    name: str = ""

    @property
    def stations_bound(self) -> None:
        return None

    @property
    def places(self) -> Floats:
        return shapely.get_coordinates(self.shape.representative_point())

    def constrain(self, requirements: Requirements) -> None:
        requirements.keep_out(self.shape)

    def measure(self, stations: Floats, distances: Distances) -> RuleMeasure:
        return RuleMeasure(
            float(distances.depth_inside(self.shape, stations).max(initial=0)), 0, 0, say("no new station inside")
        )


KINDS: dict[str, type[Rule]] = {
    "existing": Existing,
    "near": Near,
    "groups": Group,
    "candidate_sets": CandidateSet,
    "no_build": NoBuild,
}


@dataclass(frozen=True)
class Rules:
    """Any mix of rules. `read_rules` makes them from the JSON that docs/rules.md describes."""

    existing: tuple[Existing, ...] = ()
    near: tuple[Near, ...] = ()
    groups: tuple[Group, ...] = ()
    candidate_sets: tuple[CandidateSet, ...] = ()
    no_build: tuple[NoBuild, ...] = ()

    def __len__(self) -> int:
        return sum(len(getattr(self, kind)) for kind in KINDS)

    def labelled(self) -> dict[str, Rule]:
        """Each rule under its label, `kind:index`."""
        return {f"{kind}:{index}": rule for kind in KINDS for index, rule in enumerate(getattr(self, kind))}

    @property
    def fingerprint(self) -> str:
        """Equal for rules that ask the same, whatever their names."""
        values = [value for rule in self.labelled().values() for key, value in vars(rule).items() if key != "name"]
        numbers = [shapely.get_coordinates(v) if isinstance(v, shapely.Geometry) else v for v in values]
        return fingerprint([len(getattr(self, kind)) for kind in KINDS], *numbers)

    def to_dict(self) -> dict[str, list[dict[str, Any]]]:
        """The JSON that `--rules` takes."""
        return {kind: [_entry(rule) for rule in rules] for kind in KINDS if (rules := getattr(self, kind))}


def _entry(rule: Rule) -> dict[str, Any]:
    entry = {key: value for key, value in vars(rule).items() if value is not None and value != ""}
    if "shape" in entry:
        parts = entry.pop("shape").geoms
        entry = shapely.geometry.mapping(parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)) | entry
    return entry


def rules_from(labelled: Mapping[str, Rule | None]) -> Rules:
    """The inverse of `Rules.labelled`."""
    by_kind = itertools.groupby(labelled.items(), key=lambda item: kind_of(item[0]))
    fields: dict[str, Any] = {kind: tuple(rule for _, rule in items) for kind, items in by_kind}
    return Rules(**fields)


def kind_of(label: str) -> str:
    """The key in `KINDS` that a label, `kind:index`, starts with."""
    return label.partition(":")[0]


def tower_label(index: int) -> str:
    return f"existing:{index}"


def is_tower_label(label: str) -> bool:
    return kind_of(label) == "existing"


def group_label(rule: Rule | None) -> str | None:
    """The label of the group that the rule's station belongs to."""
    group = getattr(rule, "group", None)
    return None if group is None else f"groups:{group}"


def heading(label: str, rule: Rule | None) -> str:
    """A rule's title for readers: its kind, its number from 1, and its name."""
    kind, _, index = label.partition(":")
    return joined([KINDS[kind].title, str(int(index) + 1), f'"{rule.name}"' if rule and rule.name else ""])


def complaint(label: str, rule: Rule | None, problem: str) -> str:
    """A problem, headed by the rule that has it."""
    return say("{rule}{label!a}: {problem}", rule=heading(label, rule), label=label, problem=problem)
