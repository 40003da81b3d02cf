"""Points that stand for a shape in a plane: on a grid, at random, or along its boundary."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from erbcore.model.arrays import Floats, Geometries, Ints
from erbcore.model.question import DEFAULT_POINTS, Settings


def ring_segments(shape: shapely.Geometry) -> Floats:
    """Every edge as a row (x0, y0, x1, y1), with the land on its left."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    vertices, ring = shapely.get_coordinates(rings, return_index=True)
    real = (ring[:-1] == ring[1:]) & (vertices[:-1] != vertices[1:]).any(1)
    return np.hstack([vertices[:-1][real], vertices[1:][real]])


def lattice_points(
    shape: shapely.Geometry, step: float, row_step: float, stagger: float = 0.0, shift: tuple[float, float] = (0.5, 0.5)
) -> Floats:
    """Lattice points inside the shape, found row by row so that the sea between far islands costs nothing.

    Each row is moved `stagger` steps from the one below; `shift` moves the whole lattice, in steps.
    """
    west, south = shape.bounds[:2]
    x0, y0, x1, y1 = ((ring_segments(shape) - [west, south, west, south]) / [step, row_step, step, row_step]).T
    y0, y1 = y0 - shift[1], y1 - shift[1]
    edge, row = _whole_numbers_between(np.minimum(y0, y1), np.maximum(y0, y1))
    offset = shift[0] + stagger * row
    x = x0[edge] + (x1 - x0)[edge] * (row - y0[edge]) / (y1 - y0)[edge] - offset
    order = np.lexsort((x, row))
    enter, leave = order[::2], order[1::2]
    span, column = _whole_numbers_between(x[enter], x[leave])
    return np.column_stack(
        [west + (column + offset[enter][span]) * step, south + (row[enter][span] + shift[1]) * row_step]
    )


def _whole_numbers_between(low: Floats, high: Floats) -> tuple[np.ndarray, Floats]:
    """Each whole number in each interval [low, high), beside the index of its interval."""
    first = np.ceil(low)
    counts = (np.ceil(high) - first).astype(np.int64)
    interval = np.repeat(np.arange(len(low)), counts)
    return interval, first[interval] + np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)


def triangular_points(shape: shapely.Geometry, step: float) -> Floats:
    """Points of a triangular lattice in the shape: as dense as a square grid of this step, with smaller gaps."""
    return lattice_points(shape, 1.075 * step, 0.93 * step, 0.5)


def spread_points(shapes: Geometries, step: float, shift: tuple[float, float] = (0.5, 0.5)) -> tuple[Floats, Ints]:
    """Grid points in each polygon, or one point if it holds none; and the polygon of each."""
    large = np.flatnonzero(shapely.area(shapes) > 2 * step**2)
    inner = {row: lattice_points(shapes[row], step, step, shift=shift) for row in large}
    inner = {row: points for row, points in inner.items() if len(points)}
    whole = np.setdiff1d(np.arange(len(shapes)), list(inner))
    points = [shapely.get_coordinates(shapely.point_on_surface(shapes[whole])), *inner.values()]
    return np.vstack(points), np.concatenate([whole, *(np.full(len(own), row) for row, own in inner.items())])


def thinned(points: Floats, step: float) -> Floats:
    """The first of the points in each square of a grid."""
    return points[np.unique((points // step).copy().view(complex), return_index=True)[1]]


def has_more_pairs(points: Floats, distance: float, most: float) -> bool:
    """Whether over `most` ordered pairs of the points, each with itself too, lie within the distance."""
    # Those that share a small square often settle it, with no slow count.
    crowds = np.unique((points // (distance / np.sqrt(2))).copy().view(complex), return_counts=True)[1]
    if (crowds**2).sum() > most:
        return True
    tree = KDTree(points)
    return bool(tree.count_neighbors(tree, distance) > most)


def grid_points(shape: shapely.Geometry, count: int) -> Floats:
    """About `count` points of a square grid, and at least one."""
    step = float(np.sqrt(shape.area / count))
    points = lattice_points(shape, step, step)
    return points if len(points) else shapely.get_coordinates(shape.representative_point())


def random_points(shape: shapely.Geometry, count: int, rng: np.random.Generator) -> Floats:
    """Exactly `count` points, uniform over the shape."""
    parts = shapely.get_parts(shape)
    shares = shapely.area(parts) / shape.area
    found = []
    for part, wanted in zip(parts, rng.multinomial(count, shares / shares.sum()), strict=True):
        west, south, east, north = part.bounds
        if wanted and part.area < 1e-3 * (east - west) * (north - south):
            found.append(_in_triangles(part, wanted, rng))
            continue
        while wanted > 0:
            draws = min(1_000_000, 16 + int(1.5 * wanted * (east - west) * (north - south) / part.area))
            points = rng.uniform((west, south), (east, north), (draws, 2))
            found.append(points[shapely.contains_xy(part, *points.T)][:wanted])
            wanted -= len(found[-1])
    return rng.permutation(np.vstack(found))


def _in_triangles(sliver: shapely.Geometry, count: int, rng: np.random.Generator) -> Floats:
    """Uniform points in a shape so thin that draws from its bounding box would hardly ever hit it."""
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(sliver))
    areas = shapely.area(triangles)
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[rng.choice(len(areas), count, p=areas / areas.sum())]
    return np.einsum("nk,nkd->nd", rng.dirichlet(np.ones(3), count), corners[:, :3])


def sample_points(shape: shapely.Geometry, settings: Settings) -> Floats:
    """The points that the paper's method covers."""
    count = settings.points or DEFAULT_POINTS
    if settings.sampling == "random":
        return random_points(shape, count, np.random.default_rng([settings.seed, 1]))
    return grid_points(shape, count)


def simplified(shape: shapely.Geometry, tolerance: float) -> shapely.Geometry:
    """The shape with fewer vertices, all of them its own, and with every island and hole."""
    rough = shapely.simplify(shape, tolerance / 8, preserve_topology=False)
    # The fast method drops small rings, so it serves only where it dropped none.
    if _ring_count(rough) != _ring_count(shape):
        rough = shape
    return shapely.simplify(rough, tolerance)


def _ring_count(shape: shapely.Geometry) -> int:
    return len(shapely.get_rings(shapely.get_parts(shape)))


def short_segments(shape: shapely.Geometry, longest: float) -> Floats:
    """The shape's edges, each cut into equal pieces no longer than `longest`."""
    edges = ring_segments(shape)
    start, step = edges[:, :2], edges[:, 2:] - edges[:, :2]
    pieces = np.ceil(np.hypot(*step.T) / longest)
    edge, piece = _whole_numbers_between(np.zeros(len(edges)), pieces)
    stride = (step / pieces[:, None])[edge]
    first = start[edge] + piece[:, None] * stride
    return np.hstack([first, first + stride])


def boundary_points(shape: shapely.Geometry, spacing: float) -> Floats:
    """Points along every ring, its sharp corners among them, at most `spacing` apart."""
    return np.ascontiguousarray(short_segments(simplified(shape, spacing / 8), spacing)[:, :2])
