"""A region laid out twice: flat for the solver, and in space for exact distances."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import geopandas as gpd
import numpy as np
import pyproj
import shapely
import shapely.affinity
from numpy.typing import ArrayLike

from erbcore.model import earth
from erbcore.model.arrays import Floats, Geometries, Ints, as_points
from erbcore.model.region import EDGE_DEGREES, Region

# Rules are promised to 0.1 m. Checking to a little less leaves room for other programs' rounding.
RULE_TOLERANCE_M = 0.08

_LONLAT = "+proj=longlat +ellps=WGS84"
_REMEMBERED = 20
_ON_A_SHELF = 6

Made = TypeVar("Made")


class Surface:
    """One region's own plane, and its boundary lifted into earth-centred coordinates.

    The plane is stereographic about the region's centre: it keeps angles, so circles stay circles, and it has
    no seam or zone. Straight lines through space rank neighbours as the ellipsoid does, which no plane can.
    "Places" are in the region's own coordinates, "points" in the plane.
    """

    def __init__(self, region: Region) -> None:
        self.planar = region.planar
        self.centre = region.centre
        self.area = region.area
        self.tolerance = (
            8e-10 + 1e-15 * float(np.abs(region.geometry.bounds).max()) if self.planar else RULE_TOLERANCE_M
        )
        outline = region.with_short_edges(region.geometry)
        self.places, self.edge_starts = _ring_vertices(outline)
        if self.planar:
            flat = shapely.transform(outline, self.to_plane)
        else:
            lon, lat = self.centre
            self._projection = pyproj.Proj(proj="stere", lon_0=lon, lat_0=lat, ellps="WGS84")
            flat = gpd.GeoSeries([outline], crs=_LONLAT).to_crs(self._projection.crs).iloc[0]
        self.shape = earth.repaired(flat)
        self.lifted = self.lift(self.places)
        self._shelves: dict[Hashable, dict[Hashable, Any]] = {}

    def remembered(self, key: Hashable, make: Callable[[], Made], shelf: Hashable = None) -> Made:
        """Return `make()`, cached by key among the last few, so that a drag does not measure the towers again.

        What is slow to make and seldom changes has a `shelf` of its own, where a search's trials do not push it out.
        """
        kept = self._shelves.setdefault(shelf, {})
        if (made := kept.pop(key, None)) is None:
            made = make()
        kept[key] = made
        for oldest in list(kept)[: -(_REMEMBERED if shelf is None else _ON_A_SHELF)]:
            kept.pop(oldest, None)
        return made

    def to_plane(self, places: ArrayLike) -> Floats:
        rows = as_points(places)
        return rows - self.centre if self.planar else self._project(rows, inverse=False)

    def to_places(self, points: ArrayLike) -> Floats:
        rows = as_points(points)
        return rows + self.centre if self.planar else self._project(rows, inverse=True)

    def _project(self, rows: Floats, inverse: bool) -> Floats:
        # pyproj would take a one-element array for a scalar.
        x, y = rows[0] if len(rows) == 1 else rows.T
        return np.column_stack(self._projection(x, y, inverse=inverse))

    def flatten(self, shapes: shapely.Geometry | Geometries) -> shapely.Geometry | Geometries:
        """Shapes with short edges, moved into the plane."""
        return shapely.transform(shapes, self.to_plane)

    def unflatten(self, shapes: shapely.Geometry | Geometries) -> shapely.Geometry | Geometries:
        return shapely.transform(shapes, lambda points: self.beside(self.to_places(points)))

    def beside(self, places: ArrayLike) -> Floats:
        """The places, written on the region's side of the antimeridian."""
        return as_points(places) if self.planar else earth.longitudes_near(places, self.centre[0])

    def lift(self, places: ArrayLike) -> Floats:
        """Earth-centred coordinates of places; a planar region lies at height zero."""
        rows = as_points(places)
        if self.planar:
            return np.column_stack([rows - self.centre, np.zeros(len(rows))])
        return earth.in_space(rows)

    def drop(self, lifted: Floats) -> Floats:
        """The places of lifted points that lie on the ground."""
        if self.planar:
            return lifted[:, :2] + self.centre
        x, y, z = lifted.T
        return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, (1 - earth.GEOD.es) * np.hypot(x, y))]))

    def onto_ground(self, starts: Floats, directions: Floats) -> Floats:
        """Where each line first meets the ground; not finite for a line that misses."""
        if self.planar:
            return starts
        axes = np.array([earth.GEOD.a, earth.GEOD.a, earth.GEOD.b])
        start, direction = starts / axes, directions / axes
        a, b, c = (direction**2).sum(1), (start * direction).sum(1), (start**2).sum(1) - 1
        with np.errstate(all="ignore"):
            return starts - directions * (c / (b + np.copysign(np.sqrt(b * b - a * c), b)))[:, None]

    def ground_area(self, flat: shapely.Geometry) -> float:
        return float(flat.area) if self.planar or flat.is_empty else earth.area(self.unflatten(flat))

    def distance(self, a: ArrayLike, b: ArrayLike) -> Floats:
        return earth.distance(a, b, self.planar)

    def distance_outside(self, places: Floats) -> Floats:
        points = self.to_plane(places)
        gaps = np.zeros(len(points))
        outside = ~self.contains(points)
        gaps[outside] = shapely.distance(self.shape, shapely.points(points[outside]))
        return gaps

    def flat_zone(self, zone: shapely.Geometry) -> shapely.Geometry:
        """A polygon in the region's coordinates, in the plane. What lies half a world away is cut off."""
        if self.planar:
            return self.flatten(zone)
        lon, lat = self.centre
        # Only a part that lies wholly on the far side of the earth can be one that jumps the antimeridian.
        parts = [
            shapely.transform(part, lambda places: earth.longitudes_near(places, 180.0))
            if 90 < np.abs(shapely.get_coordinates(part)[:, 0]).min() < 180
            else part
            for part in earth.polygons_of(zone)
        ]
        turns = [shapely.affinity.translate(earth.repaired(part), turn) for part in parts for turn in (-360, 0, 360)]
        near = earth.repaired(
            shapely.union_all(shapely.intersection(turns, shapely.box(lon - 80, lat - 60, lon + 80, lat + 60)))
        )
        return earth.repaired(self.flatten(shapely.segmentize(near, EDGE_DEGREES)))

    def depth_inside(self, zone: shapely.Geometry, places: Floats) -> Floats:
        flat = self.flat_zone(zone)
        points = self.to_plane(places)
        depths = np.zeros(len(points))
        inside = shapely.contains_xy(flat, *points.T)
        depths[inside] = shapely.distance(flat.boundary, shapely.points(points[inside]))
        return depths

    def contains(self, points: Floats) -> np.ndarray:
        return shapely.contains_xy(self.prepared(), *points.T)

    def prepared(self) -> shapely.Geometry:
        """A private copy for point tests: GEOS builds its index lazily, which threads must not share."""
        copy = shapely.transform(self.shape, lambda points: points)
        shapely.prepare(copy)
        return copy

    @cached_property
    def hull(self) -> Floats:
        return shapely.get_coordinates(self.shape.convex_hull)

    @cached_property
    def stretch(self) -> tuple[float, float]:
        """The least and greatest ratio of a length in the plane to the same length on the ground."""
        if self.planar:
            return 1.0, 1.0
        scales = self._projection.get_factors(*self.to_places(self.hull).T).meridional_scale
        return min(1.0, float(np.min(scales))) - 1e-7, max(1.0, float(np.max(scales))) + 1e-7

    @cached_property
    def edge_sag(self) -> float:
        """How far an edge, straight in the file, can stray from the straight line through space."""
        if self.planar:
            return 0.0
        longest = np.linalg.norm(self.lifted[self.edge_starts + 1] - self.lifted[self.edge_starts], axis=1).max()
        bend = 2 * np.tan(np.radians(min(np.abs(self.places[:, 1]).max(), 89.0))) + 0.1
        return float(longest**2 / (8 * earth.EARTH_RADIUS_M) * bend)


def _ring_vertices(shape: shapely.Geometry) -> tuple[Floats, Ints]:
    """All ring vertices, and the indices of those at which an edge starts."""
    vertices, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(shape)), return_index=True)
    return vertices, np.flatnonzero(ring[:-1] == ring[1:])


_surfaces: WeakKeyDictionary[Region, Surface] = WeakKeyDictionary()


def surface_of(region: Region) -> Surface:
    """The region's surface, made once and dropped with the region."""
    if region not in _surfaces:
        _surfaces[region] = Surface(region)
    return _surfaces[region]
