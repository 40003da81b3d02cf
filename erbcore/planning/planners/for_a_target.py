"""Freely placed stations that meet a target: the least range for a count, and the fewest for a range."""

import math
from functools import cache, partial

import numpy as np
import shapely

from erbcore.geometry.remainder import Remainder
from erbcore.model.arrays import as_points
from erbcore.model.plan import Plan
from erbcore.model.question import MAX_STATIONS
from erbcore.model.station import places_of
from erbcore.planning.continuous import free_share
from erbcore.planning.earlier_plan import warm_start
from erbcore.planning.planners import greatest_share, least_range
from erbcore.planning.proofs import share_ceiling
from erbcore.planning.range_for_a_target import RangeSearch
from erbcore.planning.refusals import out_of_reach, short_of_target, too_many
from erbcore.planning.run import Run, Stations
from erbcore.planning.siting import goals
from erbcore.planning.siting.fullest_discs import fullest_discs_for

_NEARLY_ALL = 0.98
_ROUNDS = 25
# What searching may gain: half a station, or this share of many. Each search leaves half as much to gain.
_STATIONS_MADE_UP = 0.5
_SHARE_MADE_UP = 0.01
_EARLY_END = 0.25


def shortest_range(whole: Run, start: Stations) -> Plan:
    """So many freely placed stations, with the least range that meets the target."""
    run = whole.with_towers_aside
    count = whole.question.count
    if not run.count_to_place(count):
        return run.plan(run.stations_at(as_points([])))
    search = RangeSearch(run, lambda reach: fullest_discs_for(run, reach, start, run.count_to_place(count)))
    if _is_nearly_all(run):
        search.offer(least_range.place(whole, count, start, 0.2 * run.work(count)).stations)
    search.narrow(search.best or start)
    return run.plan(search.best)


def _is_nearly_all(run: Run) -> bool:
    """Such a target for an area is decided by slivers, which the search for a full cover sees best."""
    demand = run.question.demand
    return run.question.least_share >= _NEARLY_ALL and (demand is None or bool(demand.is_area.any()))


def fewest(whole: Run, start: Stations) -> Plan:
    """The fewest freely placed stations that meet the target, with a number that is proven necessary."""
    run = whole.with_towers_aside
    reach = whole.question.reach
    bound = _bound_stations(run, start)
    if run.question.is_met_by(run.share(bound, reach)):
        return run.plan(bound).with_proof(stations=len(run.binding.aside) + len(run.binding.slots))
    refuse_unreachable(run)
    discs = fullest_discs_for(run, reach, start)
    if discs and run.question.is_met_by(run.share(discs.stations(discs.candidates), reach)):
        best = goals.first_to_meet(discs)
    else:
        best = _thinned(whole, _filled(run, bound), len(bound))
    needed = _needed(run)
    aside = len(run.binding.aside)
    if needed < len(best):
        needed = max(needed, aside + share_ceiling.fewest_new(run, len(best) - aside))
    return run.plan(best).with_proof(stations=needed)


def _bound_stations(run: Run, start: Stations) -> Stations:
    """The stations that exist, are pinned or answer to a rule, placed to cover most."""
    pinned = warm_start(run.binding, start, len(run.binding.slots) + MAX_STATIONS).pinned
    own = max(len(run.binding.slots), max(pinned, default=-1) + 1)
    if not own:
        return run.stations_at(as_points([]))
    count = len(run.binding.aside) + own
    held = tuple(station for station in start if station.pinned or station.rules)
    return free_share.smoothed(run, count, run.question.reach, [held], run.work(count) / 4, run.settings.seed, True)[0]


def _needed(run: Run) -> int:
    """A number of stations below which the target cannot be met, since a disc holds only so much land."""
    short = run.question.least_share - run.remainder(run.question.reach).covered
    new = (
        short * run.surface.area / (math.pi * run.question.reach**2) * (1 - 1e-4) if run.question.demand is None else 0
    )
    return len(run.binding.aside) + max(len(run.binding.slots), math.ceil(new), int(short > 1e-12))


