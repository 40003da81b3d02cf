"""A number of stations and a range, freely placed to cover the most land or the most people."""

import math

from erbcore.geometry.bounds import simple_bound
from erbcore.model.plan import Plan
from erbcore.model.station import places_of
from erbcore.planning.continuous import free_share
from erbcore.planning.planners import from_sets, least_range
from erbcore.planning.proofs import share_ceiling
from erbcore.planning.run import Run, Stations
from erbcore.planning.siting.for_rules import are_all_on_sets, combinations
from erbcore.planning.siting.fullest_discs import fullest_discs_for

_FULL_COVER_SHARE = 0.3


def plan(whole: Run, start: Stations) -> Plan:
    """The freely placed stations that cover most, with a share that is proven out of reach."""
    run = whole.with_towers_aside
    count = whole.question.count
    if are_all_on_sets(whole, count) and not any(station.pinned for station in start):
        run = run if run.count_to_place(count) else whole
        if combinations(run) <= from_sets.FEW:
            return from_sets.greatest_share(run, None)
        found = _searched(whole, start, 0.3 * run.work(count))
        by_slot = [next(s for s in found.stations if list(s.rules) == slot.labels) for slot in run.binding.slots]
        return from_sets.greatest_share(run, places_of(tuple(by_slot)) if found.is_answer else None)
    work = run.search_work
    if not run.count_to_place(count):
        return _searched(whole, start, work)
    ceiling = share_ceiling.greatest_share(run, run.count_to_place(count))
    return _searched(whole, start, work * (10 if run.settings.time_limit else 1)).with_proof(choice=ceiling())


def _searched(whole: Run, start: Stations, work: float) -> Plan:
    run = whole.with_towers_aside
    count = whole.question.count
    reach = whole.question.reach
    rivals = full_cover(whole, count, reach, start, _FULL_COVER_SHARE * run.work(count))
    if rivals and rivals[0].is_answer and min(rivals[0].share, rivals[0].land_share) == 1:
        return rivals[0]
    if discs := fullest_discs_for(run, reach, start, run.count_to_place(count)):
        chosen = discs.table.search.most(
            run.count_to_place(count), discs.nearest(start), run.work(count) / 2, run.settings.seed
        )
        stations = discs.stations(discs.candidates[chosen])
    else:
        starts = [start, *(rival.stations for rival in rivals)]
        stations = free_share.smoothed(run, count, reach, starts, work, run.settings.seed)[0]
    return min([run.plan(stations), *rivals], key=lambda plan: plan.rank)


def full_cover(whole: Run, count: int, reach: float, start: Stations, work: float) -> list[Plan]:
    """A try at covering everything, if that may be possible. Sample points cannot tell whether the last sliver is."""
    run = whole.with_towers_aside
    if (
        simple_bound(run.surface, count) > reach
        or run.remainder(reach).land.area > run.count_to_place(count) * math.pi * reach**2
    ):
        return []
    return [least_range.place(whole, count, start, work, least_range.AIM * reach)]
