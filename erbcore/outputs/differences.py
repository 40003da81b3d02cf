"""How one plan differs from another, in words."""

import numpy as np
from scipy.spatial import KDTree

from erbcore.geometry.surface import surface_of
from erbcore.language import units
from erbcore.model.plan import Plan, places_of

_SAME_SPOT_M = 25.0


def radius_change(before: Plan, after: Plan) -> str:
    change = after.radius - before.radius
    if abs(change) < 1e-5 * before.radius:
        return f"The range needed to cover everything stays {units.radius(after.radius)}."
    return (
        f"The range needed to cover everything {'rises' if change > 0 else 'falls'} by {units.length(abs(change))} "
        f"({abs(change) / before.radius:.1%}), from {units.radius(before.radius)} to {units.radius(after.radius)}."
    )


def differences(first: Plan, second: Plan) -> list[str]:
    """What changes on going from the first plan to the second."""
    more = len(second.stations) - len(first.stations)
    lines = [
        f"It has {units.count(abs(more), 'station')} {'more' if more > 0 else 'fewer'}."
        if more
        else "It has the same number of stations.",
        radius_change(first, second),
    ]
    for what, shares in (
        ("land", (first.covered_area_share, second.covered_area_share)),
        ("people", (first.covered_demand_share, second.covered_demand_share)),
    ):
        if shares[0] is not None and shares[1] is not None and shares[0] != shares[1]:
            lines.append(f"The share of {what} covered goes from {units.share(shares[0])} to {units.share(shares[1])}.")
    if first.region.fingerprint != second.region.fingerprint:
        return [f"It is for another boundary: {second.region.name}, not {first.region.name}.", *lines]
    surface = surface_of(first.region)
    gaps = KDTree(surface.lift(places_of(first.stations))).query(surface.lift(places_of(second.stations)))[0]
    lines.append(f"{np.sum(gaps <= _SAME_SPOT_M):,} of its {len(gaps):,} stations stand where one stood before.")
    if first.question.rules != second.question.rules:
        lines.append(f"Its rules differ: it has {len(second.question.rules)}, against {len(first.question.rules)}.")
    if len(first.broken_rules) != len(second.broken_rules):
        lines.append(f"It breaks {units.count(len(second.broken_rules), 'rule')}, against {len(first.broken_rules)}.")
    return lines
