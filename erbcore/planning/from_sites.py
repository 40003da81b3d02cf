"""Plans whose new stations come from a list of sites."""

from dataclasses import replace
from functools import partial

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from erbcore.geometry import shares, weights
from erbcore.geometry.bounds import simple_bound, simple_count_bound
from erbcore.geometry.corners import chord_within, exact_radius, worst_shortfall
from erbcore.geometry.witnesses import Witnesses
from erbcore.model import units
from erbcore.model.arrays import Floats, Ints
from erbcore.model.errors import InfeasibleError, InputError
from erbcore.model.plan import Plan, Station
from erbcore.planning.catalogue import Catalogue, catalogue_for, stations_of
from erbcore.planning.fewest import unreachable
from erbcore.planning.run import Run
from erbcore.solver.most_covered import Coverage
from erbcore.solver.site_cover import SiteSearch
from erbcore.solver.site_radius import Selection

_WITNESSES_PER_DISC = 12
_EXACT_UP_TO_OVERLAPS = 4000


def plan_from_sites(run: Run, start: tuple[Station, ...]) -> Plan:
    catalogue, count = catalogue_for(run, start), run.question.stations
    if count is not None and not catalogue.forced.sum() <= count <= len(catalogue.places):
        raise InputError(
            f"{units.count(count, 'station')} were asked for, but the distinct usable sites, with those existing or "
            f"pinned, allow from {max(1, catalogue.forced.sum()):,} to {len(catalogue.places):,}. "
            "Ask for a number between."
        )
    if count is None:
        plan = _cheapest(run, catalogue)
    elif catalogue.ranges is None:
        plan = _least_radius(run, catalogue, count)
    else:
        plan = _most_covered(run, catalogue, count, catalogue.ranges)
    warnings = list(catalogue.warnings)
    if (catalogue.forced & (catalogue.site >= 0)).any():
        warnings.append("What is proven holds among plans that keep the pinned stations.")
    if count is not None and plan.cost is not None:
        warnings.append("With a number of stations given, the cost is reported but not minimised.")
    return replace(plan, warnings=(*plan.warnings, *warnings))


def _search(run: Run, catalogue: Catalogue, witnesses: Witnesses) -> SiteSearch:
    def report(share: float, chosen: Ints) -> None:
        run.report(share, lambda: stations_of(run, catalogue, chosen))

    work = run.work(150) * (0.3 if run.settings.time_limit else 1)
    return SiteSearch(witnesses, catalogue.forced, work, run.proof_seconds, run.settings.seed, run.pace, report)


def _cheapest(run: Run, catalogue: Catalogue) -> Plan:
    surface, ranges = run.surface, catalogue.ranges
    assert ranges is not None
    shortfall, spot = worst_shortfall(surface, catalogue.places, ranges)
    if shortfall > 1:
        if np.ptp(ranges) == 0:
            raise unreachable(run.region, ranges[0], spot, exact_radius(surface, catalogue.places).radius)
        nearest = surface.distance(catalogue.places, spot) / ranges
        raise InfeasibleError(
            f"No site reaches the spot at {units.place(spot, surface.planar)}, which needs "
            f"{nearest.min() - 1:.1%} more range from one of them. Add a site there. One range of "
            f"{units.radius(exact_radius(surface, catalogue.places).radius, surface.planar)} for all would work."
        )
    discs = min(simple_count_bound(surface, float(ranges.mean())), len(ranges))
    witnesses = Witnesses(
        surface, catalogue.places, _WITNESSES_PER_DISC * discs + 30, 1.001, chord_within(surface, ranges)
    )
    best = _search(run, catalogue, witnesses).cheapest(catalogue.costs, 1.0)
    assert best.chosen is not None
    plan = run.plan(stations_of(run, catalogue, best.chosen))
    return replace(plan, gap=best.gap, stations_needed=max(1, int(best.bound)) if plan.cost is None else None)


