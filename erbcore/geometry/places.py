"""How a plan serves each named place, what it leaves unserved, and how each operator's towers would do."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from erbcore.geometry import shares
from erbcore.geometry.relevance import rows_near
from erbcore.geometry.surface import Surface, surface_of
from erbcore.model.arrays import Floats, Ints
from erbcore.model.measured_plan import MeasuredPlan
from erbcore.model.networks import GENERATIONS
from erbcore.model.places import FACILITIES, NAMELESS, NetworkCover, PlaceCover, PlaceNames, Unserved
from erbcore.model.points import Demand, ExistingStations
from erbcore.model.station import Station, measuring_order, places_of

_SQUARE_M = 1000


def unserved_of(demand: Demand, covered: Floats) -> Unserved:
    """`covered` is the share of each row that is served."""
    missed = demand.kinds[covered < 0.5]
    return Unserved(
        float(demand.weights @ (1 - covered)), int((missed == "school").sum()), int((missed == "health").sum())
    )


def place_covers(plan: MeasuredPlan, before: Floats) -> tuple[PlaceCover, ...]:
    """Those with most unserved come first. `before` is the share of each row that the existing towers serve."""
    demand = plan.question.demand
    if demand is None or not demand.named:
        return ()
    named = demand.named
    rows = np.flatnonzero(named.of_rows != NAMELESS)
    place = named.of_rows[rows]
    weights = np.bincount(place, demand.weights[rows], len(named))
    # The rows of a place that weighs nothing, as a school does, count alike.
    worth = np.where(weights[place] > 0, demand.weights[rows], 1.0)
    after = np.asarray(plan.rows_covered)[rows]

    def share_of(covered: Floats) -> list[float]:
        missed = np.bincount(place, worth * (1 - covered), len(named))
        return (1 - missed / np.bincount(place, worth, len(named)).clip(1e-300)).clip(0, 1).tolist()

    spots = demand.marks[rows]
    shown = _busiest_rows(place, surface_of(plan.region).to_plane(spots), worth * (1 - after + 1e-9), len(named))
    columns = zip(
        named.labels,
        named.kinds,
        [municipality or None for municipality in named.municipalities],
        weights.tolist(),
        share_of(before[rows]),
        share_of(after),
        _chief_stations(plan, _servers(plan, demand)[rows], place, worth, len(named)),
        *spots[shown].T.tolist(),
        strict=True,
    )
    covers = [PlaceCover(*values) for values in columns]
    return tuple(sorted(covers, key=lambda cover: (-cover.unserved, cover.after, cover.name)))


def _busiest_rows(place: Ints, points: Floats, worth: Floats, count: int) -> Ints:
    """For each place, the row that is worth most in its square that is worth most."""
    column, row = np.floor(points / _SQUARE_M).astype(np.int64).T
    square = np.unique(
        place + count * ((column - column.min()) * (1 + np.ptp(row)) + row - row.min()), return_inverse=True
    )[1]
    order = np.lexsort((-worth, -np.bincount(square, worth)[square], place))
    return order[np.searchsorted(place[order], np.arange(count))]


def _servers(plan: MeasuredPlan, demand: Demand) -> Ints:
    """For each row, where its station comes in the measuring order; or -1."""
    stations = tuple(plan.stations[row] for row in measuring_order(plan.stations))
    reach = shares.footprints_of(surface_of(plan.region), plan.question, stations, plan.range, with_tower_columns=True)
    return reach.servers(demand.marks)


def _chief_stations(plan: MeasuredPlan, servers: Ints, place: Ints, worth: Floats, count: int) -> list[int | None]:
    """For each place, the id of the station that serves most of it."""
    stations = tuple(plan.stations[row] for row in measuring_order(plan.stations))
    is_served = servers >= 0
    pairs, pair = np.unique(place[is_served] * len(stations) + servers[is_served], return_inverse=True)
    chiefs: list[int | None] = [None] * count
    for code in pairs[np.argsort(np.bincount(pair, worth[is_served]), kind="stable")].tolist():
        chiefs[code // len(stations)] = stations[code % len(stations)].id
    return chiefs


def nearest_names(surface: Surface, demand: Demand | None, places: Floats) -> list[str]:
    """The name of the village, road or other place nearest to each of the places; empty if the demand names none."""
    if demand is None or not demand.named or not len(places):
        return [""] * len(places)
    named: PlaceNames = demand.named

    def index() -> tuple[Ints, KDTree]:
        rows = np.flatnonzero((named.of_rows != NAMELESS) & ~np.isin(demand.kinds, FACILITIES))
        return rows, KDTree(surface.lift(demand.marks[rows]), balanced_tree=False)

    rows, tree = surface.remembered(("names", named), index, "names")
    if not len(rows):
        return [""] * len(places)
    return [named.labels[place] for place in named.of_rows[rows[tree.query(surface.lift(places))[1]]].tolist()]


def named_after_places(surface: Surface, demand: Demand | None, stations: tuple[Station, ...]) -> tuple[Station, ...]:
    """The stations, with the place that each new one is near."""
    names = iter(nearest_names(surface, demand, places_of(tuple(own for own in stations if not own.exists))))
    return tuple(station if station.exists else replace(station, near=next(names)) for station in stations)


def network_covers(plan: MeasuredPlan) -> tuple[NetworkCover, ...]:
    """What the existing towers leave unserved, for each operator and for any, by generation."""
    question = plan.question
    demand = question.demand
    networks = None if question.existing is None else question.existing.networks
    if networks is None or demand is None or not question.has_range or question.has_own_radios:
        return ()
    surface = surface_of(plan.region)
    everyone = ExistingStations(networks.places, networks.names)
    near = rows_near(plan.region, replace(question, existing=everyone), float(question.farthest_reach(plan.range)))
    operators = np.array(networks.operators, dtype=object)
    has_generations = networks.generations[near].any()
    generations: list[str | None] = [*reversed(GENERATIONS)] if has_generations else [None]
    are_points = not (demand.is_area.any() or demand.is_roads)
    covered: dict[tuple[str | None, str | None], Floats] = {}
    for operator in sorted(set(operators[near])):
        reach = None
        rows = np.zeros(len(demand))
        waiting = near[operators[near] == operator]
        for generation in generations:
            is_new = networks.generations[waiting] >= int((generation or "0")[0])
            places = networks.places[waiting[is_new]]
            waiting = waiting[~is_new]
            ranges = np.full(len(places), plan.range)
            if len(places) and are_points:
                # Only those whom the later generations leave are tried again.
                left = np.flatnonzero(rows == 0)
                rows = rows.copy()
                rows[left] = shares.footprints(surface, question, places, ranges).reached(demand.spots[left])
            elif len(places):
                reach = shares.footprints(surface, question, places, ranges, beside=reach)
                rows = shares.rows_covered(reach, demand)
            covered[operator, generation] = rows
    for generation in generations:
        places = networks.places[np.intersect1d(near, networks.rows_of(None, generation))]
        own = [rows for (_, of), rows in covered.items() if of == generation]
        covered[None, generation] = np.max([np.zeros(len(demand)), *own], axis=0)
        if not are_points and len(places):
            # Two operators may each cover another part of one polygon or piece of road.
            reach = shares.footprints(surface, question, places, np.full(len(places), plan.range))
            covered[None, generation] = shares.rows_covered(reach, demand)
    return tuple(
        NetworkCover(operator, generation, unserved_of(demand, rows))
        for (operator, generation), rows in covered.items()
        if operator != ""
    )
