"""The paths from stations to spots over one terrain, worked out on all the threads that are allowed."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from erbcore.compute.threads_and_stop import on_threads
from erbcore.geometry.discs import EarlyStop
from erbcore.geometry.surface import Surface
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.model.terrain import Antennas, Terrain, longest_path
from erbcore.radio import over_ground
from erbcore.radio.over_ground import HEIGHT, LONGEST, X, Z

_SPOTS_AT_ONCE = 2048
_PATHS_AT_ONCE = 100_000
# More than rounding, so that on level ground a spot at exactly the range is served.
_SLACK_DB = 1e-6


class Paths:
    """Spots and stations are rows of numbers, which `spots` and `stations` make from places."""

    def __init__(self, surface: Surface, terrain: Terrain, antennas: Antennas) -> None:
        self.surface = surface
        self.terrain = terrain
        self.antennas = antennas
        self.medium = over_ground.medium_of(terrain.filled, antennas)

    def spots(self, places: Floats) -> Floats:
        ends = np.column_stack([self.terrain.grid.cells(places), self.surface.lift(places), np.zeros(len(places))])
        over_ground.fill_heights(self.medium.heights, ends)
        return ends

    def heights(self, places: Floats) -> Floats:
        return self.spots(places)[:, HEIGHT]

    def stations(self, places: Floats, ranges: ArrayLike, masts: ArrayLike | None = None) -> Floats:
        own = np.empty((len(places), 2))
        own[:, 0] = ranges
        own[:, 1] = self.antennas.mast_m if masts is None else masts
        kinds, kind = np.unique(own, axis=0, return_inverse=True)
        limits = np.array([over_ground.level_loss_db(self.medium, *numbers) for numbers in kinds.tolist()]) + _SLACK_DB
        return np.column_stack([self.spots(places), own[:, 1], limits[kind], longest_path(own[:, 0])])

    def best(
        self, stations: Floats, spots: Floats, floor: ArrayLike = 0.0, enough: float = math.inf
    ) -> tuple[Floats, Ints]:
        """Each spot's greatest margin in dB, and its station; or the floor and -1, if none comes up to that."""
        margins = np.full(len(spots), floor, dtype=float)
        servers = np.full(len(spots), -1)

        def measure(first: int) -> None:
            part = slice(first, first + _SPOTS_AT_ONCE)
            near = _by_distance(stations, spots[part])
            work = stations[near], spots[part], margins[part], servers[part], enough, over_ground.profile_room()
            over_ground.raise_margins(self.medium, *work)
            servers[part] = np.append(near, -1)[servers[part]]

        on_threads(measure, range(0, len(spots), _SPOTS_AT_ONCE))
        return margins, servers

    def reached(self, stations: Floats, spots: Floats) -> Bools:
        return self.best(stations, spots, enough=0.0)[1] >= 0

    def table(self, stations: Floats, spots: Floats, stop: EarlyStop | None = None) -> sparse.csr_array:
        """A row for each spot and a column for each station. The first columns are always worked out."""
        size = max(1, min(_PATHS_AT_ONCE // max(1, len(spots)), len(stations) // 4))

        def rows_served(first: int) -> list[np.ndarray]:
            own = stations[first : first + size]
            if stop and stop.halt[0] and first >= 16 * size and not stop.needed[first : first + size].any():
                return [np.empty(0, dtype=np.int32)] * len(own)
            served = np.empty((len(own), len(spots)), dtype=bool)
            over_ground.mark_served(self.medium, own, spots, served, over_ground.profile_room())
            return [np.flatnonzero(row).astype(np.int32) for row in served]

        columns = [rows for part in on_threads(rows_served, range(0, len(stations), size)) for rows in part]
        rows = np.concatenate([np.empty(0, dtype=np.int32), *columns])
        starts = np.cumsum([0, *map(len, columns)])
        return sparse.csc_array(
            (np.ones(len(rows), dtype=np.float32), rows, starts), (len(spots), len(stations))
        ).tocsr()


def _by_distance(stations: Floats, spots: Floats) -> Ints:
    """Those that may reach the spots. With the nearest first, the others' paths are given up sooner."""
    low = spots[:, X : Z + 1].min(0)
    high = spots[:, X : Z + 1].max(0)
    at = stations[:, X : Z + 1]
    away = np.linalg.norm(at - at.clip(low, high), axis=1)
    near = np.flatnonzero(away <= stations[:, LONGEST])
    return near[np.argsort(away[near], kind="stable")]
