"""The least range at which given stations meet a target."""

import numpy as np

from erbcore.geometry.discs import nearest_distances
from erbcore.geometry.remainder import Remainder
from erbcore.geometry.shares import footprints, share_of
from erbcore.geometry.surface import Surface
from erbcore.model.arrays import Floats
from erbcore.model.question import Question

_PRECISION = 2e-6
_STEPS = 80


def least_reach(surface: Surface, question: Question, places: Floats, radius: float) -> float:
    """The least range at which stations meet the target, never too small. `radius` is one that covers all the land."""
    whole = Remainder(surface, question.demand)
    if whole.is_points:
        spots, weights = whole.spots, whole.people
    else:
        points, weights = whole.sample(radius)
        spots = surface.to_places(points)
    distances = nearest_distances(surface, spots, places)
    order = np.argsort(distances)
    distances = np.maximum(distances[order], surface.tolerance)
    shares = np.cumsum(weights[order])

    def on_the_sample(share: float) -> int:
        return min(int(np.searchsorted(shares, share - 1e-12)), len(shares) - 1)

    def share_at(reach: float) -> float:
        return share_of(footprints(surface, question, places, np.full(len(places), reach)), question.demand)

    target = question.least_share
    if whole.is_points:
        candidates = np.unique(distances[on_the_sample(target) if target < 1 else -1 :])
        return next(
            (float(reach) for reach in candidates[:-1] if question.is_met_by(share_at(reach))), float(candidates[-1])
        )
    # The sample gives a first guess and a slope. Each step aims just past the root, so that both sides close in.
    low, high = 0.0, np.inf
    reach = float(distances[on_the_sample(target)])
    width = 0.2 * min(target, 1 - target)
    rise = distances[on_the_sample(target + width)] - distances[on_the_sample(target - width)]
    slope = rise / max(2 * width, 1e-12)
    for step in range(_STEPS):
        share = share_at(reach)
        low, high = (low, reach) if question.is_met_by(share) else (reach, high)
        if low >= high * (1 - _PRECISION):
            break
        reach += (target - share) * slope + reach * _PRECISION * (0.4 if low == reach else -0.4)
        if step >= 6 or not slope or not low < reach < high:
            reach = (low + high) / 2 if high < np.inf else low * (1 + 0.01 * 2**step)
    return float(high)
