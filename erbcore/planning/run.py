"""One search under way: what is asked, its pace, and who follows it."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from erbcore.compute.threads_and_stop import Pace
from erbcore.geometry.assess import assess
from erbcore.geometry.checks import outcomes
from erbcore.geometry.remainder import Remainder
from erbcore.geometry.shares import Reach, footprints, footprints_of, share_of
from erbcore.geometry.surface import Surface
from erbcore.model.arrays import Floats
from erbcore.model.plan import Plan
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.model.station import Station
from erbcore.planning.binding import Binding, Slot, first_places
from erbcore.solver.cover.search import WORK_PER_SECOND

# Microseconds of one core, roughly; and seconds for the integer programs, whose work cannot be counted.
WORK = {"quick": 1.2e6, "balanced": 7.5e6, "thorough": 1.1e8}
_PROOF_SECONDS = {"quick": 2.0, "balanced": 9.0, "thorough": 60.0}


_FEW_STATIONS = 19
_MOST_ROWS_ON_THE_WAY = 400_000
"""With more demand, measuring each plan on the way would take longer than the search."""

Stations = tuple[Station, ...]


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

    def setting_aside(self, slots: Collection[int]) -> "Run":
        return replace(self, binding=self.binding.setting_aside(slots))

    @cached_property
    def with_towers_aside(self) -> "Run":
        """At a given range, existing stations only take away from what is left to cover."""
        return self.setting_aside(self.binding.built)

    def count_to_place(self, count: int) -> int:
        """How many of `count` stations the solver sees, which is all but those set aside."""
        return count - len(self.binding.aside)

    def footprints(self, stations: Stations, reach: float) -> Reach:
        return footprints_of(self.surface, self.question, stations, reach)

    def share(self, stations: Stations, reach: float) -> float:
        """Of the people or else the land, just as the plan will state it."""
        return share_of(self.footprints(stations, reach), self.question.demand) if stations else 0.0

    def keeps_rules(self, stations: Stations) -> bool:
        return all(outcome.met for outcome in outcomes(self.surface, self.question, stations))

    def remainder(self, reach: float) -> Remainder:
        """What the stations that are set aside leave to cover."""
        places = first_places(self.binding.aside)
        ranges = np.full(len(places), reach)
        exists = np.ones(len(places), dtype=bool)
        built = footprints(self.surface, self.question, places, ranges, exists) if len(places) else None
        return Remainder(self.surface, self.question.demand, built)

    def work(self, count: int) -> float:
        """The work that the effort or the time limit allows a search for `count` stations in all."""
        if self.settings.time_limit:
            return self.settings.time_limit * WORK_PER_SECOND
        # Existing stations need attention only where they border on new ones.
        count = min(self.count_to_place(count), max(12 * (count - self.question.existing_count), 150))
        # A few stations have few arrangements; beyond 150, each needs the same attention.
        return WORK[self.settings.effort] * max(min(1, (count + 1) / 20), count / 150)

    def work_for(self, count: int) -> float:
        """The work for so many stations in a search for a share, where even a few have many arrangements."""
        return self.work(max(count, len(self.binding.aside) + _FEW_STATIONS))

    @property
    def search_work(self) -> float:
        """`work_for` the question's number of stations, or the least number that its target takes."""
        return self.work_for(self.question.total or self.least_count)

    @property
    def least_count(self) -> int:
        """No fewer stations keep the rules, and have room for the target."""
        for_room = math.ceil(self.question.least_share / self.question.room * (1 - 1e-12))
        return max(for_room, len(self.binding.aside) + len(self.binding.slots))

    @property
    def proof_seconds(self) -> float:
        return _PROOF_SECONDS[self.settings.effort] if self.pace.deadline is None else self.pace.seconds_left

    def plan(self, stations: tuple[Station, ...]) -> Plan:
        return assess(self.region, self.question, self.settings, stations)

    def report(self, share: float, stations: Callable[[], tuple[Station, ...]] | None) -> None:
        if self.question.demand and len(self.question.demand) > _MOST_ROWS_ON_THE_WAY:
            stations = None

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
                away = np.hypot(*(self.surface.to_plane(slot.places) - points[k]).T) if len(slot.places) > 1 else [0]
                places[k] = slot.places[np.argmin(away)]
        for k, place in (pinned or {}).items():
            places[k] = place
        return places

    def stations_at(self, places: Floats, pinned: Collection[int] = ()) -> tuple[Station, ...]:
        """Stations for places in slot order, numbered with the existing ones first and then from north to south."""
        aside = self.binding.aside
        slots = self.binding.slots + [Slot([])] * (len(places) - len(self.binding.slots)) + aside
        places = np.vstack([places, first_places(aside)])
        ranks = [
            (0, int(slot.labels[0].partition(":")[2])) if slot.exists else (1, -north)
            for slot, north in zip(slots, places[:, 1].tolist(), strict=True)
        ]
        order = sorted(range(len(places)), key=ranks.__getitem__)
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
