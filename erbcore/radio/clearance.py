"""Whether two mast tops see each other well enough for a microwave link. docs/building.md gives the model."""

import math

import numpy as np

from erbcore.compute.compiled import inlined, kernel
from erbcore.model.arrays import Floats, Ints
from erbcore.model.terrain import CLUTTER_M, STEP_M
from erbcore.radio.over_ground import COLUMN, EARTH_KM, HEIGHT, ROW, X, Y, Z, height_at

LINK_GHZ = 7.5
FRESNEL_SHARE = 0.6
_FIRST_FRESNEL_M = 17.32
_COARSE_STEPS = 7


@inlined
def needed_above_ground(km: float, along: float) -> float:
    """How far above the ground the line must pass, at this share of the way: clutter, bulge and Fresnel zone."""
    middle = along * (1 - along)
    fresnel = _FIRST_FRESNEL_M * math.sqrt(km * middle / LINK_GHZ)
    return CLUTTER_M + 500 * km * km * middle / EARTH_KM + FRESNEL_SHARE * fresnel


@kernel
def fill_spare(heights: np.ndarray, ends: Floats, masts: Floats, pairs: Ints, floor: float, spare: Floats) -> None:
    """For each pair of ends, the metres to spare at the worst inner point; or any figure under `floor`, if it is so."""
    for pair in range(len(pairs)):
        one, other = ends[pairs[pair, 0]], ends[pairs[pair, 1]]
        km = max(math.sqrt((one[X] - other[X]) ** 2 + (one[Y] - other[Y]) ** 2 + (one[Z] - other[Z]) ** 2) / 1000, 1e-3)
        last = max(int(km * (1000 / STEP_M) + 0.5), 2)
        start = one[HEIGHT] + masts[pairs[pair, 0]]
        rise = other[HEIGHT] + masts[pairs[pair, 1]] - start
        least = math.inf
        # In several sweeps with long strides, so that a hill in the way is met soon.
        for first in range(1, 1 + _COARSE_STEPS):
            for step in range(first, last if least >= floor else 0, _COARSE_STEPS):
                along = step / last
                column = one[COLUMN] + along * (other[COLUMN] - one[COLUMN])
                ground = height_at(heights, column, one[ROW] + along * (other[ROW] - one[ROW]))
                least = min(least, start + along * rise - ground - needed_above_ground(km, along))
                if least < floor:
                    break
        spare[pair] = least
