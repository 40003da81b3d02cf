"""A number of stations, placed for the least radius."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from erbcore.model.plan import Plan, Station
from erbcore.planning import choices
from erbcore.planning.run import Run
from erbcore.planning.warm import warm_start
from erbcore.solver.packing import radius_bound
from erbcore.solver.polish import Layout
from erbcore.solver.problem import Problem
from erbcore.solver.search import least_radius

_BOUND_SHARE = 0.15
AIM = 1 - 2e-4
"""A range is aimed at from a little below: the solver's own measure leaves out the smallest capes."""

Stations = tuple[Station, ...]


def least_radius_plan(run: Run, count: int, start: Stations) -> Plan:
    proving: list[Future[float]] = []

    def follow(share: float, stations: Callable[[], Stations] | None) -> None:
        run.report(share, stations)
        # The bound waits for a good first layout, so as not to delay it.
        if share and not proving:
            proving.append(start_proof(run, count))

    plan = place(run, count, start, math.inf if run.settings.time_limit else run.work(count), follow=follow)
    return with_proof(plan, proving[0] if proving else start_proof(run, count))


def start_proof(run: Run, count: int) -> Future[float]:
    surface, work = run.surface, _BOUND_SHARE * run.work(count)
    return run.pace.submit(lambda: radius_bound(surface.shape, count, work, run.pace.halt) / surface.stretch[1])


def with_proof(plan: Plan, proof: Future[float]) -> Plan:
    return replace(plan, lower_bound=max(plan.lower_bound, proof.result()))


def place(
    run: Run,
    count: int,
    start: Stations,
    work: float,
    enough: float = 0.0,
    follow: Callable[[float, Callable[[], Stations] | None], None] | None = None,
) -> Plan:
    """The best plan found in this much work, or the first with a radius of `enough`. It may break rules."""
    warm = warm_start(run.binding, start, count)
    roles = run.binding.roles(count, warm.pinned)
    on_sites = count == len(run.binding.slots) and all(slot.places is not None for slot in run.binding.slots)
    is_choice = on_sites and not warm.pinned
    if is_choice and choices.combinations(run) <= choices.ALWAYS_EXACT:
        return choices.best_choice_plan(run, None)

    def stations(layout: Layout) -> Stations:
        return run.stations_at(run.places_of(layout.stations, warm.pinned), warm.pinned)

    def report(share: float, best: Layout) -> None:
        if follow:
            follow(share, None if best.breach else partial(stations, best))

    problem = Problem(run.surface.shape, roles, run.pace.halt)
    first = warm.layout(run.surface, problem) if start else None
    layout = least_radius(problem, work, run.settings.seed, run.pace, first, enough * run.surface.stretch[0], report)
    if is_choice:
        return choices.best_choice_plan(run, None if layout.breach else run.places_of(layout.stations))
    return run.plan(stations(layout))
