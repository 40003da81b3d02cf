"""Candidates for the stations that rules ask for: near a place, on a site of a set, or in a group."""

import itertools
import math
from dataclasses import replace

import numpy as np

from erbcore.language.message import say
from erbcore.model.arrays import Floats, Ints, as_points
from erbcore.model.errors import InfeasibleError
from erbcore.model.question import MAX_STATIONS
from erbcore.model.station import places_of
from erbcore.planning.continuous import free_share
from erbcore.planning.earlier_plan import warm_start
from erbcore.planning.run import Run, Stations
from erbcore.planning.siting.candidates import Candidates
from erbcore.solver.choice.siting.problem import FREE, Constraints
from erbcore.solver.cover.problem import Ring

_TRIES_AFTER_A_STOP = 3000
_MOST_FOR_A_RULE = 1500
_NEAREST_TO_A_RING = 100


def are_all_on_sets(run: Run, count: int) -> bool:
    """Whether each of `count` stations exists or stands on a site of its own set, so that none is placed freely."""
    return run.count_to_place(count) == len(run.binding.slots) and all(
        slot.places is not None for slot in run.binding.slots
    )


def set_sites(run: Run) -> Candidates:
    """The sites of every candidate set, and the existing towers that the search sees."""
    found = Candidates.at(run, as_points([]))
    for quota, slot in enumerate(run.binding.slots):
        if slot.places is not None:
            found += Candidates.at(run, slot.places, quota)
    return found


def combinations(run: Run) -> float:
    return math.prod(float(len(slot.places)) for slot in run.binding.slots if slot.places is not None)


def choice_from_sets(run: Run, sites: Candidates, known: Floats | None = None) -> Ints:
    """One of the `set_sites` for each slot, with no conflict. `known` has such a place for each slot."""
    sets = [np.flatnonzero(sites.quota == quota) for quota in range(len(run.binding.slots))]
    if known is not None:
        return np.array([own[(sites.places[own] == at).all(1)][0] for own, at in zip(sets, known, strict=True)])
    chosen = np.array([own[0] for own in sets], dtype=np.int64)
    constraints = sites.constraints(run)
    for members, _ in run.binding.groups:
        chosen[members] = _close_together(run, constraints, [sets[member] for member in members])
    return chosen


def _close_together(run: Run, constraints: Constraints, sets: list[Ints]) -> list[int]:
    """One site of each set, by backtracking. It is exhaustive, so its refusal is a proof."""
    waiting: list[tuple[list[int], list[Ints]]] = [([], sets)]
    for tries in itertools.count():
        if not waiting:
            break
        if tries > _TRIES_AFTER_A_STOP and run.pace.halted:
            raise InfeasibleError(
                say(
                    "The search ended before it found sites that keep every group (groups) within its spacing. "
                    "There may be some: search longer, or raise a spacing."
                )
            )
        picked, left = waiting.pop()
        if picked:
            left = [sites[~constraints.too_far_from(picked[-1], sites)] for sites in left]
        if not left:
            return picked
        if all(map(len, left)):
            waiting += [([*picked, site], left[1:]) for site in left[0].tolist()]
    raise InfeasibleError(
        say(
            "No choice of sites from the sets (candidate_sets) keeps every group (groups) within its spacing. "
            "Raise a spacing, or add sites that lie closer together."
        )
    )


def first_choice(run: Run, start: Stations) -> Candidates:
    """Where a search begins: stations that keep the rules, then the pinned ones, then the start's other new ones."""
    slots = len(run.binding.slots)
    total = run.question.total
    warm = warm_start(run.binding, start, slots + MAX_STATIONS if total is None else run.count_to_place(total))
    loose = places_of(warm.loose)
    bound = max(slots, len(warm.seated), max(warm.seated, default=-1) + 1)
    places = _places_for_rules(run, start, bound) if slots else places_of(tuple(warm.seated.values()))
    quotas = np.pad(run.binding.quotas, (0, bound - slots), constant_values=FREE)
    is_pinned = np.isin(np.arange(bound), list(warm.pinned))
    return Candidates.at(run, places, quotas, is_pinned) + Candidates.at(run, loose[run.binding.allows(loose)])


def _places_for_rules(run: Run, start: Stations, count: int) -> Floats:
    """In slot order, places for the stations that are bound by a rule or pinned. The start's own, if they will do."""
    held = tuple(station for station in start if station.pinned or station.rules)
    warm = warm_start(run.binding, held, count)
    if len(warm.seated) == count and run.keeps_rules(start):
        return places_of(tuple(warm.seated[slot] for slot in range(count)))
    if not warm.pinned and all(slot.places is not None for slot in run.binding.slots):
        sites = set_sites(run)
        return sites.places[choice_from_sets(run, sites)]
    # The continuous search can keep any rule, and over level ground it finds a sensible place to do so.
    towers = run.question.existing and replace(run.question.existing, radios=None)
    level = replace(
        run,
        question=replace(run.question.without_building, terrain=None, capacity=None, existing=towers),
        progress=None,
    )
    total = len(run.binding.aside) + count
    work = run.work(total) / (20 if run.settings.time_limit else 4)
    stations = free_share.smoothed(level, total, run.question.reach, [held], work, run.settings.seed)[0]
    seated = warm_start(run.binding, stations, count).seated
    return places_of(tuple(seated[slot] for slot in range(count)))


def rule_candidates(run: Run, places: Floats, chosen: Candidates) -> Candidates:
    """For each rule, its own sites, or those of the `places` that suit it. A group stays near its `chosen` stations."""
    found = set_sites(run)
    points = run.surface.to_plane(places)
    groups = {member: members for members, _ in run.binding.groups for member in members}
    for quota in np.unique(run.binding.quotas).tolist():
        slot = run.binding.slots[quota]
        if slot.ring:
            found += Candidates.at(run, _in_ring(run, slot.ring, points), quota)
        elif slot.places is None:
            centre = run.surface.to_plane(chosen.places[np.isin(chosen.quota, groups[quota])]).mean(0)
            nearest = np.argsort(np.hypot(*(points - centre).T), kind="stable")[:_MOST_FOR_A_RULE]
            found += Candidates.at(run, places[nearest], quota)
    return found


def _in_ring(run: Run, ring: Ring, points: Floats) -> Floats:
    """Allowed places in the ring: the points that lie in it, and the ring's own. The nearest others are moved in."""
    offsets = np.vstack([ring.spots, points]) - ring.centre
    away = np.hypot(*offsets.T)
    within = away.clip(ring.least, ring.most)
    count = max(int((away == within).sum()), len(ring.spots)) + _NEAREST_TO_A_RING
    kept = np.sort(np.argsort(np.abs(away - within), kind="stable")[:count])
    kept = kept[away[kept] > 0][:: 1 + len(kept) // _MOST_FOR_A_RULE]
    places = run.surface.to_places(ring.centre + offsets[kept] * (within[kept] / away[kept])[:, None])
    return places[run.binding.allows(places)]
