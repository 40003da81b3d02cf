"""The fewest stations for a range: the paper's bisection on the count, each step started from the one before."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from erbcore.geometry.bounds import simple_count_bound
from erbcore.geometry.corners import exact_radius
from erbcore.geometry.sampling import thinned
from erbcore.geometry.surface import Surface
from erbcore.language import units
from erbcore.language.message import say
from erbcore.model import earth
from erbcore.model.errors import InfeasibleError, InputError
from erbcore.model.plan import Plan
from erbcore.model.question import MAX_STATIONS
from erbcore.model.region import Region
from erbcore.planning.continuous.beside_towers import TowerCells
from erbcore.planning.continuous.first_cover import first_cover
from erbcore.planning.earlier_plan import warm_start
from erbcore.planning.planners import least_range
from erbcore.planning.planners.paper import paper_plan
from erbcore.planning.proofs.witness_cover import WitnessCover
from erbcore.planning.run import Run, Stations
from erbcore.solver.proof.disc_weights import count_bound

_PROBE_SHARE = 0.1
_TIGHTENING_SHARE = 0.05
_PROOF_SHARE = 0.15
_WITNESSES_UP_TO = 16
_LAST_TRY_SHARE = 0.5
_RIM_POINTS = 4000


def plan(run: Run, start: Stations) -> Plan:
    """The fewest freely placed stations that cover all the land, with a number that is proven necessary."""
    surface = run.surface
    reach = run.question.reach
    built = len(run.binding.built)
    land = surface.shape
    needed = max(simple_count_bound(surface, reach), len(run.binding.slots), 1)
    if built:
        # The polygons that stand for the discs are made to hold them, so this land is surely bare.
        land = TowerCells.of(run).beyond(1.01 * reach * surface.stretch[1])[0]
        needed = max(needed, built + math.ceil(surface.ground_area(land) / (math.pi * reach**2)))
    if needed > MAX_STATIONS + run.question.existing_count:
        raise _too_many(run, reach, needed - run.question.existing_count)
    if built == len(run.binding.slots) > 0 and not any(station.pinned for station in start):
        if (today := run.plan(run.stations_at(run.binding.built_places))).is_answer:
            return today.with_proof(stations=built)
        needed = max(needed, built + 1)
    _refuse_unreachable(run, reach)
    by_paper = run.settings.method == "paper"
    work = 0.03 * run.work(needed)
    if needed - built > _WITNESSES_UP_TO and land.area:
        needed = max(needed, built + count_bound(land, reach * surface.stretch[1], work, run.pace.halt))
    witnesses = WitnessCover(run, reach, _PROOF_SHARE * run.work(needed + 8))

    def attempt(count: int, start: Stations, share: float) -> Plan:
        if by_paper:
            return paper_plan(replace(run, progress=None), count)
        return least_range.place(run, count, start, share * run.work(count), least_range.AIM * reach)

    def is_too_few(count: int) -> bool:
        nonlocal needed
        if count >= needed and count - built <= _WITNESSES_UP_TO and witnesses.rules_out(count, reach):
            needed = count + 1
        return count < needed

    least = max(needed, max(warm_start(run.binding, start, _most(run)).pinned, default=0) + 1)
    best = _bisect(run, reach, least, start, attempt, is_too_few)
    count = len(best.stations)
    is_too_few(count - 1)
    proof = least_range.start_proof(run, count, partial(tuple, best.stations), _PROBE_SHARE)
    if not by_paper and not run.pace.halted:
        # The range is met, but a smaller radius leaves a margin, or saves power.
        tighter = least_range.place(run, count, best.stations, _TIGHTENING_SHARE * run.work(count))
        best = tighter if not tighter.broken_rules and tighter.radius < best.radius else best
    return best.with_proof(radius=proof.result(), stations=needed)


def _most(run: Run) -> int:
    return MAX_STATIONS + run.question.existing_count


def _bisect(
    run: Run,
    reach: float,
    needed: int,
    start: Stations,
    attempt: Callable[[int, Stations, float], Plan],
    is_too_few: Callable[[int], bool],
) -> Plan:
    """The plan with the fewest stations that meets the range. The radius falls as the root of the count."""
    most = _most(run) if run.binding.has_ground else needed
    failed = needed - 1
    count = needed
    best = None
    closest = None
    steps = 0
    failed_radius = None
    while best is None or (len(best.stations) > failed + 1 and not run.pace.halted):
        plan = attempt(count, start, _PROBE_SHARE)
        steps += 1
        if plan.broken_rules and best is None:
            plan = attempt(count, tuple(station for station in start if station.pinned), 1.0)
            if plan.broken_rules:
                return plan
        if plan.radius <= reach and not plan.broken_rules:
            best = plan
        else:
            failed = count
            failed_radius = plan.radius
            closest = plan if closest is None or plan.radius < 0.999 * closest.radius else closest
            if best is None and (run.pace.halted or count >= most or count > 2 * len(closest.stations) + 40):
                return _without_a_search(run, reach, closest)
        run.report_plan(0.6 * (1 - 0.7**steps), best)
        start = plan.stations
        new = count - len(run.binding.built)
        if best is None:
            grown = max(new * min(4.0, (plan.radius / reach) ** 2), new * (1 + 0.01 * steps**2))
            count = min(most, max(failed + 1, count - new + math.ceil(grown)))
        else:
            count = _next_guess(failed, failed_radius, best, reach)
    while len(best.stations) > needed and not run.pace.halted and run.settings.method == "tuned":
        fewer = len(best.stations) - 1
        if is_too_few(fewer) or run.pace.halted:
            break
        share = _LAST_TRY_SHARE if run.pace.deadline is None else math.inf
        plan = attempt(fewer, best.stations, share)
        if plan.radius > reach or plan.broken_rules:
            break
        best = plan
        run.report_plan(0.8, best)
    return best


def _next_guess(failed: int, its_radius: float | None, best: Plan, reach: float) -> int:
    """Where the radius would equal the range, between a count that failed and one that did not."""
    count = len(best.stations)
    part = 0.5 if its_radius is None or its_radius <= reach else (its_radius - reach) / (its_radius - best.radius)
    return int(np.clip(round(failed + min(part, 0.75) * (count - failed)), failed + 1, count - 1))


def _without_a_search(run: Run, reach: float, closest: Plan) -> Plan:
    plan = first_cover(run, reach, closest) if run.binding.has_ground else None
    if plan is None:
        raise _out_of_reach(run, reach, closest)
    note = say("The search ended before it covered everything, so its gaps were simply filled. Fewer stations may do.")
    return replace(plan, warnings=(note,))


def _too_many(run: Run, reach: float, count: int) -> InputError:
    return InputError(
        say(
            "A range of {length} needs at least {count:,} stations, and the limit is {limit:,}. "
            "The range is in metres: raise it, or plan a smaller area.",
            length=units.length(reach, run.region.planar),
            count=count,
            limit=MAX_STATIONS,
        )
    )


def _out_of_reach(run: Run, reach: float, closest: Plan) -> Exception:
    """The refusal for a search that never covered everything, naming the likeliest cause."""
    if len(closest.stations) >= _most(run):
        return InputError(
            say(
                "No plan within the limit of {limit:,} stations was found for this range. "
                "A range of {length} would work.",
                limit=MAX_STATIONS,
                length=units.radius(closest.radius, run.region.planar),
            )
        )
    if run.question.rules.no_build and _nearest_allowed(run, closest) > reach:
        return unreachable(run.region, reach, closest.hardest_spot, closest.radius)
    return InfeasibleError(
        say(
            "The search ended at a radius of {length}, above the range. "
            "A plan may still exist: raise the range or the effort; with the paper's method, use more points.",
            length=units.radius(closest.radius, run.region.planar),
        )
    )


def _nearest_allowed(run: Run, plan: Plan) -> float:
    """No station can stand nearer than this to the plan's hardest spot."""
    rooms = [run.binding.ground, *(slot.room for slot in run.binding.slots)]
    spot = shapely.Point(run.surface.to_plane(plan.hardest_spot)[0])
    return float(np.nanmin(shapely.distance(rooms, spot))) / run.surface.stretch[1]


