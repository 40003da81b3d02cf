"""Which sites reach which land or people, and the proof that a choice of them covers the most."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from erbcore.geometry import shares, weights
from erbcore.model.arrays import Floats, Ints
from erbcore.model.plan import Plan, Station
from erbcore.planning.run import Run
from erbcore.solver.choice.integer_programs import Allowance, Quotas
from erbcore.solver.choice.most_covered import Coverage

_EXACT_UP_TO_OVERLAPS = 4000


def coverage_of(run: Run, places: Floats, ranges: Floats) -> tuple[Coverage, bool]:
    """The table, and whether its weights are exact."""
    covers, weight, is_exact = _weighted_rows(run, places, ranges)
    return Coverage(covers, weight / (weight.sum() or 1)), is_exact


def proven_share(
    run: Run,
    coverage: Coverage,
    is_exact: bool,
    known: Ints,
    quotas: Quotas,
    stations: Callable[[Ints], tuple[Station, ...]],
) -> Plan:
    chosen, ceiling = coverage.proved(known, quotas, Allowance(run.proof_seconds, run.pace.halt))
    plan = run.plan(stations(chosen))
    if not is_exact:
        note = "Sites were chosen on sample points, as many discs overlap: the shares are exact, but not proven best."
        return replace(plan, warnings=(*plan.warnings, note))
    return plan.with_proof(gap=max(0.0, 1 - coverage.covered(chosen) / ceiling) if ceiling else 0.0)


def _weighted_rows(run: Run, places: Floats, ranges: Floats) -> tuple[sparse.csr_array, Floats, bool]:
    """Which sites reach each piece of what is to be covered, each piece's weight, and whether that is exact."""
    surface, demand = run.surface, run.question.demand
    spots, weight = np.empty((0, 2)), np.empty(0)
    if demand is not None:
        is_point = shapely.area(demand.shapes) == 0
        spots, weight = shapely.get_coordinates(demand.shapes[is_point]), demand.weights[is_point]
        if is_point.all():
            return shares.reach_table(surface, spots, places, ranges), weight, True
    sites = KDTree(surface.lift(places))
    if sites.count_neighbors(sites, 2 * ranges.max()) <= 2 * _EXACT_UP_TO_OVERLAPS:
        faces, face_weight = weights.face_weights(surface, shares.flat_discs(surface, places, ranges), demand)
        return (
            sparse.vstack([shares.reach_table(surface, spots, places, ranges), faces], format="csr"),
            np.append(weight, face_weight),
            True,
        )
    if demand is None:
        points = weights.land_points(surface.shape, float(ranges.mean()), 1)
        weight = np.ones(len(points))
    else:
        points, weight = weights.people_points(surface, demand, float(ranges.mean()))
    return shares.reach_table(surface, surface.to_places(points), places, ranges), weight, False
