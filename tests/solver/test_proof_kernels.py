"""Each step of a proof, against brute force."""

import itertools

import numpy as np
import pytest
import shapely
from scipy import sparse
from scipy.spatial.distance import cdist

from erbcore.solver.choice.full_cover.branching import settle
from erbcore.solver.choice.full_cover.dominance import reduced
from erbcore.solver.proof.candidate_discs import AllowedPlaces, candidate_discs
from erbcore.solver.proof.share_prices import ceiling_line

HALT = np.zeros(1, dtype=np.int64)


def covers(reaches, chosen):
    return reaches[list(chosen)].any(0).all()


@pytest.mark.parametrize("seed", range(60))
def test_branching_finds_a_cover_if_and_only_if_there_is_one(seed):
    random = np.random.default_rng(seed)
    rows, quotas = [9, 64, 70][seed % 3], random.integers(1, 3, 2)
    reaches, kind = random.random((12, rows)) < random.uniform(0.25, 0.5) + 0.2 * (rows > 9), np.arange(12) % 2
    reaches[1] = reaches[0]
    choices = itertools.product(*(itertools.combinations(range(own, 12, 2), quotas[own]) for own in range(2)))
    exists = any(covers(reaches, first + second) for first, second in choices)
    outcome = settle(reaches, kind, quotas, np.ones(rows), 1e6, HALT)
    assert (outcome.is_impossible, outcome.chosen is not None) == (not exists, exists)
    if exists:
        assert covers(reaches, outcome.chosen)
        assert (np.bincount(kind[outcome.chosen], minlength=2) <= quotas).all()


def test_branching_that_is_cut_short_proves_nothing():
    reaches = np.random.default_rng(0).random((80, 60)) < 0.2
    assert settle(reaches, np.zeros(80, int), np.array([9]), np.ones(60), 1e6, HALT).chosen is not None
    assert settle(reaches, np.zeros(80, int), np.array([9]), np.ones(60), 1e6, HALT + 1)[:2] == (None, False)


GROUNDS = [
    None,
    shapely.box(0, 0, 4, 4) - shapely.box(0.5, 0.7, 3.5, 3.2),
    shapely.MultiPolygon([shapely.box(1.9, 1.9, 1.93, 1.93), shapely.box(-1, 3, 5, 3.01)]),
]


@pytest.mark.parametrize("ground", GROUNDS)
@pytest.mark.parametrize("radius", [0.5, 0.5**0.5, 1.0, 1.3])
@pytest.mark.parametrize("is_lattice", [False, True])
def test_whatever_an_allowed_disc_holds_a_telling_one_holds(ground, radius, is_lattice):
    points = (
        np.mgrid[0:5, 0:5].reshape(2, -1).T * 1.0 if is_lattice else np.random.default_rng(0).uniform(0, 4, (25, 2))
    )
    points[-1] = points[0]
    centres = np.mgrid[-80:400, -80:400].reshape(2, -1).T / 80
    centres = centres if ground is None else centres[shapely.intersects_xy(ground, *centres.T)]
    held = np.unique((cdist(centres, points) <= radius) @ 2 ** np.arange(25))
    places, holds, _ = candidate_discs(points, radius, AllowedPlaces(1, ground))
    assert ((held[:, None] & ~(holds @ 2 ** np.arange(25))) == 0).any(1).all()
    assert ground is None or shapely.distance(ground, shapely.points(places)).max() < 1e-6


@pytest.mark.parametrize("seed", range(20))
def test_a_reduced_table_has_the_same_cheapest_cover(seed):
    random = np.random.default_rng(seed)
    table = random.random((14, 9)) < 0.35
    table[np.arange(14), random.integers(0, 9, 14)] = True
    table[:, 8], table[0] = table[:, 7], table[1]
    table[~table.any(1), 0] = True
    costs, forced = random.integers(0, 4, 9).astype(float), np.arange(9) < seed % 2

    def cheapest(table, costs, forced):
        choices = np.array(list(itertools.product([False, True], repeat=len(costs))))
        return (choices @ costs)[(choices @ table.T).all(1) & choices[:, forced].all(1)].min()

    smaller, kept = reduced(sparse.csr_array(table.astype(float)), costs, forced)
    assert smaller.shape < table.shape
    assert cheapest(smaller.toarray() > 0, costs[kept], forced[kept]) == cheapest(table, costs, forced)


@pytest.mark.parametrize("seed", range(10))
def test_no_discs_hold_more_than_their_ceiling(seed):
    random = np.random.default_rng(seed)
    points, weights = random.integers(0, 9, (12, 2)) / 2, random.uniform(0, 1, 12) ** 3
    holds = candidate_discs(points, 1.0, AllowedPlaces(1))[1]
    base, each = ceiling_line(points, weights, 1.0, 2, HALT)
    for count in (1, 2, 3):
        best = max(weights @ holds[list(chosen)].any(0) for chosen in itertools.combinations(range(len(holds)), count))
        assert best <= base + count * each
        assert count != 2 or base + count * each < 1.1 * best
