"""The plain state that a workspace holds."""

import secrets
from dataclasses import dataclass, field

from erbcore.model.kind import Reaches
from erbcore.model.literals import Effort, Placement
from erbcore.model.plan import Plan
from erbcore.model.points import Demand, Sites
from erbcore.model.question import Question
from erbcore.model.region import Region
from erbcore.model.rules import Rules
from erbcore.outputs.store import Link


@dataclass
class Form:
    ask: str = "stations"
    stations: int = 12
    range: float = 2500.0
    placement: Placement = "inside"
    effort: Effort = "balanced"
    seed: int = 0

    @property
    def count(self) -> int | None:
        return None if self.ask == "range" else self.stations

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


@dataclass
class Project:
    """All that belongs to one region. `steps` ends with the current plan, and `rule_steps` with the current rules."""

    region: Region
    rule_steps: list[Rules] = field(default_factory=lambda: [Rules()])
    steps: list[Step] = field(default_factory=list)
    sites: Sites | None = None
    demand: Demand | None = None

    @property
    def has_work(self) -> bool:
        return bool(self.steps or self.rule_steps[-1] or self.sites or self.demand)

    @property
    def has_own_ranges(self) -> bool:
        """Whether its sites bring their own ranges. The form may hold no valid question yet, so any will do."""
        return Question(1, sites=self.sites).kind.reaches is Reaches.OWN_DISC

    @property
    def is_ahead_of_plan(self) -> bool:
        """Whether it has rules, sites or people that its plan does not hold."""
        if not self.steps:
            return self.has_work
        asked = self.steps[-1].plan.question
        return (self.rule_steps[-1], self.sites, self.demand) != (asked.rules, asked.sites, asked.demand)
