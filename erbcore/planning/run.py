"""One search under way: what is asked, its pace, and who follows it."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from erbcore.geometry.assess import assess
from erbcore.geometry.surface import Surface
from erbcore.model.arrays import Floats
from erbcore.model.plan import Plan
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.model.station import Station
from erbcore.planning.binding import Binding, Slot
from erbcore.solver.cover.search import WORK_PER_SECOND
from erbcore.solver.threads_and_stop import Pace

# Microseconds of one core, roughly; and seconds for the integer programs, whose work cannot be counted.
_WORK = {"quick": 1.2e6, "balanced": 7.5e6, "thorough": 1.1e8}
_PROOF_SECONDS = {"quick": 2.0, "balanced": 9.0, "thorough": 60.0}


@dataclass(frozen=True)
class Progress:
    """`share` of the search is done. `best()` measures the best plan so far, or gives None if there is none."""

    share: float
    best: Callable[[], Plan | None] = field(repr=False)


@dataclass(frozen=True)
class Run:
    region: Region
    question: Question
    settings: Settings
    binding: Binding
    pace: Pace
    began: float
    progress: Callable[[Progress], None] | None = None

    @property
    def surface(self) -> Surface:
        return self.binding.surface

    def work(self, count: int) -> float:
        if self.settings.time_limit:
            return self.settings.time_limit * WORK_PER_SECOND
        # A few stations have few arrangements; beyond 150, each needs the same attention.
        return _WORK[self.settings.effort] * max(min(1, (count + 1) / 20), count / 150)

    @property
    def proof_seconds(self) -> float:
        return _PROOF_SECONDS[self.settings.effort] if self.pace.deadline is None else self.pace.seconds_left

    def plan(self, stations: tuple[Station, ...]) -> Plan:
        return assess(self.region, self.question, self.settings, stations)

    def report(self, share: float, stations: Callable[[], tuple[Station, ...]] | None) -> None:
        @cache  # a page asks again each time it polls
        def best() -> Plan | None:
            plan = self.plan(stations()) if stations else None
            return plan if plan and not plan.broken_rules else None

        if self.progress:
            self.progress(Progress(share, best))

    def report_plan(self, share: float, plan: Plan | None) -> None:
        if self.progress:
            self.progress(Progress(share, lambda: plan))

    def places_of(self, points: Floats, pinned: Mapping[int, Floats] | None = None) -> Floats:
        """The solver's points as places. A given site comes back exactly as it was given."""
        places = self.surface.to_places(points)
        for k, slot in enumerate(self.binding.slots):
            if slot.places is not None:
                places[k] = slot.places[np.hypot(*(self.surface.to_plane(slot.places) - points[k]).T).argmin()]
        for k, place in (pinned or {}).items():
            places[k] = place
        return places

    def stations_at(self, places: Floats, pinned: Collection[int] = ()) -> tuple[Station, ...]:
        """Stations for places in slot order, numbered with the existing ones first and then from north to south."""
        slots = self.binding.slots + [Slot([])] * (len(places) - len(self.binding.slots))
        is_new = [not any(label.startswith("existing") for label in slot.labels) for slot in slots]
        order = sorted(range(len(places)), key=lambda k: (is_new[k], -places[k, 1] * is_new[k]))
        return tuple(
            Station(
                n,
                slots[k].name or f"Station {n}",
                float(places[k, 0]),
                float(places[k, 1]),
                tuple(slots[k].labels),
                k in pinned,
            )
            for n, k in enumerate(order, 1)
        )
