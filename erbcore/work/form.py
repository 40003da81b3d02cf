"""What a person has typed and picked for one town."""

from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

from erbcore.model.kind import Effort, Goal, Placement
from erbcore.model.plan import Plan
from erbcore.model.question import Question
from erbcore.model.traffic import USUAL_BLOCKING
from erbcore.model.wording import asks_who_lacks_signal
from erbcore.work.building import Building

Aim: TypeAlias = Literal["today", "next", "cover"]
"""The planner's three questions: who lacks signal, where the next towers go, and how to cover all of it."""
Ask: TypeAlias = Literal["today", "both", "budget", "share", "stations", "range"]
"""An aim, with what the person knows. "both" is a number of stations and their range."""

ASKS_OF: dict[Aim, tuple[Ask, ...]] = {
    "today": ("today",),
    "next": ("both", "budget", "share"),
    "cover": ("stations", "range"),
}


@dataclass(frozen=True)
class Form:
    """Beside towers the count is `add`. Until that is set, `stations` is taken to include those placed by hand.

    Unless it `is_range_typed`, the reach comes from the town's equipment.
    With no `erlangs`, each station gets one channel. A distance between channels that is None follows the range.
    """

    ask: Ask = "stations"
    stations: int = 12
    range: float = 2500.0
    is_range_typed: bool = False
    placement: Placement = "inside"
    effort: Effort = "balanced"
    seed: int = 0
    add: int | None = None
    target: float | None = None
    capacity: float | None = None
    islands_km2: float = 1.0
    hidden_layers: tuple[str, ...] = ("cells",)
    erlangs: float | None = None
    blocking: float = USUAL_BLOCKING
    reuse_m: float | None = None
    adjacent_m: float | None = None
    budget: float = 2_000_000.0
    building: Building = field(default_factory=Building)

    def for_a_new_town(self) -> "Form":
        """Without the choices that only make sense beside the last town's towers and people."""
        return replace(self, add=None, capacity=None, erlangs=None, building=self.building.for_a_new_town())

    def asking_as(self, plan: Plan) -> "Form":
        """The form that asks the plan's question."""
        question = plan.question
        is_today = _ask_of(question) == "today"
        has_towers = question.existing is not None or bool(question.rules.existing)
        return replace(
            self,
            ask=_ask_of(question),
            stations=len(plan.stations) if question.existing is None else self.stations,
            add=self.add if is_today else len(plan.new_stations) if has_towers else None,
            range=self.range if question.by_link_budget else float(question.range or self.range),
            is_range_typed=not question.by_link_budget if question.has_range else self.is_range_typed,
            target=self.target if question.goal is Goal.GREATEST_SHARE else question.target and float(question.target),
            placement=question.placement,
            capacity=question.capacity and float(question.capacity),
            budget=float(question.budget or self.budget),
            building=self.building.asking_as(question) if _ask_of(question) in ASKS_OF["next"] else self.building,
        )


def _ask_of(question: Question) -> Ask:
    if question.budget:
        return "budget"
    if question.goal is Goal.LEAST_RANGE:
        return "stations"
    if question.goal is Goal.FEWEST_STATIONS:
        return "range" if question.target is None else "share"
    return "today" if asks_who_lacks_signal(question) else "both"
