"""How much land, and how many people, discs of a given range cover. Overlap counts once."""

import math

import numpy as np
import shapely

from erbcore.geometry.surface import Surface
from erbcore.model import earth
from erbcore.model.arrays import Floats, Geometries

_SIDES = 256
ALMOST_ALL = 1 - 1e-9


def flat_discs(surface: Surface, places: Floats, ranges: Floats) -> Geometries:
    """True circles in the plane, as polygons of the same area."""
    sides = _SIDES if len(places) <= 300 else _SIDES // 4
    same_area = math.sqrt(2 * math.pi / (sides * math.sin(2 * math.pi / sides)))
    rims = earth.circles(places, ranges * same_area, sides, surface.planar)
    return shapely.make_valid(shapely.polygons(surface.to_plane(rims).reshape(rims.shape)))


def ground_area(surface: Surface, flat: shapely.Geometry) -> float:
    if surface.planar or flat.is_empty:
        return float(flat.area)
    return earth.area(surface.unflatten(flat))


def uncovered_land(surface: Surface, places: Floats, ranges: Floats) -> shapely.Geometry:
    """In the plane."""
    return surface.shape - shapely.union_all(flat_discs(surface, places, ranges))


def cells(surface: Surface, places: Floats) -> Geometries:
    """The part of the plane nearest to each station; empty for a second station on one spot."""
    points = surface.to_plane(places)
    first = np.unique(points.round(6 if not surface.planar else 12), axis=0, return_index=True)[1]
    reach = 30 * max(np.abs(points).max(), np.abs(surface.hull).max())
    # Far corners close every cell, and spare GEOS the cases of one station and of stations in a line.
    frame = reach * np.array([(-1, -1.01), (1.02, -1), (1, 1.03), (-1.04, 1)])
    diagram = shapely.voronoi_polygons(shapely.multipoints(np.vstack([points[first], frame])), ordered=True)
    found = np.full(len(points), shapely.Polygon(), dtype=object)
    found[first] = shapely.make_valid(shapely.get_parts(diagram)[: len(first)])
    return found
