"""Erlang B: the share of calls that find every channel busy."""

import numpy as np

from erbcore.model.arrays import Floats, Ints


def channels_for(erlangs: Floats, blocking: float, most: int) -> tuple[Ints, Floats]:
    """The fewest channels that block no more than this share, and the share that they do block.

    Where `most` are too few, it gives one more. The recurrence stays between 0 and 1, so it holds for any size.
    """
    counts, blocked = np.zeros(len(erlangs), dtype=np.int64), np.ones(len(erlangs))
    short = np.arange(len(erlangs))
    for channels in range(1, most + 2):
        lost = erlangs[short] * blocked[short]
        counts[short], blocked[short] = channels, lost / (channels + lost)
        if not len(short := short[blocked[short] > blocking]):
            break
    return counts, blocked
