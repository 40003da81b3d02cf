"""A plan for each of several numbers of stations: the share at a range, or else the least range."""

import threading
from collections.abc import Iterable, Iterator
from dataclasses import replace

from erbcore.geometry.assess import assess
from erbcore.geometry.relevance import with_near_existing
from erbcore.model.errors import ErbError
from erbcore.model.kind import Goal
from erbcore.model.plan import Plan
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.model.station import Station
from erbcore.planning.answer import answer


def curve_question(question: Question, count: int) -> Question:
    """The question behind one point of the curve. `count` is of new stations if the question builds on today."""
    target = question.target if question.goal is Goal.LEAST_RANGE else None
    if question.builds_on_today:
        return replace(question, stations=None, add=count, target=target, budget=None)
    return replace(question, stations=count, target=target, budget=None)


def curve_plans(
    region: Region, question: Question, settings: Settings, counts: Iterable[int], stop: threading.Event | None = None
) -> Iterator[Plan]:
    """A plan for each count, in rising order. Each starts from the one before, and none is worse."""
    question = with_near_existing(region, question)
    previous = None
    for asked in [curve_question(question, count) for count in sorted(set(counts))]:
        if stop and stop.is_set():
            return
        plan = answer(region, asked, settings, previous.stations if previous else (), stop=stop)
        # The search compares in the plane and on samples, where a tie can come out a hair worse.
        if previous and not asked.is_for_building and _goal_rank(plan) > _goal_rank(previous):
            kept = assess(region, asked, settings, _filled_up(previous, plan))
            radius = min(kept.radius, previous.radius)
            reach = min(kept.range, previous.range)
            plan = replace(
                kept,
                radius=radius,
                range=kept.range if asked.has_range else reach,
                proof=plan.proof,
                seconds=plan.seconds,
            )
        yield (previous := plan)


def budget_plans(
    region: Region,
    question: Question,
    settings: Settings,
    budgets: Iterable[float],
    stop: threading.Event | None = None,
) -> Iterator[Plan]:
    """A plan for each budget that buys one, in rising order. Each starts from the one before, and none is worse."""
    start: tuple[Station, ...] = ()
    amounts = sorted(set(budgets))
    for budget in amounts:
        if stop and stop.is_set():
            return
        asked = replace(question, stations=None, add=None, target=None, budget=budget)
        try:
            plan = answer(region, asked, settings, start, stop=stop)
        except ErbError:
            if start or budget == amounts[-1]:
                raise
            continue
        start = plan.stations
        yield plan


def _goal_rank(plan: Plan) -> tuple[bool, float]:
    """Sorts the better plan first, by the goal alone and with no tie-break."""
    return not plan.is_answer, -plan.achieved if plan.question.goal is Goal.GREATEST_SHARE else plan.achieved


def _filled_up(previous: Plan, plan: Plan) -> tuple[Station, ...]:
    """The previous stations, and enough of the new plan's free ones."""
    taken = {(station.x, station.y) for station in previous.stations}
    free = sorted((s for s in plan.stations if not s.rules), key=lambda station: (station.x, station.y) in taken)
    numbers = range(len(previous.stations) + 1, len(plan.stations) + 1)
    return (*previous.stations, *(s.renumbered(n) for s, n in zip(free, numbers, strict=False)))
