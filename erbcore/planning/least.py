"""A number of stations, placed for the least radius."""

import numpy as np

from erbcore.model.plan import Plan, Station
from erbcore.planning.run import Run
from erbcore.solver.polish import Layout
from erbcore.solver.problem import Problem, Roles
from erbcore.solver.search import least_radius

_WORK = {"quick": 1.2e6, "balanced": 8e6, "thorough": 8e7}


def least_radius_plan(run: Run) -> Plan:
    surface, count = run.surface, run.question.stations
    assert count is not None
    roles = Roles(
        count, surface.shape if run.question.placement == "inside" else None, 1e-10 if surface.planar else 0.02
    )

    def stations(layout: Layout) -> tuple[Station, ...]:
        places = surface.to_places(layout.stations[np.argsort(-layout.stations[:, 1])])
        return tuple(Station(k, f"Station {k}", x, y) for k, (x, y) in enumerate(places.tolist(), 1))

    layout = least_radius(
        Problem(surface.shape, roles, run.pace.halt),
        np.inf if run.settings.time_limit else _WORK[run.settings.effort] * max(1, count / 100),
        run.settings.seed,
        run.pace,
        report=lambda share, best: run.report(share, lambda: stations(best)),
    )
    return run.plan(stations(layout))
