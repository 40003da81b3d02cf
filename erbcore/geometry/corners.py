"""The corners of the stations' cells, clipped to the region. The hardest spot to reach is always one of them.

A corner is a boundary vertex, a crossing of the boundary by the border between two cells, or a point inside
where three cells meet. With a range for each station the cells are those of the power diagram.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull, KDTree

from erbcore.geometry.surface import Surface
from erbcore.model.arrays import Floats, Ints, as_points
from erbcore.model.earth import EARTH_RADIUS_M

_TIGHTEST_RADIUS_M = 6_335_439.0  # of the ellipsoid: along the meridian, at the equator


@dataclass(frozen=True)
class Corners:
    """Each corner's place, the index of the station that serves it, and the straight distance between them."""

    places: Floats
    lifted: Floats
    station: Ints
    chord: Floats


@dataclass(frozen=True)
class CoveringRadius:
    """The least radius that covers the region, and the place that needs it."""

    radius: float
    spot: tuple[float, float]


def exact_radius(surface: Surface, stations: ArrayLike) -> CoveringRadius:
    """The least radius at which the stations cover the whole region."""
    places = as_points(stations)
    corners = cell_corners(surface, places)
    farthest = np.argsort(-corners.chord)[:8]
    distances = surface.distance(corners.places[farthest], places[corners.station[farthest]])
    x, y = corners.places[farthest[distances.argmax()]]
    return CoveringRadius(float(with_margin(surface, distances.max())), (float(x), float(y)))


def with_margin(surface: Surface, distance: ArrayLike) -> Floats:
    """A distance raised by all that the model of the ground could hide, so that it is never too small."""
    length = np.asarray(distance, dtype=float)
    if surface.planar:
        return length * (1 + 1e-12)
    # A chord and its arc differ by a share that depends a little on the bearing.
    bearing_effect = 1e-3 * (length / EARTH_RADIUS_M) ** 2
    return length * (1 + 1e-6 + bearing_effect) + np.minimum(surface.edge_sag, 1e-3 * length)


def chord_within(surface: Surface, reach: ArrayLike) -> Floats:
    """The longest straight line that measures `reach`, margin included.

    It errs long by a fifth of the least margin, so that a plan's own radius is always range enough.
    """
    length = np.asarray(reach, dtype=float)
    if surface.planar:
        return length * (1 + 1e-12)
    arc = length
    for _ in range(2):
        arc = arc + length - with_margin(surface, arc)
    return 2 * _TIGHTEST_RADIUS_M * np.sin(np.clip(arc / (2 * _TIGHTEST_RADIUS_M), 1e-15, 1.5)) * (1 + 2e-7)


def worst_shortfall(surface: Surface, stations: Floats, ranges: Floats) -> tuple[float, tuple[float, float]]:
    """The greatest ratio of distance to range in the region, and where it is. At most 1 means full cover."""
    chords = np.maximum(chord_within(surface, ranges), 1e-100)
    corners = cell_corners(surface, stations, chords)
    need = corners.chord / chords[corners.station]
    x, y = corners.places[need.argmax()]
    return float(need.max()), (float(x), float(y))


def cell_corners(surface: Surface, stations: Floats, ranges: Floats | None = None) -> Corners:
    """Every corner of the stations' cells within the region."""
    lifted = surface.lift(stations)
    handicap = np.zeros(len(stations)) if ranges is None else ranges.max() ** 2 - ranges**2
    cells = _Cells(lifted, handicap)
    vertex_cells = cells.serving(surface.lifted)
    first, last = surface.edge_starts, surface.edge_starts + 1
    split = vertex_cells[first] != vertex_cells[last]
    first, last = first[split], last[split]
    crossings = _crossings(cells, surface.lifted[first], surface.lifted[last], vertex_cells[first], vertex_cells[last])
    meetings = _meetings(surface, cells, surface.to_plane(stations))
    found = np.vstack([crossings, meetings])
    station = np.concatenate([vertex_cells, cells.serving(found)])
    points = np.vstack([surface.lifted, found])
    places = np.vstack([surface.places, surface.drop(found)])
    return Corners(places, points, station, np.linalg.norm(points - lifted[station], axis=1))


