"""How much land, and how many people, stations cover, however far each reaches. Overlap counts once."""

from typing import Protocol

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from erbcore.geometry import weights
from erbcore.geometry.discs import Discs
from erbcore.geometry.pieces import cells_of, flat_shapes, overlaps
from erbcore.geometry.surface import Surface
from erbcore.model.arrays import Floats, Geometries
from erbcore.model.kind import Reaches
from erbcore.model.points import Demand
from erbcore.model.question import Question


class Footprints(Protocol):
    """What some stations reach, by one model of reach. Spots are places; shapes lie in the plane."""

    @property
    def surface(self) -> Surface: ...

    @property
    def ranges(self) -> Floats: ...

    @property
    def land_share(self) -> float:
        """Exactly 1 only if nothing is left."""

    @property
    def uncovered_land(self) -> shapely.Geometry: ...

    def reaching(self, spots: Floats) -> sparse.csr_array:
        """A row for each spot and a column for each station, with 1 where the station reaches the spot."""

    def shares_of(self, shapes: Geometries) -> Floats:
        """The covered share of each polygon."""

    def faces(self) -> tuple[Geometries, sparse.csr_array] | None:
        """The pieces into which the footprints cut the plane, and who reaches each; None if there are too many."""


_MODELS = {Reaches.ONE_DISC: Discs, Reaches.OWN_DISC: Discs}


def footprints(surface: Surface, question: Question, places: Floats, ranges: Floats) -> Footprints:
    return _MODELS[question.kind.reaches](surface, places, ranges)


def rows_covered(reach: Footprints, demand: Demand) -> Floats:
    """The share of each row of people that is covered. People in a polygon are spread evenly over it."""
    covered, is_area = np.zeros(len(demand)), demand.is_area
    covered[~is_area] = np.diff(reach.reaching(demand.spots).indptr) > 0
    if is_area.any():
        covered[is_area] = reach.shares_of(flat_shapes(reach.surface, demand)[is_area])
    return covered


def people_share(demand: Demand, covered: Floats) -> float:
    return 1 - float(demand.weights @ (1 - covered)) / demand.total


def weighted_table(reach: Footprints, demand: Demand | None) -> tuple[sparse.csr_array, Floats, bool]:
    """Who reaches each piece of the people, or else of the land; each piece's weight; and whether that is exact."""
    surface, radius = reach.surface, float(reach.ranges.mean())
    spots, people = (
        (np.empty((0, 2)), np.empty(0)) if demand is None else (demand.spots, demand.weights[~demand.is_area])
    )
    if demand is not None and not demand.is_area.any():
        return reach.reaching(spots), people, True
    if cut := reach.faces():
        table = sparse.vstack([reach.reaching(spots), cut[1]], format="csr")
        return table, np.append(people, weights.face_weights(surface, cut[0], demand)), True
    if demand is None:
        points = weights.land_points(surface.shape, radius, 1)
        return reach.reaching(surface.to_places(points)), np.ones(len(points)), False
    points, people = weights.people_points(surface, demand, radius)
    return reach.reaching(surface.to_places(points)), people, False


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
