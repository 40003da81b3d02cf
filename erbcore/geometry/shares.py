"""How much land, and how many people, stations cover, however far each reaches. Overlap counts once."""

from typing import Protocol

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from erbcore.geometry.discs import ALMOST_ALL, Discs
from erbcore.geometry.pieces import cells_of, flat_shapes, overlaps, tiles
from erbcore.geometry.surface import Surface
from erbcore.model.arrays import Bools, Floats, Geometries, fingerprint
from erbcore.model.kind import Reaches
from erbcore.model.points import Demand
from erbcore.model.question import Question


class Footprints(Protocol):
    """What some stations reach, by one model of reach. Spots are places; shapes lie in the plane.

    Any stations that they stand beside count in what is covered, but have no column in a table.
    """

    @property
    def surface(self) -> Surface: ...

    @property
    def ranges(self) -> Floats: ...

    @property
    def land_share(self) -> float:
        """Exactly 1 only if nothing is left."""

    @property
    def covered(self) -> shapely.Geometry: ...

    @property
    def uncovered_land(self) -> shapely.Geometry: ...

    def reaching(self, spots: Floats) -> sparse.csr_array:
        """A row for each spot and a column for each station, with 1 where the station reaches the spot."""

    def reached(self, spots: Floats) -> Bools: ...

    def faces(self) -> tuple[Geometries, sparse.csr_array] | None:
        """The pieces into which the footprints cut the plane, and who reaches each; None if there are too many."""


_MODELS = {Reaches.ONE_DISC: Discs, Reaches.OWN_DISC: Discs}


def footprints(
    surface: Surface, question: Question, places: Floats, ranges: Floats, exists: Bools | None = None
) -> Footprints:
    """What the stations marked in `exists` cover is remembered, since it stays the same while the others move."""
    model = _MODELS[question.kind.reaches]
    if exists is None or not exists.any():
        return model(surface, places, ranges)
    old = places[exists], ranges[exists]
    built = surface.remembered((model, fingerprint(*old)), lambda: model(surface, *old))
    return built if exists.all() else model(surface, places[~exists], ranges[~exists], built)


def rows_covered(reach: Footprints, demand: Demand) -> Floats:
    """The share of each row of people that is covered. People in a polygon are spread evenly over it."""
    covered, is_area = np.zeros(len(demand)), demand.is_area
    covered[~is_area] = reach.reached(demand.spots)
    if is_area.any():
        rows, _, parts = overlaps(flat_shapes(reach.surface, demand)[is_area], tiles(reach.covered))
        covered[is_area] = np.bincount(rows, parts, is_area.sum()).round(9).clip(0, 1)
    return covered


def people_share(demand: Demand, covered: Floats) -> float:
    """Exactly 1 only if nobody is left."""
    if not demand.weights @ (1 - covered):
        return 1.0
    return min(float(demand.weights @ covered) / demand.total, ALMOST_ALL)


def share_of(reach: Footprints, demand: Demand | None) -> float:
    """Of the people, or else of the land."""
    return reach.land_share if demand is None else people_share(demand, rows_covered(reach, demand))


def people_nearest(surface: Surface, demand: Demand, places: Floats) -> Floats:
    """For each station, the people to whom it is the nearest, covered or not."""
    is_area = demand.is_area
    nearest = KDTree(surface.lift(places)).query(surface.lift(demand.spots))[1]
    people = np.bincount(nearest, demand.weights[~is_area], len(places)).astype(float)
    if is_area.any():
        shapes = flat_shapes(surface, demand)[is_area]
        rows, stations, parts = overlaps(
            shapes, cells_of(surface, places, float(np.abs(shapely.total_bounds(shapes)).max()))
        )
        people += np.bincount(stations, parts * demand.weights[is_area][rows], len(places))
    return people
