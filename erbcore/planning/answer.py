"""The one way from a question to a plan: refuse what is impossible, search, and check the result."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

from erbcore.model.errors import InfeasibleError, InputError, listed
from erbcore.model.plan import Plan
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.planning.binding import Binding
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
    binding = Binding(region, question.placement, question.rules.labelled())
    if problems := binding.problems_with(question.stations):
        raise InputError(listed(problems))
    warm_up()
    began = time.perf_counter()
    deadline = None if settings.time_limit is None else began + settings.time_limit
    with paced(settings.threads, deadline, stop) as pace:
        plan = least_radius_plan(Run(region, question, settings, binding, pace, progress))
    if plan.broken_rules:
        raise InfeasibleError(
            "The search found no plan that keeps every rule. Loosen these, or search longer:\n"
            + "\n".join(f"- {outcome.describe(region.planar)} ({outcome.rule})" for outcome in plan.broken_rules)
        )
    return replace(plan, seconds=time.perf_counter() - began, warnings=(*binding.warnings, *plan.warnings))
