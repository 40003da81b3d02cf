"""A number of stations, placed for the least radius."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

from erbcore.geometry.bounds import simple_bound
from erbcore.geometry.corners import exact_radius
from erbcore.model.plan import Plan
from erbcore.model.station import places_of
from erbcore.planning.continuous.beside_towers import SearchArea, TowerCells, search_area
from erbcore.planning.earlier_plan import warm_start
from erbcore.planning.planners import from_sets
from erbcore.planning.proofs.witness_cover import MOST_STATIONS, WitnessCover
from erbcore.planning.run import Run, Stations
from erbcore.planning.siting.for_rules import are_all_on_sets, combinations
from erbcore.solver.cover.polish import Layout
from erbcore.solver.cover.problem import Problem
from erbcore.solver.cover.search import least_radius
from erbcore.solver.proof.disc_weights import radius_bound

_BOUND_SHARE = 0.2
_PROOF_FROM = 0.2
_WEIGHTS_FROM = 18
AIM = 1 - 2e-4
"""A range is aimed at from a little below: the solver's own measure leaves out the smallest capes."""


def plan(run: Run, start: Stations) -> Plan:
    count = run.question.count
    proving: list[Future[float]] = []

    def follow(share: float, stations: Callable[[], Stations] | None) -> None:
        run.report(share, stations)
        # The bound waits for a good layout, so as not to delay it, and to know what to aim at.
        if share >= _PROOF_FROM and stations and not proving:
            proving.append(start_proof(run, count, stations, 0.25 if run.settings.time_limit else 1.0))

    found, gap = _placed(run, count, start, math.inf if run.settings.time_limit else run.work(count), 0.0, follow)
    bound = proving[0] if proving else start_proof(run, count, lambda: found.stations)
    return found.with_proof(radius=bound.result(), gap=gap)


def start_proof(run: Run, count: int, good: Callable[[], Stations], part: float = 1.0) -> Future[float]:
    """A radius that no `count` stations beat, for that `part` of the usual work."""
    surface = run.surface
    work = part * _BOUND_SHARE * run.work(count)
    built = len(run.binding.built)
    proven = max(simple_bound(surface, count), TowerCells.of(run).least_radius(count - built) if built else 0.0)

    def prove() -> float:
        new = count - run.question.existing_count
        bound = proven
        if new > _WEIGHTS_FROM and count < 2 * new:
            bound = max(bound, radius_bound(surface.shape, count, work, run.pace.halt) / surface.stretch[1])
        if new > MOST_STATIONS or run.pace.halted:
            return bound
        known = exact_radius(surface, places_of(good())).radius
        return WitnessCover(run, known, work * (2 if new <= _WEIGHTS_FROM else 0.5)).least_radius(count, known, bound)

    return run.pace.submit(prove)


def place(run: Run, count: int, start: Stations, work: float, enough: float = 0.0) -> Plan:
    """The best plan found in this much work, or the first with a radius of `enough`. It may break rules."""
    return _placed(run, count, start, work, enough, None)[0]


def _placed(
    run: Run,
    count: int,
    start: Stations,
    work: float,
    enough: float,
    follow: Callable[[float, Callable[[], Stations] | None], None] | None,
) -> tuple[Plan, float | None]:
    """With the plan comes the gap in its radius, if it is a choice among sites."""
    is_choice = are_all_on_sets(run, count)
    where = SearchArea(run, run.surface.shape) if is_choice else search_area(run, count)
    run = where.run
    warm = warm_start(run.binding, start, run.count_to_place(count))
    roles = run.binding.roles(run.count_to_place(count), warm.pinned)
    is_choice = is_choice and not warm.pinned
    if is_choice and combinations(run) <= from_sets.FEW:
        return from_sets.least_radius(run, None)
    if is_choice:
        # The rest of the time is the proof's.
        work = min(work, 0.3 * run.work(count))

    def stations(layout: Layout) -> Stations:
        return run.stations_at(run.places_of(layout.stations, warm.pinned), warm.pinned)

    def report(share: float, best: Layout) -> None:
        if follow:
            follow(share, None if best.breach else partial(stations, best))

    problem = Problem(where.land, roles, run.pace.halt, cell=where.cell)
    first = warm.layout(run.surface, problem) if start else None
    layout = least_radius(problem, work, run.settings.seed, run.pace, first, enough * run.surface.stretch[0], report)
    if is_choice:
        return from_sets.least_radius(run, None if layout.breach else run.places_of(layout.stations))
    return run.plan(stations(layout)), None