def refuse_unreachable(run: Run) -> None:
    """Refuses a target that no number of stations on allowed ground could meet."""
    question = run.question
    ground = run.binding.ground
    surface = run.surface
    if _needed(run) - question.existing_count > MAX_STATIONS:
        raise too_many()
    if ground is None or (question.demand is None and not question.rules.no_build):
        return
    left = run.remainder(question.reach)
    rooms = [ground, *(slot.room for slot in run.binding.slots if slot.room is not None)]
    # The buffer is made to hold all that a station could reach, so the refusal is sure.
    within = shapely.union_all(rooms).buffer(question.reach * surface.stretch[1] * 1.0004, 32)
    points = shapely.intersects_xy(within, *surface.to_plane(left.spots).T)
    most = left.covered + left.people[points].sum() + left.weights_in(shapely.get_parts(within)).sum()
    if most < question.least_share - 1e-6:
        raise out_of_reach(run, most)


def _filled(run: Run, bound: Stations) -> Stations:
    """The bound stations, and enough others. Each round looks more closely at what the last one left."""
    reach = run.question.reach
    stations = bound
    warm = warm_start(run.binding, bound, run.count_to_place(len(bound)))
    places = places_of(tuple(warm.seated[index] for index in sorted(warm.seated)))
    for _ in range(_ROUNDS):
        left = Remainder(run.surface, run.question.demand, run.footprints(stations, reach) if stations else None)
        if run.question.is_met_by(left.covered):
            return stations
        if not run.binding.has_ground:
            break
        places = np.vstack([places, free_share.more_places(run, left, reach, run.work(len(bound) + 150) / 40)])
        if len(places) > MAX_STATIONS:
            raise too_many()
        stations = run.stations_at(places, warm.pinned)
    raise short_of_target(run, left.covered, None)


def _thinned(whole: Run, best: Stations, least: int) -> Stations:
    """Ever fewer stations, for as long as a search still meets the target with them."""
    run = whole.with_towers_aside
    reach = whole.question.reach
    work = run.work_for(len(best))
    stride = math.ceil(0.03 * run.count_to_place(len(best)))
    spent = 0.0
    share_of = cache(partial(run.share, reach=reach))
    met_shares = {len(best): share_of(best)}
    short: Stations = ()
    searches = 0
    for attempt in range(MAX_STATIONS):
        count = max(least + 1, len(best) - stride)
        if short:
            lacking = _stations_lacking(run, len(short), share_of(short), met_shares)
            count = min(len(short) + max(1, math.ceil(lacking)), len(best) - 1)
            if count == len(short) and searches and _is_hopeless(run, count, lacking * 2**searches):
                break
        if count >= len(best) or run.pace.halted or (spent > 2 * work and not run.settings.time_limit):
            break
        run.report(min(0.95, spent / (2 * work)), partial(tuple, best))
        # On the way down it is enough to move the stations that are left. The last step, and rules, take a search.
        is_last_step = count == len(best) - 1
        effort = min(0.5, 0.08 * 2**searches) if is_last_step or run.binding.slots else 0.0
        searches += is_last_step
        starts = [short if count == len(short) else best]
        if _is_nearly_all(run):
            starts += [plan.stations for plan in greatest_share.full_cover(whole, count, reach, best, 0.1 * work)]
        found, used = free_share.smoothed(run, count, reach, starts, effort * work, run.settings.seed + attempt, True)
        spent += used
        met = [s for s in (found, *starts[1:]) if run.keeps_rules(s) and run.question.is_met_by(share_of(s))]
        if met:
            best = met[0]
            met_shares[count] = share_of(best)
            short = short if len(short) < count else ()
            searches = 0
        elif len(short) == count and share_of(found) <= share_of(short) and used < _EARLY_END * effort * work:
            break  # on its sample points the search sees nothing left to gain
        else:
            short = found
            stride = 1
    return best


def _stations_lacking(run: Run, count: int, share: float, met_shares: dict[int, float]) -> float:
    """About how many more stations the target takes than `count` that cover `share`, by the counts that met it."""
    each = max((met - share) / (more - count) for more, met in met_shares.items())
    return max(0.0, run.question.least_share - share) / max(each, 1e-12)


def _is_hopeless(run: Run, count: int, lacking: float) -> bool:
    """Whether a longer search will not make up for so many stations. With rules, or for slivers, one cannot tell."""
    if run.settings.time_limit or run.binding.slots or _is_nearly_all(run):
        return False
    return lacking > max(_STATIONS_MADE_UP, _SHARE_MADE_UP * run.count_to_place(count))
