"""The public functions that join reading to planning."""

import threading
from collections.abc import Callable

from erbcore.model.plan import Plan
from erbcore.model.question import Effort, Placement, Question, Settings
from erbcore.model.region import Region
from erbcore.planning.answer import answer
from erbcore.planning.run import Progress
from erbcore.readers.boundary import Readable, read_region


def solve(
    region: Region | Readable,
    stations: int | None = None,
    *,
    placement: Placement = "inside",
    effort: Effort = "balanced",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """Place stations on a region, or on anything that `read_region` takes."""
    question = Question(stations, placement)
    settings = Settings(effort, time_limit, seed, threads)
    return answer(region if isinstance(region, Region) else read_region(region), question, settings, progress, stop)
