"""How many links lead from each station to the fibre."""

import numpy as np
from scipy import sparse

from erbcore.model.arrays import Bools, Ints


def hops_from_fibre(sight: sparse.csr_array, sees_fibre: Bools, most: int) -> Ints:
    """The fewest links for each station, given who sees whom; or `most` + 1 if so many are not enough."""
    hops = np.where(sees_fibre, 1, most + 1)
    for step in range(2, most + 1):
        is_next = (hops > most) & (sight @ (hops == step - 1).astype(np.float32) > 0)
        if not is_next.any():
            break
        hops[is_next] = step
    return hops
