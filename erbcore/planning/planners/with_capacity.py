"""Plans whose stations serve only so many people each: the most served, or the fewest stations for a target."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from erbcore.compute.threads_and_stop import Pace
from erbcore.language import units
from erbcore.language.message import say
from erbcore.model.arrays import Floats, Ints
from erbcore.model.errors import InfeasibleError, InputError
from erbcore.model.kind import Stands
from erbcore.model.plan import Plan
from erbcore.model.question import MAX_STATIONS
from erbcore.planning import crowds
from erbcore.planning.crowds import HOT, FreePlaces
from erbcore.planning.planners.for_a_target import ended_short_of_target, out_of_reach, refuse_unreachable, too_many
from erbcore.planning.planners.from_sites import on_the_list
from erbcore.planning.run import Run, Stations
from erbcore.planning.usable_sites import Catalogue, stations_of
from erbcore.solver.choice.integer_programs import Allowance

_ROUNDS = 14
_TRIES_ONCE_HALTED = 3
# By this share, polygons that stand for discs can differ between a table and a plan's own measure.
_SLACK = 2e-6


def greatest_share(whole: Run, start: Stations) -> Plan:
    return _most_from_the_list(whole, start) if whole.question.kind.stands is Stands.ON_A_LIST else _most(whole, start)


def fewest(whole: Run, start: Stations) -> Plan:
    if _least_count(whole) - whole.question.existing_count > MAX_STATIONS:
        raise InputError(
            say(
                "{takes} The limit is {limit:,} new ones. Raise the capacity, or lower the target.",
                takes=_takes_at_least(whole),
                limit=MAX_STATIONS,
            )
        )
    is_listed = whole.question.kind.stands is Stands.ON_A_LIST
    return _cheapest_from_the_list(whole, start) if is_listed else _fewest(whole.for_a_share, start)


def _least_count(run: Run) -> int:
    return math.ceil(run.question.least_share / run.question.room * (1 - 1e-12))


def _takes_at_least(run: Run) -> str:
    return say(
        "Serving {target:g}% of the people takes at least {count:,} stations of this capacity.",
        target=100 * run.question.least_share,
        count=_least_count(run),
    )


def _short_of_target(run: Run, served: float, reachable: float) -> InfeasibleError:
    """Names what binds: the reach, if too few people are within it, and otherwise the capacity."""
    if run.question.terrain and run.pace.halted:
        return ended_short_of_target(run)
    if reachable < run.question.least_share - _SLACK:
        return out_of_reach(run, reachable)
    return InfeasibleError(
        say(
            "The target of {target:g}% cannot be met: {reachable} of the people are in reach, but their stations "
            "have room for at most {served}. Raise the capacity ({@capacity}), add sites where people crowd, "
            "or lower the target.",
            target=100 * run.question.least_share,
            reachable=units.share(reachable),
            served=units.share(min(served, 0.9999)),
        )
    )


def _work(run: Run, count: int) -> float:
    return run.work(max(count, len(run.binding.aside) + 19)) * (0.8 if run.settings.time_limit else 2)


def _most(whole: Run, start: Stations) -> Plan:
    run, total = whole.for_a_share, whole.question.count
    free, work = FreePlaces(run, start), _work(run, total)
    if (count := total - free.fixed_count) < 0:
        raise InputError(
            say(
                "More stations are pinned or bound by rules than the {count} asked for. Unpin some, or ask for more.",
                count=total,
            )
        )
    places = free.start[:0]
    if count:
        crowding, offered, given = free.everywhere(free.start)
        places = offered[chosen := crowding.resized(given, count)]
        run.report(0.05, partial(free.stations, places))
        places = offered[crowding.improved(chosen, HOT, 0.45 * work, run.settings.seed, run.pace)]

        def report(share: float, better: Floats) -> None:
            run.report(0.5 + share / 2, partial(free.stations, better))

        places = free.refined(places, count, 0.55 * work, math.inf, report)
    return run.plan(free.stations(places)).with_proof(choice=min(1.0, total * run.question.room))


def _fewest(run: Run, start: Stations) -> Plan:
    free, need, seed = FreePlaces(run, start), run.question.least_share, run.settings.seed
    least = max(_least_count(run), free.fixed_count)
    if free.fixed_count and (plan := run.plan(free.stations(free.start[:0]))).is_answer:
        return plan.with_proof(stations=free.fixed_count)
    if not run.question.terrain:
        refuse_unreachable(run)
    crowding, offered, none = free.everywhere(free.start[:0])
    aim = min(need, crowding.reachable)
    chosen = crowding.grown(none, MAX_STATIONS + 1, aim)
    if len(chosen) > MAX_STATIONS:
        raise too_many()
    work = _work(run, free.fixed_count + len(chosen))

    def search(start: Ints) -> Ints:
        return crowding.improved(start, HOT, work / 16, seed, run.pace, aim)

    def meets(fewer: Ints) -> bool:
        return crowding.served(fewer) >= aim - 1e-13

    chosen = _thinned(chosen, least - free.fixed_count, crowding.resized, search, meets, run.pace)
    places, count, best, too_few = offered[chosen], max(1, len(chosen)), None, max(0, least - free.fixed_count - 1)
    tries_left = _TRIES_ONCE_HALTED
    for attempt in range(_ROUNDS):
        places = free.refined(places, count, work / 4, need + _SLACK * attempt, lambda *_: None)
        if best and len(places) >= len(best.new_stations):
            break
        plan = run.plan(free.stations(places))
        if plan.is_answer:
            best, count = plan, count - max(1, int((plan.share - need) / run.question.room))
            run.report_plan(0.5 + attempt / 10, best)
        else:
            too_few, count = count, count + max(1 + attempt // 2, math.ceil((need - plan.share) / plan.share * count))
        if best and (not plan.is_answer or count <= too_few or attempt >= 3 or run.pace.halted):
            break
        count = min(count, MAX_STATIONS)
        tries_left -= run.pace.halted
        if not tries_left:
            break
    if best is None and run.pace.halted:
        raise ended_short_of_target(run)
    if best is None:
        raise InfeasibleError(
            say(
                "The search could serve only {share} of the people. Lower the target ({@target}), or raise the range.",
                share=units.share(plan.share),
            )
        )
    return best.with_proof(stations=max(least, free.fixed_count + 1))


def _thinned(
    chosen: Ints,
    least: int,
    resized: Callable[[Ints, int], Ints],
    search: Callable[[Ints], Ints],
    meets: Callable[[Ints], bool],
    pace: Pace,
) -> Ints:
    """Ever fewer, for as long as a search still meets the need with them."""
    stride = 1 + (len(chosen) - least) // 4
    for _ in range(_ROUNDS):
        count = max(least, 1, len(chosen) - stride)
        if count >= len(chosen) or pace.halted:
            break
        if meets(fewer := search(resized(chosen, count))):
            chosen = fewer
        elif stride == 1:
            break
        else:
            stride = (len(chosen) - count + 1) // 2
    return chosen


class _List:
    """A catalogue's table. Its columns come after those of the existing stations."""

    def __init__(self, run: Run, catalogue: Catalogue) -> None:
        self._run, self._catalogue, self.towers = run, catalogue, len(run.binding.aside)
        self.crowding, self.is_exact = crowds.listed(run, catalogue)
        self.allowance = Allowance(run.proof_seconds if self.is_exact else 0.0, run.pace.halt)

    def columns(self, entries: Ints) -> Ints:
        return self.towers + entries[~self._catalogue.forced[entries]]

    def stations(self, columns: Ints) -> Stations:
        entries = np.append(np.flatnonzero(self._catalogue.forced), columns - self.towers)
        return stations_of(self._run, self._catalogue, entries)


