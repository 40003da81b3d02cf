"""Plans in which every station stands on one site of its own set. These are solved exactly where time allows."""

import itertools
import math
import time

import numpy as np

from erbcore.geometry.witnesses import Witnesses
from erbcore.language.message import say
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.model.errors import InfeasibleError
from erbcore.model.plan import Plan
from erbcore.model.station import Station
from erbcore.planning.menu_of_places import Menu
from erbcore.planning.run import Run
from erbcore.solver.choice.integer_programs import Allowance, Quotas, set_cover
from erbcore.solver.choice.least_radius import Selection, least_radius_choice

FEW = 1e4
"""Up to this many combinations, a proof needs no search before it."""

ALWAYS_EXACT = 1e7
"""Up to this many the proof is carried through, whatever the effort."""

_TRIES_AFTER_A_STOP = 3000


def is_choice(run: Run, count: int) -> bool:
    return run.own(count) == len(run.binding.slots) and all(slot.places is not None for slot in run.binding.slots)


class Sets:
    """The sites of all slots in one list. `own` holds each slot's indices into it."""

    def __init__(self, run: Run) -> None:
        self._run = run
        sets = [slot.places for slot in run.binding.slots if slot.places is not None]
        self.sites = np.vstack(sets)
        self.own = np.split(np.arange(len(self.sites)), np.cumsum([len(places) for places in sets])[:-1])
        self.combinations = math.prod(float(len(places)) for places in sets)

    def least_radius(self, known: Floats | None) -> tuple[Plan, float]:
        """The plan and its gap. `known` is a valid choice to improve on: one place for each slot."""
        run, chosen, quotas = self._run, self._valid_choice(known), self._quotas()
        witnesses = Witnesses(run.surface, self.sites, 4 * len(self.own) + 10)
        until = math.inf if self.combinations <= ALWAYS_EXACT else time.perf_counter() + run.proof_seconds / 4
        no_costs = np.zeros(len(self.sites))
        best = least_radius_choice(
            witnesses,
            lambda covers: set_cover(covers, no_costs, quotas, Allowance(until - time.perf_counter(), run.pace.halt)),
            Selection(chosen, witnesses.measure(chosen, 0.0), 0.0),
            lambda: run.pace.halted or time.perf_counter() > until,
            lambda selection: run.report(0.5, lambda: self._stations(selection.chosen)),
        )
        return run.plan(self._stations(best.chosen)), best.gap

    def most_covered(self, reach: float, known: Floats | None) -> Plan:
        menu = Menu(self._run, reach, self.sites, self._stations)
        return menu.greatest_proven(self._valid_choice(known), self._quotas())

    def _stations(self, chosen: Ints) -> tuple[Station, ...]:
        return self._run.stations_at(self.sites[chosen])

    def _too_far(self, site: int, others: Ints, most: float) -> Bools:
        surface = self._run.surface
        return surface.distance(self.sites[site], self.sites[others]) > most + surface.tolerance

    def _quotas(self) -> Quotas:
        """One site for each slot, and no two of a group too far apart."""
        quotas = Quotas([(indices.tolist(), 1, 1) for indices in self.own])
        for members, most in self._run.binding.groups:
            for a, b in itertools.combinations(members, 2):
                for site in [] if self._run.pace.halted else self.own[a].tolist():
                    if len(too_far := self.own[b][self._too_far(site, self.own[b], most)]):
                        quotas.add([site, *too_far.tolist()], 0, 1)
        return quotas

    def _valid_choice(self, known: Floats | None) -> Ints:
        if known is not None:
            return np.array([own[(self.sites[own] == at).all(1)][0] for own, at in zip(self.own, known, strict=True)])
        chosen = np.array([own[0] for own in self.own])
        for members, most in self._run.binding.groups:
            chosen[members] = self._close_together([self.own[slot] for slot in members], most)
        return chosen

    def _close_together(self, options: list[Ints], most: float) -> list[int]:
        """One of each list of options, by backtracking. It is exhaustive, so its refusal is a proof."""
        waiting: list[tuple[list[int], list[Ints]]] = [([], options)]
        for tries in itertools.count():
            if not waiting:
                break
            if tries > _TRIES_AFTER_A_STOP and self._run.pace.halted:
                raise InfeasibleError(
                    say(
                        "The search ended before it found sites that keep every group (groups) within its spacing. "
                        "There may be some: search longer, or raise a spacing."
                    )
                )
            picked, left = waiting.pop()
            if picked:
                left = [sites[~self._too_far(picked[-1], sites, most)] for sites in left]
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
