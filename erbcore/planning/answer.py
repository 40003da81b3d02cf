"""The one entry point: a region and a question in, a checked plan out."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

from erbcore.geometry.surface import surface_of
from erbcore.model.plan import Plan
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.planning.least import least_radius_plan
from erbcore.planning.run import Progress, Run
from erbcore.solver.pace import paced
from erbcore.solver.warmup import warm_up


def answer(
    region: Region,
    question: Question,
    settings: Settings,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    warm_up()
    surface_of(region)
    began = time.perf_counter()
    deadline = None if settings.time_limit is None else began + settings.time_limit
    with paced(settings.threads, deadline, stop) as pace:
        plan = least_radius_plan(Run(region, question, settings, pace, progress))
    return replace(plan, seconds=time.perf_counter() - began)
