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
    """In cell units. Where a descent cannot reach the limits, bound stations jump, farther at each attempt."""
    roles, fine = problem.roles, problem.fine()
    options = roles.choices | {station: ring.spots for station, ring in roles.rings.items()}
    best, until = None, time.perf_counter() + _SECONDS_AFTER_A_STOP
    for attempt in range(_ATTEMPTS):
        trial = stations.copy()
        for station, spots in (options if attempt else roles.choices).items():
            blur = max(0, attempt - 1) * 0.1 * rng.random(len(spots))
            trial[station] = spots[(np.hypot(*(spots - stations[station]).T) + blur).argmin()]
        for members, most in roles.groups if attempt > 20 else []:
            place_group(problem, trial, members, most, rng)
        layout = settled(fine, trial, roles.tolerance)
        best = layout if best is None or layout.breach < best.breach else best
        if not best.breach or (problem.halt[0] and time.perf_counter() > until):
            break
    assert best is not None
    return best
