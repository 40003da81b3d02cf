"""One search under way: what is asked, its pace, and who follows it."""

from collections.abc import Callable
from dataclasses import dataclass, field

from erbcore.geometry.assess import assess
from erbcore.geometry.surface import Surface, surface_of
from erbcore.model.plan import Plan, Station
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.solver.pace import Pace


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
    pace: Pace
    progress: Callable[[Progress], None] | None = None

    @property
    def surface(self) -> Surface:
        return surface_of(self.region)

    def plan(self, stations: tuple[Station, ...]) -> Plan:
        return assess(self.region, self.question, self.settings, stations)

    def report(self, share: float, stations: Callable[[], tuple[Station, ...]] | None) -> None:
        if self.progress:
            self.progress(Progress(share, lambda: self.plan(stations()) if stations else None))
