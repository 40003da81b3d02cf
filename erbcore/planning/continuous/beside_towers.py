"""Beside many existing stations, a full cover is searched for only where cover is lacking."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from erbcore.geometry import sampling
from erbcore.geometry.corners import cell_corners
from erbcore.geometry.pieces import cells_of
from erbcore.model import earth
from erbcore.model.arrays import Bools, fingerprint
from erbcore.planning.run import Run

_FEW = 24
_BUILT_FOR_EACH_NEW = 12
_SPREAD_POINTS = 4000
_QUARTER_SIDES = 8


@dataclass(frozen=True)
class SearchArea:
    """The `land` in the plane worth searching, a `run` with just the stations around it, and a likely radius."""

    run: Run
    land: shapely.Geometry
    cell: float | None = None


class TowerCells:
    """The existing stations' cells, and the points of the region that are farthest from them."""

    def __init__(self, run: Run) -> None:
        self._surface = surface = run.surface
        self._places = run.binding.built_places
        corners = cell_corners(surface, self._places)
        grid = surface.lift(surface.to_places(sampling.grid_points(surface.shape, _SPREAD_POINTS)))
        self._points = np.vstack([corners.lifted, grid])
        self._away = np.concatenate([corners.chord, KDTree(surface.lift(self._places)).query(grid)[0]])
        self._needs = np.zeros(len(self._places))
        np.maximum.at(self._needs, corners.station, corners.chord)

    @classmethod
    def of(cls, run: Run) -> "TowerCells":
        return run.surface.remembered(("today", fingerprint(run.binding.built_places)), lambda: cls(run))

    def least_radius(self, new: int) -> float:
        """A bound: of points beyond the existing stations and twice as far apart, each needs a new one of its own."""
        points = self._points
        needs = self._away
        for _ in range(new):
            needs = np.minimum(needs, np.linalg.norm(points - points[needs.argmax()], axis=1) / 2)
        return float(needs.max()) * (1 - 1e-6)

    def beyond(self, radius: float) -> tuple[shapely.Geometry, Bools]:
        """In the plane: the land farther than about this from every station, and the stations whose cells hold it."""
        surface = self._surface
        is_short = self._needs > 0.97 * radius / self._surface.stretch[1]
        discs = shapely.buffer(shapely.points(surface.to_plane(self._places)), radius, quad_segs=_QUARTER_SIDES)
        bare = shapely.difference(cells_of(surface, self._places)[is_short], discs[is_short])
        # Cells only say where to look: on a grid of stations they come with cracks and spikes.
        around = shapely.union_all(shapely.buffer(bare, 0.01 * radius, quad_segs=1)) & surface.shape
        near = np.unique(shapely.STRtree(discs).query(shapely.get_parts(around), "intersects")[1])
        return earth.repaired(around - shapely.union_all(discs[near])), is_short


def search_area(run: Run, count: int) -> SearchArea:
    """The land worth searching. What existing stations cover with less than any plan needs decides nothing."""
    built = np.array(run.binding.built)
    # Many new stations are better started from an even spread over the whole region.
    if len(built) <= max(_FEW, _BUILT_FOR_EACH_NEW * (count - len(built))):
        return SearchArea(run, run.surface.shape)
    today = TowerCells.of(run)
    floor = today.least_radius(count - len(built))
    land, is_short = today.beyond(0.95 * floor)
    return SearchArea(run.setting_aside(built[~is_short].tolist()), land, 1.15 * floor)
