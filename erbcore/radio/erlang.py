"""Erlang B: the share of calls that find every channel busy."""

import numpy as np

from erbcore.model.arrays import Floats, Ints


def channels_for(erlangs: Floats, blocking: float, most: int) -> tuple[Ints, Floats]:
    """The fewest channels that block no more than this share, and the share that they do block.

    Where `most` are too few, it gives one more. The recurrence stays between 0 and 1, so it holds for any size.
    """
    counts = np.zeros(len(erlangs), dtype=np.int64)
    blocked = np.ones(len(erlangs))
    unmet = np.arange(len(erlangs))
    for channels in range(1, most + 2):
        lost = erlangs[unmet] * blocked[unmet]
        counts[unmet] = channels
        blocked[unmet] = lost / (channels + lost)
        if not len(unmet := unmet[blocked[unmet] > blocking]):
            break
    return counts, blocked
