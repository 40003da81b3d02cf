"""Plans whose new stations come from a list of sites."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from erbcore.geometry import sampling
from erbcore.geometry.bounds import simple_bound, simple_count_bound
from erbcore.geometry.corners import chord_within, exact_radius, worst_shortfall
from erbcore.geometry.witnesses import Witnesses
from erbcore.language import units
from erbcore.language.message import say, say_n
from erbcore.model.arrays import Ints
from erbcore.model.errors import InfeasibleError, InputError
from erbcore.model.kind import Counts, Goal
from erbcore.model.plan import Plan
from erbcore.model.station import Station
from erbcore.planning.menu_of_places import Menu
from erbcore.planning.planners.fewest_stations import unreachable
from erbcore.planning.planners.for_a_target import out_of_reach
from erbcore.planning.range_for_a_target import Narrowing
from erbcore.planning.run import Run
from erbcore.planning.usable_sites import Catalogue, catalogue_for, stations_of
from erbcore.solver.choice.full_cover import SiteSearch
from erbcore.solver.choice.integer_programs import Quotas
from erbcore.solver.choice.least_radius import Selection

_WITNESSES_PER_DISC = 12


def on_the_list(choose: Callable[[Run, Catalogue, Ints], Plan]) -> Callable[[Run, tuple[Station, ...]], Plan]:
    """A planner, from a function that chooses among the catalogue's entries and may start from some."""

    def plan(run: Run, start: tuple[Station, ...]) -> Plan:
        run = run if run.question.kind.counts is Counts.ALL_LAND else run.for_a_share
        catalogue = catalogue_for(run, start)
        if run.question.goal is not Goal.FEWEST_STATIONS:
            _check_count(catalogue, run.question.count, len(run.binding.aside))
        return _with_provisos(choose(run, catalogue, catalogue.entries_of(start)), catalogue)

    return plan


def _check_count(catalogue: Catalogue, count: int, aside: int) -> None:
    least, most = aside + catalogue.forced.sum(), aside + len(catalogue.places)
    if not least <= count <= most:
        raise InputError(
            say_n(
                "{n:,} station was asked for, but the distinct usable sites, with those existing or pinned, "
                "allow from {least:,} to {most:,}. Ask for a number between.",
                "{n:,} stations were asked for, but the distinct usable sites, with those existing or pinned, "
                "allow from {least:,} to {most:,}. Ask for a number between.",
                count,
                least=max(1, least),
                most=most,
            )
        )


def _with_provisos(plan: Plan, catalogue: Catalogue) -> Plan:
    pins = tuple((x, y) for x, y in catalogue.places[catalogue.forced & (catalogue.site >= 0)].tolist())
    plan = plan.with_proof(pins=pins)
    plan = replace(plan, stations=tuple(replace(s, pinned=(s.x, s.y) in pins) for s in plan.stations))
    warnings = list(catalogue.warnings)
    if plan.question.goal is not Goal.FEWEST_STATIONS and plan.cost is not None:
        warnings.append(say("With a number of stations given, the cost is reported but not minimised."))
    return replace(plan, warnings=(*plan.warnings, *warnings))


def _search(run: Run, catalogue: Catalogue, witnesses: Witnesses) -> SiteSearch:
    def report(share: float, chosen: Ints) -> None:
        run.report(share, lambda: stations_of(run, catalogue, chosen))

    work = run.work(150) * (0.3 if run.settings.time_limit else 1)
    return SiteSearch(witnesses, catalogue.forced, work, run.proof_seconds, run.settings.seed, run.pace, report)


@on_the_list
def cheapest(run: Run, catalogue: Catalogue, start: Ints) -> Plan:
    surface, ranges = run.surface, catalogue.ranges
    assert ranges is not None
    shortfall, spot = worst_shortfall(surface, catalogue.places, ranges)
    if shortfall > 1:
        if np.ptp(ranges) == 0:
            raise unreachable(run.region, ranges[0], spot, exact_radius(surface, catalogue.places).radius)
        nearest = surface.distance(catalogue.places, spot) / ranges
        raise InfeasibleError(
            say(
                "No site reaches the spot at {place}, which needs {more:.1%} more range from one of them. "
                "Add a site there. One range of {enough} for all would work.",
                place=units.place(spot, surface.planar),
                more=nearest.min() - 1,
                enough=units.radius(exact_radius(surface, catalogue.places).radius, surface.planar),
            )
        )
    discs = min(simple_count_bound(surface, float(ranges.mean())), len(ranges))
    witnesses = Witnesses(
        surface, catalogue.places, _WITNESSES_PER_DISC * discs + 30, 1.001, chord_within(surface, ranges)
    )
    is_cover = len(start) and witnesses.measure(start) <= 1
    best = _search(run, catalogue, witnesses).cheapest(catalogue.costs, 1.0, start if is_cover else None)
    plan = run.plan(stations_of(run, catalogue, best.chosen))
    return plan.with_proof(gap=best.gap, stations=max(1, int(best.bound)) if plan.cost is None else None)


