"""A covering problem in cell units, so that one schedule fits a village and a state."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from erbcore.geometry import sampling
from erbcore.model.arrays import Floats, Ints
from erbcore.solver.cover.excess import Land, land_of
from erbcore.solver.cover.limits import Limits
from erbcore.solver.cover.outline import outline_of
from erbcore.solver.cover.relax import Relaxer

HEXAGON_AREA = 1.5 * math.sqrt(3)
_ROUGH_TOLERANCE = 0.01
_FINE_TOLERANCE = 5e-5
_SEGMENT = 0.35
_POINTS_PER_STATION = 24


@dataclass(frozen=True)
class Ring:
    """A station stays between two distances from a centre; `spots` are places where it could."""

    centre: Floats
    least: float
    most: float
    spots: Floats


@dataclass(frozen=True)
class Roles:
    """What is asked of the stations, by index, in the plane.

    A station in `choices` stands on one of its points. The others stay on `ground`, or anywhere if that is
    None. The members of each group stay within its distance of each other. All holds to `tolerance`.
    """

    count: int
    ground: shapely.Geometry | None = None
    tolerance: float = 1e-10
    choices: dict[int, Floats] = field(default_factory=dict)
    rings: dict[int, Ring] = field(default_factory=dict)
    groups: list[tuple[list[int], float]] = field(default_factory=list)

    def divided(self, length: float) -> "Roles":
        """The same roles in a unit of this length."""
        return Roles(
            self.count,
            None if self.ground is None else shapely.transform(self.ground, lambda points: points / length),
            self.tolerance / length,
            {i: points / length for i, points in self.choices.items()},
            {
                i: Ring(ring.centre / length, ring.least / length, ring.most / length, ring.spots / length)
                for i, ring in self.rings.items()
            },
            [(members, most / length) for members, most in self.groups],
        )

    def is_fixed(self, station: int) -> bool:
        return len(self.choices.get(station, ())) == 1

    @property
    def options(self) -> dict[int, Floats]:
        """For each station with a choice or a ring, places that it may take."""
        return self.choices | {station: ring.spots for station, ring in self.rings.items()}

    @cached_property
    def kinds(self) -> Ints:
        """A number for each station, shared by those that can swap places: 0 if free, negative if only in a group."""
        kinds = np.zeros(self.count, dtype=np.int64)
        for number, (members, _) in enumerate(self.groups):
            kinds[members] = -1 - number
        for station in (*self.choices, *self.rings):
            kinds[station] = 1 + station
        return kinds


class Problem:
    """The arrays that the kernels work on. They are shared between threads and never changed.

    One unit of length is the radius of a hexagon with one station's share of the land, unless `cell` is given.
    Stations stay within `reach`, which `room` widens.
    """

    def __init__(
        self,
        shape: shapely.Geometry,
        roles: Roles,
        halt: Ints | None = None,
        room: float = 0.0,
        cell: float | None = None,
    ) -> None:
        self.count = roles.count
        self.cell = cell or cell_size(shape, roles.count)
        self.roles = roles.divided(self.cell)
        self.halt = np.zeros(1, dtype=np.int64) if halt is None else halt
        self._exact = shapely.transform(shape, lambda points: points / self.cell)
        self.shape = sampling.simplified(self._exact, _ROUGH_TOLERANCE)
        self._ground_is_land = roles.ground is shape
        extremes = np.vstack([np.reshape(self.shape.bounds, (2, 2)), *self.roles.options.values()])
        self.reach = float(np.abs(extremes).max()) * 1.5 + 2 + room / self.cell
        self._rough = self._land(self.shape), self._limits(_ROUGH_TOLERANCE)

    def rough(self) -> Relaxer:
        """A new relaxer on the simplified boundary, for searching. Each thread needs its own."""
        return Relaxer(*self._rough, self.reach, self.halt)

    def fine(self) -> Relaxer:
        """A new relaxer on the nearly exact boundary, for finishing."""
        return Relaxer(*self._fine, self.reach, self.halt)

    @cached_property
    def _fine(self) -> tuple[Land, Limits]:
        return self._land(sampling.simplified(self._exact, _FINE_TOLERANCE)), self._limits(0.0)

    @cached_property
    def inner_points(self) -> Floats:
        return sampling.grid_points(self.shape, max(200, _POINTS_PER_STATION * self.count))

    @cached_property
    def points(self) -> Floats:
        """The sample that the smoothing covers: a grid, and points along every shore."""
        return np.vstack([self.inner_points, sampling.boundary_points(self.shape, _SEGMENT)])

    @cached_property
    def widened(self) -> shapely.Geometry:
        """The land grown by nearly half a cell; or as it is, if it is too thin to hold a honeycomb."""
        wide = shapely.simplify(self.shape, 0.1).buffer(0.45, 2)
        return wide if wide.area < 1.5 * self.shape.area else self.shape

    @cached_property
    def ground_spots(self) -> Floats:
        """Places spread over the ground where stations may stand."""
        ground = self.roles.ground
        if ground is None or self._ground_is_land:
            return self.inner_points
        near = ground.intersection(shapely.box(*[-self.reach] * 2, *[self.reach] * 2))
        return sampling.grid_points(near if near.area else ground, 400)

    def _land(self, shape: shapely.Geometry) -> Land:
        return land_of(sampling.short_segments(shape, _SEGMENT), outline_of(shape, 0.1))

    def _limits(self, tolerance: float) -> Limits:
        """The roles as the kernels take them, with the ground simplified by `tolerance`."""
        roles = self.roles
        if roles.ground is None or (self._ground_is_land and tolerance):
            ground = self.shape
        else:
            ground = sampling.simplified(roles.ground, tolerance) if tolerance else roles.ground
        links = [(i, -1, *ring.centre, ring.least, ring.most) for i, ring in roles.rings.items()]
        for members, most in roles.groups:
            pairs = pairs_of(members)
            links += [(i, j, 0, 0, 0, most) for i, j in pairs if not (roles.is_fixed(i) and roles.is_fixed(j))]
        table = np.array(links, dtype=float).reshape(-1, 6)
        movable = np.ones(self.count, dtype=bool)
        movable[list(roles.choices)] = False
        ends = table[:, :2].astype(np.int64)
        anchors = table[:, 2:4].copy()
        spans = table[:, 4:].copy()
        return Limits(movable, outline_of(ground, 0.1), roles.ground is not None, ends, anchors, spans)


def pairs_of(members: list[int]) -> list[tuple[int, int]]:
    """Each two members of a group, the lower first."""
    return [(i, j) for i in members for j in members if i < j]


def cell_size(shape: shapely.Geometry, count: int) -> float:
    """The radius of a hexagon that holds one station's share of the shape."""
    by_area = math.sqrt(shape.area / (HEXAGON_AREA * count))
    # A thin strip or a scatter of specks needs discs far larger than its area suggests.
    return max(by_area, shape.convex_hull.length / (40 * count))
