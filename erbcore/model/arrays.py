"""Array type names. Points are the rows of an (n, 2) array."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Geometries = NDArray[Any]


def as_points(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=float).reshape(-1, 2)


def fingerprint(*parts: ArrayLike | None) -> str:
    """A hash that is equal for the same numbers in the same parts, on any machine."""
    digest = hashlib.sha256()
    for part in parts:
        # Adding zero turns -0.0 into 0.0.
        numbers = b"none" if part is None else (np.asarray(part, dtype=float) + 0.0).astype("<f8").tobytes()
        digest.update(len(numbers).to_bytes(8, "little") + numbers)
    return digest.hexdigest()
