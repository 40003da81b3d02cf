"""Moving stations no farther than it takes to keep their rules."""

import time

import numpy as np

from erbcore.model.arrays import Floats
from erbcore.solver.cover.polish import Layout, settled
from erbcore.solver.cover.problem import Problem
from erbcore.solver.cover.starts import place_group

_ATTEMPTS = 300
_SECONDS_AFTER_A_STOP = 0.5


def nearest_valid(problem: Problem, stations: Floats, rng: np.random.Generator) -> Layout:
    """A layout near these stations that keeps the rules, or the one that breaks them least, in cell units.

    Where a descent cannot reach the limits, stations under a rule jump, farther at each attempt.
    """
    roles = problem.roles
    fine = problem.fine()
    best = None
    until = time.perf_counter() + _SECONDS_AFTER_A_STOP
    for attempt in range(_ATTEMPTS):
        trial = stations.copy()
        for station, spots in (roles.options if attempt else roles.choices).items():
            blur = max(0, attempt - 1) * 0.1 * rng.random(len(spots))
            trial[station] = spots[(np.hypot(*(spots - stations[station]).T) + blur).argmin()]
        if attempt > 20:
            for members, most in roles.groups:
                place_group(problem, trial, members, most, rng)
        layout = settled(fine, trial, roles.tolerance)
        if best is None or layout.breach < best.breach:
            best = layout
        if not best.breach or (problem.halt[0] and time.perf_counter() > until):
            break
    assert best is not None
    return best
