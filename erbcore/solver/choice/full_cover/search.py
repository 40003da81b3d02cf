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
from erbcore.solver.choice.full_cover.branching import settle
from erbcore.solver.choice.full_cover.dominance import reduced, telling_rows
from erbcore.solver.choice.full_cover.least_radius import Selection, least_radius_choice
from erbcore.solver.choice.full_cover.swaps import swap_cover
from erbcore.solver.choice.full_cover.witness_table import WitnessTable
from erbcore.solver.choice.integer_programs import Allowance, CountRows, Verdict, cheaper_choice, cover_rows, set_cover

_MEASURE_WORK = 12_000
_PATIENCE = 0.12
_FIRST_STRIDE = 0.12
_HALVINGS = 6
_ROUGH_SHARE = 0.2
_FIRST_TIGHTENING = 0.025
_SWAPPED_INSTEAD = 0.25
"""On a long list, this share of the time for a proof goes to finding a shorter radius."""
_LEAST_TIGHTENING = 0.0005
_WORK_PER_DISTANCE = 0.3
_BEYOND_PROOF = 0.06
"""No branching closes a wider gap in a long choice, so the time goes to swapping."""
_MOST_FIRST_ROUNDS = 300
# Branching settles a choice of a few. Of more, the relaxation is what can be proven, and it needs many witnesses.
_FEW = 16
_SHORT_LIST = 500
_MOST_CELLS = 50_000_000
_FIRST_COVER_EXCESS = 2.5
"""A first cover may have this many times the sites that are needed."""


def _unit(costs: Floats) -> float:
    return float(np.median(costs[costs > 0])) if costs.any() else 1.0


