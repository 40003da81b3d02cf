"""A town's value, with the values that Undo and Redo lead to."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from erbcore.model.plan import Plan
from erbcore.work.town import Town

MOST_STEPS = 100


class Step(NamedTuple):
    """The town at the other end of an action, and a line that says what the action did."""

    town: Town
    said: str


@dataclass(frozen=True)
class History:
    """Both `past` and `future` end with the nearest step."""

    town: Town
    past: tuple[Step, ...] = ()
    future: tuple[Step, ...] = ()

    def after(self, town: Town, said: str) -> "History":
        if town == self.town:
            return self
        touched = town if town.is_touched else replace(town, is_touched=True)
        return History(touched, (*self.past, Step(self.town, said))[-MOST_STEPS:])

    def undone(self) -> "History":
        if not self.past:
            return self
        return History(self.past[-1].town, self.past[:-1], (*self.future, Step(self.town, self.past[-1].said)))

    def redone(self) -> "History":
        if not self.future:
            return self
        return History(self.future[-1].town, (*self.past, Step(self.town, self.future[-1].said)), self.future[:-1])

    @property
    def earlier_plan(self) -> Plan | None:
        """The plan that the current one was edited or improved from."""
        result = self.town.result
        if result is None or not result.change:
            return None
        return next((step.town.plan for step in reversed(self.past) if step.town.result != result), None)
