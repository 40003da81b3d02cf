"""A proven ceiling on the weight that some discs can hold.

Give each point a price of at most its weight. Whatever the discs hold is then no more than what the prices leave of
all the weights, plus as many times the dearest disc. The prices are only tuned by iteration; the sweep that finds the
dearest disc is exact.
"""

import math

import numpy as np

from erbcore.compute.compiled import kernel
from erbcore.model.arrays import Floats, Ints
from erbcore.solver.proof.disc_weights import Sweep, count_heavy_discs, sweep_of, weigh

_STEPS = 200


@kernel
def _tune(sweep: Sweep, weights: Floats, count: int, scratch: Floats, loads: Floats, best: Floats, halt: Ints) -> None:
    """Lower the prices of points that many of the dearest discs hold.

    `best` gets the tightest ceiling's two figures: the weight that the prices leave, and the dearest disc.
    """
    prices = scratch[0]
    heavy_discs = scratch[1]
    momentum = scratch[2]
    for step in range(_STEPS):
        dearest = weigh(sweep, prices, loads)
        left = 0.0
        beta = 10.0 * 15.0 ** (step / _STEPS)
        for i in range(len(weights)):
            left += weights[i] - prices[i]
        if left + count * dearest < best[0] + count * best[1]:
            best[0], best[1] = left, dearest
        if halt[0]:
            break
        discs = count_heavy_discs(sweep, loads, dearest, beta, heavy_discs)
        for i in range(len(weights)):
            momentum[i] = 0.8 * momentum[i] - 1.5 * math.log(max(count * heavy_discs[i] / discs, 0.05)) / beta
            prices[i] = max(prices[i] * math.exp(momentum[i]), 1e-3 * weights[i])
            if prices[i] >= weights[i]:
                prices[i] = weights[i]
                momentum[i] = 0.0


def ceiling_line(points: Floats, weights: Floats, radius: float, count: int, halt: Ints) -> tuple[float, float]:
    """Returns a and b such that no n discs hold more weight than a + n * b. It is tightest for n near `count`."""
    sweep = sweep_of(points, radius)
    best = np.array([np.inf, 0.0])
    scratch = np.zeros((3, len(points)))
    scratch[0] = weights
    _tune(sweep, weights, count, scratch, np.zeros(len(sweep.other)), best, halt)
    return float(best[0]) * (1 + 1e-9) + 1e-12, float(best[1]) * (1 + 1e-9)
