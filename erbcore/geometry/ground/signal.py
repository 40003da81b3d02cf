"""The reach of stations by their signal: over the real ground, or from each tower's own radios."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import shapely
from scipy import sparse

from erbcore.geometry.discs import SEVERAL, EarlyStop
from erbcore.geometry.ground.lattice import Lattice, people_as_points
from erbcore.geometry.ground.paths import Paths
from erbcore.geometry.ground.transmitters import Transmitters
from erbcore.geometry.surface import Surface
from erbcore.model import earth
from erbcore.model.arrays import Bools, Floats, Geometries, Ints
from erbcore.model.points import Demand, ExistingStations
from erbcore.model.question import Question

WEAKEST_DB = -10.0
"""A map does not tell deeper shadows apart."""
_SPOTS_AT_ONCE = 150_000


class Ground:
    """What all the plans for one question share: its paths, and the points at which they are measured."""

    def __init__(self, surface: Surface, question: Question) -> None:
        terrain = question.terrain
        self.paths = Paths(surface, terrain, question.link_budget or question.antennas, _with_radios(question))
        self.lattice = Lattice(surface, question.usual_range)
        self.land = self.paths.spots(self.lattice.places)
        self.missing_share = self.lattice.share(terrain.lacks(self.lattice.places)) if terrain else 0.0
        self.demand = question.demand
        self._reach = question.usual_range

    @cached_property
    def people(self) -> tuple[Demand, Ints]:
        assert self.demand is not None
        return people_as_points(self.paths.surface, self.demand, self._reach)

    def as_points(self, demand: Demand) -> tuple[Demand, Ints]:
        """`people`, for the question's own demand or for another."""
        if self.demand is not None and demand.fingerprint == self.demand.fingerprint:
            return self.people
        return people_as_points(self.paths.surface, demand, self._reach)

    @property
    def counted(self) -> Demand:
        """The people, or else the land, as points."""
        return self.lattice.as_people if self.demand is None else self.people[0]


def ground_of(surface: Surface, question: Question) -> Ground:
    parts = question.terrain, question.demand, question.link_budget, _with_radios(question)
    key = Ground, question.antennas, question.usual_range, *(part and part.fingerprint for part in parts)
    return surface.remembered(key, lambda: Ground(surface, question), "ground")


def _with_radios(question: Question) -> ExistingStations | None:
    """The whole list of towers, if they have radios of their own."""
    return question.existing.given if question.existing and question.has_own_radios else None


@dataclass(frozen=True, eq=False)
class Signal:
    """Implements `Reach`. Every signal is `extra_db` stronger than the model says."""

    ground: Ground
    places: Floats
    ranges: Floats
    masts: Floats | None
    exists: Bools
    extra_db: float = 0.0
    beside: "Signal | None" = None

    @property
    def surface(self) -> Surface:
        return self.ground.paths.surface

    @cached_property
    def stations(self) -> Transmitters:
        return self.ground.paths.stations(self.places, self.ranges, self.masts, self.exists).stronger(self.extra_db)

    def reaching(self, spots: Floats, stop: EarlyStop | None = None) -> sparse.csr_array:
        return self.ground.paths.table(self.stations, self.ground.paths.spots(spots), stop)

    def servers(self, spots: Floats) -> Ints:
        return self._counted_servers if spots is self.ground.counted.spots else self._servers(spots)

    @cached_property
    def _counted_servers(self) -> Ints:
        return self._servers(self.ground.counted.spots)

    def _servers(self, spots: Floats) -> Ints:
        return self._in_parts(lambda ends: self.ground.paths.best(self.stations, ends)[1], spots)

    def sole_servers(self, spots: Floats) -> Ints:
        return self._in_parts(self._sole_servers, spots)

    def _in_parts(self, measure: Callable[[Floats], np.ndarray], spots: Floats) -> np.ndarray:
        """A value for each spot. Only some are made into the ends of paths at a time, which takes much memory."""
        parts = np.array_split(spots, 1 + len(spots) // _SPOTS_AT_ONCE)
        return np.concatenate([measure(self.ground.paths.spots(part)) for part in parts])

    def _sole_servers(self, ends: Floats) -> Ints:
        paths = self.ground.paths
        sole = paths.best(self.stations, ends, enough=0.0)[1]
        served = np.flatnonzero(sole >= 0)
        others = paths.best_radios(self.stations, ends[served], enough=0.0, barred=sole[served])[1]
        sole[served[others >= 0]] = SEVERAL
        return sole

    def reached(self, spots: Floats) -> Bools:
        if self.ground.counted.spots is spots:
            return self._counted_reached
        return self._reached(spots, self.beside.reached(spots) if self.beside else None)

    def _reached(self, spots: Floats, already: Bools | None) -> Bools:
        reached = np.zeros(len(spots), dtype=bool) if already is None else already.copy()
        reached[~reached] = self._in_parts(partial(self.ground.paths.reached, self.stations), spots[~reached])
        return reached

    @cached_property
    def _land_reached(self) -> Bools:
        return self._reached(self.ground.lattice.places, self.beside._land_reached if self.beside else None)

    @cached_property
    def _counted_reached(self) -> Bools:
        if self.ground.demand is None:
            return self._land_reached
        return self._reached(self.ground.counted.spots, self.beside._counted_reached if self.beside else None)

    def areas_covered(self, demand: Demand) -> Floats:
        points, rows = self.ground.as_points(demand)
        return (np.bincount(rows, self.reached(points.spots)) / np.bincount(rows))[demand.is_area]

    def roads_covered(self, roads: Demand) -> Floats:
        """A short piece counts by its middle."""
        return self.reached(roads.spots).astype(float)

    @cached_property
    def land_share(self) -> float:
        return self.ground.lattice.share(self._land_reached)

    @cached_property
    def covered(self) -> shapely.Geometry:
        return earth.repaired(shapely.MultiPolygon(list(self.ground.lattice.polygons(self._land_reached))))

    @cached_property
    def uncovered_land(self) -> shapely.Geometry:
        return shapely.MultiPolygon(list(self.ground.lattice.polygons(~self._land_reached)))

    def faces(self, cells: Geometries | None = None) -> None:
        return None

    @cached_property
    def margins(self) -> Floats:
        """At each point of the lattice, by how many dB the best signal is above the least that serves."""
        return self.ground.paths.best(
            self.stations, self.ground.land, self.beside.margins if self.beside else WEAKEST_DB
        )[0]
