"""Finding the rows of a table that are equal, so that they can be treated as one."""

import numpy as np
from scipy import sparse

from erbcore.model.arrays import Ints


def random_keys(count: int) -> Ints:
    """Whole numbers whose sums tell sets apart. A sum may wrap around, which loses nothing."""
    return np.random.default_rng(0).integers(1, 2**62, count)


def equal_rows(table: sparse.csr_array, rows: Ints, labels: Ints | int = 0) -> tuple[Ints, Ints]:
    """Group some rows of a table of ones by their entries, and by their `labels` if any.

    Returns the first row of each group, and the group of each of the `rows`.
    """
    keys = table.astype(np.int64) @ random_keys(table.shape[1]) + labels
    _, first, group = np.unique(keys[rows], return_index=True, return_inverse=True)
    return rows[first], group
