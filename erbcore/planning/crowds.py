"""Places to choose among where stations have a capacity. Existing stations take part, since they can be full."""

import math
from collections.abc import Callable

import numpy as np
import shapely
from scipy.sparse import csr_array, hstack
from scipy.spatial import KDTree

from erbcore.geometry import sampling, shares
from erbcore.geometry.remainder import Remainder
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.model.question import MAX_STATIONS
from erbcore.model.station import places_of
from erbcore.planning.binding import first_places
from erbcore.planning.ground.hilltops import allowed_ground, hilltops
from erbcore.planning.run import Run, Stations
from erbcore.planning.usable_sites import Catalogue
from erbcore.solver.choice.capacities import Crowding
from erbcore.solver.share.fullest_discs import fullest_discs

HOT, WARM = (0.03, 0.002), (0.002, 0.0001)
_NEIGHBOURS = 14
_MOST_ENTRIES, _MOST_PATHS, _FEW_PAIRS = 4e6, 1e7, 30_000
# In ranges: how far a station may move in each round, and over what width people are pooled.
_FIRST_POOL = 1 / 5
_ROUNDS = ((0.2, 1 / 8), (0.1, 1 / 14), (0.05, 0.0), (0.02, 0.0))
_TRIALS_EACH = 24


def _crowding(run: Run, places: Floats, fixed: Bools, table: tuple, may_repeat: bool) -> Crowding:
    free = np.flatnonzero(~fixed) if not fixed.all() else np.arange(len(fixed))
    points = run.surface.lift(places)
    nearest = KDTree(points[free]).query(points, list(range(1, min(_NEIGHBOURS, len(free)) + 1)))[1]
    return Crowding(table[0], table[1], run.question.room, fixed, free[nearest], may_repeat)


def _reaching(run: Run, places: Floats, ranges: Floats, masts: Floats | None, spots: Floats, kept: int) -> csr_array:
    """Who reaches each spot. Over terrain a stop may leave columns empty, though never the first `kept`."""
    if not run.question.terrain:
        return shares.footprints(run.surface, run.question, places, ranges, masts=masts).reaching(spots)
    from erbcore.geometry.ground.signal import ground_of

    paths = ground_of(run.surface, run.question).paths
    stations, ends = paths.stations(places, ranges, masts), paths.spots(spots)
    return hstack([paths.table(stations[:kept], ends), paths.table(stations[kept:], ends, run.pace.halt)], "csr")


def listed(run: Run, catalogue: Catalogue) -> tuple[Crowding, bool]:
    """The existing stations and then the catalogue; and whether the table is exact."""
    assert catalogue.ranges is not None
    question, towers = run.question, first_places(run.binding.aside)
    places, built = np.vstack([towers, catalogue.places]), np.ones(len(towers))
    ranges = np.append(built * (question.range or 0.0), catalogue.ranges)
    masts = np.append(built * question.antennas.mast_m, catalogue.masts)
    fixed = np.append(built > 0, catalogue.forced)
    people = Remainder(run.surface, question.demand)
    if not question.terrain:
        table = people.table(shares.footprints(run.surface, question, places, ranges, masts=masts))
        return _crowding(run, places, fixed, table, False), table[2]
    points, weights = people.sample(float(ranges.mean()))
    kept = np.flatnonzero(fixed).max(initial=-1) + 1
    covers = _reaching(run, places, ranges, masts, run.surface.to_places(points), kept)
    return _crowding(run, places, fixed, (covers, weights), False), False


