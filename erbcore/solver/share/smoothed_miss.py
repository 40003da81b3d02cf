"""The weight that discs of a fixed radius miss, smoothed so that it has a gradient."""

import math

import numpy as np

from erbcore.compute.compiled import kernel
from erbcore.model.arrays import Floats, Ints
from erbcore.solver.cover.limits import Limits, violation
from erbcore.solver.hyperbolic import phi


@kernel
def _smoothed_miss(
    stations: Floats,
    radius: float,
    points: Floats,
    weights: Floats,
    near: Ints,
    tau: float,
    scratch: Floats,
    out: Floats,
) -> float:
    """The weight that is missed, with phi's slope for the step at a disc's rim. Its gradient is added to `out`."""
    missed = 0.0
    for j in range(len(points)):
        left = weights[j]
        for k in range(near.shape[1]):
            dx, dy = stations[near[j, k], 0] - points[j, 0], stations[near[j, k], 1] - points[j, 1]
            theta = math.sqrt(dx * dx + dy * dy + 1e-4 * tau * tau)
            beyond = theta - radius
            miss = phi(beyond, tau)[1]
            left *= miss
            pull = (
                0.5
                * tau
                * tau
                / ((beyond * beyond + tau * tau) * math.sqrt(beyond * beyond + tau * tau) * miss * theta)
            )
            scratch[k, 0], scratch[k, 1] = pull * dx, pull * dy
        missed += left
        for k in range(near.shape[1]):
            out[near[j, k], 0] += left * scratch[k, 0]
            out[near[j, k], 1] += left * scratch[k, 1]
    return missed


def objective(
    variables: Floats, radius: float, points: Floats, weights: Floats, near: Ints, tau: float, limits: Limits
) -> tuple[float, Floats]:
    """The smoothed missed weight plus the breaches of limits, and the gradient in the stations' coordinates."""
    stations = variables.reshape(-1, 2)
    gradient = np.zeros((len(variables) // 2, 2))
    value = _smoothed_miss(stations, radius, points, weights, near, tau, np.empty((near.shape[1], 2)), gradient)
    value += violation(limits, stations, 5 / (tau * radius), gradient)[0]
    gradient[~limits.movable] = 0
    return value, gradient.ravel()
