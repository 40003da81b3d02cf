"""What is still to be covered, as a search needs it: as weighted points, or as a table of who reaches whom."""

import math
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse

from erbcore.geometry import sampling
from erbcore.geometry.discs import EarlyStop
from erbcore.geometry.pieces import flat_shapes, overlaps, tiles
from erbcore.geometry.shares import Reach, share_of
from erbcore.geometry.surface import Surface
from erbcore.model import earth
from erbcore.model.arrays import Floats, Geometries
from erbcore.model.points import Demand

_FEWEST_POINTS = 12_000
_MOST_POINTS = 60_000
_POINTS_PER_DISC = 200
_OUTLINE_POINTS_PER_RADIUS = 30
_MOST_OUTLINE_POINTS = 20_000
_HAIR = 0.001


class Remainder:
    """The people, or else the land, that some stations leave. Every weight is a share of the whole."""

    def __init__(self, surface: Surface, demand: Demand | None, built: Reach | None = None) -> None:
        self._surface = surface
        self._demand = demand
        self._built = built
        self.covered = share_of(built, demand) if built else 0.0
        self.spots = np.empty((0, 2))
        self.people = np.empty(0)
        if demand is not None:
            people = demand.weights[~demand.is_area] / demand.total
            is_left = (people > 0) & (~built.reached(demand.spots) if built else True)
            self.spots = demand.spots[is_left]
            self.people = people[is_left]

    @property
    def is_points(self) -> bool:
        return self._demand is not None and not self._demand.is_area.any()

    @property
    def land(self) -> shapely.Geometry:
        return self._built.uncovered_land if self._built else self._surface.shape

    @cached_property
    def _areas(self) -> tuple[Geometries, Floats]:
        """Polygons in the plane, and the weight of a unit of area in each."""
        surface = self._surface
        demand = self._demand
        if demand is None:
            shapes = tiles(self.land) if self._built else surface.remembered(tiles, lambda: tiles(self.land), "land")
            return shapes, np.full(len(shapes), 1 / surface.area)
        rows = np.flatnonzero(demand.is_area & (demand.weights > 0))
        shapes = flat_shapes(surface, demand)[rows] if len(rows) else demand.shapes[rows]
        density = demand.weights[rows] / demand.total / np.maximum(shapely.area(shapes), 1e-300)
        if not (self._built and len(rows)):
            return shapes, density
        bare = tiles(shapely.box(*shapely.total_bounds(shapes)) - self._built.covered)
        piece, row = shapely.STRtree(shapes).query(bare, "intersects")
        left = shapely.intersection(shapes[row], bare[piece])
        left, index = shapely.get_parts(left, return_index=True)
        return left[shapely.area(left) > 0], density[row[index]][shapely.area(left) > 0]

    @property
    def bounds(self) -> Floats:
        """The box, in the plane, around what is left in polygons; NaN if nothing is."""
        return shapely.total_bounds(self._areas[0]) if len(self._areas[0]) else np.full(4, np.nan)

    def weights_in(self, pieces: Geometries) -> Floats:
        """What lies in each of some polygons that do not overlap, points aside."""
        shapes, density = self._areas
        piece, shape, parts = overlaps(pieces, shapes)
        weights = np.bincount(piece, parts * density[shape], len(pieces)) * shapely.area(pieces)
        if self._demand is not None or self._surface.planar:
            return weights
        # The plane swells land that lies far from its centre.
        away = (shapely.get_coordinates(shapely.centroid(pieces)) ** 2).sum(1) / (2 * earth.EARTH_RADIUS_M) ** 2
        return weights / (1 + away) ** 2

    def sample(self, radius: float, count: int = 1, part: shapely.Geometry | None = None) -> tuple[Floats, Floats]:
        """Weighted points in the plane, enough for a disc to tell a small move. `part` narrows the land."""
        if self._demand is None:
            land = earth.repaired(self.land if part is None else part)
            if not land.area:
                return np.empty((0, 2)), np.empty(0)
            wanted = max(_POINTS_PER_DISC * land.area / (math.pi * radius**2), _FEWEST_POINTS)
            points = sampling.triangular_points(land, math.sqrt(land.area / min(wanted, max(_MOST_POINTS, 40 * count))))
            points = points if len(points) else sampling.grid_points(land, 1)
            return points, np.full(len(points), (1 - self.covered) * land.area / self.land.area / len(points))
        shapes, density = self._areas
        areas = shapely.area(shapes)
        step = max(min(radius / 10, math.sqrt(areas.sum() / 1000)), math.sqrt(areas.sum() / _MOST_POINTS))
        points, rows = sampling.spread_points(shapes, step)
        weights = (areas * density)[rows] / np.bincount(rows)[rows]
        return np.vstack([self._surface.to_plane(self.spots), points]), np.concatenate([self.people, weights])

    def outlines(self, radius: float) -> Floats:
        """In the plane, points along the edges of the people's polygons; none if they are too many to search on."""
        shapes = self._areas[0] if self._demand else np.empty(0, dtype=object)
        step = radius / _OUTLINE_POINTS_PER_RADIUS
        if shapely.length(shapes).sum() / step > _MOST_OUTLINE_POINTS:
            return np.empty((0, 2))
        # A hair outside, since polygons stand for discs when areas are measured, and fall short in places.
        hair = _HAIR * radius
        around = shapely.buffer(shapely.simplify(shapes, hair / 2), hair, join_style="mitre", mitre_limit=2)
        return shapely.get_coordinates(shapely.segmentize(around, step))

    def as_spots(self, radius: float) -> tuple[Floats, Floats]:
        """Weighted places: the people's own if all are points, or else a sample for discs of this radius."""
        if self.is_points:
            return self.spots, self.people
        points, weights = self.sample(radius)
        return self._surface.to_places(points), weights

    def table(self, reach: Reach, stop: EarlyStop | None = None) -> tuple[sparse.csr_array, Floats, bool]:
        """Who reaches each piece of what is left; each piece's weight; and whether that is exact."""
        if self.is_points:
            return reach.reaching(self.spots, stop), self.people, True
        if cut := reach.faces():
            covers = sparse.vstack([reach.reaching(self.spots), cut[1]], format="csr")
            return covers, np.append(self.people, self.weights_in(cut[0])), True
        points, weights = self.sample(float(reach.ranges.mean()))
        return reach.reaching(self._surface.to_places(points), stop), weights, False