class FreePlaces:
    """A choice among places all over the ground, and then again among ever closer ones, on ever finer people."""

    def __init__(self, run: Run, start: Stations) -> None:
        self.run, self._reach, self._ground = run, run.question.reach, allowed_ground(run)
        own = tuple(station for station in start if not station.exists)
        self._pinned = places_of(tuple(station for station in own if station.pinned))
        loose = places_of(tuple(station for station in own if not station.pinned))
        self._fixed = np.vstack([first_places(run.binding.aside), self._pinned])
        self.fixed_count, self.start = len(self._fixed), loose[run.binding.allows(loose)]
        self._points, self._weights = Remainder(run.surface, run.question.demand).sample(self._reach)
        self._rng = np.random.default_rng(run.settings.seed)

    def stations(self, places: Floats) -> Stations:
        return self.run.stations_at(np.vstack([self._pinned, places]), range(len(self._pinned)))

    def _pooled(self, width: float) -> tuple[Floats, Floats]:
        """The people of each square, at their centre."""
        if not width or len(self._points) < 1000:
            return self._points, self._weights
        square = np.unique(np.floor(self._points / (width * self._reach)).copy().view(complex), return_inverse=True)[1]
        weights = np.bincount(square.ravel(), self._weights).astype(float)
        sums = [np.bincount(square.ravel(), self._weights * axis) for axis in self._points.T]
        return np.column_stack(sums)[weights > 0] / weights[weights > 0, None], weights[weights > 0]

    def _among(self, given: Floats, trials: Floats, width: float) -> tuple[Crowding, Floats, Ints]:
        """The table, its places, and which of them were given. Of too many trials, only some are taken."""
        run, (points, weights) = self.run, self._pooled(width)
        if len(trials):
            some = KDTree(run.surface.to_plane(trials[:: 1 + len(trials) // 300]))
            pairs = (
                len(trials)
                / some.n
                * some.count_neighbors(KDTree(points), self._reach * (3 if run.question.terrain else 1))
            )
            share = (_MOST_PATHS if run.question.terrain else _MOST_ENTRIES) / max(pairs, 1)
            trials = trials[self._rng.random(len(trials)) < share]
        places = np.vstack([self._fixed, given, trials])
        ranges, spots = np.full(len(places), self._reach), run.surface.to_places(points)
        table = _reaching(run, places, ranges, None, spots, self.fixed_count + len(given)), weights
        crowding = _crowding(run, places, np.arange(len(places)) < self.fixed_count, table, True)
        return crowding, places, self.fixed_count + np.arange(len(given))

    def everywhere(self, given: Floats) -> tuple[Crowding, Floats, Ints]:
        run, points = self.run, self._pooled(_FIRST_POOL)[0]
        if run.question.terrain:
            from erbcore.geometry.ground.signal import ground_of

            count = int(np.clip(16 * self._ground.area / self._reach**2, 600, 20_000))
            tops = hilltops(run, ground_of(run.surface, run.question).paths, self._ground, points, count)
            return self._among(
                given, np.vstack([tops, self._allowed(sampling.thinned(points, self._reach))]), _FIRST_POOL
            )
        distinct = np.unique(points, axis=0)
        tree, step = KDTree(distinct), self._reach / 4
        if tree.count_neighbors(tree, 2 * self._reach) <= _FEW_PAIRS:
            spots = np.vstack([fullest_discs(distinct, self._reach * run.surface.stretch[0] * (1 - 1e-6)), distinct])
        else:
            cells = np.unique(np.round(distinct / step), axis=0)
            spots = step * np.unique(
                np.vstack([cells + shift for shift in [(0, 0), (2, 0), (-2, 0), (0, 2), (0, -2)]]), axis=0
            )
        return self._among(given, self._allowed(spots), _FIRST_POOL)

    def _allowed(self, points: Floats) -> Floats:
        return self.run.surface.to_places(np.unique(self.run.binding.on_ground(points), axis=0))

    def refined(
        self, places: Floats, count: int, work: float, need: float, report: Callable[[float, Floats], None]
    ) -> Floats:
        """So many places, from these."""
        run = self.run
        for turn, (step, width) in enumerate(_ROUNDS):
            if run.pace.halted:
                break
            each = int(np.clip(40_000 / max(len(places), 1), 4, _TRIALS_EACH))
            near = np.repeat(run.surface.to_plane(places), each, axis=0)
            near += step * self._reach * self._rng.normal(size=near.shape)
            near = run.surface.to_places(near[shapely.contains_xy(self._ground, *near.T)])
            crowding, offered, start = self._among(places, np.vstack([near, self._at_the_missed(places)]), width)
            chosen = crowding.resized(start, count)
            # Pooled people only seem to be served, so the search goes on until the real ones are.
            searching = work / len(_ROUNDS), run.settings.seed + turn, run.pace, math.inf if width else need
            places = offered[crowding.improved(chosen, WARM, *searching)]
            report((turn + 1) / len(_ROUNDS), places)
        if run.pace.halted and (len(places) != count or need < math.inf):
            return self._resized_at_once(places, count, need)
        return places

    def _resized_at_once(self, places: Floats, count: int, need: float) -> Floats:
        """With no time to search, stations are only dropped, doubled, or put among those who are missed."""
        crowding, offered, given = self._among(np.vstack([places, self._at_the_missed(places)]), places[:0], 0.0)
        if need < math.inf:
            return offered[crowding.grown(given[: len(places)], MAX_STATIONS, min(need, crowding.reachable))]
        return offered[crowding.resized(given[: len(places)], count)]

    def _at_the_missed(self, places: Floats) -> Floats:
        """Places among the people who are farthest from any station."""
        stations = self.run.surface.to_plane(np.vstack([self._fixed, places]))
        away = KDTree(stations).query(self._points)[0] if len(stations) else np.full(len(self._points), np.inf)
        missed = sampling.thinned(self._points[away >= min(self._reach, away.max())], self._reach / 2)
        return self._allowed(missed[self._rng.permutation(len(missed))[: 50 + 2 * len(places)]])
