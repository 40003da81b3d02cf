"""The cheapest sites that cover the whole region, and the best so many of them.

Both choose on witness points, measure the choice on the real boundary, add the corners that it misses, and repeat.
Swapping finds good choices; HiGHS then proves them, or says how far off they can be.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy import sparse

from erbcore.compute.threads_and_stop import Pace
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.solver.choice.integer_programs import Allowance, Quotas, Verdict, cheaper_choice, cover_rows, set_cover
from erbcore.solver.choice.least_radius import Selection, least_radius_choice
from erbcore.solver.choice.needs import Needs
from erbcore.solver.choice.swaps import swap_cover

_MEASURE_WORK = 12_000
_PATIENCE = 0.12
_FIRST_STRIDE = 0.12
_MOST_FIRST_ROUNDS = 300


@dataclass
class SiteSearch:
    """`forced` sites are in every choice. Swapping gets `work`; the proof gets `proof_seconds`."""

    needs: Needs
    forced: Bools
    work: float
    proof_seconds: float
    seed: int
    pace: Pace
    report: Callable[[float, Ints], None]
    _spent: float = 0.0
    _proof_ends: float = math.inf
    _latest: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))

    def _swap(self, covers: sparse.csr_array, costs: Floats, budget: float) -> Ints | None:
        self.seed += 1
        patience = _PATIENCE * self.work
        found, spent = swap_cover(covers, costs, self.forced, self._latest, budget, patience, self.seed, self.pace.halt)
        self._spent += spent + _MEASURE_WORK
        self._latest = self._latest if found is None else found
        return found

    def _covers_all(self, chosen: Ints, limit: float) -> bool:
        """On the real boundary. What the choice misses becomes a witness."""
        allowed = limit * (1 + 1e-10)
        return self.needs.measure(chosen, allowed) <= allowed

    def _swapping_is_over(self) -> bool:
        return self._spent >= self.work or self.pace.halted

    def _start_proof(self) -> Quotas:
        self._proof_ends = time.perf_counter() + self.proof_seconds
        return Quotas.forcing(self.forced)

    @property
    def _proof_left(self) -> float:
        return 0.0 if self.pace.halted else min(self._proof_ends - time.perf_counter(), self.pace.seconds_left)

    @property
    def _allowance(self) -> Allowance:
        return Allowance(self._proof_left, self.pace.halt)

    def _share(self) -> float:
        proved = 0.0 if self._proof_ends == math.inf else 1 - max(0.0, self._proof_left) / max(self.proof_seconds, 1e-9)
        return 0.5 * (min(1.0, self._spent / self.work) + proved)

    def cheapest(self, costs: Floats, limit: float, known: Ints | None = None) -> Selection:
        """All the sites together must cover within `limit`, as must a `known` choice."""
        best = self._cheap_cover(costs, limit, known)
        quotas, bound, relaxed = self._start_proof(), 0.0, True
        while Selection(best, costs[best].sum(), bound).gap > 0 and self._proof_left > 0:
            covers, total = self.needs.covers(limit), costs[best].sum()
            verdict = cheaper_choice(cover_rows(covers, quotas), costs, total, self._allowance, whole=not relaxed)
            bound = max(bound, verdict.bound)
            if verdict.chosen is not None and costs[verdict.chosen].sum() < total:
                if self._covers_all(verdict.chosen, limit):
                    best = verdict.chosen
            elif not relaxed:
                break
            relaxed = False
            self.report(self._share(), best)
        return Selection(self._without_idle(best, costs, limit), float(costs[best].sum()), float(bound))

    def _cheap_cover(self, costs: Floats, limit: float, known: Ints | None) -> Ints:
        # With whole costs, a better choice saves at least 1.
        saving = 0.5 if (costs == costs.round()).all() else 0.0
        unit = float(np.median(costs[costs > 0])) if costs.any() else 1.0
        best, stride = self._first_cover(costs / unit, limit) if known is None else known, 0.7 * _FIRST_STRIDE
        self._latest = best
        self.report(self._share(), best)
        while not self._swapping_is_over():
            # Each cover takes many rounds to close its gaps, so the first steps down are long ones.
            budget = costs[best].sum() * (1 - stride - 1e-9) - saving
            found = self._swap(self.needs.covers(limit), costs / unit, budget / unit) if budget > 0 else None
            if found is not None and costs[found].sum() >= costs[best].sum():
                found = None  # the kernel's running total lost a small cost beside a huge one
            if found is None and stride == 0:
                break
            if found is None or self._spent > 0.6 * self.work:
                stride = 0.0
            if found is not None and self._covers_all(found, limit):
                best, stride = found, 0.7 * stride
                self.report(self._share(), best)
        return best

    def _first_cover(self, costs: Floats, limit: float) -> Ints:
        for _ in range(_MOST_FIRST_ROUNDS):
            found = self._swap(self.needs.covers(limit), costs, math.inf)
            if found is None:
                break
            if self._covers_all(found, limit):
                return found
        return np.arange(len(costs))

    def _without_idle(self, chosen: Ints, costs: Floats, limit: float) -> Ints:
        """A site that costs nothing can be in a cheapest choice without being needed."""
        for site in chosen[(costs[chosen] == 0) & ~self.forced[chosen]]:
            rest = chosen[chosen != site]
            if len(rest) and not self.pace.halted and self.needs.measure(rest) <= limit:
                chosen = rest
        return chosen

    def least_radius(self, count: int, known: Selection) -> Selection:
        """At most `count` sites."""
        ones = np.ones(len(self.forced))

        def report(selection: Selection) -> None:
            self.report(self._share(), selection.chosen)

        def by_swapping(covers: sparse.csr_array) -> Verdict:
            return Verdict(self._swap(covers, ones, count), 0.0)

        def by_program(covers: sparse.csr_array, whole: bool) -> Verdict:
            return set_cover(covers, ones, quotas, self._allowance, whole)

        best = least_radius_choice(self.needs, by_swapping, known, self._swapping_is_over, report)
        quotas = self._start_proof()
        quotas.add(list(range(len(ones))), 0, count)
        for whole in (False, True):
            best = least_radius_choice(
                self.needs, partial(by_program, whole=whole), best, lambda: self._proof_left <= 0, report
            )
        return best