@on_the_list
def least_range(run: Run, catalogue: Catalogue, start: Ints) -> Plan:
    surface, count = run.surface, run.question.count
    first = _filled(run, catalogue, start if len(start) <= count else np.flatnonzero(catalogue.forced), count)
    horizon = exact_radius(surface, catalogue.places[first]).radius
    witnesses = Witnesses(surface, catalogue.places, _WITNESSES_PER_DISC * count + 30, horizon)
    floor = max(
        witnesses.measure(np.arange(len(catalogue.places))), float(chord_within(surface, simple_bound(surface, count)))
    )
    best = _search(run, catalogue, witnesses).least_radius(count, Selection(first, witnesses.measure(first), floor))
    filled = _filled(run, catalogue, best.chosen, count)
    gap = Selection(filled, witnesses.measure(filled), best.bound).gap
    return run.plan(stations_of(run, catalogue, filled)).with_proof(gap=gap)


def _filled(run: Run, catalogue: Catalogue, chosen: Ints, count: int) -> Ints:
    """The choice, and then each time the site nearest to the worst served of some points of the region."""
    surface, picked = run.surface, list(chosen)
    points = np.vstack([sampling.triangular_points(surface.shape, math.sqrt(surface.shape.area / 4000)), surface.hull])
    sites = surface.to_plane(catalogue.places)
    gaps = KDTree(sites[chosen]).query(points)[0] if len(chosen) else np.full(len(points), np.inf)
    while len(picked) < count:
        away = np.hypot(*(sites - points[gaps.argmax()]).T)
        away[picked] = np.inf
        picked.append(int(away.argmin()))
        gaps[gaps.argmax()] = 0
        gaps = np.minimum(gaps, np.hypot(*(points - sites[picked[-1]]).T))
    return np.array(picked, dtype=np.int64)


def _menu(run: Run, catalogue: Catalogue, reach: float) -> Menu:
    stations = partial(stations_of, run, catalogue)
    return Menu(run, reach, catalogue.places, stations, catalogue.ranges, catalogue.forced)


@on_the_list
def greatest_share(run: Run, catalogue: Catalogue, start: Ints) -> Plan:
    count = run.question.count
    if not run.own(count):
        return run.plan(stations_of(run, catalogue, start)).with_proof(gap=0.0)
    menu = _menu(run, catalogue, run.question.range or 0.0)
    chosen = menu.most(run.own(count), start, run.work(count) / 4, run.settings.seed)
    run.report(0.4, partial(menu.stations, chosen))
    return menu.greatest_proven(chosen, Quotas.forcing(catalogue.forced))


@on_the_list
def cheapest_for_a_target(run: Run, catalogue: Catalogue, start: Ints) -> Plan:
    reach, aside = run.question.range or 0.0, len(run.binding.aside)
    forced = stations_of(run, catalogue, np.flatnonzero(catalogue.forced))
    if run.question.is_met_by(run.share(forced, reach)):
        plan = run.plan(forced)
        return plan.with_proof(gap=0.0, stations=len(forced) if plan.cost is None else None)
    most = run.share(stations_of(run, catalogue, np.arange(len(catalogue.places))), reach)
    if not run.question.is_met_by(most):
        raise out_of_reach(run, most)
    menu = _menu(run, catalogue, reach)
    chosen, bound = menu.cheapest(catalogue.costs, run.work(aside + 150) / 3)
    plan = run.plan(menu.stations(chosen))
    if not menu.is_exact:
        return menu.unproven(plan)
    if plan.cost is not None:
        return plan.with_proof(choice=bound)
    return plan.with_proof(choice=aside + max(1, bound), stations=aside + max(1, int(bound)))


@on_the_list
def least_range_for_a_target(run: Run, catalogue: Catalogue, start: Ints) -> Plan:
    if not run.own(run.question.count):
        return run.plan(stations_of(run, catalogue, start)).with_proof(gap=0.0)
    narrowing = Narrowing(run, partial(_menu, run, catalogue))
    narrowing.search(stations_of(run, catalogue, start))
    plan = run.plan(narrowing.best)
    return plan.with_proof(choice=narrowing.bound) if narrowing.bound else plan
