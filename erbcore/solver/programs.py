"""Integer programs over a list of sites, solved by HiGHS."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from erbcore.model.arrays import Floats, Ints

_OPTIMAL, _INFEASIBLE = 0, 2


@dataclass
class Quotas:
    """Each row says that between `least` and `most` of some sites are chosen."""

    rows: list[tuple[list[int], float, float]] = field(default_factory=list)

    def add(self, sites: list[int], least: float, most: float) -> None:
        self.rows.append((sites, least, most))

    def constraint(self, columns: int) -> LinearConstraint:
        matrix = sparse.lil_array((len(self.rows), columns))
        for row, (sites, _, _) in enumerate(self.rows):
            matrix[row, sites] = 1
        return LinearConstraint(matrix.tocsr(), [row[1] for row in self.rows], [row[2] for row in self.rows])


@dataclass(frozen=True)
class Verdict:
    """The best choice found, if any, and a bound that no choice beats: infinite when none exists."""

    chosen: Ints | None
    bound: float


def run_program(
    costs: Floats, constraints: list[LinearConstraint], sites: int, seconds: float, whole: bool = True
) -> Verdict:
    """Minimise over variables from 0 to 1, of which the first `sites` are whole unless `whole` is off."""
    integrality = (np.arange(len(costs)) < sites * whole).astype(int)
    options = {"mip_rel_gap": 0.0} | ({"time_limit": max(seconds, 0.01)} if seconds < math.inf else {})
    result = milp(costs, constraints=constraints, integrality=integrality, bounds=Bounds(0, 1), options=options)
    if result.status == _INFEASIBLE:
        return Verdict(None, math.inf)
    bound = result.fun if result.status == _OPTIMAL else result.get("mip_dual_bound")
    chosen = None if result.x is None or not whole else np.flatnonzero(result.x[:sites] > 0.5)
    return Verdict(chosen, -math.inf if bound is None or math.isnan(bound) else float(bound))


def set_cover(covers: sparse.csr_array, costs: Floats, quotas: Quotas, seconds: float, whole: bool = True) -> Verdict:
    """The cheapest sites (columns) that reach every point (row): Tutschku's model, or with costs Mateus's."""
    if not np.diff(covers.indptr).all():
        return Verdict(None, math.inf)
    constraints = [LinearConstraint(covers, lb=1)]
    if quotas.rows:
        constraints.append(quotas.constraint(len(costs)))
    return run_program(costs, constraints, len(costs), seconds, whole)
