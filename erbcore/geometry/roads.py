"""Roads as demand: how much of each piece discs cover, and the stretches that have no signal."""

import numpy as np
import shapely

from erbcore.geometry.corners import chord_within
from erbcore.geometry.surface import Surface
from erbcore.model.arrays import Floats, Ints
from erbcore.model.places import Stretch
from erbcore.model.points import Demand

_SAME_SPOT_DEGREES = 1e-9


def parts_covered(surface: Surface, roads: Demand, rows: Ints, places: Floats, ranges: Floats) -> Floats:
    """The share of each piece that lies in some disc. The piece in each of `rows` is tried against one disc."""
    assert roads.half_pieces is not None
    start = surface.lift(roads.spots[rows] - roads.half_pieces[rows])
    along = surface.lift(roads.spots[rows] + roads.half_pieces[rows]) - start
    to_centre = surface.lift(places) - start
    squared_length = (along**2).sum(1).clip(1e-300)
    nearest = (to_centre * along).sum(1) / squared_length
    squared_gap = ((to_centre - nearest[:, None] * along) ** 2).sum(1)
    half_chord = np.sqrt((chord_within(surface, ranges) ** 2 - squared_gap).clip(0) / squared_length)
    # With each piece's intervals moved to a span of their own, one running maximum unites them all.
    enters = (nearest - half_chord).clip(0, 1) + 2 * rows
    leaves = (nearest + half_chord).clip(0, 1) + 2 * rows
    order = np.argsort(enters, kind="stable")
    reached = np.append(0, np.maximum.accumulate(leaves[order]))[:-1]
    added = (leaves[order] - np.maximum(enters[order], reached)).clip(0)
    return np.bincount(rows[order], added, len(roads)).round(9).clip(0, 1).astype(float)


def stretches_without_signal(roads: Demand, covered: Floats) -> tuple[Stretch, ...]:
    """Each unbroken run of pieces that are not wholly covered, the longest first."""
    assert roads.half_pieces is not None
    assert roads.named is not None
    rows = np.flatnonzero(covered < 1)
    starts = roads.spots[rows] - roads.half_pieces[rows]
    ends = roads.spots[rows] + roads.half_pieces[rows]
    road = roads.named.of_rows[rows]
    is_break = (np.abs(starts[1:] - ends[:-1]) > _SAME_SPOT_DEGREES).any(1) | (road[1:] != road[:-1])
    missed = roads.weights[rows] * (1 - covered[rows])
    stretches = []
    for run in np.split(np.arange(len(rows)), np.flatnonzero(is_break) + 1) if len(rows) else []:
        x, y = roads.spots[rows[run[len(run) // 2]]].tolist()
        shape = shapely.linestrings(np.vstack([starts[run[0]], ends[run]])).simplify(_SAME_SPOT_DEGREES)
        stretches.append(Stretch(roads.named.names[road[run[0]]], float(missed[run].sum()), x, y, shape))
    return tuple(sorted(stretches, key=lambda stretch: -stretch.km))
