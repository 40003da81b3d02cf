"""Plans over the real ground. Their shares are estimates, so nothing is proven about them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from erbcore.language import units
from erbcore.language.message import say
from erbcore.model.arrays import as_points
from erbcore.model.errors import InfeasibleError, InputError
from erbcore.model.kind import Stands
from erbcore.model.plan import Plan
from erbcore.model.question import MAX_STATIONS
from erbcore.planning.ground.siting import Choice, Siting
from erbcore.planning.planners.for_a_target import ended_short_of_target, too_many
from erbcore.planning.planners.from_sites import on_the_list
from erbcore.planning.run import Run, Stations
from erbcore.planning.usable_sites import Catalogue

_HILLTOPS = say(
    "The search favours hilltops, which often lack roads and power. "
    "A list of sites or no-build zones keeps it to places where you can build."
)
_ROUNDS = 12
_TRIES_WITH_FEWER = 4


def _among_places(choose: Callable[[Siting], Choice]) -> Callable[[Run, Stations], Plan]:
    def plan(whole: Run, start: Stations) -> Plan:
        def search(run: Run, catalogue: Catalogue | None, _: object = None) -> Plan:
            count = run.question.total or len(run.binding.aside) + 1
            work = run.work(max(count, len(run.binding.aside) + 19)) * (0.7 if run.settings.time_limit else 1.5)
            plan = run.plan(choose(Siting(run, start, catalogue, work)).stations)
            return replace(plan, warnings=(_HILLTOPS,)) if plan.new_stations and not catalogue else plan

        if whole.question.kind.stands is Stands.ON_A_LIST:
            return on_the_list(search)(whole, start)
        if whole.question.total == whole.question.existing_count:
            return whole.plan(whole.for_a_share.stations_at(as_points([])))
        return search(whole.for_a_share, None)

    return plan


@_among_places
def greatest_share(siting: Siting) -> Choice:
    run, count = siting.run, siting.run.own(siting.run.question.count)
    if not siting.forced.sum() <= count <= len(siting.places):
        raise InputError(
            say(
                "Over this terrain, from {least:,} to {most:,} new stations can be placed, pinned ones included. "
                "Ask for a number between.",
                least=siting.forced.sum(),
                most=len(siting.places),
            )
        )
    if not count:
        return siting.choice(np.empty(0, dtype=np.int64))
    return siting.most(count, siting.start, lambda share, choice: run.report(share, lambda: choice.stations))


@_among_places
def fewest(siting: Siting) -> Choice:
    run, best = siting.run, (first := _first_to_meet(siting))
    least, stride = max(1, siting.forced.sum()), 1 + len(best.entries) // 30
    for attempt in range(_TRIES_WITH_FEWER if np.ptp(siting.costs) == 0 else 0):
        run.report(0.4 + 0.6 * attempt / _TRIES_WITH_FEWER, partial(tuple, best.stations))
        count = max(least, len(best.entries) - stride)
        if count >= len(best.entries) or run.pace.halted:
            break
        fewer = siting.most(count, best.entries, lambda *_: None)
        if run.question.is_met_by(_share(run, fewer)):
            best = fewer
        elif stride == 1:
            break
        else:
            stride //= 2
    if best is first and len(best.entries) and np.ptp(siting.costs) == 0 and not run.pace.halted:
        return max(best, siting.most(len(best.entries), best.entries, lambda *_: None), key=partial(_share, run))
    return best


def _share(run: Run, choice: Choice) -> float:
    return run.share(choice.stations, run.question.usual_range)


def _first_to_meet(siting: Siting) -> Choice:
    """The table promises a little more than other points confirm, so more is asked of it until they do."""
    run, found = siting.run, siting.choice(np.flatnonzero(siting.forced))
    target, share, need = run.question.least_share, _share(run, found), 0.0
    for attempt in range(_ROUNDS):
        if run.question.is_met_by(share):
            return found
        coverage = siting.coverage
        if attempt and need >= coverage.reachable:
            break
        need = (
            coverage.covered(found.entries) + (target - share) * 1.5**attempt if attempt else target - 1 + siting.left
        )
        need = max(need, 1e-9)
        work = run.work(len(run.binding.aside) + 150) / (4 + 12 * attempt)
        entries = coverage.cheapest(siting.costs, siting.forced, need, work, run.settings.seed, run.pace)
        if len(entries) > MAX_STATIONS:
            raise too_many()
        found = siting.choice(entries)
        share = _share(run, found)
    if run.question.is_met_by(share):
        return found
    values = {"target": 100 * target, "share": units.share(share)}
    if run.pace.halted:
        raise ended_short_of_target(run)
    raise InfeasibleError(
        say(
            "Over the real ground, the search could serve only an estimated {share}, "
            "short of the target of {target:g}%. Lower the target, raise the range, or allow stations in more places.",
            **values,
        )
    )
