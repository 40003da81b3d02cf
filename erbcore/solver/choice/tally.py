"""A choice of sites, kept up to date as sites are put in and taken out. All the local searches work on it."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from erbcore.compute.compiled import draw_from, inlined, kernel
from erbcore.model.arrays import Floats, Ints

USED, BARE, OPERATIONS, STEP, RANDOM = range(5)
OPERATIONS_PER_WORK = 500
_OPERATIONS_PER_ENTRY = 2000


class Tally(NamedTuple):
    """`score` is, for an unused site, the weight that it would cover, and for a used one minus what it alone covers.

    `used` and `bare` list the used sites and the uncovered points, as long as `counts` says; the `_at` arrays give
    each one's position in its list, or -1. `owners` adds up the sites that cover a point, and so names a lone one.
    `missed` holds the weight of the bare points.
    """

    site_first: Ints
    site_points: np.ndarray
    point_first: Ints
    point_sites: np.ndarray
    weights: Floats
    score: Floats
    changed_at: Ints
    times_covered: np.ndarray
    owners: Ints
    used: Ints
    used_at: Ints
    bare: Ints
    bare_at: Ints
    counts: Ints
    missed: Floats


def operations_for(covers: sparse.csr_array, work: float) -> float:
    """What a search of the table may do for this work. A small table is soon exhausted."""
    return min(work * OPERATIONS_PER_WORK, _OPERATIONS_PER_ENTRY * covers.nnz * covers.shape[1] ** 0.5)


def empty_tally(covers: sparse.csr_array, by_site: sparse.csc_array, weights: Floats, seed: int) -> Tally:
    """A tally with no site chosen. Some site (column) must reach each point (row)."""
    points, sites = covers.shape
    return Tally(
        site_first=by_site.indptr.astype(np.int64),
        site_points=by_site.indices.astype(np.int32, copy=False),
        point_first=covers.indptr.astype(np.int64),
        point_sites=covers.indices.astype(np.int32, copy=False),
        weights=weights.astype(float),
        score=by_site.T @ weights.astype(float),
        changed_at=np.zeros(sites, dtype=np.int64),
        times_covered=np.zeros(points, dtype=np.int32),
        owners=np.zeros(points, dtype=np.int64),
        used=np.zeros(sites, dtype=np.int64),
        used_at=np.full(sites, -1, dtype=np.int64),
        bare=np.arange(points, dtype=np.int64),
        bare_at=np.arange(points, dtype=np.int64),
        counts=np.array([0, points, 0, 2, seed % 2**31], dtype=np.int64),
        missed=np.array([weights.sum()], dtype=float),
    )


def chosen_in(tally: Tally) -> Ints:
    return np.sort(tally.used[: tally.counts[USED]])


@inlined
def draw(tally: Tally, below: int) -> int:
    return draw_from(tally.counts, RANDOM, below)


@inlined
def _list_in(items: Ints, positions: Ints, counts: Ints, which: int, item: int, present: bool) -> None:
    if present:
        items[counts[which]] = item
        positions[item] = counts[which]
        counts[which] += 1
    else:
        counts[which] -= 1
        last = items[counts[which]]
        items[positions[item]] = last
        positions[last] = positions[item]
        positions[item] = -1


@kernel
def toggle(tally: Tally, site: int) -> None:
    """Puts the site in, or takes it out, and brings every count and score up to date."""
    adding = tally.used_at[site] < 0
    sign = 1 if adding else -1
    own_score = -tally.score[site]
    _list_in(tally.used, tally.used_at, tally.counts, USED, site, adding)
    tally.counts[OPERATIONS] += tally.site_first[site + 1] - tally.site_first[site] + 10
    for point in tally.site_points[tally.site_first[site] : tally.site_first[site + 1]]:
        others = tally.times_covered[point] - (not adding)
        weight = sign * tally.weights[point]
        if others == 0:
            _list_in(tally.bare, tally.bare_at, tally.counts, BARE, point, not adding)
            tally.missed[0] -= weight
            tally.counts[OPERATIONS] += tally.point_first[point + 1] - tally.point_first[point]
            for rival in tally.point_sites[tally.point_first[point] : tally.point_first[point + 1]]:
                tally.score[rival] -= weight
        elif others == 1:
            tally.score[tally.owners[point] - site * (not adding)] += weight
        tally.times_covered[point] += sign
        tally.owners[point] += sign * site
    tally.score[site] = own_score
    tally.changed_at[site] = tally.counts[STEP]


@kernel
def toggle_each(tally: Tally, sites: Ints) -> None:
    for site in sites:
        toggle(tally, site)


@kernel
def raise_weight(tally: Tally, point: int) -> None:
    """Adds one to the weight of a point that no chosen site covers."""
    tally.weights[point] += 1
    tally.missed[0] += 1
    tally.counts[OPERATIONS] += tally.point_first[point + 1] - tally.point_first[point]
    for site in tally.point_sites[tally.point_first[point] : tally.point_first[point + 1]]:
        tally.score[site] += 1