@on_the_list
def _most_from_the_list(run: Run, catalogue: Catalogue, start: Ints) -> Plan:
    sites, total = _List(run, catalogue), run.question.count
    crowding = sites.crowding
    chosen = crowding.resized(sites.columns(start), total - len(crowding.fixed))
    chosen = crowding.improved(chosen, (0.05, 0.0005), _work(run, total) / 3, run.settings.seed, run.pace)
    run.report(0.5, partial(sites.stations, chosen))
    chosen, ceiling = crowding.most_proven(chosen, sites.allowance)
    plan = run.plan(sites.stations(chosen))
    if not sites.is_exact:
        return plan.with_proof(choice=min(1.0, total * run.question.room))
    short = 1 - crowding.served(chosen) / ceiling if ceiling else 0.0
    return plan.with_proof(gap=short if short > 1e-7 else 0.0)  # HiGHS lets a station overflow by a hair


@on_the_list
def _cheapest_from_the_list(run: Run, catalogue: Catalogue, start: Ints) -> Plan:
    sites, need, seed = _List(run, catalogue), run.question.least_share, run.settings.seed
    crowding, everything = sites.crowding, sites.columns(np.arange(len(catalogue.places)))
    costs, fixed = np.append(np.zeros(sites.towers), catalogue.costs), len(crowding.fixed)
    if fixed + len(everything) < _least_count(run):
        raise InfeasibleError(
            say(
                "{takes} The list and the existing stations give only {count:,}. Add sites, or lower the target.",
                takes=_takes_at_least(run),
                count=fixed + len(everything),
            )
        )
    if (most := crowding.served(everything)) < need - _SLACK:
        raise _short_of_target(run, most, crowding.reachable)
    prices, work = costs if np.ptp(catalogue.costs) else None, _work(run, fixed + _least_count(run)) / 10

    def plan_of(chosen: Ints) -> Plan | None:
        plan = run.plan(stations) if (stations := sites.stations(chosen)) else None
        return plan if plan and plan.is_answer else None

    for attempt in range(_ROUNDS):
        # The table may promise a little more than the plan measures.
        aim, tried = min(most, need + _SLACK * (3**attempt - 1)), list[Ints]()

        def search(given: Ints, aim: float = aim, tried: list[Ints] = tried) -> Ints:
            tried.append(crowding.improved(given, (0.05, 0.0005), work, seed, run.pace, aim, prices))
            return tried[-1]

        def meets(chosen: Ints, aim: float = aim) -> bool:
            return crowding.served(chosen) >= aim - 1e-13

        first = search(crowding.grown(everything[:0], len(everything), aim, costs))
        _thinned(first, _least_count(run) - fixed, crowding.resized, search, meets, run.pace)
        chosen = min(filter(meets, tried), key=lambda chosen: costs[chosen].sum(), default=everything)
        if (plan := plan_of(chosen) or (plan_of(everything) if aim >= most else None)) or aim >= most:
            break
    if plan is None:
        raise _short_of_target(run, most, crowding.reachable)
    run.report_plan(0.5, plan)
    verdict = crowding.cheapest_proven(costs, float(costs[chosen].sum()), need - _SLACK, sites.allowance)
    if verdict.chosen is not None and costs[verdict.chosen].sum() < costs[chosen].sum():
        plan = plan_of(verdict.chosen) or plan
    if plan.cost is not None:
        return plan.with_proof(choice=verdict.bound + catalogue.costs[catalogue.forced].sum())
    least = max(_least_count(run), fixed + int(verdict.bound))
    return plan.with_proof(choice=least, stations=least)