@dataclass
class SiteSearch:
    """`forced` sites are in every choice. Swapping gets `work`; the proof gets `proof_seconds`."""

    witnesses: WitnessTable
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
        patience = _PATIENCE * self.work if self._proof_ends == math.inf else self.work - self._spent
        found, spent = swap_cover(covers, costs, self.forced, self._latest, budget, patience, self.seed, self.pace.halt)
        self._spent += spent + _MEASURE_WORK
        self._latest = self._latest if found is None else found
        return found

    def _covers_all(self, chosen: Ints, limit: float) -> bool:
        """Whether the choice covers the real region. What it misses becomes a witness."""
        allowed = limit * (1 + 1e-10)
        return self.witnesses.measure(chosen, allowed) <= allowed

    def _swapping_is_over(self) -> bool:
        return self._spent >= self.work or self.pace.halted

    def _is_long(self, count: int) -> bool:
        """Whether choosing so many from this list needs many witnesses, and there is time for them."""
        return count > _FEW and len(self.forced) > _SHORT_LIST and self.proof_seconds > 1 and not self.pace.halted

    def _least_count(self, covers: sparse.csr_array, known: int) -> float:
        """A number of sites that any cover needs, proven by the relaxation alone. One of `known` sites exists."""
        table, sites = reduced(covers, np.ones(len(self.forced)), self.forced, self.pace.halt)
        low = 0
        high = known
        weights = np.ones(table.shape[0])
        while low < high and self._proof_left > 0:
            middle = (low + 2 * high) // 3 if high == known else (low + high) // 2
            is_impossible = self._settled(table, sites, middle, weights, 0.0).bound == math.inf
            low, high = (middle + 1, high) if is_impossible else (low, middle)
        return low

    def _cheaper(self, covers: sparse.csr_array, costs: Floats, known: float, whole: bool = True) -> Verdict:
        table, sites = reduced(covers, costs, self.forced, self.pace.halt)
        rows = cover_rows(table, CountRows.forcing(self.forced[sites]))
        verdict = cheaper_choice(rows, costs[sites], known, self._allowance, whole)
        return Verdict(None if verdict.chosen is None else sites[verdict.chosen], verdict.bound)

    def _fewer_by_branching(self, covers: sparse.csr_array, _: Floats, known: float) -> Verdict:
        verdict = self._by_branching(covers, int(known) - 1, 0.5) if known <= _FEW else Verdict(None, 0.0)
        return Verdict(verdict.chosen, known if verdict.bound == math.inf else 0.0)

    def _by_branching(self, covers: sparse.csr_array, count: int, share: float) -> Verdict:
        table, sites = reduced(covers, np.ones(len(self.forced)), self.forced, self.pace.halt)
        return self._settled(table, sites, count, np.ones(table.shape[0]), share)

    def _settled(self, table: sparse.csr_array, sites: Ints, count: int, weights: Floats, share: float) -> Verdict:
        """Whether `count` sites can cover, by branching for that share of the time left; with 0, only by relaxing."""
        free = sites[~self.forced[sites]]
        forced = np.flatnonzero(self.forced)
        if count < len(forced) or not np.diff(table.indptr).all():
            return Verdict(None, math.inf)
        if not table.shape[0]:
            return Verdict(forced, 0.0)
        if table.shape[0] * len(free) > _MOST_CELLS or self._proof_left <= 0:
            return Verdict(None, 0.0)
        reaches = table[:, ~self.forced[sites]].T.astype(bool).toarray(order="C")
        quota = np.array([count - len(forced)])
        work = 1e6 * share * self._proof_left
        outcome = settle(reaches, np.zeros_like(free), quota, weights, work, self.pace.halt)
        chosen = None if outcome.chosen is None else np.union1d(free[outcome.chosen], forced)
        return Verdict(chosen, math.inf if outcome.is_impossible else 0.0)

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
        """The cheapest cover within `limit`, and a bound. All sites together must cover, as must a `known` choice."""
        best = self._first_cover(costs / _unit(costs), limit) if known is None else known
        if is_close := self._is_long(round(len(best) / _FIRST_COVER_EXCESS)):
            self.witnesses.look_closer(limit, limit)
            self.witnesses.keep(telling_rows(self.witnesses.covers(limit), self.pace.halt))
        best = self._cheap_cover(costs, limit, best)
        self._proof_ends = time.perf_counter() + self.proof_seconds
        bound = 0.0
        is_count = bool((costs == 1).all())
        provers: list[Callable[[sparse.csr_array, Floats, float], Verdict]] = [partial(self._cheaper, whole=False)]
        if is_count and len(best) <= _FEW:
            provers = [self._fewer_by_branching]
        elif is_count and is_close and not self.pace.halted:
            provers = []
            covers = self.witnesses.covers(limit)
            # HiGHS solves the relaxation exactly if it has the time; the weights come close much sooner.
            relaxed = self.pace.submit(partial(self._cheaper, covers.copy(), costs, len(best), whole=False))
            bound = self._least_count(covers, len(best))
            if bound < (1 - _BEYOND_PROOF) * len(best):
                self.work = self._spent + 0.8e6 * self._proof_left
                best = self._cheap_cover(costs, limit, best, 0.0)
            bound = max(bound, relaxed.result().bound)
        for prove in [*provers, self._cheaper]:
            while Selection(best, costs[best].sum(), bound).gap > 0 and self._proof_left > 0:
                total = costs[best].sum()
                verdict = prove(self.witnesses.covers(limit), costs, total)
                bound = max(bound, verdict.bound)
                if verdict.chosen is None or costs[verdict.chosen].sum() >= total:
                    break
                best = verdict.chosen if self._covers_all(verdict.chosen, limit) else best
                self.report(self._share(), best)
        return Selection(self._without_idle(best, costs, limit), float(costs[best].sum()), float(bound))

    def _cheap_cover(self, costs: Floats, limit: float, best: Ints, stride: float = 0.7 * _FIRST_STRIDE) -> Ints:
        """A cover cheaper than `best`, if swapping finds one. `stride` is the share that it first tries to save."""
        # With whole costs, a better choice saves at least 1.
        saving = 0.5 if (costs == costs.round()).all() else 0.0
        unit = _unit(costs)
        self._latest = best
        self.report(self._share(), best)
        while not self._swapping_is_over():
            # Each cover takes many rounds to close its gaps, so the first steps down are long ones.
            budget = costs[best].sum() * (1 - stride - 1e-9) - saving
            found = self._swap(self.witnesses.covers(limit), costs / unit, budget / unit) if budget > 0 else None
            if found is not None and costs[found].sum() >= costs[best].sum():
                found = None  # the kernel's running total lost a small cost beside a huge one
            if found is None and stride == 0:
                break
            if found is None or self._spent > 0.6 * self.work:
                stride = 0.0
            if found is not None and self._covers_all(found, limit):
                best = found
                stride = 0.7 * stride
                self.report(self._share(), best)
        return best

    def _first_cover(self, costs: Floats, limit: float) -> Ints:
        for _ in range(_MOST_FIRST_ROUNDS):
            found = self._swap(self.witnesses.covers(limit), costs, math.inf)
            if found is None:
                break
            if self._covers_all(found, limit):
                return found
        return np.arange(len(costs))

    def _without_idle(self, chosen: Ints, costs: Floats, limit: float) -> Ints:
        """A site that costs nothing can be in a cheapest choice without being needed."""
        for site in chosen[(costs[chosen] == 0) & ~self.forced[chosen]]:
            rest = chosen[chosen != site]
            if len(rest) and not self.pace.halted and self.witnesses.measure(rest) <= limit:
                chosen = rest
        return chosen

    def _tightened(self, count: int, best: Selection) -> Selection:
        """Steps down from the best radius, with the witnesses of each step. A step that fails is halved."""
        stride = _FIRST_TIGHTENING
        self.work += 1e6 * _SWAPPED_INSTEAD * self.proof_seconds
        while not self._swapping_is_over() and best.gap > 0 and stride > _LEAST_TIGHTENING:
            trial = max(best.bound, best.value * (1 - stride))
            self.witnesses.look_closer(trial, best.value)
            self._spent += _WORK_PER_DISTANCE * len(self.witnesses.distances) + _MEASURE_WORK
            while best.value > trial * (1 + 1e-10) and not self._swapping_is_over():
                found = self._swap(self.witnesses.covers(trial), np.ones(len(self.forced)), count)
                if found is None:
                    stride /= 2
                    break
                if (radius := self.witnesses.measure(found, trial * (1 + 1e-10))) < best.value:
                    best = Selection(found, radius, best.bound)
                    self.report(self._share(), found)
        return best

    def least_radius(self, count: int, known: Selection) -> Selection:
        """At most `count` sites with the least radius, by swapping and then by proof."""
        ones = np.ones(len(self.forced))

        def report(selection: Selection) -> None:
            self.report(self._share(), selection.chosen)

        def by_swapping(covers: sparse.csr_array) -> Verdict:
            return Verdict(self._swap(covers, ones, count), 0.0)

        def by_program(covers: sparse.csr_array) -> Verdict:
            table, sites = reduced(covers, ones, self.forced, self.pace.halt)
            quotas = CountRows.forcing(self.forced[sites])
            quotas.add(list(range(len(sites))), 0, count)
            verdict = set_cover(table, ones[sites], quotas, self._allowance)
            return Verdict(None if verdict.chosen is None else sites[verdict.chosen], verdict.bound)

        def is_over() -> bool:
            return self._swapping_is_over() or (self._is_long(count) and self._spent > _ROUGH_SHARE * self.work)

        best = least_radius_choice(self.witnesses, by_swapping, known, is_over, report)
        if self._is_long(count):
            best = self._tightened(count, best)
        self._proof_ends = time.perf_counter() + self.proof_seconds * (1 - _SWAPPED_INSTEAD * self._is_long(count))
        low = best.bound
        high = best.value
        if has_many_witnesses := self._is_long(count) and best.gap > 0:
            self.witnesses.look_closer(max(low, (1 - _BEYOND_PROOF) * high), high)
        for _ in range(_HALVINGS):
            if has_many_witnesses and self._proof_left > 0:
                middle = (low + high) / 2
                is_impossible = self._by_branching(self.witnesses.covers(middle), count, 0.0).bound == math.inf
                low, high = (middle, high) if is_impossible else (low, middle)
        best = Selection(best.chosen, best.value, low)
        provers: list[Callable[[sparse.csr_array], Verdict]] = [by_program]
        if count <= _FEW:
            provers.insert(0, partial(self._by_branching, count=count, share=0.15))
        for cover in provers:
            best = least_radius_choice(self.witnesses, cover, best, lambda: self._proof_left <= 0, report)
        return best