def _least_radius(run: Run, catalogue: Catalogue, count: int) -> Plan:
    surface = run.surface
    first = _filled(run, catalogue, np.flatnonzero(catalogue.forced), count)
    horizon = exact_radius(surface, catalogue.places[first]).radius
    witnesses = Witnesses(surface, catalogue.places, _WITNESSES_PER_DISC * count + 30, horizon)
    floor = max(
        witnesses.measure(np.arange(len(catalogue.places))), float(chord_within(surface, simple_bound(surface, count)))
    )
    best = _search(run, catalogue, witnesses).least_radius(count, Selection(first, witnesses.measure(first), floor))
    assert best.chosen is not None
    return replace(run.plan(stations_of(run, catalogue, _filled(run, catalogue, best.chosen, count))), gap=best.gap)


def _filled(run: Run, catalogue: Catalogue, chosen: Ints, count: int) -> Ints:
    """The choice, and then each time the site nearest to the worst served of some points of the region."""
    surface, picked = run.surface, list(chosen)
    points = np.vstack([weights.land_points(surface.shape, np.inf, 1), surface.hull])
    sites = surface.to_plane(catalogue.places)
    gaps = KDTree(sites[chosen]).query(points)[0] if len(chosen) else np.full(len(points), np.inf)
    while len(picked) < count:
        away = np.hypot(*(sites - points[gaps.argmax()]).T)
        away[picked] = np.inf
        picked.append(int(away.argmin()))
        gaps[gaps.argmax()] = 0
        gaps = np.minimum(gaps, np.hypot(*(points - sites[picked[-1]]).T))
    return np.array(picked, dtype=np.int64)


def _most_covered(run: Run, catalogue: Catalogue, count: int, ranges: Floats) -> Plan:
    covers, weight, is_exact = _weighted_rows(run, catalogue.places, ranges)
    coverage = Coverage(covers, weights.normalised(weight) if weight.any() else weight)
    rng = np.random.default_rng(run.settings.seed)
    chosen = coverage.searched(count, catalogue.forced, run.work(count) / 4, rng, run.pace.halt)
    run.report(0.4, partial(stations_of, run, catalogue, chosen))
    chosen, ceiling = coverage.proved(
        chosen, catalogue.forced, 0 if run.pace.halted else min(run.proof_seconds, run.pace.seconds_left)
    )
    plan = run.plan(stations_of(run, catalogue, chosen))
    if not is_exact:
        note = (
            "So many discs overlap that sites were chosen on sample points: the shares are exact, but not proven best."
        )
        return replace(plan, warnings=(*plan.warnings, note))
    gap = 1 - coverage.covered(chosen) / ceiling if ceiling else 0.0
    return replace(plan, gap=gap if gap > 1e-7 else 0.0)


def _weighted_rows(run: Run, places: Floats, ranges: Floats) -> tuple[sparse.csr_array, Floats, bool]:
    """Which sites reach each piece of what is to be covered, each piece's weight, and whether that is exact."""
    surface, demand = run.surface, run.question.demand
    spots, weight = np.empty((0, 2)), np.empty(0)
    if demand is not None:
        is_point = shapely.area(demand.shapes) == 0
        spots, weight = shapely.get_coordinates(demand.shapes[is_point]), demand.weights[is_point]
        if is_point.all():
            return _reaching(run, spots, places, ranges), weight, True
    sites = KDTree(surface.lift(places))
    if sites.count_neighbors(sites, 2 * ranges.max()) <= 2 * _EXACT_UP_TO_OVERLAPS:
        faces, face_weight = weights.face_weights(surface, shares.flat_discs(surface, places, ranges), demand)
        return (
            sparse.vstack([_reaching(run, spots, places, ranges), faces], format="csr"),
            np.append(weight, face_weight),
            True,
        )
    if demand is None:
        points = weights.land_points(surface.shape, float(ranges.mean()), 1)
        weight = np.ones(len(points))
    else:
        points, weight = weights.people_points(surface, demand, float(ranges.mean()))
    return _reaching(run, surface.to_places(points), places, ranges), weight, False


def _reaching(run: Run, spots: Floats, places: Floats, ranges: Floats) -> sparse.csr_array:
    reached = list(shares.spots_in_range(run.surface, spots, places, ranges))
    first = np.cumsum([0, *map(len, reached)])
    return sparse.csc_array(
        (np.ones(first[-1]), np.concatenate(reached), first), shape=(len(spots), len(places))
    ).tocsr()
