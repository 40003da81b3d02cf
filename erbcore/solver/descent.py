"""A few steps of scipy's L-BFGS-B that cannot run away."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from erbcore.model.arrays import Floats


def descended(
    objective: Callable[..., tuple[float, Floats]], start: Floats, arguments: tuple[Any, ...], room: float, steps: int
) -> Floats:
    """The variables after the steps, each within `room` of zero.

    Bounds make every step dearer and the first one timid, so they are set only if the free descent leaves the room.
    """
    for bounds in (None, Bounds(-room, room)):
        found = minimize(objective, start, arguments, "L-BFGS-B", True, bounds=bounds, options={"maxiter": steps}).x
        if (np.abs(found) <= room).all():
            return found
    return start
