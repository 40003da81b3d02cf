"""Where stations may stand, in the one form that all rules are reduced to."""

import math
from typing import NamedTuple

from erbcore.compute.compiled import kernel
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.solver.cover.outline import Outline, signed_distance

# Each limit is tightened by this much, so that a search that ends a hair short still meets it.
MARGIN = 1e-8


class Limits(NamedTuple):
    """Movable stations stay on `ground`, if `bounded`, and keep every link.

    Link k holds station `ends[k, 0]` between `spans[k, 0]` and `spans[k, 1]` from station `ends[k, 1]`
    or, where that is -1, from `anchors[k]`.
    """

    movable: Bools
    ground: Outline
    bounded: bool
    ends: Ints
    anchors: Floats
    spans: Floats


@kernel
def violation(limits: Limits, stations: Floats, weight: float, gradient: Floats) -> tuple[float, float]:
    """The weighted sum of squared breaches, whose gradient is added, and the worst breach."""
    total = 0.0
    worst = 0.0
    if limits.bounded:
        for i in range(len(stations)):
            if limits.movable[i]:
                outside, nx, ny = signed_distance(limits.ground, stations[i, 0], stations[i, 1], -MARGIN, 1e9)
                breach = outside + MARGIN
                if breach > 0:
                    total += breach * breach
                    worst = max(worst, breach)
                    gradient[i, 0] += 2 * weight * breach * nx
                    gradient[i, 1] += 2 * weight * breach * ny
    for k in range(len(limits.ends)):
        i, j = limits.ends[k, 0], limits.ends[k, 1]
        dx = stations[i, 0] - (stations[j, 0] if j >= 0 else limits.anchors[k, 0])
        dy = stations[i, 1] - (stations[j, 1] if j >= 0 else limits.anchors[k, 1])
        length = math.sqrt(dx * dx + dy * dy)
        least, most = limits.spans[k, 0], limits.spans[k, 1]
        breach = max(0.0, length - most + MARGIN) - (max(0.0, least + MARGIN - length) if least > 0 else 0.0)
        if breach != 0:
            total += breach * breach
            worst = max(worst, abs(breach))
            ux, uy = (dx / length, dy / length) if length > 0 else (1.0, 0.0)
            gradient[i, 0] += 2 * weight * breach * ux
            gradient[i, 1] += 2 * weight * breach * uy
            if j >= 0:
                gradient[j, 0] -= 2 * weight * breach * ux
                gradient[j, 1] -= 2 * weight * breach * uy
    return weight * total, worst - MARGIN
