"""How much land, and how many people, discs of a given range cover. Overlap counts once."""

import math
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from erbcore.geometry.corners import chord_within
from erbcore.geometry.surface import Surface
from erbcore.model import earth
from erbcore.model.arrays import Floats, Geometries, Ints
from erbcore.model.points import Demand
from erbcore.model.region import EDGE_DEGREES

_SIDES = 256
_STATIONS_AT_ONCE = 256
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


def cells(surface: Surface, places: Floats, as_far_as: float = 0.0) -> Geometries:
    """The part of the plane nearest to each station; empty for a second station on one spot."""
    points = surface.to_plane(places)
    first = np.unique(points.round(6 if not surface.planar else 12), axis=0, return_index=True)[1]
    reach = 30 * max(np.abs(points).max(), np.abs(surface.hull).max(), as_far_as)
    # Far corners close every cell, and spare GEOS the cases of one station and of stations in a line.
    frame = reach * np.array([(-1, -1.01), (1.02, -1), (1, 1.03), (-1.04, 1)])
    diagram = shapely.voronoi_polygons(shapely.multipoints(np.vstack([points[first], frame])), ordered=True)
    found = np.full(len(points), shapely.Polygon(), dtype=object)
    found[first] = shapely.make_valid(shapely.get_parts(diagram)[: len(first)])
    return found


_flat_shapes: WeakKeyDictionary[Demand, tuple[Surface, Geometries]] = WeakKeyDictionary()


def flat_shapes(surface: Surface, demand: Demand) -> Geometries:
    """The people's shapes in the plane, made once for each table."""
    known = _flat_shapes.get(demand)
    if known is None or known[0] is not surface:
        shapes = (
            demand.shapes
            if surface.planar
            else shapely.segmentize(shapely.transform(demand.shapes, surface.beside), EDGE_DEGREES)
        )
        flat = surface.flatten(shapes)
        broken = ~shapely.is_valid(flat)
        flat[broken] = shapely.make_valid(flat[broken], method="structure")
        known = _flat_shapes[demand] = surface, flat
    return known[1]


def reach_table(surface: Surface, spots: Floats, places: Floats, ranges: Floats) -> sparse.csr_array:
    """A row for each spot and a column for each station, with 1 where the station reaches the spot."""
    tree, stations, sure = KDTree(surface.lift(spots)), surface.lift(places), chord_within(surface, ranges)
    columns = []
    for first in range(0, len(places), _STATIONS_AT_ONCE):
        own = slice(first, first + _STATIONS_AT_ONCE)
        pairs = KDTree(stations[own]).sparse_distance_matrix(tree, ranges[own].max() * 1.001, output_type="ndarray")
        station, spot = pairs["i"], pairs["j"]
        is_reached = pairs["v"] <= ranges[own][station] * (1 + 1e-9)
        # A straight line is a little shorter than the way over the ground, which matters only at the rim.
        rim = np.flatnonzero(is_reached & (pairs["v"] > sure[own][station]))
        limits = ranges[own][station[rim]] * (1 + 1e-12)
        is_reached[rim] = surface.distance(spots[spot[rim]], places[own][station[rim]]) <= limits
        entries = spot[is_reached].astype(np.int32), station[is_reached].astype(np.int32)
        columns.append(sparse.coo_array((np.ones(len(entries[0])), entries), shape=(len(spots), len(sure[own]))))
    return sparse.hstack(columns, format="csr")


def people_covered(surface: Surface, demand: Demand, places: Floats, ranges: Floats, land_is_covered: bool) -> Floats:
    """The share of each row that is covered. People in a polygon are spread evenly over it."""
    covered, is_area = np.zeros(len(demand)), shapely.area(demand.shapes) > 0
    rows = np.flatnonzero(~is_area)
    covered[rows] = (
        np.diff(reach_table(surface, shapely.get_coordinates(demand.shapes[rows]), places, ranges).indptr) > 0
    )
    if is_area.any():
        # A polygon falls a hair short of its circle in places, which must not uncover land that is covered.
        discs = shapely.union_all([*flat_discs(surface, places, ranges), *[surface.shape] * land_is_covered])
        rows, _, parts = overlaps(flat_shapes(surface, demand)[is_area], shapely.get_parts(discs))
        covered[is_area] = np.bincount(rows, parts, is_area.sum()).round(9).clip(0, 1)
    return covered


def people_nearest(surface: Surface, demand: Demand, places: Floats) -> Floats:
    """For each station, the people to whom it is the nearest, covered or not."""
    is_area = shapely.area(demand.shapes) > 0
    nearest = KDTree(surface.lift(places)).query(surface.lift(shapely.get_coordinates(demand.shapes[~is_area])))[1]
    people = np.bincount(nearest, demand.weights[~is_area], len(places)).astype(float)
    if is_area.any():
        shapes = flat_shapes(surface, demand)[is_area]
        rows, stations, parts = overlaps(
            shapes, cells(surface, places, float(np.abs(shapely.total_bounds(shapes)).max()))
        )
        people += np.bincount(stations, parts * demand.weights[is_area][rows], len(places))
    return people


def overlaps(shapes: Geometries, pieces: Geometries) -> tuple[Ints, Ints, Floats]:
    """For each shape and piece that meet: their indices, and the share of the shape that lies in the piece."""
    pieces = shapely.transform(pieces, lambda points: points)  # a copy, since threads must not share a prepared one
    shapely.prepare(pieces)
    piece, shape = shapely.STRtree(shapes).query(pieces, "intersects")
    parts = np.ones(len(shape))
    cut = ~shapely.contains(pieces[piece], shapes[shape])
    inside = shapely.area(shapely.intersection(shapes[shape[cut]], pieces[piece[cut]]))
    parts[cut] = inside / np.maximum(shapely.area(shapes[shape[cut]]), 1e-300)
    return shape, piece, parts