def unreachable(region: Region, reach: float, spot: tuple[float, float], enough: float) -> InfeasibleError:
    return InfeasibleError(
        say(
            "A range of {length} cannot reach the spot at {place} from anywhere that a station may stand. "
            "A range of {enough} would work.",
            length=units.length(reach, region.planar),
            place=units.place(spot, region.planar),
            enough=units.radius(enough, region.planar),
        )
    )


def _refuse_unreachable(run: Run, reach: float) -> None:
    """Land deep in a no-build zone can be out of range of all allowed ground."""
    surface = run.surface
    binding = run.binding
    if not run.question.rules.no_build or binding.ground is None:
        return
    barred = earth.repaired(surface.shape - binding.ground)
    if barred.is_empty:
        return
    rim = binding.ground.boundary & barred.buffer(2 * np.abs(surface.hull).max(), 2) if binding.has_ground else None
    places = [slot.places for slot in binding.slots if slot.places is not None]
    spacing = 0.0
    if rim is not None:
        spacing = max(rim.length / _RIM_POINTS, reach / 100)
        points = shapely.get_coordinates(shapely.segmentize(rim, spacing / 2))
        places.append(surface.to_places(thinned(points, spacing / 2)))
    zone = Surface(Region(earth.repaired(surface.unflatten(barred)), planar=surface.planar))
    farthest = exact_radius(zone, np.vstack(places))
    if farthest.radius - spacing > reach:
        raise unreachable(run.region, reach, farthest.spot, 1.02 * farthest.radius)
