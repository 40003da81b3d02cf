"""The plain state that a workspace holds."""

import secrets
from dataclasses import dataclass, field, replace

from erbcore.geometry.relevance import with_near_existing
from erbcore.model.kind import Effort, Placement
from erbcore.model.plan import Plan
from erbcore.model.points import Demand, ExistingStations, Sites
from erbcore.model.region import Region
from erbcore.model.rules import Rules
from erbcore.model.terrain import Terrain
from erbcore.outputs.store import Link


@dataclass
class Form:
    """Beside towers the count is `add`. Until that is set, `stations` is taken to include those placed by hand."""

    ask: str = "stations"
    stations: int = 12
    range: float = 2500.0
    placement: Placement = "inside"
    effort: Effort = "balanced"
    seed: int = 0
    add: int | None = None
    target: float | None = None
    capacity: float | None = None

    @property
    def reach(self) -> float | None:
        return None if self.ask == "stations" else self.range


@dataclass(frozen=True)
class Step:
    """A plan; what was said of the change that led to it; and the range that it had before any edit."""

    plan: Plan
    change: str
    unedited_range: float


@dataclass(frozen=True)
class KeptPlan:
    """Two tabs may each keep a plan under the same name, so it is saved under its `id`."""

    plan: Plan
    id: str = field(default_factory=lambda: secrets.token_hex(8))


@dataclass(frozen=True)
class MadeLink:
    """The `plan` is known only in the tab that made the link."""

    link: Link
    summary: str
    plan: Plan | None = None


def place_key(region: Region) -> str:
    """The same for a municipality whatever land is left out of it."""
    return (region.whole or region).fingerprint


@dataclass
class Project:
    """All that belongs to one place. `steps` ends with the current plan, and `rule_steps` with the current rules.

    `existing` is the whole list of towers, of which a plan holds only those that are near enough to matter.
    """

    region: Region
    rule_steps: list[Rules] = field(default_factory=lambda: [Rules()])
    steps: list[Step] = field(default_factory=list)
    sites: Sites | None = None
    demand: Demand | None = None
    existing: ExistingStations | None = None
    terrain: Terrain | None = None

    @property
    def key(self) -> str:
        return place_key(self.region)

    @property
    def has_towers(self) -> bool:
        return self.existing is not None or bool(self.rule_steps[-1].existing)

    @property
    def rule_count(self) -> int:
        """Towers that were placed by hand are stored with the rules, but are none."""
        return len(self.rule_steps[-1]) - len(self.rule_steps[-1].existing)

    def shares_towers_with(self, plan: Plan) -> bool:
        held = plan.question.existing
        if self.existing is None or held is None or self.existing == held.given:
            return (self.existing is None) == (held is None)
        return with_near_existing(plan.region, replace(plan.question, existing=self.existing)).existing == held

    @property
    def has_work(self) -> bool:
        return any(
            [self.steps, self.rule_steps[-1], self.sites, self.demand, self.existing, self.terrain, self.region.whole]
        )

    @property
    def has_own_ranges(self) -> bool:
        return self.sites is not None and self.sites.ranges is not None

    @property
    def is_ahead_of_plan(self) -> bool:
        """Whether it has rules, towers, sites, people, hills or land left out that its plan does not hold."""
        if not self.steps:
            return self.has_work
        plan, asked = self.steps[-1].plan, self.steps[-1].plan.question
        if plan.region.fingerprint != self.region.fingerprint or not self.shares_towers_with(plan):
            return True
        return (self.rule_steps[-1], self.sites, self.demand, self.terrain) != (
            asked.rules,
            asked.sites,
            asked.demand,
            asked.terrain,
        )
