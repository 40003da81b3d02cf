"""The points at which land and people are measured over terrain. A search lays out its own."""

import math
from functools import cached_property

import numpy as np
import shapely

from erbcore.geometry import sampling
from erbcore.geometry.pieces import flat_shapes
from erbcore.geometry.surface import Surface
from erbcore.model import earth
from erbcore.model.arrays import Bools, Floats, Geometries, Ints
from erbcore.model.points import Demand
from erbcore.model.terrain import Grid

_FEWEST_POINTS = 40_000
_MOST_POINTS = 400_000
_POINTS_PER_RANGE = 8
_MOST_CELLS = 16_000_000
_OFF_THE_SEARCH = (0.23, 0.81)


def _step_for(area: float, reach: float) -> float:
    return max(min(math.sqrt(area / _FEWEST_POINTS), reach / _POINTS_PER_RANGE), math.sqrt(area / _MOST_POINTS))


class Lattice:
    """The cells of a grid whose centres are on the land. Each weighs its share of the land.

    Without a `cell_m`, they are small enough for stations of this `reach`.
    """

    def __init__(self, surface: Surface, reach: float, cell_m: float | None = None) -> None:
        self._surface = surface
        land = earth.repaired(surface.unflatten(surface.shape))
        west, south, east, north = land.bounds
        squeeze = math.cos(math.radians((south + north) / 2))
        height = math.degrees((cell_m or _step_for(surface.area, reach)) / earth.EARTH_RADIUS_M)
        height = max(height, math.sqrt((east - west) * squeeze * (north - south) / _MOST_CELLS))
        width = height / squeeze
        columns = math.ceil((east - west) / width)
        rows = math.ceil((north - south) / height)
        self.grid = Grid(west, south + rows * height, width, height, columns, rows)
        places = sampling.lattice_points(land, width, height)
        self.places = places if len(places) else shapely.get_coordinates(land.representative_point())
        column, row = self.grid.cells(self.places).round().clip(0, (columns - 1, rows - 1)).astype(np.int64).T
        self._cells = row, column
        areas = np.cos(np.radians(self.places[:, 1]))
        self.weights = areas / areas.sum()

    def share(self, marked: Bools) -> float:
        return 1.0 if marked.all() else float(self.weights[marked].sum())

    def image(self, values: np.ndarray, elsewhere: float) -> np.ndarray:
        image = np.full((self.grid.rows, self.grid.columns), elsewhere, dtype=values.dtype)
        image[self._cells] = values
        return image

    def polygons(self, marked: Bools) -> Geometries:
        """The marked cells as connected pieces of land, in the plane."""
        from rasterio.features import shapes

        image = self.image(marked.astype(np.uint8), 0)
        pieces = np.array([shapely.geometry.shape(piece) for piece, _ in shapes(image, image > 0)], dtype=object)
        pieces = shapely.transform(pieces, lambda corners: self._surface.to_plane(self.grid.places(corners - 0.5)))
        broken = ~shapely.is_valid(pieces)
        pieces[broken] = shapely.make_valid(pieces[broken], method="structure")
        is_cut = ~shapely.contains(self._surface.prepared(), pieces)
        pieces[is_cut] = shapely.intersection(pieces[is_cut], self._surface.shape)
        return earth.polygons_of(pieces)

    @cached_property
    def as_people(self) -> Demand:
        return Demand(shapely.points(self.places), self.weights)


def people_as_points(surface: Surface, demand: Demand, reach: float) -> tuple[Demand, Ints]:
    """Each polygon's people are shared among some points in it. Beside the points comes the row of each."""
    if not demand.is_area.any():
        return demand, np.arange(len(demand))
    shapes = flat_shapes(surface, demand)[demand.is_area]
    points, polygon = sampling.spread_points(shapes, _step_for(shapely.area(shapes).sum(), reach), _OFF_THE_SEARCH)
    rows = np.concatenate([np.flatnonzero(~demand.is_area), np.flatnonzero(demand.is_area)[polygon]])
    places: Floats = np.vstack([demand.spots, surface.to_places(points)])
    return Demand(shapely.points(places), demand.weights[rows] / np.bincount(rows)[rows]), rows
