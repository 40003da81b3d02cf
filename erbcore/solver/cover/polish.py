"""From a good layout to its exact local optimum, with every limit met."""

import math
from dataclasses import dataclass

import numpy as np

from erbcore.model.arrays import Floats
from erbcore.solver.cover.limits import violation
from erbcore.solver.cover.relax import Relaxer


@dataclass(frozen=True)
class Layout:
    """Stations and their radius in the plane. `breach` is 0 when every limit holds."""

    stations: Floats
    radius: float
    breach: float = 0.0

    @property
    def rank(self) -> tuple[float, float]:
        """Sorts any valid layout before any invalid one."""
        return self.breach, self.radius


def radius_of(relaxer: Relaxer, stations: Floats) -> float:
    """The radius at which these stations cover the relaxer's land."""
    relaxer.relax(stations, 0.0, 0, 0.0)
    return float(relaxer.excesses.totals[1])


def polish(
    relaxer: Relaxer, stations: Floats, target: float, precision: float, steps: int, cutoff: float = math.inf
) -> float:
    """Raise the target towards the least radius that these stations can reach, moving them in place.

    Near that radius the energy is a parabola in the target, and energy over summed excess is the way still
    to go. Returns the estimate of that radius, as soon as it is within `precision` or above `cutoff`.
    """
    retreat = 0.02
    estimate = math.inf
    for _ in range(24):
        energy = relaxer.relax(stations, target, steps, 2e-3 if precision > 1e-5 else 1e-4)
        summed, worst = relaxer.excesses.totals
        if relaxer.halt[0]:
            return estimate
        if summed <= 1e-3 * math.sqrt(energy) + 1e-11:
            if energy > 1e-12:
                return math.inf  # only limits are broken, and no radius mends that
            estimate = target
            target *= 1 - retreat
            retreat = min(0.3, 2 * retreat)
            continue
        gap = min(energy / summed, 4 * worst)
        estimate = target + gap
        if estimate > cutoff or max(gap, worst) < precision * target:
            break
        target += 0.75 * gap
        retreat = max(gap / target, precision)
    return estimate


def settled(relaxer: Relaxer, stations: Floats, tolerance: float) -> Layout:
    """The stations moved into their limits, if a descent can, and measured. A stop does not cut this short."""
    stations = stations.copy()
    relaxer.meet_limits(stations)
    breach = violation(relaxer.limits, stations, 1.0, np.zeros_like(stations))[1]
    return Layout(stations, radius_of(relaxer, stations), breach if breach > tolerance else 0.0)
