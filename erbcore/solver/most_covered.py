"""The sites that cover the most weight: Church and ReVelle's maximal covering model."""

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.solver.programs import run_program

_PROVABLE_ENTRIES = 400_000


class Coverage:
    """Which sites (columns) reach which weighted points (rows)."""

    def __init__(self, covers: sparse.csr_array, weights: Floats) -> None:
        # Points that the same sites reach count as one. A random sum tells them apart.
        keys = covers @ np.random.default_rng(0).integers(1, 2**40, covers.shape[1]).astype(float)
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

    def searched(self, count: int, forced: Bools, work: float, rng: np.random.Generator, halt: Ints) -> Ints:
        """Drop a few sites, put in one at random, and improve; as often as the work allows."""
        best = self.improved(np.flatnonzero(forced), count, forced, halt)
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

    def proved(self, known: Ints, forced: Bools, seconds: float) -> tuple[Ints, float]:
        """The better of the known choice and HiGHS's, and a weight that no choice of as many exceeds."""
        (points, sites), count = self.rows.shape, len(known)
        reachable = float(self.weights[np.diff(self.rows.indptr) > 0].sum())
        ceiling = min(reachable, float(np.sort(self._columns.T @ self.weights)[-count:].sum()))
        if seconds <= 0 or self.rows.nnz > _PROVABLE_ENTRIES or self.covered(known) >= ceiling * (1 - 1e-12):
            return known, ceiling
        quotas = np.zeros((2, sites + points))
        quotas[0, :sites], quotas[1, :sites] = 1, forced
        constraints = [
            LinearConstraint(sparse.hstack([self.rows, -sparse.eye_array(points)]), lb=0),
            LinearConstraint(quotas, [count, forced.sum()], [count, forced.sum()]),
        ]
        scale = 1e5 / reachable  # HiGHS's tolerances are absolute
        verdict = run_program(np.append(np.zeros(sites), -scale * self.weights), constraints, sites, seconds)
        better = verdict.chosen is not None and self.covered(verdict.chosen) > self.covered(known)
        return verdict.chosen if better and verdict.chosen is not None else known, min(ceiling, -verdict.bound / scale)
