"""Which sites reach which land or people, and the proof that a choice of them covers the most."""

from collections.abc import Callable
from dataclasses import replace

from erbcore.geometry import shares
from erbcore.language.message import say
from erbcore.model.arrays import Floats, Ints
from erbcore.model.plan import Plan
from erbcore.model.station import Station
from erbcore.planning.run import Run
from erbcore.solver.choice.integer_programs import Allowance, Quotas
from erbcore.solver.choice.most_covered import Coverage


def coverage_of(run: Run, places: Floats, ranges: Floats) -> tuple[Coverage, bool]:
    """The table, and whether its weights are exact."""
    reach = shares.footprints(run.surface, run.question, places, ranges)
    covers, weight, is_exact = shares.weighted_table(reach, run.question.demand)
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
        note = say(
            "Sites were chosen on sample points, as many discs overlap: the shares are exact, but not proven best."
        )
        return replace(plan, warnings=(*plan.warnings, note))
    return plan.with_proof(gap=max(0.0, 1 - coverage.covered(chosen) / ceiling) if ceiling else 0.0)
