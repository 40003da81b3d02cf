"""Local searches for a given number of sites, and for the cheapest that miss no more than a given weight.

An exchange puts in a site that reaches some bare point, and takes out the site that is then least missed. For a full
cover, points that stay bare gain weight, as in the vertex weighting of Zhang, Lü and others (IJCAI 2020).
"""

import math

import numpy as np

from erbcore.compute.compiled import inlined, kernel
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.solver.choice.siting.problem import Constraints, is_optional, may_replace
from erbcore.solver.choice.tally import BARE, OPERATIONS, STEP, USED, Tally, draw, raise_weight, toggle

_RIVALS_FOR_A_COVER = 200
_RIVALS_FOR_A_SHARE = 12
_FINE = 1 << 22


@inlined
def _chance(tally: Tally) -> float:
    return (draw(tally, _FINE) + 0.5) / _FINE


@kernel
def resize(tally: Tally, constraints: Constraints, count: int) -> None:
    """Put in the sites that gain most, or take out those that are least missed, until there are `count`."""
    for _ in range(abs(count - tally.counts[USED])):
        adding = tally.counts[USED] < count
        best = -1
        for site in range(len(tally.score)):
            is_open = (tally.used_at[site] < 0) == adding and is_optional(constraints, site)
            if is_open and (best < 0 or tally.score[site] > tally.score[best]):
                best = site
        if best < 0:
            break
        toggle(tally, best)


@kernel
def _best_exchange(
    tally: Tally, constraints: Constraints, regained: Floats, point: int, rivals: int, rest: int
) -> tuple[int, int, float]:
    """The site to put in, the one to take out, and the weight gained. Sites rest for `rest` steps after a change."""
    first = tally.point_first[point]
    size = tally.point_first[point + 1] - first
    used = tally.used[: tally.counts[USED]]
    best_in = best_out = -1
    most = -np.inf
    oldest = 0
    fresh = tally.counts[STEP] - rest
    for k in range(min(size, rivals)):
        site = tally.point_sites[first + (k if size <= rivals else draw(tally, size))]
        if tally.changed_at[site] > fresh:
            continue
        for reached in tally.site_points[tally.site_first[site] : tally.site_first[site + 1]]:
            if tally.times_covered[reached] == 1:
                regained[tally.owners[reached]] += tally.weights[reached]
        for other in used:
            gain = tally.score[site] + tally.score[other] + regained[other]
            regained[other] = 0.0
            if gain >= most and tally.changed_at[other] <= fresh and may_replace(constraints, used, other, site):
                age = tally.changed_at[site] + tally.changed_at[other]
                if gain > most or age < oldest:
                    best_in, best_out = site, other
                    most = gain
                    oldest = age
        tally.counts[OPERATIONS] += tally.site_first[site + 1] - tally.site_first[site] + tally.counts[USED]
    tally.counts[OPERATIONS] += 50
    return best_in, best_out, most


@inlined
def _keep_if_best(tally: Tally, best: Ints, missed: float, least: Floats) -> None:
    if missed < least[0]:
        least[0] = missed
        for k in range(len(best)):
            best[k] = tally.used[k]


@kernel
def cover_all(
    tally: Tally, constraints: Constraints, regained: Floats, best: Ints, least: Floats, until: int, halt: Ints
) -> None:
    """Exchange until no point is bare. `best` is the choice with the `least` bare points."""
    for _ in range(until):
        bare = tally.counts[BARE]
        _keep_if_best(tally, best, float(bare), least)
        if bare == 0 or tally.counts[OPERATIONS] > until or halt[0]:
            break
        tally.counts[STEP] += 1
        point = tally.bare[draw(tally, bare)]
        site, other, _ = _best_exchange(tally, constraints, regained, point, _RIVALS_FOR_A_COVER, 2 + draw(tally, 2))
        if site >= 0:
            toggle(tally, site)
            toggle(tally, other)
        if tally.counts[BARE] >= bare:
            raise_weight(tally, tally.bare[draw(tally, tally.counts[BARE])])


@kernel
def anneal(
    tally: Tally,
    constraints: Constraints,
    regained: Floats,
    best: Ints,
    least: Floats,
    until: int,
    halt: Ints,
    heat: float,
    enough: float,
) -> None:
    """Exchange until no more than `enough` is missed, taking losses of about `heat`. `best` missed the `least`."""
    for _ in range(until):
        bare = tally.counts[BARE]
        _keep_if_best(tally, best, tally.missed[0] if bare else 0.0, least)
        if least[0] <= enough or bare == 0 or tally.counts[OPERATIONS] > until or halt[0]:
            break
        point = tally.bare[draw(tally, bare)]
        rival = tally.bare[draw(tally, bare)]
        point = rival if tally.weights[rival] > tally.weights[point] else point
        site, other, gain = _best_exchange(tally, constraints, regained, point, 1 + draw(tally, _RIVALS_FOR_A_SHARE), 0)
        if site >= 0 and gain > heat * math.log(_chance(tally)):
            toggle(tally, site)
            toggle(tally, other)


@kernel
def _mend(tally: Tally, costs: Floats, constraints: Constraints, allowed: float, noise: float) -> float:
    """Put in sites until no more than `allowed` is missed, then take out those not needed. Returns the cost."""
    for _ in range(len(costs)):
        if tally.missed[0] <= allowed or tally.counts[BARE] == 0:
            break
        best = -1
        most = -1.0
        for site in range(len(costs)):
            if tally.used_at[site] < 0 and tally.score[site] > 0 and is_optional(constraints, site):
                value = min(tally.score[site], tally.missed[0] - allowed) / (costs[site] + 1e-300)
                if value * (1 + noise) > most and (value := value * (1 + noise * _chance(tally))) > most:
                    best = site
                    most = value
        if best < 0:
            break
        toggle(tally, best)
        tally.counts[OPERATIONS] += 2 * len(costs)
    for _ in range(len(costs)):
        best = -1
        room = allowed - tally.missed[0]
        for site in tally.used[: tally.counts[USED]]:
            if -tally.score[site] < room and is_optional(constraints, site) and (best < 0 or costs[site] > costs[best]):
                best = site
        if best < 0:
            break
        toggle(tally, best)
    total = 0.0
    for site in tally.used[: tally.counts[USED]]:
        total += costs[site]
    return total


@kernel
def rebuild(
    tally: Tally, costs: Floats, constraints: Constraints, allowed: float, best: Bools, until: int, halt: Ints
) -> None:
    """Take out a few sites and mend the choice, over and over. `best` marks the cheapest."""
    least = missed = np.inf
    for attempt in range(until + 1):
        for _ in range(1 + draw(tally, 3) if attempt and tally.counts[USED] else 0):
            site = tally.used[draw(tally, max(1, tally.counts[USED]))]
            if tally.used_at[site] >= 0 and is_optional(constraints, site):
                toggle(tally, site)
        cost = _mend(tally, costs, constraints, allowed, 0.6 if attempt else 0.0)
        is_better = cost < least or (cost == least and tally.missed[0] <= missed)
        if is_better:
            least = cost
            missed = tally.missed[0]
        for site in range(len(costs)):
            if is_better:
                best[site] = tally.used_at[site] >= 0
            elif best[site] != (tally.used_at[site] >= 0):
                toggle(tally, site)
        tally.counts[OPERATIONS] += len(costs) + 200
        if tally.counts[OPERATIONS] > until or halt[0]:
            break
