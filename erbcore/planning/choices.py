"""Plans in which every station stands on one site of its own set. These are solved exactly where time allows."""

import itertools
import math
import time
from dataclasses import replace

import numpy as np

from erbcore.geometry.witnesses import Witnesses
from erbcore.model.arrays import Floats, Ints
from erbcore.model.errors import InfeasibleError
from erbcore.model.plan import Plan, Station
from erbcore.planning.run import Run
from erbcore.solver.programs import Quotas, set_cover
from erbcore.solver.site_radius import Selection, least_radius_choice

ALWAYS_EXACT = 1e7
"""Up to this many combinations the proof is carried through, whatever the effort."""


def combinations(run: Run) -> float:
    return math.prod(float(len(slot.places)) for slot in run.binding.slots if slot.places is not None)


def best_choice_plan(run: Run, known: Floats | None) -> Plan:
    """`known` is a valid choice to improve on: one place for each slot."""
    sets = [slot.places for slot in run.binding.slots if slot.places is not None]
    sites = np.vstack(sets)
    owner = np.repeat(np.arange(len(sets)), [len(places) for places in sets])
    quotas = slot_quotas(run, sites, owner)
    witnesses = Witnesses(run.surface, sites, 4 * len(sets) + 10)
    start = Selection(None, math.inf, 0.0)
    if known is not None:
        chosen = np.array([np.flatnonzero((owner == k) & (sites == place).all(1))[0] for k, place in enumerate(known)])
        start = Selection(chosen, witnesses.measure(chosen, 0.0), 0.0)
    until = math.inf if combinations(run) <= ALWAYS_EXACT else time.perf_counter() + run.proof_seconds / 4

    def stations(selection: Selection) -> tuple[Station, ...]:
        return run.stations_at(sites[selection.chosen])

    best = least_radius_choice(
        witnesses,
        lambda covers: set_cover(
            covers, np.zeros(len(sites)), quotas, max(0.05, min(until - time.perf_counter(), run.pace.seconds_left))
        ),
        start,
        lambda: run.pace.halted or time.perf_counter() > until,
        lambda selection: run.report(0.5, lambda: stations(selection)),
    )
    if best.chosen is None:
        raise InfeasibleError(
            "No choice of sites from the sets (candidate_sets) keeps every group (groups) within its spacing. "
            "Raise a spacing, or add sites that lie closer together."
        )
    return replace(run.plan(stations(best)), gap=best.gap)


def slot_quotas(run: Run, sites: Floats, owner: Ints) -> Quotas:
    """One site for each slot, and no two of a group too far apart. `owner` is each site's slot, or -1."""
    quotas = Quotas()
    own = [np.flatnonzero(owner == slot) for slot in range(owner.max() + 1)]
    for indices in own:
        quotas.add(indices.tolist(), 1, 1)
    for members, most in run.binding.groups:
        for a, b in itertools.combinations(members, 2):
            for site in own[a]:
                too_far = run.surface.distance(sites[site], sites[own[b]]) > most + run.surface.tolerance
                if too_far.any():
                    quotas.add([int(site), *own[b][too_far].tolist()], 0, 1)
    return quotas
