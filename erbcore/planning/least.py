"""A number of stations, placed for the least radius."""

import math

from erbcore.model.plan import Plan, Station
from erbcore.planning import choices
from erbcore.planning.run import Run
from erbcore.solver.polish import Layout
from erbcore.solver.problem import Problem
from erbcore.solver.search import least_radius


def least_radius_plan(run: Run) -> Plan:
    count = run.question.stations
    assert count is not None
    roles = run.binding.roles(count)
    all_on_sites = len(roles.choices) == count
    if all_on_sites and choices.combinations(run) <= choices.ALWAYS_EXACT:
        return choices.best_choice_plan(run, None)

    def stations(layout: Layout) -> tuple[Station, ...]:
        return run.stations_at(run.places_of(layout.stations))

    layout = least_radius(
        Problem(run.surface.shape, roles, run.pace.halt),
        math.inf if run.settings.time_limit else run.work(count),
        run.settings.seed,
        run.pace,
        report=lambda share, best: run.report(share, lambda: stations(best)),
    )
    if all_on_sites:
        return choices.best_choice_plan(run, None if layout.breach else run.places_of(layout.stations))
    return run.plan(stations(layout))
