"""Array type names. Points are the rows of an (n, 2) array."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Geometries = NDArray[Any]


def as_points(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=float).reshape(-1, 2)
