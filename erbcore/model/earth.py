"""Distances, circles and areas on the WGS84 ellipsoid, or on a bare plane."""

import numpy as np
import pyproj
import shapely
import shapely.affinity
from numpy.typing import ArrayLike

from erbcore.model.arrays import Floats, Geometries, as_points

GEOD = pyproj.Geod(ellps="WGS84")
EARTH_RADIUS_M = 6_371_000.0


def distance(a: ArrayLike, b: ArrayLike, planar: bool = False) -> Floats:
    """Distances between the rows of a and of b; a single row is repeated."""
    start, end = (np.array(side) for side in np.broadcast_arrays(as_points(a), as_points(b)))
    if planar:
        return np.hypot(*(start - end).T)
    return np.array(GEOD.inv(*(column.tolist() for column in (*start.T, *end.T)))[2], dtype=float)


def azimuth(start: tuple[float, float], end: tuple[float, float], planar: bool = False) -> float:
    """The direction in which the end lies, in degrees clockwise from true north; on a plane, from its y axis."""
    degrees = np.degrees(np.arctan2(end[0] - start[0], end[1] - start[1])) if planar else GEOD.inv(*start, *end)[0]
    return float(degrees % 360)


def in_space(places: Floats) -> Floats:
    """Earth-centred coordinates, in metres."""
    lon, lat = np.radians(places).T
    normal = GEOD.a / np.sqrt(1 - GEOD.es * np.sin(lat) ** 2)
    across = normal * np.cos(lat)
    return np.column_stack([across * np.cos(lon), across * np.sin(lon), normal * (1 - GEOD.es) * np.sin(lat)])


def longitudes_near(points: ArrayLike, longitude: float) -> Floats:
    """The same places, written within 180 degrees of a longitude, so that no shape tears at the antimeridian."""
    moved = as_points(points).copy()
    moved[:, 0] -= 360 * np.round((moved[:, 0] - longitude) / 360)
    return moved


def mercator_y(latitudes: ArrayLike) -> Floats:
    """How far up a web map each latitude lies, in radii of the earth. The poles are endlessly far, so are clipped."""
    return np.arcsinh(np.tan(np.radians(np.clip(latitudes, -89, 89))))


def circles(centres: ArrayLike, radii: ArrayLike, sides: int, planar: bool = False) -> Floats:
    """Counter-clockwise points on true circles, shaped (circles, sides, 2)."""
    middle = as_points(centres)
    x, y = np.repeat(middle, sides, axis=0).T
    reach = np.repeat(np.broadcast_to(np.asarray(radii, dtype=float), len(middle)), sides)
    bearing = np.tile(-np.arange(sides) * 360 / sides, len(middle))
    if planar:
        rim = x + reach * np.sin(np.radians(bearing)), y + reach * np.cos(np.radians(bearing))
    else:
        lon, lat, _ = GEOD.fwd(x, y, bearing, reach)
        rim = lon - 360 * np.round((lon - x) / 360), lat
    return np.column_stack(rim).reshape(len(middle), sides, 2)


def covering_discs(centres: ArrayLike, radii: ArrayLike, planar: bool = False, sides: int = 96) -> Geometries:
    """Polygons that hold the true circles whole, so that what the circles cover, they cover."""
    # The last factor allows for edges that are straight in degrees and so bend on the ground.
    outside = np.asarray(radii, dtype=float) / np.cos(np.pi / sides) * (1 + 3e-4)
    rims = circles(centres, outside, sides, planar)
    discs = shapely.polygons(rims)
    if planar:
        return shapely.orient_polygons(discs)
    longitudes = rims[:, :, 0]
    for index in np.flatnonzero(np.abs(np.diff(longitudes, append=longitudes[:, :1])).max(1) > 180).tolist():
        # A circle around a pole is, in degrees, the band between its rim and the pole.
        rim = rims[index][longitudes[index].argsort()]
        pole = np.copysign(90, rims[index, :, 1].mean())
        discs[index] = shapely.Polygon([*rim, rim[0] + (360, 0), (rim[0, 0] + 360, pole), (rim[0, 0], pole)])
    return shapely.orient_polygons(discs)


def area(shape: shapely.Geometry, planar: bool = False) -> float:
    """The area in square metres of a shape whose edges are short."""
    if planar or shape.is_empty:
        return float(shape.area)
    total = 0.0
    for polygon in polygons_of(shape):
        rings = [abs(GEOD.polygon_area_perimeter(*shapely.get_coordinates(r).T)[0]) for r in shapely.get_rings(polygon)]
        total += rings[0] - sum(rings[1:])
    return total


def single_parts(shapes: shapely.Geometry | Geometries) -> Geometries:
    """Every point, line and polygon in the shapes, however deep in collections."""
    parts = shapely.get_parts(shapes)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    return parts[~shapely.is_empty(parts)]


def polygons_of(shapes: shapely.Geometry | Geometries) -> Geometries:
    parts = single_parts(shapes)
    return parts[shapely.get_type_id(parts) == shapely.GeometryType.POLYGON]


def repaired(shape: shapely.Geometry) -> shapely.MultiPolygon:
    """The valid polygon that keeps all the land that any reading of the rings gives."""
    if not shape.is_valid:
        # By structure, an overlap stays land; by linework, so does a "hole" that pokes out of its shell.
        readings = [shapely.make_valid(shape, method=method) for method in ("structure", "linework")]
        shape = shapely.union_all(polygons_of(np.array(readings)))
    return shapely.MultiPolygon(list(polygons_of(shape)))


def cut_at_antimeridian(shapes: Geometries) -> Geometries:
    """Polygons with longitudes from -180 to 180, shells counter-clockwise and holes clockwise, as RFC 7946 asks."""
    cut = np.array(shapes, dtype=object)
    bounds = shapely.bounds(cut)
    for index in np.flatnonzero((bounds[:, 0] < -180) | (bounds[:, 2] > 180)):
        turns = [shapely.affinity.translate(cut[index], shift) for shift in (-360, 0, 360)]
        pieces = shapely.intersection(turns, shapely.box(-180, -90, 180, 90))
        cut[index] = repaired(shapely.MultiPolygon(list(polygons_of(pieces))))
    return shapely.orient_polygons(cut)
