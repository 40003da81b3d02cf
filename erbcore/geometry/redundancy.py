"""Who has one station only, who has two, and what is still to be served when two may be needed."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from erbcore.geometry import shares
from erbcore.geometry.discs import ALMOST_ALL, NO_SERVER, SEVERAL
from erbcore.geometry.remainder import Remainder
from erbcore.geometry.surface import Surface
from erbcore.model.arrays import Floats, Ints
from erbcore.model.points import Demand
from erbcore.model.question import Question
from erbcore.model.station import Station


class Redundancy(NamedTuple):
    """For each station, the share that it alone reaches; the share that several reach; and whether these are exact."""

    alone: Floats
    twice: float
    is_exact: bool


@dataclass(frozen=True)
class Rows:
    """What is left to serve, as `spots` with `weights`, which are shares, and the stations that each `needs`.

    `covered` is the share that is served already. If it `is_exact`, the spots are the demand's own points.
    """

    spots: Floats
    weights: Floats
    needs: Ints
    covered: float
    is_exact: bool

    def __len__(self) -> int:
        return len(self.weights)


def redundancy(surface: Surface, question: Question, stations: tuple[Station, ...], reach: float) -> Redundancy:
    """Of the demand, or else of the land."""
    footprints = shares.footprints_of(surface, question, stations, reach, with_tower_columns=True)
    demand = shares.counted(surface, question)
    key: Any = Redundancy, footprints, demand
    return surface.remembered(key, lambda: _redundancy(footprints, demand, reach))


def _redundancy(footprints: shares.Reach, demand: Demand | None, reach: float) -> Redundancy:
    whole = Remainder(footprints.surface, demand)
    if not whole.is_points and footprints.faces() is not None:
        covers, weights, _ = whole.table(footprints)
        times = np.diff(covers.indptr)
        return Redundancy(covers.T @ (weights * (times == 1)), min(float(weights[times > 1].sum()), ALMOST_ALL), True)
    spots, weights = whole.as_spots(reach)
    servers = footprints.sole_servers(spots)
    alone = np.bincount(servers[servers >= 0], weights[servers >= 0], len(footprints.ranges)).astype(float)
    is_shared = servers == SEVERAL
    twice = 1.0 if is_shared.all() and whole.is_points else min(float(weights[is_shared].sum()), ALMOST_ALL)
    return Redundancy(alone, twice, whole.is_points)


def times_reached(footprints: shares.Reach | None, spots: Floats, enough: int) -> Ints:
    """How many of the stations reach each spot, counted up to `enough`, which is 1 or 2. All must have columns."""
    if footprints is None or not len(spots):
        return np.zeros(len(spots), dtype=np.int64)
    if enough == 1:
        return footprints.reached(spots).astype(np.int64)
    servers = footprints.sole_servers(spots)
    return (servers != NO_SERVER).astype(np.int64) + (servers == SEVERAL)


def rows_left(surface: Surface, question: Question, towers: shares.Reach | None, reach: float) -> Rows:
    """The demand, or else the land, that these towers do not serve as often as the question asks."""
    whole = Remainder(surface, shares.counted(surface, question))
    spots, weights = whole.as_spots(reach)
    needs = question.times_needed - times_reached(towers, spots, question.times_needed)
    is_left = needs > 0
    is_exact = question.demand is not None and not (question.demand.is_area.any() or question.demand.is_roads)
    return Rows(spots[is_left], weights[is_left], needs[is_left], float(weights[~is_left].sum()), is_exact)
