"""Microwave links: which masts see one another, and each new station's way to the fibre."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from erbcore.compute.hops import hops_from_fibre
from erbcore.geometry.corners import chord_within
from erbcore.geometry.ground.paths import Paths
from erbcore.geometry.surface import Surface
from erbcore.language.message import say
from erbcore.model import earth
from erbcore.model.arrays import Bools, Floats, Ints, as_points
from erbcore.model.building import LONGEST_LINK_M, Link
from erbcore.model.question import Question
from erbcore.model.station import Station, measuring_order, places_of
from erbcore.model.terrain import CLUTTER_M
from erbcore.radio.clearance import fill_spare, needed_above_ground
from erbcore.radio.over_ground import EARTH_KM, X, Z, steps_in

_MASTS_AT_ONCE = 128


@dataclass(frozen=True)
class Masts:
    places: Floats
    heights: Floats

    def __len__(self) -> int:
        return len(self.places)


@dataclass(frozen=True)
class LinkProfile:
    """Along a link: the ground, the top of its clutter, the line between the masts, and the lowest that must be clear.

    The line sags beside the ground, since the earth is round.
    """

    metres: Floats
    ground: Floats
    clutter: Floats
    ray: Floats
    fresnel: Floats


def fibre_masts(question: Question) -> tuple[Masts, list[str]]:
    """The fibre points and their names. A tower has its tallest own mast, or else the equipment's."""
    fibre = question.fibre
    assert fibre is not None
    places, heights, names = [fibre.places], [fibre.masts], list(fibre.names)
    usual = question.antennas.mast_m
    if fibre.includes_towers:
        by_hand = question.rules.existing
        places.append(as_points([tower.at for tower in by_hand]))
        heights.append(np.full(len(by_hand), usual))
        names += [_tower_named(tower.name) for tower in by_hand]
    if fibre.includes_towers and question.existing is not None:
        towers = question.existing.given
        tallest = np.zeros(len(towers))
        if towers.radios is not None:
            np.maximum.at(tallest, towers.radios.towers, towers.radios.column("mast_m", usual))
        places.append(towers.places)
        heights.append(np.where(tallest > 0, tallest, usual))
        names += map(_tower_named, towers.names)
    return Masts(np.vstack(places), np.concatenate(heights)), names


def _tower_named(name: str) -> str:
    return say("existing tower {name}", name=name) if name else say("existing tower")


def clear_pairs(surface: Surface, question: Question, masts: Masts, others: Masts | None = None) -> tuple[Ints, Floats]:
    """The pairs of a mast and one of the others that see each other, and the metres that each has to spare.

    With no `others` the pairs are among the masts, each once.
    """
    paths = _paths(surface, question)
    offset = 0 if others is None else len(masts)
    both = (
        masts
        if others is None
        else Masts(np.vstack([masts.places, others.places]), np.append(masts.heights, others.heights))
    )
    ends = paths.spots(both.places)
    tree = KDTree(ends[offset:, X : Z + 1])
    longest = float(chord_within(surface, LONGEST_LINK_M))

    def clear(first: int) -> tuple[Ints, Floats]:
        own = KDTree(ends[first : min(first + _MASTS_AT_ONCE, len(masts)), X : Z + 1])
        near = own.sparse_distance_matrix(tree, longest, output_type="ndarray")
        pairs = np.column_stack([first + near["i"], offset + near["j"]]).astype(np.int64)
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        spare = np.empty(len(pairs))
        fill_spare(paths.medium.heights, ends, both.heights, pairs, 0.0, spare)
        return pairs[spare >= 0] - (0, offset), spare[spare >= 0]

    parts = paths.tile_by_tile(clear, range(0, len(masts), _MASTS_AT_ONCE))
    pairs = np.vstack([np.empty((0, 2), dtype=np.int64), *(pairs for pairs, _ in parts)])
    return pairs, np.concatenate([np.empty(0), *(spare for _, spare in parts)])


def sight_among(surface: Surface, question: Question, masts: Masts) -> tuple[sparse.csr_array, Bools]:
    """Which of the masts see one another, and which see a fibre point."""
    to_fibre = clear_pairs(surface, question, masts, fibre_masts(question)[0])[0]
    pairs = clear_pairs(surface, question, masts)[0] if question.most_hops > 1 else to_fibre[:0]
    return _both_ways(pairs, np.ones(len(pairs), dtype=np.float32), len(masts)), np.isin(
        np.arange(len(masts)), to_fibre[:, 0]
    )


def _both_ways(pairs: Ints, values: np.ndarray, size: int) -> sparse.csr_array:
    ends = np.vstack([pairs, pairs[:, ::-1]]).astype(np.int32)
    return sparse.csr_array((np.tile(values, 2), ends.T), (size, size))


