"""What is asked, and how hard to search for the answer."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from erbcore.language.inputs import QUESTION_FIELDS, QUESTION_NUMBERS
from erbcore.language.message import say
from erbcore.model.arrays import fingerprint
from erbcore.model.building import (
    MOST_TYPES,
    USUAL_ACCESS_M,
    USUAL_HOPS,
    Access,
    Fibre,
    RequiredPlaces,
    TowerType,
    asks_for_building,
)
from erbcore.model.counting import nouns_of
from erbcore.model.equipment import Equipment
from erbcore.model.errors import InputError, listed
from erbcore.model.input_checks import choice_problems, number_problems, question_number_problems
from erbcore.model.kind import Counts, Effort, Goal, Kind, Method, Placement, Reaches, Sampling, Stands
from erbcore.model.points import Demand, ExistingStations, Sites
from erbcore.model.rules import Existing, Rules, tower_label
from erbcore.model.station import Station
from erbcore.model.terrain import Antennas, Terrain, longest_path

MAX_STATIONS = int(QUESTION_NUMBERS["add"].most)
"""New ones."""
MAX_EXISTING = 20_000
MAX_RANGE_KM = int(QUESTION_NUMBERS["range"].most) // 1000
DEFAULT_POINTS = 6000
_USUAL_EQUIPMENT = Equipment()


@dataclass(frozen=True)
class Question:
    """A number of stations asks for the least range, a range for the fewest stations, and both for the most cover.

    `stations` counts the existing ones too, and `add` only new ones. With a `target`, in percent, that share of the
    people, or else of the land, stands in for all the land. With `terrain`, the range is that over level ground.
    With a `capacity`, people count only as far as stations that reach them have room. If it is `by_link_budget`, the
    range is only what the equipment reaches on level ground, and the link budget is the limit.

    A `budget` takes the place of a number of stations. Each new station is of one of the `types`, stands within
    `access_m` of the `access`, and has at most `hops` links to the `fibre`. With `backup`, a place counts only if two
    stations serve it.
    """

    stations: int | None = None
    range: float | None = None
    placement: Placement = "inside"
    rules: Rules = field(default_factory=Rules)
    sites: Sites | None = None
    demand: Demand | None = None
    # The fingerprint holds as much of it as steers a search.
    equipment: Equipment | None = field(default=None, compare=False)
    existing: ExistingStations | None = None
    add: int | None = None
    target: float | None = None
    terrain: Terrain | None = None
    capacity: float | None = None
    by_link_budget: bool = False
    types: tuple[TowerType, ...] = ()
    budget: float | None = None
    access: Access | None = None
    access_m: float | None = None
    fibre: Fibre | None = None
    hops: int | None = None
    backup: bool = False
    must_serve: RequiredPlaces | None = None

    def __post_init__(self) -> None:
        if problems := list(self._problems()):
            raise InputError(listed(problems))

    def _problems(self) -> Iterator[str]:
        yield from question_number_problems(self, self.existing_count)
        yield from self._building_problems()
        yield from choice_problems(say("The placement"), self.placement, Placement)
        if self.capacity is not None and (self.demand is None or self.is_for_roads):
            yield say(
                "A capacity ({@capacity}) is a number of people, so it needs to know where they live ({@demand})."
            )
        if self.capacity is not None and self.range is None and not self.has_own_ranges:
            yield say("A capacity ({@capacity}) needs to know how far a station reaches. Give that ({@range}).")
        if self.by_link_budget and (self.equipment is None or self.range is None):
            yield say("A link budget needs equipment ({@equipment}).")
        if self.has_own_radios and not self.by_link_budget:
            yield say(
                "A typed range holds for every tower, so their own radios ({@own-radios}) would not count. "
                "Leave out one of the two."
            )
        if self.stations is not None and self.add is not None:
            yield say("{@stations} counts all stations, and {@add} only the new ones. Give one of the two.")
        elif self.budget is not None and (self.stations, self.add, self.target) != (None, None, None):
            yield say("A budget ({@budget}) settles the number of stations and the share. Leave out one or the other.")
        elif self.budget is not None and self.range is None and not self.has_own_ranges:
            yield say("A budget ({@budget}) needs to know how far a station reaches. Give that ({@range}).")
        elif self.goal is Goal.GREATEST_SHARE and self.target is not None:
            yield say(
                "With both a number of stations and a range, the share is the answer, and cannot be a target. "
                "Leave out one of the three."
            )
        elif self.goal is Goal.FEWEST_STATIONS and self.range is None and not (self.has_own_ranges or self.capacity):
            yield say("Say how many stations ({@stations}), what range ({@range}), or both.")

    def _building_problems(self) -> Iterator[str]:
        sites = self.sites
        if self.budget is not None and not self.has_costs:
            yield say("A budget ({@budget}) needs costs. Give types of tower ({@types}), or sites with a cost each.")
        if len({own.name for own in self.types}) < len(self.types):
            yield say("Two types of tower have the same name. Give each its own.")
        if len(self.types) > MOST_TYPES:
            yield say("There are more than {limit} types of tower. Keep the likeliest.", limit=MOST_TYPES)
        if self.types and sites is not None and (sites.ranges is not None or sites.masts is not None):
            yield say("Both the types ({@types}) and the sites give a range, a power or a mast. Leave it to one.")
        if self.access_m is not None and self.access is None:
            yield say("A distance ({@access-m}) needs the roads that it is measured from ({@access}).")
        if self.access and self.access.shapes is None and self.demand is None:
            yield say("To build near the addresses, the question needs them ({@demand}).")
        if self.hops is not None and self.fibre is None:
            yield say("A number of links ({@hops}) needs the points that they lead to ({@fibre}).")
        if self.fibre and not (
            len(self.fibre.places) or self.rules.existing or (self.existing is not None and len(self.existing.given))
        ):
            yield say(
                "There is no fibre point, and no tower to link to. Give points ({@fibre}) or towers ({@existing})."
            )
        if self.must_serve and self.must_serve.kinds and not (self.demand and self.demand.knows_facilities):
            yield say("Schools and health units are known from IBGE's addresses. Add them ({@demand:download}).")

    @cached_property
    def kind(self) -> Kind:
        """What is asked, settled from which inputs were given."""
        stands = Stands.FREELY if self.sites is None else Stands.ON_A_LIST
        discs = Reaches.OWN_DISC if self.has_own_ranges else Reaches.ONE_DISC
        reaches = Reaches.TERRAIN if self.terrain else Reaches.OWN_RADIOS if self.has_own_radios else discs
        share = Counts.LAND if self.demand is None else Counts.PEOPLE
        is_all = self.target is None or (self.target == 100 and self.demand is None and reaches is discs)
        counts = Counts.ALL_LAND if is_all and self.capacity is None and not self.is_for_roads else share
        if self.budget is not None:
            return Kind(Goal.GREATEST_SHARE, share, stands, reaches)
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
        """`total`, for a goal that has one."""
        assert self.total is not None
        return self.total

    @property
    def reach(self) -> float:
        """`range`, for a question that has one."""
        assert self.range is not None
        return self.range

    @property
    def has_range(self) -> bool:
        return self.goal is not Goal.LEAST_RANGE

    @property
    def is_estimate(self) -> bool:
        """Whether reach comes from a model of the signal, so that no share is exact."""
        return self.kind.reaches in (Reaches.TERRAIN, Reaches.OWN_RADIOS)

    @property
    def nouns(self) -> dict[str, Any]:
        """The words for what the demand counts: see `nouns_of`."""
        return nouns_of(self.demand.unit if self.demand else "people")

    @property
    def has_own_radios(self) -> bool:
        return self.existing is not None and self.existing.radios is not None

    @property
    def link_budget(self) -> Equipment | None:
        """The equipment, if it sets how far stations reach."""
        return self.equipment if self.by_link_budget else None

    @property
    def has_own_ranges(self) -> bool:
        return self.sites is not None and self.sites.ranges is not None

    @property
    def is_for_building(self) -> bool:
        return asks_for_building(vars(self))

    @property
    def is_for_roads(self) -> bool:
        return self.demand is not None and self.demand.is_roads

    @property
    def without_building(self) -> "Question":
        """The same question without them. One with a budget then asks for one station."""
        if not self.is_for_building:
            return self
        add = 1 if self.budget else self.add
        blank: dict[str, Any] = dict.fromkeys(["budget", "access", "access_m", "fibre", "hops", "must_serve"])
        return replace(self, types=(), backup=False, add=add, **blank)

    @property
    def has_costs(self) -> bool:
        return bool(self.types) or (self.sites is not None and self.sites.costs is not None)

    @property
    def access_within(self) -> float:
        return self.access_m or USUAL_ACCESS_M

    @property
    def most_hops(self) -> int:
        return self.hops or USUAL_HOPS

    @property
    def times_needed(self) -> int:
        """How many stations must reach a place for it to count."""
        return 2 if self.backup else 1

    @cached_property
    def required(self) -> RequiredPlaces:
        """Every place that must be served, the demand's schools or health units among them."""
        return self.must_serve.among(self.demand) if self.must_serve else RequiredPlaces()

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
        return share >= self.least_share - min(4e-16, self.least_share / 2) * (self.least_share < 1)

    def allows(self, count: int) -> bool:
        """Whether a plan may have this many stations in all."""
        return self.total in (None, count)

    def recounted(self, count: int) -> "Question":
        """The same question, for `count` stations in all."""
        if self.allows(count):
            return self
        if self.add is not None and count >= self.existing_count:
            return replace(self, add=count - self.existing_count)
        return replace(self, stations=count, add=None)

    @cached_property
    def on_level_ground(self) -> "Question":
        return replace(self, terrain=None) if self.terrain else self

    @property
    def of_land_only(self) -> "Question":
        """The same question without its people."""
        return replace(self, demand=None, capacity=None, access=None, access_m=None, must_serve=None)

    @property
    def reach_over_hills(self) -> float:
        """How far a station could reach if hills were added to the question; 0 without a range."""
        return self.link_budget.longest_m if self.link_budget else float(longest_path(self.range or 0))

    def farthest_reach(self, nominal: Any) -> Any:
        """How far stations with a nominal range, or an array of them, can reach. From a hill that is much farther."""
        if not self.is_estimate:
            return nominal
        return self.link_budget.longest_m * (nominal > 0) if self.link_budget else longest_path(nominal)

    def type_of(self, station: Station) -> TowerType | None:
        return next((own for own in self.types if own.name == station.type), None)

    def own_range(self, station: Station) -> float | None:
        """The range that its type, or the list of sites, gives to the station."""
        if own := self.type_of(station):
            return own.range
        if self.sites is None or self.sites.ranges is None or station.site is None:
            return None
        return float(self.sites.ranges[station.site])

    def range_of(self, station: Station, usual: float) -> float:
        """The station's range: its site's own, which may be 0, or else `usual`."""
        own = self.own_range(station)
        return usual if own is None else own

    def mast_of(self, station: Station) -> float:
        if own := self.type_of(station):
            return own.mast_m
        if self.sites is None or self.sites.masts is None or station.site is None:
            return (self.equipment or _USUAL_EQUIPMENT).mast_m
        return float(self.sites.masts[station.site])

    def cost_of(self, station: Station) -> float | None:
        """That of its type and that of its site together."""
        own = self.type_of(station)
        if self.sites is None or self.sites.costs is None or station.site is None:
            return own.cost if own else None
        return float(self.sites.costs[station.site]) + (own.cost if own else 0.0)

    @cached_property
    def towers(self) -> dict[str, Existing]:
        """Every existing station by its label: first those among the rules, then those of the list."""
        towers = list(self.rules.existing)
        if self.existing:
            listed = zip(self.existing.places.tolist(), self.existing.names, strict=True)
            towers += [Existing((x, y), name) for (x, y), name in listed]
        return {tower_label(index): tower for index, tower in enumerate(towers)}

    @cached_property
    def listed_existing(self) -> dict[str, Existing]:
        """Those of `towers` that come from the list."""
        return dict(list(self.towers.items())[len(self.rules.existing) :])

    @cached_property
    def fingerprint(self) -> str:
        """A text that is equal for two questions with the same answers. Saved proofs name their question by it."""
        lists = [part.fingerprint if part is not None else "" for part in (self.rules, self.sites, self.demand)]
        # Parts that a question lacks are left out, so that a later part does not change earlier fingerprints.
        later = {"add": self.add, "target": self.target, "existing": self.existing.places if self.existing else None}
        later |= {name: getattr(self, name) for name in QUESTION_FIELDS if name not in ("stations", "range")}
        lists += [f"{name} {fingerprint(part)}" for name, part in later.items() if part is not None]
        if self.is_for_building:
            types = [(own.mast_m, own.cost, own.range or 0.0) for own in self.types]
            lists.append(f"building {fingerprint(types, self.backup, self.antennas, self.required.places)}")
            lists += [part.fingerprint if part else "" for part in (self.access, self.fibre)]
        if self.fibre and self.fibre.includes_towers and self.existing is not None:
            lists.append(self.existing.given.fingerprint)
        if self.terrain:
            lists.append(f"terrain {self.terrain.fingerprint} {fingerprint(self.antennas)}")
        if self.is_estimate and self.link_budget:
            lists += [self.link_budget.fingerprint, self.existing.fingerprint if self.existing else ""]
        return " ".join([fingerprint(self.stations, self.range), self.placement, *lists])


@dataclass(frozen=True)
class Settings:
    """How hard to search. An effort is a fixed amount of work, so a seed repeats; a time limit takes its place."""

    effort: Effort = "balanced"
    time_limit: float | None = None
    seed: int = 0
    threads: int | None = None
    method: Method = "tuned"
    points: int | None = None
    sampling: Sampling = "grid"

    def __post_init__(self) -> None:
        problems = [
            *choice_problems(say("The effort"), self.effort, Effort),
            *number_problems("time-limit", self.time_limit),
            *number_problems("seed", "none" if self.seed is None else self.seed),
            *number_problems("threads", self.threads),
            *choice_problems(say("The method"), self.method, Method),
            *number_problems("points", self.points),
            *choice_problems(say("The sampling"), self.sampling, Sampling),
        ]
        if problems:
            raise InputError(listed(problems))
