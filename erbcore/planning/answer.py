"""The one way from a question to a plan: refuse what is impossible, search, and check the result."""

import itertools
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from erbcore.compute.threads_and_stop import paced
from erbcore.geometry.assess import assess
from erbcore.geometry.building_checks import all_outcomes
from erbcore.geometry.relevance import with_listed_towers, with_near_existing
from erbcore.language import units
from erbcore.language.message import joined, say, say_n
from erbcore.model.errors import InfeasibleError, InputError, bulleted, listed
from erbcore.model.kind import Goal, Reaches, Stands
from erbcore.model.plan import Plan
from erbcore.model.question import MAX_EXISTING, MAX_RANGE_KM, Question, Settings
from erbcore.model.region import Region
from erbcore.model.station import Station
from erbcore.planning.binding import Binding, first_places
from erbcore.planning.earlier_plan import with_identities
from erbcore.planning.planners import table
from erbcore.planning.run import Progress, Run
from erbcore.planning.siting.site_list import on_own_sites
from erbcore.solver.kernel_loading import warm_up

_COARSEST_FOR_TOWNS_M = 200


def answer(
    region: Region,
    question: Question,
    settings: Settings,
    start: tuple[Station, ...] = (),
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """The best plan found for the question, checked against its rules. `start` is an earlier plan to improve on."""
    if start and settings.method == "paper":
        raise InputError(
            say("The paper's method starts from random stations. Leave out the start, or use the tuned method.")
        )
    question = with_near_existing(region, question)
    start = with_listed_towers(question, start) if start else ()
    with running(region, question, settings, progress, stop) as run:
        planner = table.planner_for(question, settings.method)
        assert planner is not None
        plan = checked(_measured(run) if question.add == 0 else _no_worse(run, planner.plan(run, start), start))
        was_stopped = run.pace.halted and stop is not None and stop.is_set()
    if start and question.kind.stands is Stands.FREELY:
        named = assess(region, question, settings, with_identities(run.surface, plan.stations, start))
        plan = replace(named, proof=plan.proof, warnings=plan.warnings)
    if (question.builds_on_today and plan.before) or question.is_for_building:
        plan = _new_ones_first(plan)
    warnings = [*run.binding.warnings, *plan.warnings]
    if idle := _idle(plan):
        warnings.append(idle)
    if was_stopped:
        warnings.append(say("The search was interrupted. This is its best plan so far."))
    if settings.method == "tuned" and (settings.points or settings.sampling != "grid"):
        warnings.append(
            say("{@points} and {@sampling} belong to {@method:paper}; the tuned method chooses its own points.")
        )
    return replace(plan, seconds=time.perf_counter() - run.began, warnings=tuple(warnings))


def _measured(run: Run) -> Plan:
    """The plan of the existing stations alone."""
    return run.plan(run.stations_at(first_places(run.binding.slots)))


def _new_ones_first(plan: Plan) -> Plan:
    """Numbered from 1 in order of building, so that the first to build is not Station 546."""
    later = itertools.count(len(plan.new_stations) + 1)
    numbers = [record.order or next(later) for record in plan.records]
    stations = tuple(station.renumbered(number) for station, number in zip(plan.stations, numbers, strict=True))
    return replace(plan, stations=stations, outcomes=all_outcomes(plan.region, plan.question, stations))


def _idle(plan: Plan) -> str | None:
    """Says so if only some of the new stations gain anything. If none does, the summary says it."""
    if not plan.question.builds_on_today or plan.question.goal is not Goal.GREATEST_SHARE:
        return None
    feeders = {link.station for link in plan.survey.links if link}
    is_needed_for_more = plan.question.backup or plan.question.must_serve
    idle = 0 if is_needed_for_more else sum(not (own.gain or own.station.id in feeders) for own in plan.build_order)
    if not 0 < idle < len(plan.new_stations):
        return None
    return say_n(
        "{n:,} of the new stations gains nothing. Fewer would do.",
        "{n:,} of the new stations gain nothing. Fewer would do.",
        idle,
    )


def _no_worse(run: Run, found: Plan, start: tuple[Station, ...]) -> Plan:
    """The start itself, if it answers the question better. The proof is about the question, and so holds for both."""
    if not start or not run.question.allows(len(start)):
        return found
    earlier = on_own_sites(run.question, start)
    if earlier is None or (before := run.plan(earlier)).rank >= found.rank or not before.is_answer:
        return found
    return replace(before, proof=found.proof, warnings=found.warnings)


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
    binding = Binding(region, question.placement, question.rules.labelled(), question.listed_existing)
    problems = binding.problems_with(question.total, question.kind.stands is Stands.FREELY) + _existing_problems(
        question
    )
    problems += table.refusals(question, settings.method)
    if not region.planar and (question.range or 0) > 1000 * MAX_RANGE_KM:
        problems.append(say("The range is above the limit of {limit:,} km. Give it in metres.", limit=MAX_RANGE_KM))
    if question.sites and question.sites.masts is not None and question.kind.reaches is Reaches.ONE_DISC:
        problems.append(
            say("The sites' heights count only with equipment ({@equipment}) or hills ({@terrain}). Add one of these.")
        )
    if region.members and question.terrain and question.terrain.grid.cell_m > _COARSEST_FOR_TOWNS_M:
        problems.append(
            say(
                "{region} is too large to plan over hills: its heights would be in cells of {size}, and the limit is "
                "{limit:,} m. Plan fewer towns together, or leave out {@terrain}.",
                region=region.label,
                size=units.length(question.terrain.grid.cell_m),
                limit=_COARSEST_FOR_TOWNS_M,
            )
        )
    if region.planar and question.fibre:
        problems.append(say("A bare plane has no metres and no heights, which links need. Leave out {@fibre}."))
    planner = table.planner_for(question, settings.method)
    if problems or planner is None:
        raise InputError(listed(problems))
    # Compiling is no part of the question, and would leave a first search no time at all.
    began -= time.perf_counter()
    if question.add != 0:
        warm_up(*table.kernels_for(planner, question))
    began += time.perf_counter()
    deadline = None
    if settings.time_limit is not None:
        # Measuring the final plan is part of the time.
        deadline = began + settings.time_limit - (0.004 + 1e-6 * region.vertices + 2e-5 * (question.total or 0))
    with paced(settings.threads, deadline, stop) as pace:
        yield Run(region, question, settings, binding, pace, began, progress)


def _existing_problems(question: Question) -> list[str]:
    if question.existing_count > MAX_EXISTING:
        return [
            say(
                "{count:,} existing stations are near enough to matter, and the limit is {limit:,}. "
                "Keep one operator's, or plan a smaller area.",
                count=question.existing_count,
                limit=MAX_EXISTING,
            )
        ]
    if question.total == 0:
        return [say("There is no existing station near enough to measure. Give some ({@existing}), or add new ones.")]
    return []


def checked(plan: Plan) -> Plan:
    """The plan, if it keeps every rule. Otherwise a refusal that names those it breaks."""
    if plan.broken_rules:
        heading = say("The search found no plan that keeps every rule. Loosen these, unpin stations, or search longer:")
        lines = [joined([o.describe(plan.region.planar), f"({o.rule})"]) for o in plan.broken_rules]
        raise InfeasibleError(bulleted(heading, lines))
    return plan
