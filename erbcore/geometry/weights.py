"""Land or people as weighted points in the plane, for a search to cover."""

import math

import numpy as np
import shapely

from erbcore.geometry import pieces, sampling
from erbcore.geometry.surface import Surface
from erbcore.model import earth
from erbcore.model.arrays import Floats, Geometries
from erbcore.model.points import Demand

_MOST_POINTS = 60_000
_POINTS_PER_DISC = 200


def land_points(shape: shapely.Geometry, radius: float, count: int) -> Floats:
    """Equally weighted points: enough for each disc to tell a small move."""
    wanted = max(_POINTS_PER_DISC * shape.area / (math.pi * radius**2), 4000)
    step = math.sqrt(shape.area / min(wanted, max(_MOST_POINTS, 40 * count)))
    points = sampling.triangular_points(shape, step)
    return points if len(points) else sampling.grid_points(shape, 1)


def people_points(surface: Surface, demand: Demand, radius: float) -> tuple[Floats, Floats]:
    """A polygon's people are shared among the grid points in it, or stand on one point if it holds none."""
    shapes, weights = pieces.flat_shapes(surface, demand), demand.weights
    areas = np.flatnonzero(shapely.area(shapes) > 0)
    step = max(radius / 10, math.sqrt(shapely.area(shapes[areas]).sum() / _MOST_POINTS))
    inner = {row: sampling.lattice_points(shapes[row], step, step) for row in areas if shapes[row].area > 2 * step**2}
    inner = {row: points for row, points in inner.items() if len(points)}
    whole = np.setdiff1d(np.arange(len(shapes)), list(inner))
    points = [shapely.get_coordinates(shapely.point_on_surface(shapes[whole])), *inner.values()]
    parts = [weights[whole], *(np.full(len(own), weights[row] / len(own)) for row, own in inner.items())]
    return np.vstack(points), np.concatenate(parts)


def normalised(weights: Floats) -> Floats:
    """Shares of the total, rounded so that the unit of the weights cannot sway a search."""
    return (weights / weights.sum()).astype(np.float32).astype(float)


def face_weights(surface: Surface, faces: Geometries, demand: Demand | None) -> Floats:
    """Each face's land, or its people in polygons."""
    if demand is None:
        face, _, parts = pieces.overlaps(faces, shapely.get_parts(surface.prepared()))
        inner = shapely.point_on_surface(faces)
        away = 0.0 if surface.planar else (shapely.get_coordinates(inner) ** 2).sum(1) / (2 * earth.EARTH_RADIUS_M) ** 2
        return np.bincount(face, parts, len(faces)) * shapely.area(faces) / (1 + away) ** 2
    shapes = pieces.flat_shapes(surface, demand)
    areas = shapely.area(shapes) > 0
    face, row, parts = pieces.overlaps(faces, shapes[areas])
    density = demand.weights[areas] / shapely.area(shapes[areas])
    return np.bincount(face, parts * density[row], len(faces)) * shapely.area(faces)
