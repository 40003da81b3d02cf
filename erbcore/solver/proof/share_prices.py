"""A proven ceiling on the weight that some discs can hold.

Give each point a price of at most its weight. Whatever the discs hold is then no more than what the prices leave of
all the weights, plus as many times the dearest disc. The prices are only tuned by iteration; the sweep that finds the
dearest disc is exact.
"""

import math

import numpy as np

from erbcore.compute.compiled import kernel
from erbcore.model.arrays import Floats, Ints
from erbcore.solver.proof.disc_weights import Sweep, crowd, sweep_of, weigh

STEPS = 200


@kernel
def _tune(sweep: Sweep, weights: Floats, count: int, scratch: Floats, loads: Floats, best: Floats, halt: Ints) -> None:
    """A point that the dearest discs crowd on gets cheaper. `best` holds what is left, and the dearest disc."""
    prices, crowding, momentum = scratch[0], scratch[1], scratch[2]
    for step in range(STEPS):
        dearest, left, beta = weigh(sweep, prices, loads), 0.0, 10.0 * 15.0 ** (step / STEPS)
        for i in range(len(weights)):
            left += weights[i] - prices[i]
        if left + count * dearest < best[0] + count * best[1]:
            best[0], best[1] = left, dearest
        if halt[0]:
            break
        discs = crowd(sweep, loads, dearest, beta, crowding)
        for i in range(len(weights)):
            momentum[i] = 0.8 * momentum[i] - 1.5 * math.log(max(count * crowding[i] / discs, 0.05)) / beta
            prices[i] = max(prices[i] * math.exp(momentum[i]), 1e-3 * weights[i])
            if prices[i] >= weights[i]:
                prices[i], momentum[i] = weights[i], 0.0


def ceiling_line(points: Floats, weights: Floats, radius: float, count: int, halt: Ints) -> tuple[float, float]:
    """No n discs hold more than the first figure plus n times the second. It is tightest for about `count`."""
    sweep, best, scratch = sweep_of(points, radius), np.array([np.inf, 0.0]), np.zeros((3, len(points)))
    scratch[0] = weights
    _tune(sweep, weights, count, scratch, np.zeros(len(sweep.other)), best, halt)
    return float(best[0]) * (1 + 1e-9) + 1e-12, float(best[1]) * (1 + 1e-9)
