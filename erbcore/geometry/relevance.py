"""Which sites and stations of a long list can matter to a region."""

import itertools
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from erbcore.geometry.pieces import cells_of, flat_shapes
from erbcore.geometry.surface import Surface, surface_of
from erbcore.model.arrays import Bools, Floats, Geometries, Ints
from erbcore.model.building import LONGEST_LINK_M
from erbcore.model.earth import EARTH_RADIUS_M
from erbcore.model.points import Demand
from erbcore.model.question import Question
from erbcore.model.region import Region
from erbcore.model.station import Station

_PLANE_HOLDS_M = 6e6


def within_use(surface: Surface, question: Question, usable: Ints) -> Ints:
    """Those of the usable sites without which some answer could be worse."""
    away, farthest = use_of_sites(surface, question, usable)
    return usable[away[usable] <= farthest[usable]]


def use_of_sites(surface: Surface, question: Question, usable: Ints) -> tuple[Floats, Floats]:
    """Each site's distance from the region's centre, and the distance beyond which it would be of no use."""
    assert question.sites is not None
    sites = question.sites
    away = surface.distance(sites.places, surface.centre)
    spread = _spread(surface, question)
    usual = max([question.range or 0.0, *(own.range or 0.0 for own in question.types)])
    reach = np.full(len(sites), usual) if sites.ranges is None else sites.ranges
    # A site that is farther from all the land than the nearest one is never needed, unless to make up the number.
    nearest = np.sort(away[usable[np.unique(sites.places[usable], axis=0, return_index=True)[1]]])
    needed = nearest[: question.total or 1].max() + 2 * spread if len(nearest) else np.inf
    relayed = (question.most_hops - 1) * LONGEST_LINK_M if question.fibre else 0.0
    return away, 1.01 * np.maximum(needed, spread + question.farthest_reach(reach) + relayed)


def _spread(surface: Surface, question: Question) -> float:
    """How far the land and the people reach from the region's centre."""
    places = surface.to_places(surface.hull)
    if question.demand is not None:
        corners = shapely.get_coordinates(question.demand.shapes)
        # Distances over the ground are slow, and straight lines show which few can be the longest.
        straight = np.linalg.norm(surface.lift(corners) - surface.lift([surface.centre]), axis=1)
        places = np.vstack([places, corners[straight >= 0.999 * straight.max()]])
    return float(surface.distance(places, surface.centre).max())


def with_near_existing(region: Region, question: Question) -> Question:
    """The question with only those listed stations that are near enough to matter. It remembers the others."""
    if question.existing is None:
        return question
    reach = float(question.farthest_reach(question.range)) if question.range else None
    rows = rows_near(region, question, reach)
    given = question.existing.given
    if not len(rows) and question.add == 0 and len(given) and given.networks is not None:
        # That an operator has no tower here is an answer, which its nearest one gives.
        rows = np.array([surface_of(region).distance(given.places, region.centre).argmin()])
    return replace(question, existing=question.existing.only(rows))


def rows_near(region: Region, question: Question, reach: float | None) -> Ints:
    """The rows of the given list of stations that matter, if none reaches farther than `reach`."""
    assert question.existing is not None
    given = question.existing.given
    if not len(given):
        return np.empty(0, dtype=np.int64)
    surface = surface_of(region)
    key = "near", given.fingerprint, reach, question.demand and question.demand.fingerprint
    (rows,) = surface.remembered(key, lambda: (_near(surface, question, given.places, reach),))
    return rows


def with_listed_towers(question: Question, stations: tuple[Station, ...]) -> tuple[Station, ...]:
    """Replace the listed towers among the stations, which came from another question, with this question's."""
    written = question.rules.labelled()
    others = tuple(station for station in stations if not station.exists or station.rules[0] in written)
    listed = question.listed_existing
    held = {station.rules[0]: (station.x, station.y) for station in stations if station.exists}
    if len(others) + len(listed) == len(stations) and all(held.get(label) == listed[label].at for label in listed):
        return stations
    taken = {station.id for station in others}
    numbers = (number for number in itertools.count(1) if number not in taken)
    towers = [
        Station(number, tower.name or f"Station {number}", *tower.at, (label,))
        for (label, tower), number in zip(listed.items(), numbers, strict=False)
    ]
    by_hand = [station for station in others if station.exists]
    return (*by_hand, *towers, *(station for station in others if not station.exists))


def _near(surface: Surface, question: Question, places: Floats, reach: float | None) -> Ints:
    """The rows of the places that are within `reach` of land or people or, without one, are the nearest to some."""
    away = surface.distance(places, surface.centre)
    spread = _spread(surface, question)
    limit = 1.01 * (spread + reach if reach else away.min() + 2 * spread)
    near = np.flatnonzero(away <= (limit if surface.planar else min(limit, _PLANE_HOLDS_M)))
    if not len(near):
        return near
    demand = question.demand
    if not reach:
        people = shapely.STRtree([] if demand is None else flat_shapes(surface, demand))
        cells = cells_of(surface, places[near], 2 * spread)
        matters = shapely.intersects(surface.prepared(), cells) | surface.contains(surface.to_plane(places[near]))
        matters[np.flatnonzero(~matters)[people.query(cells[~matters], "intersects")[0]]] = True
        return near[matters]
    # The plane swells distances far from its centre.
    reach *= 1.0001 * (1 if surface.planar else 1 + (away[near].max() / (1.8 * EARTH_RADIUS_M)) ** 2)
    points = shapely.points(surface.to_plane(places[near]))
    matters = shapely.dwithin(surface.prepared(), points, reach)
    others = np.flatnonzero(~matters)
    if demand is not None and len(others):
        matters[others] = _are_near_people(surface, demand, points[others], reach)
    return near[matters]


def _are_near_people(surface: Surface, demand: Demand, points: Geometries, reach: float) -> Bools:
    if demand.is_area.any():
        near = shapely.STRtree(flat_shapes(surface, demand)).query_nearest(points, reach, all_matches=False)[0]
        return np.isin(np.arange(len(points)), near)
    people = KDTree(surface.to_plane(demand.spots), balanced_tree=False, compact_nodes=False)
    return np.isfinite(
        people.query(shapely.get_coordinates(points), distance_upper_bound=reach + demand.longest_half_piece)[0]
    )
