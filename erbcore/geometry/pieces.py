"""Shapes in the plane that share out land and people: cells, people's polygons, and how they overlap."""

from weakref import WeakKeyDictionary

import numpy as np
import shapely

from erbcore.geometry.surface import Surface
from erbcore.model import earth
from erbcore.model.arrays import Floats, Geometries, Ints
from erbcore.model.points import Demand
from erbcore.model.region import EDGE_DEGREES

_TILE_VERTICES = 4000
_MOST_CUTS = 24


def cells_of(surface: Surface, places: Floats, as_far_as: float = 0.0) -> Geometries:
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


def cut_to_land(surface: Surface, cells: Geometries) -> Geometries:
    """The part of each cell that is on the land. Clipping is slow, so cells that lie wholly inside are skipped."""
    land = surface.prepared()
    is_cut = ~shapely.contains(land, cells)
    clipped = cells.copy()
    clipped[is_cut] = shapely.intersection(cells[is_cut], land)
    return clipped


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


def tiles(shape: shapely.Geometry) -> Geometries:
    """The shape cut into polygons with few vertices, against which other shapes are quickly clipped."""
    found = []
    waiting = earth.polygons_of(shape)
    for _ in range(_MOST_CUTS):
        is_small = shapely.get_num_coordinates(waiting) <= _TILE_VERTICES
        found.append(waiting[is_small])
        waiting = waiting[~is_small]
        west, south, east, north = shapely.bounds(waiting).reshape(-1, 4).T
        is_wide = east - west > north - south
        x, y = (west + east) / 2, (south + north) / 2
        first = shapely.box(west, south, np.where(is_wide, x, east), np.where(is_wide, north, y))
        second = shapely.box(np.where(is_wide, x, west), np.where(is_wide, south, y), east, north)
        waiting = earth.polygons_of(np.concatenate([shapely.intersection(waiting, half) for half in (first, second)]))
        if not len(waiting):
            break
    return np.concatenate([*found, waiting])
