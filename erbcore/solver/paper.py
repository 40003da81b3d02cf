"""The algorithm as Brito and Xavier published it: every point against every station, minimised by BFGS.

docs/method.md lists each departure from the paper.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize

from erbcore.compute.compiled import kernel
from erbcore.model.arrays import Floats, Ints
from erbcore.solver.cover.problem import Roles, pairs_of
from erbcore.solver.hyperbolic import cover_penalty, penalty, phi
from erbcore.solver.paper_parameters import PaperParameters

WIDTH = 600.0
"""The paper's parameters suit regions about this many units wide."""

_STEPS_PER_LEVEL = 100
_MOST_LEVELS = 40
_SITE_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Level:
    """The result of one level of smoothing: the stations, the radius z, the level's tau1 and its BFGS steps."""

    stations: Floats
    z: float
    tau: float
    steps: int


@dataclass(frozen=True)
class Smoothness:
    """The parameters of one level."""

    tau1: float
    tau2: float
    epsilon: float
    slope: float
    steepness: float
    depth: float


def descend(
    points: Floats, stations: Floats, diameter: float, roles: Roles, parameters: PaperParameters, halt: Ints
) -> Iterator[Level]:
    """Yield each level's result, until z moves by less than delta."""
    variables = np.append(stations, diameter)

    def heed_halt(_: Any) -> None:
        if halt[0]:
            raise StopIteration

    for level in range(_MOST_LEVELS):
        smoothness = Smoothness(
            parameters.tau1 * parameters.rho1**level,
            parameters.tau2 * parameters.rho1**level,
            parameters.epsilon * parameters.rho2**level,
            parameters.slope,
            math.tan(parameters.alpha) / 2,
            parameters.depth * 0.5**level,
        )
        arguments = (points, roles, smoothness)
        options = {"maxiter": _STEPS_PER_LEVEL}
        result = minimize(objective, variables, arguments, "BFGS", jac=True, callback=heed_halt, options=options)
        if not np.isfinite(result.x).all():
            return
        moved = abs(result.x[-1] - variables[-1])
        variables = result.x
        yield Level(variables[:-1].reshape(-1, 2), float(variables[-1]), smoothness.tau1, result.nit)
        if moved <= parameters.delta or halt[0]:
            return


def objective(variables: Floats, points: Floats, roles: Roles, level: Smoothness) -> tuple[float, Floats]:
    """z plus all penalties, and the gradient. The variables are the stations' coordinates, then z."""
    stations = variables[:-1].reshape(-1, 2)
    work = np.zeros((6, len(stations)))
    work[:2] = stations.T
    # Dividing epsilon by lambda is the same constraint as multiplying phi by it.
    shape = level.tau1, level.tau2, level.epsilon / level.slope, level.steepness, level.depth
    value, z_slope = _dense_cover(points, variables[-1], *shape, *work)
    gradient = work[2:4].T.copy()
    value += _rule_penalties(stations, roles, level, gradient)
    gradient[[station for station in roles.choices if roles.is_fixed(station)]] = 0
    return value, np.append(gradient, z_slope)


@kernel
def _dense_cover(
    points: Floats,
    z: float,
    tau1: float,
    tau2: float,
    epsilon: float,
    steepness: float,
    depth: float,
    x: Floats,
    y: Floats,
    out_x: Floats,
    out_y: Floats,
    along_x: Floats,
    along_y: Floats,
) -> tuple[float, float]:
    """z plus the penalty of every point against every station, and its slope in z.

    The gradient in the stations is added to `out_x` and `out_y`. Each coordinate has its own array, so that the loops
    over stations vectorise.
    """
    value, z_slope = z, 1.0
    for j in range(len(points)):
        px, py = points[j, 0], points[j, 1]
        total = 0.0
        slopes = 0.0
        for i in range(len(x)):
            dx, dy = x[i] - px, y[i] - py
            theta = math.sqrt(dx * dx + dy * dy + tau2 * tau2)
            term, slope = phi(z - theta, tau1)
            total += term
            slopes += slope
            along_x[i], along_y[i] = slope / theta * dx, slope / theta * dy
        price, pull = cover_penalty(total, tau1, epsilon, steepness, depth)
        value += price
        z_slope += pull * slopes
        for i in range(len(x)):
            out_x[i] -= pull * along_x[i]
            out_y[i] -= pull * along_y[i]
    return value, z_slope


def _rule_penalties(stations: Floats, roles: Roles, level: Smoothness, gradient: Floats) -> float:
    """The penalties of the paper's M1, M2 and M3, in its squared distances. Their gradient is added."""
    total = 0.0

    def charge(slack: float) -> float:
        """Add the penalty of one constraint to the total, and return its slope."""
        nonlocal total
        price, slope = penalty(slack, level.steepness, level.depth)
        total += price
        return slope

    for i, ring in roles.rings.items():
        offset = stations[i] - ring.centre
        squared = offset @ offset
        gradient[i] += 2 * offset * (charge(squared - ring.least**2) - charge(ring.most**2 - squared))
    for members, most in roles.groups:
        for i, j in pairs_of(members):
            offset = stations[i] - stations[j]
            pull = 2 * offset * charge(most**2 - offset @ offset)
            gradient[i] -= pull
            gradient[j] += pull
    for i, sites in roles.choices.items():
        if len(sites) > 1:
            offsets = stations[i] - sites
            squares = (offsets**2).sum(1) + level.tau2**2
            slope = charge(math.log(_SITE_TOLERANCE) - np.log(squares).sum())
            gradient[i] -= 2 * slope * (offsets / squares[:, None]).sum(0)
    return total
