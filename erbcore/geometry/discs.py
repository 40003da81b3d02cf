"""The reach of stations over flat ground: a disc for each."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from erbcore.compute.threads_and_stop import on_threads
from erbcore.geometry.corners import chord_within, worst_shortfall
from erbcore.geometry.pieces import flat_shapes, overlaps, tiles
from erbcore.geometry.roads import parts_covered
from erbcore.geometry.surface import Surface
from erbcore.model import earth
from erbcore.model.arrays import Bools, Floats, Geometries, Ints
from erbcore.model.points import Demand

_SIDES = 256
_STATIONS_AT_ONCE = 256
_EXACT_UP_TO_OVERLAPS = 4000
_FEW_RANGES = 16
_SPOTS_AT_ONCE = 200_000
ALMOST_ALL = 1 - 1e-9
NO_SERVER = -1
SEVERAL = -2


class EarlyStop(NamedTuple):
    """Once `halt[0]` is set, a slow table may leave empty the columns that are not marked as `needed`."""

    halt: Ints
    needed: Bools


@dataclass(frozen=True, eq=False)
class Discs:
    """Implements `Reach`."""

    surface: Surface
    places: Floats
    ranges: Floats
    beside: "Discs | None" = None

    def reached(self, spots: Floats) -> Bools:
        own = self.servers(spots) >= 0
        return own | self.beside.reached(spots) if self.beside else own

    def reaching(self, spots: Floats, stop: EarlyStop | None = None) -> sparse.csr_array:
        surface = self.surface
        places = self.places
        ranges = self.ranges
        tree = KDTree(surface.lift(spots))
        stations = surface.lift(places)
        sure = chord_within(surface, ranges)
        columns = []
        for first in range(0, len(places), _STATIONS_AT_ONCE):
            own = slice(first, first + _STATIONS_AT_ONCE)
            pairs = KDTree(stations[own]).sparse_distance_matrix(tree, ranges[own].max() * 1.001, output_type="ndarray")
            station = pairs["i"]
            spot = pairs["j"]
            is_reached = pairs["v"] <= ranges[own][station] * (1 + 1e-9)
            # A straight line is a little shorter than the way over the ground, which matters only at the rim.
            rim = np.flatnonzero(is_reached & (pairs["v"] > sure[own][station]))
            limits = ranges[own][station[rim]] * (1 + 1e-12)
            is_reached[rim] = surface.distance(spots[spot[rim]], places[own][station[rim]]) <= limits
            entries = spot[is_reached].astype(np.int32), station[is_reached].astype(np.int32)
            columns.append(sparse.coo_array((np.ones(len(entries[0])), entries), shape=(len(spots), len(sure[own]))))
        return sparse.hstack(columns, format="csr")

    def servers(self, spots: Floats) -> Ints:
        """For each spot, the station that is nearest as a share of its range, or -1 if none reaches it."""
        rows, stations, shares = self._nearest_in_reach(spots, 1)
        best = np.full(len(spots), NO_SERVER)
        nearest_last = np.argsort(-shares, kind="stable") if np.ptp(self.ranges) else slice(None)
        best[rows[nearest_last]] = stations[nearest_last]
        return best

    def sole_servers(self, spots: Floats) -> Ints:
        rows, stations, _ = self._nearest_in_reach(spots, 2)
        sole = np.full(len(spots), NO_SERVER)
        sole[rows] = stations
        sole[np.bincount(rows, minlength=len(spots)) > 1] = SEVERAL
        return sole

    def _nearest_in_reach(self, spots: Floats, count: int) -> tuple[Ints, Ints, Floats]:
        """Pairs of a spot and a station that reaches it, with their distance as a share of the range.

        They hold at least each spot's `count` nearest stations of each range.
        """
        if len(spots) <= _SPOTS_AT_ONCE:
            return self._pairs(spots, count)
        firsts = range(0, len(spots), _SPOTS_AT_ONCE)
        parts = on_threads(lambda first: self._pairs(spots[first : first + _SPOTS_AT_ONCE], count), firsts)
        rows = np.concatenate([first + part[0] for first, part in zip(firsts, parts, strict=True)])
        return rows, np.concatenate([part[1] for part in parts]), np.concatenate([part[2] for part in parts])

    def _pairs(self, spots: Floats, count: int) -> tuple[Ints, Ints, Floats]:
        surface = self.surface
        lifted = surface.lift(spots)
        ranges = np.unique(self.ranges)
        if len(ranges) > _FEW_RANGES:
            pairs = self.reaching(spots).tocoo()
            away = np.linalg.norm(lifted[pairs.row] - surface.lift(self.places)[pairs.col], axis=1)
            return pairs.row, pairs.col, away / self.ranges[pairs.col].clip(1e-300)
        found = []
        for reach in ranges.tolist():
            own = np.flatnonzero(self.ranges == reach)
            tree = KDTree(surface.lift(self.places[own]))
            away, nearest = tree.query(lifted, list(range(1, count + 1)), distance_upper_bound=reach * 1.001)
            rows, turn = np.nonzero(away <= reach * (1 + 1e-9))
            away = away[rows, turn]
            stations = own[nearest[rows, turn]]
            is_reached = away <= chord_within(surface, reach) * (1 - 1e-6)
            rim = np.flatnonzero(~is_reached)
            is_reached[rim] = surface.distance(spots[rows[rim]], self.places[stations[rim]]) <= reach * (1 + 1e-12)
            found.append((rows[is_reached], stations[is_reached], away[is_reached] / (reach or 1)))
        rows, stations, shares = map(np.concatenate, zip(*found, strict=True))
        return rows, stations, shares

    def areas_covered(self, demand: Demand) -> Floats:
        rows, _, parts = overlaps(flat_shapes(self.surface, demand)[demand.is_area], tiles(self.covered))
        return np.bincount(rows, parts, demand.is_area.sum()).round(9).clip(0, 1)

    def roads_covered(self, roads: Demand) -> Floats:
        places, ranges = self._with_those_beside
        slack = roads.longest_half_piece
        is_whole = Discs(self.surface, places, (ranges - slack).clip(0)).reached(roads.spots) & (ranges.min() > slack)
        doubtful = np.flatnonzero(~is_whole)
        pairs = Discs(self.surface, places, ranges + slack).reaching(roads.spots[doubtful]).tocoo()
        parts = parts_covered(self.surface, roads, doubtful[pairs.row], places[pairs.col], ranges[pairs.col])
        return np.where(is_whole, 1.0, parts)

    @property
    def _with_those_beside(self) -> tuple[Floats, Floats]:
        if self.beside is None:
            return self.places, self.ranges
        places, ranges = self.beside._with_those_beside
        return np.vstack([self.places, places]), np.append(self.ranges, ranges)

    @cached_property
    def polygons(self) -> Geometries:
        """True circles in the plane, as polygons of the same area."""
        sides = _SIDES if len(self.places) <= 300 else _SIDES // 4
        same_area = math.sqrt(2 * math.pi / (sides * math.sin(2 * math.pi / sides)))
        rims = earth.circles(self.places, self.ranges * same_area, sides, self.surface.planar)
        return shapely.make_valid(shapely.polygons(self.surface.to_plane(rims).reshape(rims.shape)))

    @cached_property
    def _union(self) -> shapely.Geometry:
        return shapely.union_all(self.polygons)

    @cached_property
    def covered(self) -> shapely.Geometry:
        union = self._union | self.beside.covered if self.beside else self._union
        # A polygon falls a hair short of its circle in places, which must not uncover land that is covered.
        return union | self.surface.shape if self._cover_all else union

    @cached_property
    def _cover_all(self) -> bool:
        return worst_shortfall(self.surface, *self._with_those_beside)[0] <= 1 + 1e-9

    @cached_property
    def uncovered_land(self) -> shapely.Geometry:
        if self._cover_all:
            return shapely.Polygon()
        return (self.beside.uncovered_land if self.beside else self.surface.shape) - self._union

    @cached_property
    def land_share(self) -> float:
        if self._cover_all:
            return 1.0
        share = min(max(0.0, 1 - self.surface.ground_area(self.uncovered_land) / self.surface.area), ALMOST_ALL)
        return max(share, self.beside.land_share) if self.beside else share

    def faces(self, cells: Geometries | None = None) -> tuple[Geometries, sparse.csr_array] | None:
        stations = KDTree(self.surface.lift(self.places))
        if stations.count_neighbors(stations, 2 * self.ranges.max()) > 2 * _EXACT_UP_TO_OVERLAPS:
            return None
        rims = shapely.union_all(shapely.boundary(self.polygons if cells is None else np.append(self.polygons, cells)))
        faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(rims)))
        disc, face = shapely.STRtree(shapely.point_on_surface(faces)).query(self.polygons, "contains")
        return faces, sparse.csr_array((np.ones(len(face)), (face, disc)), shape=(len(faces), len(self.places)))


def nearest_distances(surface: Surface, spots: Floats, places: Floats) -> Floats:
    """The distance over the ground from each spot to the nearest of the places."""
    if not len(spots):
        return np.empty(0)
    return surface.distance(spots, places[KDTree(surface.lift(places)).query(surface.lift(spots))[1]])
