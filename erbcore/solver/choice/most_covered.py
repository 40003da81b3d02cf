"""The sites that cover the most weight: Church and ReVelle's maximal covering model."""

import math

import numpy as np
from scipy import sparse

from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.solver.choice.integer_programs import Allowance, Quotas, run_program

_PROVABLE_ENTRIES = 400_000


class Coverage:
    """Which sites (columns) reach which weighted points (rows)."""

    def __init__(self, covers: sparse.csr_array, weights: Floats) -> None:
        # Points that the same sites reach count as one. A random sum tells them apart.
        pattern = covers.astype(np.int64)
        keys = pattern @ np.random.default_rng(0).integers(1, 2**62, covers.shape[1])
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        self.rows, self.weights = covers[first], np.bincount(group, weights)
        self._columns = self.rows.tocsc()

    def _points(self, site: int) -> Ints:
        return self._columns.indices[self._columns.indptr[site] : self._columns.indptr[site + 1]]

    def covered(self, chosen: Ints) -> float:
        return float(self.weights[self._columns[:, chosen].sum(1) > 0].sum())

    def improved(self, start: Ints, count: int, forced: Bools, halt: Ints) -> Ints:
        """Fill up greedily, then exchange each site for the best other until none gains."""
        chosen, times = list(start), self._columns[:, start].sum(1)
        gains = self._columns.T @ (self.weights * (times == 0))

        def change(site: int, step: int) -> None:
            points = self._points(site)
            flipped = points[times[points] == (step < 0)]
            times[points] += step
            gains[:] -= step * (self.rows[flipped].T @ self.weights[flipped])

        def best_unused() -> int:
            masked = gains.copy()
            masked[chosen] = -1
            return int(masked.argmax())

        while len(chosen) < count:
            chosen.append(best_unused())
            change(chosen[-1], 1)
        improving = count < len(forced)
        while improving and not halt[0]:
            improving = False
            for position, site in enumerate(chosen):
                if not forced[site] and not halt[0]:
                    change(site, -1)
                    if gains[rival := best_unused()] > gains[site] + 1e-12:
                        chosen[position], improving = rival, True
                    change(chosen[position], 1)
        return np.array(chosen, dtype=np.int64)

    def searched(
        self, count: int, forced: Bools, work: float, rng: np.random.Generator, halt: Ints, start: Ints | None = None
    ) -> Ints:
        """Drop a few sites, put in one at random, and improve; as often as the work allows."""
        best = self.improved(np.flatnonzero(forced) if start is None else start, count, forced, halt)
        most, each = self.covered(best), count * (1200 + 0.3 * self.rows.nnz / max(count, 20))
        for _ in range(int(min(200, work / each))):
            unused = np.setdiff1d(np.arange(len(forced)), best)
            dropped = rng.permutation(best[~forced[best]])[:3]
            if halt[0] or not len(unused) or not len(dropped):
                break
            trial = self.improved(np.append(np.setdiff1d(best, dropped), rng.choice(unused)), count, forced, halt)
            if (covered := self.covered(trial)) > most + 1e-12:
                best, most = trial, covered
        return best

    def proved(self, known: Ints, quotas: Quotas, allowance: Allowance) -> tuple[Ints, float]:
        """The better of the known choice and HiGHS's, and a weight that no choice of as many exceeds."""
        (points, sites), count = self.rows.shape, len(known)
        each = self._columns.T @ self.weights
        ceiling = min(float(self.weights[np.diff(self.rows.indptr) > 0].sum()), float(np.sort(each)[-count:].sum()))
        if self.rows.nnz > _PROVABLE_ENTRIES or self.covered(known) >= ceiling * (1 - 1e-12):
            return known, ceiling
        quotas = Quotas([*quotas.rows, (list(range(sites)), count, count)])
        reached = sparse.hstack([self.rows, -sparse.eye_array(points)], format="csr")
        rows = [(reached, 0, math.inf), quotas.as_rows(sites + points)]
        scale = 1e7 / ceiling  # HiGHS's tolerances are absolute
        gains = scale * np.minimum(self.weights, ceiling)
        verdict = run_program(np.append(np.zeros(sites), -gains), rows, sites, allowance)
        best = known if verdict.chosen is None else max(known, verdict.chosen, key=self.covered)
        return best, min(ceiling, -verdict.bound / scale) if verdict.bound < math.inf else ceiling
