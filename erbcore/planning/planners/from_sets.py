"""Plans in which every station stands on one site of its own set. These are solved exactly where time allows."""

import math
import time

import numpy as np
from scipy import sparse

from erbcore.geometry.witnesses import Witnesses
from erbcore.model.arrays import Floats
from erbcore.model.plan import Plan
from erbcore.planning.run import Run
from erbcore.planning.siting import goals
from erbcore.planning.siting.candidates import stations_of
from erbcore.planning.siting.for_rules import choice_from_sets, combinations, set_sites
from erbcore.planning.siting.source import CandidateSource
from erbcore.solver.choice.full_cover.least_radius import Selection, least_radius_choice
from erbcore.solver.choice.integer_programs import Allowance, Verdict, set_cover
from erbcore.solver.choice.siting.program import constraint_rows

FEW = 1e4
"""Up to this many combinations, a proof needs no search before it."""

ALWAYS_EXACT = 1e7
"""Up to this many the proof is carried through, whatever the effort."""


def least_radius(run: Run, known: Floats | None) -> tuple[Plan, float]:
    """The choice with the least radius, and its gap. `known` is a valid one to improve on: a place for each slot."""
    sites = set_sites(run)
    chosen = choice_from_sets(run, sites, known)
    rows = constraint_rows(sites.constraints(run))
    witnesses = Witnesses(run.surface, sites.places, 4 * len(chosen) + 10)
    until = math.inf if combinations(run) <= ALWAYS_EXACT else time.perf_counter() + run.proof_seconds / 4

    def cover(covers: sparse.csr_array) -> Verdict:
        return set_cover(covers, np.zeros(len(sites)), rows, Allowance(until - time.perf_counter(), run.pace.halt))

    best = least_radius_choice(
        witnesses,
        cover,
        Selection(chosen, witnesses.measure(chosen, 0.0), 0.0),
        lambda: run.pace.halted or time.perf_counter() > until,
        lambda selection: run.report(0.5, lambda: stations_of(run, sites[selection.chosen])),
    )
    return run.plan(stations_of(run, sites[best.chosen])), best.gap


def greatest_share(run: Run, known: Floats | None) -> Plan:
    """The choice that covers most. `known` is as for `least_radius`."""
    sites = set_sites(run)
    return goals.greatest_share(CandidateSource(run, sites, choice_from_sets(run, sites, known)))
