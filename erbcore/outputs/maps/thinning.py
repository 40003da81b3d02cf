"""Fewer dots for a map, where there are more than a browser draws at once."""

import math
from typing import NamedTuple

import numpy as np

from erbcore.model import earth
from erbcore.model.arrays import Floats

MOST_DOTS = 50_000
_SQUARES_ACROSS = 4000


class Thinned(NamedTuple):
    """Some of the places: one in each square of this `side` that has any. It is 0 if all were kept."""

    places: Floats
    side: float


def thinned(places: Floats, planar: bool) -> Thinned:
    """At most `MOST_DOTS` of the places, by doubling the squares until there are so few."""
    if len(places) <= MOST_DOTS:
        return Thinned(places, 0.0)
    scale = np.ones(2)
    if not planar:
        scale = np.radians(earth.EARTH_RADIUS_M) * np.array([math.cos(math.radians(places[:, 1].mean())), 1])
    corner = places.min(0)
    extent = float(((places.max(0) - corner) * scale).max()) or 1.0
    side = 10.0 ** math.ceil(math.log10(extent / _SQUARES_ACROSS))
    # Each square is made of whole squares of the turn before, so only their dots need be looked at again.
    while True:
        column, row = ((places - corner) * scale // side).astype(np.int64).T
        places = places[np.unique(column * (row.max() + 1) + row, return_index=True)[1]]
        if len(places) <= MOST_DOTS:
            return Thinned(places, side)
        side *= 2
