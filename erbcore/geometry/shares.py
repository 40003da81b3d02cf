"""How much land, and how many people, stations cover, however far each reaches. Overlap counts once."""

from typing import Any, Protocol

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from erbcore.geometry.discs import ALMOST_ALL, Discs, EarlyStop
from erbcore.geometry.pieces import cells_of, flat_shapes, overlaps
from erbcore.geometry.surface import Surface
from erbcore.model.arrays import Bools, Floats, Geometries, Ints, fingerprint
from erbcore.model.points import Demand
from erbcore.model.question import Question
from erbcore.model.station import Station, measuring_order, places_of
from erbcore.model.terrain import TerrainShares
from erbcore.radio import link


class Reach(Protocol):
    """What some stations reach, by one model of reach. Spots are places; shapes lie in the plane.

    Any stations that they stand beside count in what is covered, but have no column in a table.
    """

    @property
    def surface(self) -> Surface: ...

    @property
    def ranges(self) -> Floats: ...

    @property
    def land_share(self) -> float:
        """The share of the land that is reached. Exactly 1 only if nothing is left."""

    @property
    def covered(self) -> shapely.Geometry: ...

    @property
    def uncovered_land(self) -> shapely.Geometry: ...

    def reaching(self, spots: Floats, stop: EarlyStop | None = None) -> sparse.csr_array:
        """A row for each spot and a column for each station, with 1 where the station reaches the spot."""

    def reached(self, spots: Floats) -> Bools: ...

    def servers(self, spots: Floats) -> Ints:
        """For each spot, the station that reaches it best, or -1."""

    def sole_servers(self, spots: Floats) -> Ints:
        """For each spot, the only station with a column that reaches it; or `NO_SERVER`, or `SEVERAL`."""

    def areas_covered(self, demand: Demand) -> Floats:
        """The share of each of the rows that are polygons. Their people are spread evenly over them."""

    def roads_covered(self, roads: Demand) -> Floats:
        """The share of each piece of road."""

    def faces(self, cells: Geometries | None = None) -> tuple[Geometries, sparse.csr_array] | None:
        """The pieces into which they and any cells cut the plane, and who reaches each; None if there are too many."""


def footprints(
    surface: Surface,
    question: Question,
    places: Floats,
    ranges: Floats,
    exists: Bools | None = None,
    masts: Floats | None = None,
    with_tower_columns: bool = False,
    extra_db: float = 0.0,
    beside: Reach | None = None,
) -> Reach:
    """What stations at these places reach, by the question's model of reach, if every signal is `extra_db` stronger.

    Those marked in `exists` count in what is covered, but have columns in a table only `with_tower_columns`.
    Otherwise their part is remembered, since it stays the same while the others move. So does what they stand `beside`.
    """
    masts = np.full(len(places), question.antennas.mast_m) if masts is None else masts
    exists = np.zeros(len(places), dtype=bool) if exists is None else exists
    model: Any = surface
    if question.is_estimate:
        from erbcore.geometry.ground.signal import Signal, ground_of  # only the signal needs numba

        model = ground_of(surface, question)
    elif extra_db and (equipment := question.link_budget):
        ranges = link.ranges_for(equipment, link.losses_at(equipment, ranges, masts) + extra_db, masts)

    def made(which: Any, beside: Any = None) -> Reach:
        if model is surface:
            return Discs(surface, places[which], ranges[which], beside)
        return Signal(model, places[which], ranges[which], masts[which], exists[which], extra_db, beside)

    def remembered(which: Any, beside: Any = None, shelf: str | None = None) -> Reach:
        key = model, beside, fingerprint(places[which], ranges[which], masts[which], exists[which], extra_db)
        return surface.remembered(key, lambda: made(which, beside), shelf)

    if beside:
        return made(slice(None), beside)
    if with_tower_columns:
        return remembered(slice(None))
    # In a fixed order, so that the same towers are measured once, however they are listed.
    towers = np.flatnonzero(exists)[np.lexsort(places[exists].T)]
    built = remembered(towers, shelf="towers") if exists.any() else None
    if built and exists.all():
        return built
    # The figures, the gaps and the map each ask for the same.
    return remembered(~exists, built)


def footprints_of(
    surface: Surface, question: Question, stations: tuple[Station, ...], reach: float, **options: Any
) -> Reach:
    """The `footprints` of these stations. `reach` is the range of those that have none of their own."""
    ranges = np.array([question.range_of(station, reach) for station in stations])
    masts = np.array([question.mast_of(station) for station in stations])
    exists = np.array([station.exists for station in stations])
    return footprints(surface, question, places_of(stations), ranges, exists, masts, **options)


def counted(surface: Surface, question: Question) -> Demand | None:
    """The people whom the question counts, if any. For an estimate, land and polygons are counted as points."""
    if not question.is_estimate:
        return question.demand
    from erbcore.geometry.ground.signal import ground_of

    return ground_of(surface, question).counted


def rows_covered(reach: Reach, demand: Demand) -> Floats:
    """The share of each row of people that is covered."""
    if demand.is_roads:
        return reach.roads_covered(demand)
    covered = np.zeros(len(demand))
    is_area = demand.is_area
    covered[~is_area] = reach.reached(demand.spots)
    if is_area.any():
        covered[is_area] = reach.areas_covered(demand)
    return covered


def people_share(demand: Demand, covered: Floats) -> float:
    """The share of the people, given the share of each row that is covered. Exactly 1 only if nobody is left."""
    if not demand.weights @ (1 - covered):
        return 1.0
    return min(float(demand.weights @ covered) / demand.total, ALMOST_ALL)


def share_of(reach: Reach, demand: Demand | None) -> float:
    """The share that is reached of the people, or else of the land."""
    return reach.land_share if demand is None else people_share(demand, rows_covered(reach, demand))


def terrain_shares(reach: Reach, question: Question) -> tuple[TerrainShares, Floats]:
    """The estimates over terrain, and the share of each row of people."""
    from erbcore.geometry.ground.signal import ground_of

    demand = question.demand
    missing = ground_of(reach.surface, question).missing_share
    rows = np.empty(0) if demand is None else rows_covered(reach, demand)
    return TerrainShares(reach.land_share, None if demand is None else people_share(demand, rows), missing), rows


def people_nearest(surface: Surface, demand: Demand, stations: tuple[Station, ...]) -> Floats:
    """For each station, the people to whom it is the nearest, covered or not."""
    order = measuring_order(stations)
    places = places_of(stations)[order]
    is_area = demand.is_area
    nearest = KDTree(surface.lift(places)).query(surface.lift(demand.spots))[1]
    people = np.bincount(nearest, demand.weights[~is_area], len(places)).astype(float)
    if is_area.any():
        shapes = flat_shapes(surface, demand)[is_area]
        rows, cells, parts = overlaps(
            shapes, cells_of(surface, places, float(np.abs(shapely.total_bounds(shapes)).max()))
        )
        people += np.bincount(cells, parts * demand.weights[is_area][rows], len(places))
    return people[np.argsort(order)]