class _Cells:
    """Finds whose cell a point is in. A shorter range is a `handicap`, which acts as a height in a 4th dimension."""

    def __init__(self, lifted: Floats, handicap: Floats) -> None:
        self.lifted = lifted
        self.handicap = handicap
        self._tree = KDTree(np.column_stack([lifted, np.sqrt(handicap)]))

    def serving(self, points: Floats) -> Ints:
        return self._tree.query(np.column_stack([points, np.zeros(len(points))]))[1]

    def power(self, points: Floats, cell: Ints) -> Floats:
        return ((points - self.lifted[cell]) ** 2).sum(1) + self.handicap[cell]


def _crossings(cells: _Cells, start: Floats, end: Floats, start_cell: Ints, end_cell: Ints) -> Floats:
    """Where edges pass from cell to cell. Cells are convex, so a piece with both ends in one has no more."""
    found = [np.empty((0, 3))]
    for _ in range(len(cells.lifted)):
        if not len(start):
            break
        lead = cells.power(start, end_cell) - cells.power(start, start_cell)
        lag = cells.power(end, start_cell) - cells.power(end, end_cell)
        share = np.divide(lead, lead + lag, out=np.zeros(len(lead)), where=lead + lag > 0).clip(0, 1)
        middle = start + share[:, None] * (end - start)
        found.append(middle)
        between = cells.serving(middle)
        again = (between != start_cell) & (between != end_cell)
        again &= cells.power(middle, between) < cells.power(middle, start_cell) * (1 - 1e-13)
        start, end = np.vstack([start[again], middle[again]]), np.vstack([middle[again], end[again]])
        start_cell = np.concatenate([start_cell[again], between[again]])
        end_cell = np.concatenate([between[again], end_cell[again]])
    return np.vstack(found)


def _meetings(surface: Surface, cells: _Cells, points: Floats) -> Floats:
    """The points inside the region where three cells meet."""
    a, b, c = _neighbouring_triples(points, cells.handicap).T
    origin = cells.lifted[a]
    ab, ac = cells.lifted[b] - origin, cells.lifted[c] - origin
    normal = np.cross(ab, ac)
    toward_b = ((ab**2).sum(1) + cells.handicap[b] - cells.handicap[a])[:, None]
    toward_c = ((ac**2).sum(1) + cells.handicap[c] - cells.handicap[a])[:, None]
    with np.errstate(all="ignore"):
        offset = np.cross(toward_b * ac - toward_c * ab, normal) / (2 * (normal**2).sum(1))[:, None]
        meetings = surface.onto_ground(origin + offset, normal)
    meetings = meetings[np.isfinite(meetings).all(1)]
    return meetings[surface.contains(surface.to_plane(surface.drop(meetings)))]


def _neighbouring_triples(points: Floats, handicap: Floats) -> Ints:
    """Triples of stations whose cells meet: the facets of the stations raised onto a paraboloid."""
    middle = points.mean(0)
    size = float(np.abs(points - middle).max())
    if len(points) < 3 or size == 0:
        return np.empty((0, 3), dtype=np.int64)
    flat = (points - middle) / size
    raised = np.column_stack([flat, (flat**2).sum(1) + handicap / size**2])
    # Three points high above keep the hull solid when the stations are collinear or cocircular.
    top = raised[:, 2].max() + 1
    lid = np.array([[0, 0, 2 * top + 8], [1e-3, 0, 2 * top + 8], [0, 1e-3, 2 * top + 8]])
    triples = ConvexHull(np.vstack([raised, lid]), qhull_options="Qt Qbb Q12").simplices
    return triples[(triples < len(points)).all(1)].astype(np.int64)
