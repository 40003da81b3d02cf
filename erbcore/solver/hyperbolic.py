"""Brito and Xavier's hyperbolic smoothing, with Xavier's hyperbolic penalty.

A point is covered when the sum over stations of phi(z - theta(distance)) reaches epsilon. The sum is compared
through phi's inverse: the feasible set is the same, but a far point keeps pulling, so z cannot run away.
"""

import math

from erbcore.compute.compiled import inlined, kernel
from erbcore.model.arrays import Floats, Ints


@inlined
def phi(y: float, tau: float) -> tuple[float, float]:
    """The smoothed max(0, y) and its slope, in a form that does not cancel for negative y."""
    root = math.sqrt(y * y + tau * tau)
    value = 0.5 * (y + root) if y >= 0 else 0.5 * tau * tau / (root - y)
    return value, value / root


@inlined
def penalty(slack: float, steepness: float, depth: float) -> tuple[float, float]:
    """The hyperbolic penalty of the constraint slack >= 0, and its slope."""
    value, slope = phi(-steepness * slack, depth)
    return 2 * value, -2 * steepness * slope


@inlined
def cover_penalty(total: float, tau: float, epsilon: float, steepness: float, depth: float) -> tuple[float, float]:
    """The penalty of one point whose sum of phi is `total`, and its slope in that sum."""
    quarter = 0.25 * tau * tau
    value, slope = penalty(total - quarter / total - (epsilon - quarter / epsilon), steepness, depth)
    return value, slope * (1 + quarter / (total * total))


@kernel
def smoothed_cover(
    stations: Floats, z: float, points: Floats, near: Ints, tau: float, steepness: float, scratch: Floats, out: Floats
) -> tuple[float, float]:
    """The summed penalty of the points against their `near` stations, and its slope in z.

    Its gradient in the stations is added to `out`.
    """
    value, z_slope = 0.0, 0.0
    for j in range(len(points)):
        total = 0.0
        for k in range(near.shape[1]):
            dx, dy = stations[near[j, k], 0] - points[j, 0], stations[near[j, k], 1] - points[j, 1]
            theta = math.sqrt(dx * dx + dy * dy + tau * tau)
            term, slope = phi(z - theta, tau)
            total += term
            scratch[k, 0], scratch[k, 1], scratch[k, 2] = slope, slope * dx / theta, slope * dy / theta
        cost, pull = cover_penalty(total, tau, 0.5 * tau, steepness, 0.3 * steepness * tau)
        value += cost
        for k in range(near.shape[1]):
            z_slope += pull * scratch[k, 0]
            out[near[j, k], 0] -= pull * scratch[k, 1]
            out[near[j, k], 1] -= pull * scratch[k, 2]
    return value, z_slope
