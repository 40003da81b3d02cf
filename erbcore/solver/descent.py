"""A few steps of scipy's L-BFGS-B that cannot run away."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from erbcore.model.arrays import Floats


def descended(
    objective: Callable[..., tuple[float, Floats]], start: Floats, arguments: tuple[Any, ...], limit: float, steps: int
) -> Floats:
    """The variables after this many steps down the objective, each within `limit` of zero; or else `start`.

    Bounds make every step dearer and the first one timid, so they are set only if the free descent passes the limit.
    """
    for bounds in (None, Bounds(-limit, limit)):
        found = minimize(objective, start, arguments, "L-BFGS-B", True, bounds=bounds, options={"maxiter": steps}).x
        if (np.abs(found) <= limit).all():
            return found
    return start
