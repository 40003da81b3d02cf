"""The paths from stations to spots, over terrain or level ground, worked out on all the threads that are allowed."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from erbcore.compute.threads_and_stop import on_threads
from erbcore.geometry.discs import EarlyStop
from erbcore.geometry.ground import transmitters
from erbcore.geometry.ground.transmitters import UNLISTED, Transmitters
from erbcore.geometry.surface import Surface
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.model.equipment import Equipment
from erbcore.model.grid_arrays import is_on_disk, let_go
from erbcore.model.points import ExistingStations
from erbcore.model.terrain import CLUTTER_M, LONGEST_PATH_M, Antennas, Terrain, longest_path
from erbcore.radio import margins, over_ground
from erbcore.radio.margins import GHZ, LossModel
from erbcore.radio.over_ground import HEIGHT, X, Z

_SPOTS_AT_ONCE = 512
_PATHS_AT_ONCE = 100_000
_PLACES_AT_ONCE = 20_000
_SPOTS_IN_A_BOX = 128
_TASKS_FROM_A_DISK = 100
# More than rounding, so that on level ground a spot at exactly the range is served.
_SLACK_DB = 1e-6

Task = TypeVar("Task")
Result = TypeVar("Result")


class Paths:
    """With `Equipment` the link budget is the limit; with only `Antennas`, the loss of a range over level ground.

    `spots` and `stations` turn places into what the other methods take. `towers` may have radios of their own.
    """

    def __init__(
        self,
        surface: Surface,
        terrain: Terrain | None,
        equipment: Equipment | Antennas,
        towers: ExistingStations | None = None,
    ) -> None:
        self.surface = surface
        self.terrain = terrain
        self.equipment = equipment
        self.towers = towers
        heights = terrain.filled if terrain else np.zeros((2, 2), dtype=np.float32)
        if isinstance(equipment, Equipment):
            weight = equipment.terrain_weight if terrain else 0.0
            self.model = LossModel(True, float(weight), float(equipment.offset_db), float(equipment.front_to_back_db))
            self.medium = over_ground.medium_of(heights, equipment.terminal_m, equipment.clutter, equipment.longest_m)
        else:
            self.model = LossModel(False)
            self.medium = over_ground.medium_of(heights, equipment.terminal_m, CLUTTER_M, LONGEST_PATH_M)

    def spots(self, places: Floats) -> Floats:
        ends = np.zeros((len(places), HEIGHT + 1))
        for first in range(0, len(places), _PLACES_AT_ONCE):
            own = slice(first, first + _PLACES_AT_ONCE)
            ends[own, :X] = self.terrain.grid.cells(places[own]) if self.terrain else 0.0
            ends[own, X:HEIGHT] = self.surface.lift(places[own])
            over_ground.fill_heights(self.medium.heights, ends[own])
            let_go(self.medium.heights)
        return ends

    def tile_by_tile(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        """Does the tasks on all threads. Neighbours must follow one another, so that little of a disk is in memory."""
        step = _TASKS_FROM_A_DISK if is_on_disk(self.medium.heights) else max(1, len(tasks))
        results: list[Result] = []
        for first in range(0, len(tasks), step):
            results += on_threads(work, tasks[first : first + step])
            let_go(self.medium.heights)
        return results

    def in_working_order(self, places: Floats) -> Floats:
        """Shuffled, so that a `table` that is stopped has some everywhere; over a disk's heights, north to south."""
        shuffled = np.random.default_rng(0).permutation(places)
        return shuffled[np.argsort(-shuffled[:, 1], kind="stable")] if is_on_disk(self.medium.heights) else shuffled

    def heights(self, places: Floats) -> Floats:
        return self.spots(places)[:, HEIGHT]

    def stations(
        self, places: Floats, ranges: ArrayLike, masts: ArrayLike | None = None, exists: bool | Bools = False
    ) -> Transmitters:
        own = np.empty((len(places), 2))
        own[:, 0] = ranges
        own[:, 1] = self.equipment.mast_m if masts is None else masts
        ends = self.spots(places)
        if isinstance(self.equipment, Equipment):
            are_towers = np.full(len(places), exists)
            found = transmitters.by_link_budget(
                self.equipment, places, ends, own[:, 0], own[:, 1], self.towers, are_towers
            )
            return found.stronger(_SLACK_DB)
        ghz = self.equipment.frequency_mhz / 1000
        kinds, kind = np.unique(own, axis=0, return_inverse=True)
        limits = np.array([over_ground.level_loss_db(self.medium, ghz, *numbers) for numbers in kinds.tolist()])
        radios = transmitters.plain_radios(ends, own[:, 1], ghz, limits[kind] + _SLACK_DB, longest_path(own[:, 0]))
        return Transmitters(radios, np.arange(len(own)), np.full(len(own), UNLISTED), np.zeros((1, 2)), len(own))

    def best_radios(
        self,
        stations: Transmitters,
        spots: Floats,
        floor: ArrayLike = 0.0,
        enough: float = math.inf,
        barred: int | Ints = -1,
    ) -> tuple[Floats, Ints]:
        """Each spot's greatest margin in dB, and its radio; or the floor and -1, if none comes up to that.

        The radios of a spot's `barred` station do not count for it.
        """
        barring = np.full(len(spots), barred, dtype=np.int64)
        best = np.full(len(spots), floor, dtype=float)
        servers = np.full(len(spots), -1)

        def measure(rows: Ints) -> None:
            ceilings = self._ceilings(stations, spots[rows])
            near = np.flatnonzero((ceilings >= best[rows].min()) & np.isfinite(ceilings))
            # With the likeliest first, the others' paths are given up sooner.
            order = near[np.argsort(-ceilings[near], kind="stable")]
            found = best[rows], servers[rows]
            work: Any = (
                stations.radios,
                stations.stations,
                order,
                ceilings,
                spots[rows],
                barring[rows],
                *found,
                enough,
                self._room(),
            )
            margins.raise_margins(*self._setting(stations), *work)
            best[rows], servers[rows] = found

        self.tile_by_tile(measure, _tiles(spots))
        return best, servers

    def best(
        self, stations: Transmitters, spots: Floats, floor: ArrayLike = 0.0, enough: float = math.inf
    ) -> tuple[Floats, Ints]:
        """As `best_radios`, with the station in place of the radio."""
        best, radios = self.best_radios(stations, spots, floor, enough)
        return best, np.append(stations.stations, -1)[radios]

    def reached(self, stations: Transmitters, spots: Floats) -> Bools:
        return self.best(stations, spots, enough=0.0)[1] >= 0

    def table(self, stations: Transmitters, spots: Floats, stop: EarlyStop | None = None) -> sparse.csr_array:
        """A row for each spot and a column for each station. The first columns are always worked out."""
        size = max(1, min(_PATHS_AT_ONCE // max(1, len(spots)), stations.count // 4))
        tiles = _tiles(spots, _SPOTS_IN_A_BOX)
        order = np.concatenate([np.empty(0, dtype=np.int32), *tiles], dtype=np.int32)
        spots = spots[order]
        boxes = margins.boxes_of(spots, np.cumsum([0, *map(len, tiles)]))

        def rows_served(first: int) -> list[np.ndarray]:
            count = min(size, stations.count - first)
            if stop and stop.halt[0] and first >= 16 * size and not stop.needed[first : first + size].any():
                return [np.empty(0, dtype=np.int32)] * count
            own = slice(*np.searchsorted(stations.stations, [first, first + size]))
            served = np.zeros((count, len(spots)), dtype=bool)
            work: Any = stations.radios[own], stations.stations[own] - first, spots, boxes, served, self._room()
            margins.mark_served(*self._setting(stations), *work)
            return [order[row] for row in served]

        columns = [rows for part in self.tile_by_tile(rows_served, range(0, stations.count, size)) for rows in part]
        rows = np.concatenate([np.empty(0, dtype=np.int32), *columns])
        starts = np.cumsum([0, *map(len, columns)])
        return sparse.csc_array(
            (np.ones(len(rows), dtype=np.float32), rows, starts), (len(spots), stations.count)
        ).tocsr()

    def interference(self, stations: Transmitters, spots: Floats, servers: Ints, mhz: float, floor: float) -> Floats:
        """At each spot, the power of the other radios within `mhz` of its server, over the least that serves.

        Over terrain, a signal whose margin is below `floor` may be left out.
        """
        powers = np.zeros(len(spots))
        frequencies = stations.radios[:, GHZ].copy()
        carriers, carrier_of = np.unique(frequencies, return_inverse=True)
        # Carriers that lie exactly one bandwidth apart only touch.
        bands = carriers[:, None] + np.array([-1, 1]) * mhz / 1000 * (1 - 1e-6)

        def measure(rows: Ints) -> None:
            rows = rows[servers[rows] >= 0]
            if not len(rows):
                return
            rows = rows[np.argsort(frequencies[servers[rows]], kind="stable")]
            sharing = np.searchsorted(frequencies[servers[rows]], bands)
            heard = np.flatnonzero((sharing[:, 0] < sharing[:, 1])[carrier_of])
            spans = np.column_stack([heard, sharing[carrier_of[heard]]])
            own = np.zeros(len(rows))
            if self.model.terrain_weight:
                work: Any = stations.radios, spans, spots[rows], servers[rows], floor, own, self._room()
                margins.add_interference(*self._setting(stations), *work)
            else:
                axes = spots[rows, X : Z + 1].T.copy()
                work = stations.radios, spans, axes, servers[rows], own, np.empty_like(axes)
                margins.add_level_interference(self.model, stations.curves, *work)
            powers[rows] = own

        self.tile_by_tile(measure, _tiles(spots))
        return powers

    def terms(self, stations: Transmitters, radios: Ints, spots: Floats) -> Floats:
        """For each radio and the spot in its row, what `margins.fill_terms` gives."""
        terms = np.empty((len(spots), 4))
        margins.fill_terms(*self._setting(stations), stations.radios[radios], spots, terms, self._room())
        return terms

    def _ceilings(self, stations: Transmitters, spots: Floats) -> Floats:
        """For each radio, a margin that it passes at none of the spots."""
        box = np.array([spots[:, X : Z + 1].min(0), spots[:, X : Z + 1].max(0)])
        ceilings = np.empty(len(stations.radios))
        margins.fill_ceilings(self.model, stations.curves, stations.radios, box, ceilings)
        return ceilings

    def _setting(self, stations: Transmitters) -> tuple[Any, Any, Any]:
        return self.medium, self.model, stations.curves

    def _room(self) -> Floats:
        return over_ground.profile_room(self.medium)


def _tiles(spots: Floats, most: int = _SPOTS_AT_ONCE) -> list[Ints]:
    """The rows of the spots, halved across their longest side until each group is small."""
    waiting = [np.arange(len(spots))] if len(spots) else []
    axes = spots[:, X : Z + 1].T.copy()
    tiles = []
    while waiting:
        rows = waiting.pop()
        if len(rows) <= most:
            tiles.append(rows)
            continue
        points = axes.take(rows, axis=1)
        half = len(rows) // 2
        waiting += np.split(rows[np.argpartition(points[np.ptp(points, axis=1).argmax()], half)], [half])
    return tiles
