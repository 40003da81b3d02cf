"""The least radius for each of several numbers of stations."""

import threading
from collections.abc import Iterable, Iterator
from dataclasses import replace

from erbcore.geometry.assess import assess
from erbcore.model.plan import Plan
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.model.station import Station
from erbcore.planning.answer import answer


def curve_plans(
    region: Region, question: Question, settings: Settings, counts: Iterable[int], stop: threading.Event | None = None
) -> Iterator[Plan]:
    """A plan for each count, in rising order. Each starts from the one before, and none has a larger radius."""
    sites = question.sites and (
        question.sites if question.sites.ranges is None else replace(question.sites, ranges=None)
    )
    questions = [replace(question, stations=count, range=None, sites=sites) for count in sorted(set(counts))]
    previous = None
    for asked in questions:
        if stop and stop.is_set():
            return
        plan = answer(region, asked, settings, previous.stations if previous else (), stop=stop)
        # The search compares in the plane, where a tie can come out a hair worse on the ellipsoid.
        if previous and plan.radius > previous.radius:
            kept = assess(region, asked, settings, _filled_up(previous, plan))
            plan = replace(kept, radius=previous.radius, range=previous.radius, proof=plan.proof, seconds=plan.seconds)
        yield (previous := plan)


def _filled_up(previous: Plan, plan: Plan) -> tuple[Station, ...]:
    """The previous stations, and enough of the new plan's free ones."""
    taken = {(station.x, station.y) for station in previous.stations}
    free = sorted((s for s in plan.stations if not s.rules), key=lambda station: (station.x, station.y) in taken)
    numbers = range(len(previous.stations) + 1, len(plan.stations) + 1)
    return (*previous.stations, *(s.renumbered(n) for s, n in zip(free, numbers, strict=False)))
