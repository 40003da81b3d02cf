"""Places to choose among at one range, with what each would add. Listed sites and free discs are chosen alike."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from erbcore.geometry.shares import footprints
from erbcore.language.message import say
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.model.plan import Plan
from erbcore.model.station import places_of
from erbcore.planning.run import Run, Stations
from erbcore.solver.choice.integer_programs import Allowance, Quotas
from erbcore.solver.choice.weighted_table import Coverage

# By this share, polygons that stand for discs can differ between a table and a plan's own measure.
_FACE_SLACK = 2e-6
_SAMPLE_SLACK = 5e-4
_ROUNDS = 8


class Menu:
    """`stations` makes a whole plan's stations from chosen places. `need` is what they must add to meet the target."""

    def __init__(
        self,
        run: Run,
        reach: float,
        places: Floats,
        stations: Callable[[Ints], Stations],
        ranges: Floats | None = None,
        forced: Bools | None = None,
    ) -> None:
        self.run, self.reach, self.places, self.stations = run, reach, places, stations
        self.forced = np.zeros(len(places), dtype=bool) if forced is None else forced
        left, ranges = run.remainder(reach), np.full(len(places), reach) if ranges is None else ranges
        covers, weights, self.is_exact = left.table(footprints(run.surface, run.question, places, ranges))
        self.coverage, self.covered = Coverage(covers, weights), left.covered
        self.need = run.question.least_share - left.covered
        self._slack = 0.0 if left.is_points else _FACE_SLACK if self.is_exact else _SAMPLE_SLACK

    def nearest(self, stations: Stations) -> Ints:
        """The places nearest to the new ones among the stations."""
        new, lift = places_of(tuple(station for station in stations if not station.exists)), self.run.surface.lift
        return np.unique(KDTree(lift(self.places)).query(lift(new))[1]) if len(new) else np.empty(0, dtype=np.int64)

    def meets(self, chosen: Ints) -> bool:
        return self.run.question.is_met_by(self.run.share(self.stations(chosen), self.reach))

    def most(self, count: int, start: Ints, work: float, seed: int, up_to_target: bool = False) -> Ints:
        """So many places, or all if there are fewer."""
        need = self.need + self._slack if up_to_target else np.inf
        return self.coverage.most(min(count, len(self.places)), self.forced, start, work, seed, self.run.pace, need)

    def greatest_proven(self, known: Ints, quotas: Quotas) -> Plan:
        chosen, ceiling = self.coverage.most_proven(
            known, quotas, Allowance(self.run.proof_seconds, self.run.pace.halt)
        )
        plan = self.run.plan(self.stations(chosen))
        if not self.is_exact:
            return self.unproven(plan)
        found, most = self.covered + self.coverage.covered(chosen), self.covered + ceiling
        return plan.with_proof(gap=max(0.0, 1 - found / most) if most else 0.0)

    def unproven(self, plan: Plan) -> Plan:
        note = say(
            "Sites were chosen on sample points, as many discs overlap: the shares are exact, but not proven best."
        )
        return replace(plan, warnings=(*plan.warnings, note))

    def cheapest(self, costs: Floats, work: float) -> tuple[Ints, float]:
        """Places that meet the target, as all together must; and a cost that no others beat."""
        run, need, chosen = self.run, self.need, np.arange(len(self.places))
        for attempt in range(_ROUNDS):
            found = self.coverage.cheapest(
                costs, self.forced, need, work / (1 + 4 * attempt), run.settings.seed, run.pace
            )
            if self.meets(found):
                chosen = found
                break
            # The table promised a little more than the plan measures.
            need = max(need, self.coverage.covered(found)) + max(self._slack / 4, 1e-12) * 3**attempt
        run.report(0.5, lambda: self.stations(chosen))
        if not self.is_exact:
            return chosen, 0.0
        allowance, known = Allowance(run.proof_seconds, run.pace.halt), float(costs[chosen].sum())
        verdict = self.coverage.cheapest_proven(
            costs, known, self.need - self._slack, Quotas.forcing(self.forced), allowance
        )
        is_better = verdict.chosen is not None and costs[verdict.chosen].sum() < known and self.meets(verdict.chosen)
        return verdict.chosen if is_better and verdict.chosen is not None else chosen, verdict.bound

    def settled(self, count: int, seconds: float) -> tuple[Ints | None, bool]:
        """At most so many places that may meet the target, if HiGHS finds some; and whether none can."""
        allowance = Allowance(seconds if self.is_exact else 0.0, self.run.pace.halt)
        verdict = self.coverage.any_proven(count, self.need - self._slack, Quotas.forcing(self.forced), allowance)
        return verdict.chosen, self.is_exact and verdict.bound == np.inf