class Backhaul:
    """The links of a plan's stations. Each new one takes the fewest hops, and of those the link with most to spare."""

    def __init__(self, surface: Surface, question: Question, stations: tuple[Station, ...]) -> None:
        self._surface = surface
        self._stations = stations
        self._most_hops = question.most_hops
        self._rows = np.array([row for row in measuring_order(stations) if not stations[row].exists], dtype=np.int64)
        new = tuple(stations[row] for row in self._rows)
        self._masts = Masts(places_of(new), np.array([question.mast_of(station) for station in new], dtype=float))
        self._fibre, self._fibre_names = fibre_masts(question)
        self._listed = len(question.fibre.places) if question.fibre else 0
        self._networks = None if question.existing is None else question.existing.networks
        self._to_fibre, self._fibre_spare = clear_pairs(surface, question, self._masts, self._fibre)
        pairs, spare = clear_pairs(surface, question, self._masts)
        # A sparse table would lose a link with exactly nothing to spare.
        self._spare = _both_ways(pairs, spare + 1, len(new))
        self._hops = self._hops_without(np.ones(len(new), dtype=bool), self._to_fibre)
        self._tower_at = {(station.x, station.y): station for station in stations if station.exists}

    def _hops_without(self, stands: Bools, to_fibre: Ints) -> Ints:
        sees_fibre = np.isin(np.arange(len(stands)), to_fibre[:, 0]) & stands
        return hops_from_fibre(sparse.csr_array(self._spare.multiply(stands[:, None])), sees_fibre, self._most_hops)

    @property
    def links(self) -> tuple[Link | None, ...]:
        """One for each station; None for those that exist, and for those with no way to the fibre."""
        links: list[Link | None] = [None] * len(self._stations)
        for index in np.flatnonzero(self._hops <= self._most_hops).tolist():
            links[self._rows[index]] = self._link_of(index)
        return tuple(links)

    def _link_of(self, index: int) -> Link:
        hops = int(self._hops[index])
        if hops == 1:
            spare = np.where(self._to_fibre[:, 0] == index, self._fibre_spare, -np.inf)
            masts, end = self._fibre, self._to_fibre[spare.argmax(), 1]
            station = self._tower_at.get(tuple(masts.places[end].tolist())) if end >= self._listed else None
            name = self._fibre_names[end]
        else:
            spare = np.where(self._hops == hops - 1, self._spare[[index]].toarray()[0] - 1, -np.inf)
            masts, end = self._masts, spare.argmax()
            station = self._stations[self._rows[end]]
            name = station.label
        x, y = masts.places[end].tolist()
        metres = float(self._surface.distance(self._masts.places[index], (x, y))[0])
        is_tower = hops == 1 and end >= self._listed
        operators = self._networks.operators_at((x, y)) if is_tower and self._networks else []
        return Link(
            station.id if station else None,
            name,
            x,
            y,
            float(masts.heights[end]),
            metres,
            float(spare.max()),
            hops,
            earth.azimuth(tuple(self._masts.places[index]), (x, y), self._surface.planar),
            ", ".join(operators) or None,
        )

    def cut_off_by(self, row: int) -> Ints:
        """The rows of the other stations that have no way left to the fibre if the one in this row fails."""
        failed = self._stations[row]
        stands = self._rows != row
        to_fibre = self._to_fibre
        if failed.exists:
            ends = to_fibre[:, 1]
            to_fibre = to_fibre[(ends < self._listed) | (self._fibre.places[ends] != (failed.x, failed.y)).any(1)]
            if len(to_fibre) == len(self._to_fibre):
                return self._rows[:0]
        is_cut = (self._hops_without(stands, to_fibre) > self._most_hops) & (self._hops <= self._most_hops)
        return self._rows[is_cut & stands]


def profile_of(surface: Surface, question: Question, station: Station, link: Link) -> LinkProfile:
    along = np.linspace(0, 1, steps_in(link.metres) + 1)
    start, end = surface.beside([(station.x, station.y), (link.x, link.y)])
    ground = _paths(surface, question).heights(start + along[:, None] * (end - start))
    km = link.metres / 1000
    line = (1 - along) * (ground[0] + question.mast_of(station)) + along * (ground[-1] + link.mast_m)
    bulge = 500 * km**2 * along * (1 - along) / EARTH_KM
    needed = np.array([needed_above_ground(km, share) for share in along.tolist()])
    return LinkProfile(along * link.metres, ground, ground + CLUTTER_M, line - bulge, line - needed + CLUTTER_M)


def _paths(surface: Surface, question: Question) -> Paths:
    return Paths(surface, question.terrain, question.antennas)
