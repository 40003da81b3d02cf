"""How much of what is left some freely placed discs can cover at most."""

import math
from collections.abc import Callable
from concurrent.futures import Future

import numpy as np
import shapely

from erbcore.geometry.remainder import Remainder
from erbcore.geometry.sampling import thinned
from erbcore.model.arrays import Floats
from erbcore.model.earth import EARTH_RADIUS_M
from erbcore.planning.run import Run
from erbcore.solver.proof.disc_weights import fits_in
from erbcore.solver.proof.share_prices import ceiling_line

_WORK_SHARE = 0.15
_MOST_SQUARES = 6000
_MOST_POINTS = 100_000
_WIDTHS_IN_RANGES = 1.25 ** np.arange(-16, -7)
# Polygons stand for discs when land is measured, and may hold this much more.
_SLACK = 1e-3

Line = tuple[float, float]
"""No n new stations bring the share beyond the first figure plus n times the second."""


def greatest_share(run: Run, new: int) -> Callable[[], float]:
    """Starts to prove a share that no plan with so many new stations exceeds. The existing ones must be set aside."""
    proving = _lines(run, new)
    return lambda: min(base + new * each for base, each in proving.result())


def fewest_new(run: Run, known: int) -> int:
    """No fewer new stations meet the target. So many are `known` to."""
    lines = _lines(run, max(1, known - 1)).result()
    target = run.question.least_share
    return min(known, max((math.ceil((target - base) / each - 1e-9) for base, each in lines if each), default=0))


def _lines(run: Run, new: int) -> Future[list[Line]]:
    """Starts to prove lines that bound the share, tightest at `new` stations."""
    left = run.remainder(run.question.reach)
    surface = run.surface
    slack = 0.0 if left.is_points else _SLACK
    lines = [(1.0, 0.0)]
    if run.question.demand is None:
        lines.append((left.covered, math.pi * (run.question.reach * (1 + slack)) ** 2 / surface.area))
    # The plane swells distances far from its centre, where people may live too.
    extent = np.abs(np.append(surface.to_plane(left.spots), np.nan_to_num(left.bounds))).max() + run.question.reach
    stretch = max(surface.stretch[1], 1.0 if surface.planar else 1 + 2 * (extent / (1.8 * EARTH_RADIUS_M)) ** 2)
    radius = run.question.reach * stretch * (1 + slack + 1e-6)
    work = _WORK_SHARE * run.work_for(len(run.binding.aside) + new)
    gathered = None if run.pace.halted else _gathered(run, left, radius, work)

    def prove() -> list[Line]:
        if gathered is None:
            return lines
        base, each = ceiling_line(*gathered, new, run.pace.halt) if len(gathered[0]) else (0.0, 0.0)
        return [*lines, (left.covered + base + slack / 10, each)]

    return run.pace.submit(prove)


def _gathered(run: Run, left: Remainder, radius: float, work: float) -> tuple[Floats, Floats, float] | None:
    """What is left as weighted points, as many as the work allows, and the radius that holds all that a disc touches.

    People and land are gathered into squares, unless the people are few enough. None if the squares would be too wide.
    """
    spots = run.surface.to_plane(left.spots)
    bounds = left.bounds
    if left.is_points and len(spots) <= _MOST_POINTS and (not len(spots) or fits_in(work, spots, radius)):
        return spots, left.people, radius
    sample = left.sample(radius)[0]
    for width in radius * _WIDTHS_IN_RANGES:
        wider = radius + width / math.sqrt(2)
        (low, high) = np.floor(bounds / width).reshape(2, 2)
        if (
            np.prod(high - low + 1) > _MOST_SQUARES
            or not len(sample)
            or not fits_in(work, thinned(sample, width), wider)
        ):
            continue
        squares = np.floor(spots / width)
        weights = left.people
        if np.isfinite(bounds).all():
            grid = np.mgrid[low[0] : high[0] + 1, low[1] : high[1] + 1].reshape(2, -1).T
            inside = left.weights_in(shapely.box(*(grid * width).T, *((grid + 1) * width).T))
            squares = np.vstack([squares, grid])
            weights = np.append(weights, inside)
        corners, square = np.unique(squares[weights > 0], axis=0, return_inverse=True)
        return (corners + 0.5) * width, np.bincount(square.ravel(), weights[weights > 0]).astype(float), wider
    return None
