"""Any cover must reach some witness points. If no allowed discs reach them all, none cover the region.

Where discs do reach them all, the land that they leave bare gives new witnesses.
"""

import math

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from erbcore.geometry import sampling
from erbcore.geometry.corners import cell_corners
from erbcore.model.arrays import Bools, Floats, as_points
from erbcore.model.earth import EARTH_RADIUS_M
from erbcore.planning.binding import first_places
from erbcore.planning.run import Run
from erbcore.solver.choice.full_cover.branching import settle
from erbcore.solver.proof.candidate_discs import AllowedPlaces, candidate_discs
from erbcore.solver.share.fullest_discs import smallest_circles

MOST_STATIONS = 30
"""Of more new ones, it seldom proves anything in time."""

_GAPS = (0.3, 0.2, 0.14, 0.1, 0.07, 0.05, 0.035, 0.025, 0.019, 0.014, 0.0095, 0.007, 0.0045, 0.0025, 0.0009)
_MOST_WITNESSES = 700
_COARSENESS = 3e-4


class WitnessCover:
    """Groups are not used, and a ring counts as the ground that it allows. Work is counted, so a seed repeats."""

    def __init__(self, run: Run, scale: float, work: float) -> None:
        """`scale` is about the radius that will be asked for."""
        self._run = run
        self._surface = run.surface
        self.work_left = work
        slots = [*run.binding.slots, *run.binding.aside]
        self._built = first_places([slot for slot in slots if slot.exists])
        self._slots = [slot for slot in slots if not slot.exists and slot.room is not None]
        self._tolerance = _COARSENESS * scale + 2 * run.surface.tolerance
        self._ground = self._coarse(run.binding.ground) if run.binding.has_ground else None
        self._rooms = [
            AllowedPlaces(1, self._coarse(slot.room))
            if slot.places is None
            else AllowedPlaces(1, None, run.surface.to_plane(slot.places))
            for slot in self._slots
        ]
        self._points = as_points([])
        self._from_built = np.empty(0)
        self._weights = np.empty(0)

    def _coarse(self, ground: shapely.Geometry | None) -> shapely.Geometry | None:
        """A simpler outline of the ground, within the tolerance of it; or None if it is no plain area."""
        if ground is None or shapely.get_dimensions(ground) < 2 or ground.geom_type == "GeometryCollection":
            return None
        coarse = shapely.simplify(ground, self._tolerance / 2)
        shapely.prepare(coarse)
        return coarse

    def least_radius(self, count: int, known: float, proven: float) -> float:
        """No `count` stations have a smaller radius. Some have the `known` one."""
        for gap in _GAPS:
            if (radius := known * (1 - gap)) > proven:
                if not self.rules_out(count, radius):
                    break
                proven = radius
        return proven

    def rules_out(self, count: int, radius: float) -> bool:
        """Whether it is proven that so many stations, existing ones included, do not cover with this radius."""
        surface = self._surface
        free = count - len(self._built) - len(self._slots)
        if not 0 < count - len(self._built) <= MOST_STATIONS or free < 0:
            return False
        rooms = [*self._rooms, AllowedPlaces(free, self._ground)] if free else self._rooms
        in_plane = self._in_plane(radius)
        if not len(self._built) + len(self._points):
            self._add_gaps(sampling.grid_points(surface.shape, 1)[:1], radius / 2)
        centres = as_points([])
        while self.work_left > 0 and not self._run.pace.halted and len(self._points) < _MOST_WITNESSES:
            is_stale = len(centres) or not (self._from_built > radius).any()
            if is_stale and not (len(centres) + len(self._built) and self._add_gaps(centres, radius)):
                return False
            is_bare = self._from_built > radius
            points = self._points[is_bare]
            weights = self._weights[is_bare]
            places, holds, works = zip(*(candidate_discs(points, in_plane, room) for room in rooms), strict=True)
            kind = np.repeat(np.arange(len(rooms)), list(map(len, places)))
            quotas = np.array([r.count for r in rooms])
            outcome = settle(np.vstack(holds), kind, quotas, weights, self.work_left, self._run.pace.halt)
            self.work_left -= sum(works) + outcome.work
            self._weights[is_bare] = weights
            if outcome.chosen is None:
                return outcome.is_impossible
            centres = _centred(
                np.vstack(places)[outcome.chosen], points, kind[outcome.chosen] == len(self._rooms), self._ground
            )
        return False

    def _in_plane(self, radius: float) -> float:
        """No distance of `radius` on the ground, from a point of the region to an allowed place, is longer."""
        surface = self._surface
        extent = float(np.hypot(*surface.hull.T).max())
        beyond = 0.0 if surface.planar else ((extent + radius) ** 2 - extent**2) / (1.8 * EARTH_RADIUS_M) ** 2
        return (radius + surface.edge_sag) * surface.stretch[1] * (1 + beyond) + self._tolerance

    def _add_gaps(self, centres: Floats, radius: float) -> bool:
        """The worst corners of the stations' cells become witnesses. False if all is covered."""
        surface = self._surface
        built = self._surface.lift(self._built)
        corners = cell_corners(surface, np.vstack([surface.to_places(centres), self._built]))
        self.work_left -= 2500 + 0.5 * len(corners.chord) + 10 * len(built)
        worst_first = np.flatnonzero(corners.chord > radius * (1 + 1e-6) + 2 * self._tolerance + surface.edge_sag)
        worst_first = worst_first[np.argsort(-corners.chord[worst_first], kind="stable")]
        picked = []
        for _ in range(4 + len(centres) // 2):
            if len(worst_first):
                picked.append(worst_first[0])
                apart = np.linalg.norm(corners.lifted[worst_first] - corners.lifted[picked[-1]], axis=1)
                worst_first = worst_first[apart > 0.8 * radius]
        if picked:
            away = cdist(corners.lifted[picked], built).min(1, initial=math.inf) * (1 - 1e-6) - surface.edge_sag
            self._points = np.vstack([self._points, surface.to_plane(corners.places[picked])])
            self._from_built = np.append(self._from_built, away)
            self._weights = np.append(
                self._weights, np.full(len(picked), self._weights.mean() if len(self._weights) else 1.0)
            )
        return bool(picked)


def _centred(centres: Floats, points: Floats, is_free: Bools, ground: shapely.Geometry | None) -> Floats:
    """Each free disc in the middle of its witnesses, where it leaves least bare by chance."""
    for _ in range(2):
        moved = smallest_circles(points, cdist(points, centres).argmin(1), centres)
        may_move = is_free & (True if ground is None else shapely.intersects_xy(ground, *moved.T))
        centres = np.where(may_move[:, None], moved, centres)
    return centres
