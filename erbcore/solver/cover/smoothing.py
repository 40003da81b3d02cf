"""The tuned descent: a few levels of hyperbolic smoothing, each minimised by scipy's L-BFGS-B."""

import numpy as np
from scipy.spatial import KDTree

from erbcore.model.arrays import Floats, Ints
from erbcore.solver.cover.limits import Limits, violation
from erbcore.solver.descent import descended
from erbcore.solver.hyperbolic import smoothed_cover

_LEVELS = (0.2, 0.08, 0.03)
_STEPS = 8
_NEIGHBOURS = 3
_LIMIT_WEIGHT = 3.0


def smooth(stations: Floats, points: Floats, limits: Limits, halt: Ints) -> Floats:
    """The stations after a descent at each level of smoothing, towards covering the points with the least radius."""
    count = len(stations)
    # Where few points are exposed the objective has no floor.
    room = 2 * (max(np.abs(points).max(), np.abs(stations).max(), np.sqrt(count)) + 1)
    for tau in _LEVELS:
        if halt[0]:
            break
        distances, near = KDTree(stations).query(points, k=list(range(1, min(_NEIGHBOURS, count) + 1)))
        z = float(np.quantile(distances[:, 0], 0.9))
        # A point deep inside a disc cannot become the worst within one level.
        exposed = distances[:, 0] >= z - 0.3 - tau
        # z moves all points at once, so it is scaled to be as stiff as one station.
        start = np.append(stations.ravel(), z * np.sqrt(count))
        arguments = points[exposed], np.ascontiguousarray(near[exposed]), tau, 6 * count / len(points), limits
        stations = descended(objective, start, arguments, max(room, 2 * start[-1]), _STEPS)[:-1].reshape(-1, 2).copy()
    return stations


def objective(
    variables: Floats, points: Floats, near: Ints, tau: float, steepness: float, limits: Limits
) -> tuple[float, Floats]:
    """z times the number of stations, plus all penalties, and the gradient.

    The variables are the stations' coordinates, then z times the square root of their number.
    """
    stations = variables[:-1].reshape(-1, 2)
    count = len(stations)
    gradient = np.zeros(len(variables))
    by_station = gradient[:-1].reshape(-1, 2)
    z = variables[-1] / np.sqrt(count)
    value, z_slope = smoothed_cover(stations, z, points, near, tau, steepness, np.empty((_NEIGHBOURS, 3)), by_station)
    value += z * count + violation(limits, stations, _LIMIT_WEIGHT / tau, by_station)[0]
    by_station[~limits.movable] = 0
    gradient[-1] = (z_slope + count) / np.sqrt(count)
    return value, gradient
