"""Plans from a list of sites that cover all the land, or need the least range; and what all plans from a list share."""

import math
from collections.abc import Callable
from dataclasses import replace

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
from erbcore.model.kind import Counts
from erbcore.model.plan import Plan
from erbcore.planning.planners.fewest_stations import unreachable
from erbcore.planning.range_for_a_target import RangeSearch
from erbcore.planning.run import Run, Stations
from erbcore.planning.siting.candidates import Candidates, stations_of
from erbcore.planning.siting.site_list import entries_of, listed_candidates
from erbcore.planning.siting.source import CandidateSource
from erbcore.solver.choice.full_cover.least_radius import Selection
from erbcore.solver.choice.full_cover.search import SiteSearch

_WITNESSES_PER_DISC = 12


def on_the_list(choose: Callable[[Run, Candidates, Ints], Plan]) -> Callable[[Run, Stations], Plan]:
    """A planner, from a function that chooses among the list's candidates and may start from some."""

    def plan(run: Run, start: Stations) -> Plan:
        run = run if run.question.kind.counts is Counts.ALL_LAND else run.with_towers_aside
        candidates, warnings = listed_candidates(run, start)
        if run.question.total is not None:
            _check_count(candidates, run.question.total, len(run.binding.aside))
        found = choose(run, candidates, entries_of(candidates, start))
        if run.question.total is not None and found.cost is not None:
            warnings.append(say("With a number of stations given, the cost is reported but not minimised."))
        pins = tuple((station.x, station.y) for station in found.stations if station.pinned)
        return replace(found.with_proof(pins=pins), warnings=(*found.warnings, *warnings))

    return plan


def _check_count(candidates: Candidates, count: int, aside: int) -> None:
    least, most = aside + candidates.forced.sum(), aside + len(candidates.places)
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


def _search(run: Run, candidates: Candidates, witnesses: Witnesses) -> SiteSearch:
    def report(share: float, chosen: Ints) -> None:
        run.report(share, lambda: stations_of(run, candidates[np.sort(chosen)]))

    work = run.work(150) * (0.3 if run.settings.time_limit else 1)
    return SiteSearch(witnesses, candidates.forced, work, run.proof_seconds, run.settings.seed, run.pace, report)


@on_the_list
def cheapest(run: Run, candidates: Candidates, start: Ints) -> Plan:
    """The cheapest sites that cover all the land."""
    surface = run.surface
    ranges = candidates.ranges
    shortfall, spot = worst_shortfall(surface, candidates.places, ranges)
    if shortfall > 1:
        if np.ptp(ranges) == 0:
            raise unreachable(run.region, ranges[0], spot, exact_radius(surface, candidates.places).radius)
        nearest = surface.distance(candidates.places, spot) / ranges
        raise InfeasibleError(
            say(
                "No site reaches the spot at {place}, which needs {more:.1%} more range from one of them. "
                "Add a site there. One range of {enough} for all would work.",
                place=units.place(spot, surface.planar),
                more=nearest.min() - 1,
                enough=units.radius(exact_radius(surface, candidates.places).radius, surface.planar),
            )
        )
    discs = min(simple_count_bound(surface, float(ranges.mean())), len(ranges))
    witnesses = Witnesses(
        surface, candidates.places, _WITNESSES_PER_DISC * discs + 30, 1.001, chord_within(surface, ranges)
    )
    is_cover = len(start) and witnesses.measure(start) <= 1
    best = _search(run, candidates, witnesses).cheapest(candidates.costs, 1.0, start if is_cover else None)
    plan = run.plan(stations_of(run, candidates[np.sort(best.chosen)]))
    return plan.with_proof(gap=best.gap, stations=max(1, int(best.bound)) if plan.cost is None else None)


@on_the_list
def least_range(run: Run, candidates: Candidates, start: Ints) -> Plan:
    """So many sites, with the least range that covers all the land."""
    surface = run.surface
    count = run.question.count
    first = _filled(run, candidates, start if len(start) <= count else np.flatnonzero(candidates.forced), count)
    horizon = exact_radius(surface, candidates.places[first]).radius
    witnesses = Witnesses(surface, candidates.places, _WITNESSES_PER_DISC * count + 30, horizon)
    floor = max(
        witnesses.measure(np.arange(len(candidates.places))), float(chord_within(surface, simple_bound(surface, count)))
    )
    best = _search(run, candidates, witnesses).least_radius(count, Selection(first, witnesses.measure(first), floor))
    filled = _filled(run, candidates, best.chosen, count)
    gap = Selection(filled, witnesses.measure(filled), best.bound).gap
    return run.plan(stations_of(run, candidates[np.sort(filled)])).with_proof(gap=gap)


def _filled(run: Run, candidates: Candidates, chosen: Ints, count: int) -> Ints:
    """The choice, and then each time the site nearest to the worst served of some points of the region."""
    surface = run.surface
    picked = list(chosen)
    points = np.vstack([sampling.triangular_points(surface.shape, math.sqrt(surface.shape.area / 4000)), surface.hull])
    sites = surface.to_plane(candidates.places)
    gaps = KDTree(sites[chosen]).query(points)[0] if len(chosen) else np.full(len(points), np.inf)
    while len(picked) < count:
        away = np.hypot(*(sites - points[gaps.argmax()]).T)
        away[picked] = np.inf
        picked.append(int(away.argmin()))
        gaps[gaps.argmax()] = 0
        gaps = np.minimum(gaps, np.hypot(*(points - sites[picked[-1]]).T))
    return np.array(picked, dtype=np.int64)


@on_the_list
def least_range_for_a_target(run: Run, candidates: Candidates, start: Ints) -> Plan:
    """So many sites, with the least range that meets the target."""
    stations = stations_of(run, candidates[start])
    if not run.count_to_place(run.question.count):
        return run.plan(stations).with_proof(gap=0.0)
    search = RangeSearch(run, lambda reach: CandidateSource(run, candidates.with_range(reach), start, reach))
    search.narrow(stations)
    plan = run.plan(search.best)
    return plan.with_proof(choice=search.bound) if search.bound else plan
