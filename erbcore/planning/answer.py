"""The one way from a question to a plan: refuse what is impossible, search, and check the result."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from erbcore.geometry.assess import assess
from erbcore.model.errors import InfeasibleError, InputError, listed
from erbcore.model.plan import Plan, Station
from erbcore.model.question import MAX_RANGE_KM, Question, Settings
from erbcore.model.region import Region
from erbcore.planning import catalogue
from erbcore.planning.binding import Binding
from erbcore.planning.earlier_plan import with_identities
from erbcore.planning.planners import paper
from erbcore.planning.planners.fewest_stations import fewest_stations_plan
from erbcore.planning.planners.from_sites import plan_from_sites
from erbcore.planning.planners.greatest_share import budget_plan
from erbcore.planning.planners.least_range import least_radius_plan
from erbcore.planning.run import Progress, Run
from erbcore.solver.kernel_loading import warm_up
from erbcore.solver.threads_and_stop import paced


def answer(
    region: Region,
    question: Question,
    settings: Settings,
    start: tuple[Station, ...] = (),
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    if start and settings.method == "paper":
        raise InputError(
            "The paper's method starts from random stations. Leave out the start, or use the tuned method."
        )
    with running(region, question, settings, progress, stop) as run:
        plan = checked(_no_worse(run, _search(run, start), start))
        was_stopped = run.pace.halted and stop is not None and stop.is_set()
    if start and question.sites is None:
        named = assess(region, question, settings, with_identities(run.surface, plan.stations, start))
        plan = replace(plan, stations=named.stations, outcomes=named.outcomes, people_nearest=named.people_nearest)
    warnings = [*run.binding.warnings, *plan.warnings]
    if was_stopped:
        warnings.append("The search was interrupted. This is its best plan so far.")
    if settings.method == "tuned" and (settings.points or settings.sampling != "grid"):
        warnings.append("--points and --sampling belong to --method paper; the tuned method chooses its own points.")
    return replace(plan, seconds=time.perf_counter() - run.began, warnings=tuple(warnings))


def _no_worse(run: Run, found: Plan, start: tuple[Station, ...]) -> Plan:
    """The start itself, if it answers the question better. The proof is about the question, and so holds for both."""
    if not start or run.question.stations not in (None, len(start)):
        return found
    earlier = catalogue.on_own_sites(run.question, start)
    if earlier is None or (before := run.plan(earlier)).rank >= found.rank or not before.is_answer:
        return found
    return replace(before, proof=found.proof, warnings=found.warnings)


def _search(run: Run, start: tuple[Station, ...]) -> Plan:
    count, reach = run.question.stations, run.question.range
    if run.question.sites is not None:
        return plan_from_sites(run, start)
    if count is None:
        assert reach is not None
        return fewest_stations_plan(run, reach, start)
    if run.settings.method == "paper":
        return paper.paper_plan(run, count)
    return least_radius_plan(run, count, start) if reach is None else budget_plan(run, count, reach, start)


@contextmanager
def running(
    region: Region,
    question: Question,
    settings: Settings,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Iterator[Run]:
    """Refuses what can be known to be impossible, then starts the clock and the threads."""
    began = time.perf_counter()
    binding = Binding(region, question.placement, question.rules.labelled())
    problems = binding.problems_with(question.stations, question.sites is None) + catalogue.refusals(question)
    if not region.planar and (question.range or 0) > 1000 * MAX_RANGE_KM:
        problems.append(f"The range is above the limit of {MAX_RANGE_KM:,} km. Give it in metres.")
    if problems := problems + (paper.refusals(question) if settings.method == "paper" else []):
        raise InputError(listed(problems))
    needs = {
        "paper": settings.method == "paper",
        "sites": question.sites,
        "budget": question.stations and question.range,
    }
    # Compiling is no part of the question, and would leave a first search no time at all.
    began -= time.perf_counter()
    warm_up(*(part for part, needed in needs.items() if needed))
    began += time.perf_counter()
    deadline = None
    if settings.time_limit is not None:
        # Measuring the final plan is part of the time.
        deadline = began + settings.time_limit - (0.004 + 1e-6 * region.vertices + 2e-5 * (question.stations or 0))
    with paced(settings.threads, deadline, stop) as pace:
        yield Run(region, question, settings, binding, pace, began, progress)


def checked(plan: Plan) -> Plan:
    if plan.broken_rules:
        raise InfeasibleError(
            "The search found no plan that keeps every rule. Loosen these, unpin stations, or search longer:\n"
            + "\n".join(f"- {outcome.describe(plan.region.planar)} ({outcome.rule})" for outcome in plan.broken_rules)
        )
    return plan
