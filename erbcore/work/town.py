"""All of a person's work on one town, as one value that never changes."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import shapely

from erbcore.geometry.assess import with_equipment
from erbcore.geometry.relevance import with_near_existing
from erbcore.geometry.surface import surface_of
from erbcore.language.message import joined
from erbcore.model.building import Access, Fibre, RequiredPlaces, TowerType
from erbcore.model.drive_test import DriveTest
from erbcore.model.equipment import Equipment
from erbcore.model.errors import ErbError
from erbcore.model.kind import Goal
from erbcore.model.named_equipment import CITY, COUNTRYSIDE
from erbcore.model.plan import Plan
from erbcore.model.points import Demand, ExistingStations, Sites
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.model.rules import Rules
from erbcore.model.terrain import Terrain
from erbcore.model.wording import estimate_warnings, reading_notes
from erbcore.model.wording.building import link_cautions
from erbcore.radio.link_budget import link_budget_fields
from erbcore.work.building import Near
from erbcore.work.building_lists import BUILDING_LISTS, are_alike, listed_in
from erbcore.work.form import ASKS_OF, Aim, Ask, Form
from erbcore.work.list_files import Kind, ListFile, list_from

_USUAL_TARGET = 95.0
_CITY_TOWERS_PER_KM2 = 0.3


@dataclass(frozen=True)
class Result:
    """A plan; what was said of the change that led to it; and the range that it had before any edit."""

    plan: Plan
    change: str
    unedited_range: float


def town_key(region: Region) -> str:
    """The same for a municipality whatever land is left out of it."""
    return (region.whole or region).fingerprint


@dataclass(frozen=True)
class Town:
    """The lists are what the `files` give. `existing` has all the towers, of which a plan holds the near ones.

    `access`, `fibre` and `must_serve` count only as far as the form's choices about building call for them.
    A town that is not `is_touched` is a bare boundary or the example, and nobody's work.
    """

    region: Region
    files: tuple[ListFile, ...] = ()
    existing: ExistingStations | None = None
    demand: Demand | None = None
    sites: Sites | None = None
    terrain: Terrain | None = None
    rules: Rules = field(default_factory=Rules)
    equipment: Equipment | None = None
    form: Form = field(default_factory=Form)
    result: Result | None = None
    is_touched: bool = False
    access: Access | None = None
    fibre: Fibre | None = None
    must_serve: RequiredPlaces | None = None

    @property
    def key(self) -> str:
        return town_key(self.region)

    @property
    def plan(self) -> Plan | None:
        return self.result.plan if self.result else None

    def files_of(self, kind: Kind) -> list[ListFile]:
        return [file for file in self.files if file.kind == kind]

    @property
    def has_towers(self) -> bool:
        return self.existing is not None or bool(self.rules.existing)

    @property
    def rule_count(self) -> int:
        """Towers that were placed by hand are stored with the rules, but are none."""
        return len(self.rules) - len(self.rules.existing)

    @property
    def has_own_ranges(self) -> bool:
        return self.sites is not None and self.sites.ranges is not None

    @property
    def has_own_radios(self) -> bool:
        return self.existing is not None and self.existing.radios is not None

    @property
    def is_range_typed(self) -> bool:
        """Towers' own radios count only through a link budget."""
        return self.form.is_range_typed and not self.has_own_radios

    @cached_property
    def chosen_equipment(self) -> Equipment:
        """Until some is chosen, that of the countryside; or of a city, where towers stand close together."""
        if self.equipment or not self.existing:
            return self.equipment or COUNTRYSIDE
        towers = shapely.contains_xy(self.region.geometry, *self.existing.places.T).sum()
        return CITY if towers > _CITY_TOWERS_PER_KM2 * self.region.area / 1e6 else COUNTRYSIDE

    @property
    def link_budget(self) -> Equipment | None:
        """The equipment, if the question takes its reach from it."""
        if self.needs_a_range:
            return None if self.is_range_typed else self.chosen_equipment
        return self.chosen_equipment if self.sites and self.sites.has_equipment_ranges else None

    @cached_property
    def drive_test(self) -> DriveTest | None:
        listed = list_from(self.files_of("measured"), self.region, None)[0]
        return listed if isinstance(listed, DriveTest) else None

    @property
    def capacity(self) -> float | None:
        """It waits in the form while there are no people."""
        return None if self.demand is None else self.form.capacity

    @property
    def can_cover_all(self) -> bool:
        """All of the land cannot be promised by an estimate, or with stations that may be full."""
        return not (self.terrain or self.capacity or self.has_own_radios)

    def can_ask(self, ask: Ask) -> bool:
        if ask == "stations":
            return self.can_cover_all and not self.has_own_ranges
        return ask != "range" or self.can_cover_all

    @property
    def ask(self) -> Ask:
        if self.can_ask(self.form.ask):
            return self.form.ask
        return "both" if self.form.ask == "stations" else "share"

    @property
    def aim(self) -> Aim:
        return next(aim for aim, asks in ASKS_OF.items() if self.ask in asks)

    @property
    def asks_for_a_count(self) -> bool:
        return self.ask in ("stations", "both")

    @property
    def target(self) -> float | None:
        if self.ask in ("today", "both", "budget"):
            return None
        return _USUAL_TARGET if self.form.target is None and self.ask == "share" else self.form.target

    @property
    def new_count(self) -> int:
        """How many stations the form asks to build."""
        if self.ask == "today":
            return 0
        if not self.has_towers:
            return self.form.stations
        return max(self.form.stations - len(self.rules.existing), 0) if self.form.add is None else self.form.add

    @property
    def needs_a_range(self) -> bool:
        """Sites with ranges of their own need it only for stations that exist."""
        return self.has_towers if self.has_own_ranges else self.ask != "stations"

    @property
    def can_have_types(self) -> bool:
        return self.sites is None or (self.sites.ranges is None and self.sites.masts is None)

    @property
    def needs_types(self) -> bool:
        """A budget needs costs, which the sites may give instead."""
        return self.ask == "budget" and (self.sites is None or self.sites.costs is None)

    @property
    def types(self) -> tuple[TowerType, ...]:
        """Those that the question has."""
        is_wanted = self.needs_types or (self.aim == "next" and self.form.building.has_types)
        return self.form.building.types if is_wanted and self.can_have_types else ()

    @property
    def near(self) -> Near:
        """Until the person chooses, one builds near the addresses if they tell where one can get to."""
        gives_access = self.demand is not None and self.demand.gives_access and self.sites is None
        return self.form.building.near or ("addresses" if gives_access else "anywhere")

    @property
    def has_links(self) -> bool:
        return self.aim == "next" and self.form.building.links_to != "none"

    @cached_property
    def question(self) -> Question:
        """As a search takes it: without the towers that are too far away to matter. It may raise `InputError`."""
        building = self._building_fields()
        return self._question_with(building) if any(building.values()) else self._plain_question

    @cached_property
    def problem(self) -> str:
        """Why the question cannot be asked, as far as that is known without a search."""
        try:
            question = self.question
        except ErbError as error:
            return error.message
        if not question.is_for_building:
            return ""
        from erbcore.planning.planners.table import refusals  # loads numba

        return joined(refusals(question, "tuned"))

    def _building_fields(self) -> dict[str, Any]:
        """Only new towers that are placed for a share keep to these."""
        chosen = self.form.building
        if self.aim != "next" or (self.ask == "both" and not self.new_count):
            return {}
        return {
            "types": self.types,
            "backup": chosen.backup,
            **({"budget": self.form.budget, "stations": None, "add": None} if self.ask == "budget" else {}),
            **chosen.access_fields(self.near, self.access),
            **chosen.fibre_fields(self.fibre),
            **chosen.required_fields(self.must_serve),
        }

    @cached_property
    def _plain_question(self) -> Question:
        """With nothing about building, so that a choice which is still open leaves the towers' own cover in view."""
        return self._question_with({})

    def _question_with(self, building: dict[str, Any]) -> Question:
        count = self.new_count if self.asks_for_a_count or self.ask in ("today", "budget") else None
        counts_new_ones = self.has_towers or self.ask == "today"
        asked: dict[str, Any] = {
            "stations": None if counts_new_ones else count,
            "add": count if counts_new_ones else None,
            "range": self.form.range if self.needs_a_range else None,
            "target": self.target,
            "placement": self.form.placement,
            "rules": self.rules,
            "sites": self.sites,
            "demand": self.demand,
            "equipment": self.equipment,
            "existing": self.existing,
            "terrain": self.terrain,
            "capacity": self.capacity,
            **building,
        }
        if self.link_budget:
            asked |= link_budget_fields(self.link_budget, self.sites, building.get("types", ()))
        return with_near_existing(self.region, Question(**asked))

    @property
    def settings(self) -> Settings:
        return Settings(self.form.effort, seed=self.form.seed)

    @property
    def near_towers(self) -> ExistingStations | None:
        """Those of the list that matter to the question; all of them while there is no question."""
        try:
            return self.question.existing
        except ErbError:
            return self.existing

    @cached_property
    def is_stale(self) -> bool:
        """Whether the plan answers another question than the one that is now asked."""
        if self.plan is None:
            return False
        try:
            is_alike = _in_effect(self.question) == _in_effect(self.plan.question)
        except ErbError:
            return True
        return not is_alike or self.plan.region.fingerprint != self.region.fingerprint

    def shares_towers_with(self, plan: Plan) -> bool:
        held = plan.question.existing
        if self.existing is None or held is None or self.existing == held.given:
            return (self.existing is None) == (held is None)
        # A plan from an older release holds only its near towers.
        return with_near_existing(plan.region, replace(plan.question, existing=self.existing)).existing == held

    @cached_property
    def has_other_towers(self) -> bool:
        """Whether there is a list of towers that no plan has been made for."""
        return self.existing is not None and not (self.plan and self.shares_towers_with(self.plan))

    @property
    def is_ahead_of_plan(self) -> bool:
        """Whether it has rules, towers, lists, hills or land left out that its plan does not hold."""
        own = self.rules, self.sites, self.demand, self.terrain
        for kind in filter(self.files_of, BUILDING_LISTS):
            if not (self.plan and are_alike(getattr(self, kind), listed_in(self.plan.question, kind))):
                return True
        if self.plan is None:
            return any([*own, self.existing, self.region.whole])
        if self.plan.region.fingerprint != self.region.fingerprint or not self.shares_towers_with(self.plan):
            return True
        asked = self.plan.question
        return own != (asked.rules, asked.sites, asked.demand, asked.terrain)

    @property
    def today(self) -> Plan | None:
        """Who lacks signal, if that is the question. It needs no search, so it is never out of date."""
        return self.towers_alone if self.ask == "today" else None

    @property
    def answer(self) -> Plan | None:
        return self.today or self.plan or self.towers_alone

    @cached_property
    def plan_to_share(self) -> Plan:
        """The answer, with the equipment now chosen."""
        plan = self.answer
        assert plan is not None
        # Here other equipment would change the figures.
        is_bound = plan.question.by_link_budget or (plan.terrain and self.is_stale)
        if is_bound or self.equipment in (None, plan.question.equipment):
            return plan
        return with_equipment(plan, self.equipment)

    @cached_property
    def towers_alone(self) -> Plan | None:
        """What the towers cover by themselves, if that is the question or no plan holds them yet."""
        if not (self.has_other_towers or (self.ask == "today" and self.has_towers)):
            return None
        from erbcore.planning.answer import answer

        try:
            question = self._plain_question
            by_hand = Rules(tuple(replace(tower, group=None) for tower in question.rules.existing))
            target = question.target if question.goal is Goal.LEAST_RANGE else None
            alone = replace(question, stations=None, add=0, target=target, rules=by_hand, sites=None)
            # A change of view makes a new town, which asks the same of the very same lists.
            lists = id(self.existing), id(self.demand), id(self.terrain)
            key = "towers alone", alone.fingerprint, alone.equipment, alone.by_link_budget, by_hand, lists
            return surface_of(self.region).remembered(key, lambda: answer(self.region, alone, Settings()), "today")
        except ErbError:
            return None  # the search says what is wrong, if it is asked for

    @property
    def notes(self) -> list[str]:
        """What was guessed in reading the files, and what the search warned of."""
        plan = self.today or (None if self.has_other_towers else self.plan)
        towers = plan.question.existing if plan and self.existing is not None else self.existing
        read = reading_notes(self.region, self.sites, self.demand, towers)
        if self.aim == "next":
            read += [note for part in (self.access, self.fibre, self.must_serve) if part for note in part.notes]
        warned = [*plan.warnings, *link_cautions(plan), *estimate_warnings(plan)] if plan else []
        return list(dict.fromkeys([*read, *warned]))


def _in_effect(question: Question) -> tuple[str, Rules]:
    """The same for two ways of asking one thing."""
    # Where the sites' own ranges are all that counts, a range saved beside them makes no difference.
    is_idle = question.has_own_ranges and not question.existing_count
    asked = replace(question, stations=question.total, add=None, range=None if is_idle else question.range)
    return asked.fingerprint, asked.rules
