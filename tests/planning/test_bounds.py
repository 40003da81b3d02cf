"""Bounds for freely placed stations are close, and never pass the true optimum."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial.distance import cdist

import erbcore
from erbcore.geometry import edits
from erbcore.model.question import Question, Settings
from erbcore.model.rules import Rules
from erbcore.planning.answer import running
from erbcore.planning.proofs.witness_cover import WitnessCover
from tests import shapes
from tests.planning.test_rules import box

# The least radii for a unit square.
CLOSED_FORMS = {
    1: math.sqrt(2) / 2,
    2: math.sqrt(5) / 4,
    3: math.sqrt(65) / 16,
    4: math.sqrt(2) / 4,
    7: 1 / (1 + 7**0.5),
}


def rules_out(region, count, radius, rules=None, placement="inside"):
    question = Question(count, None, placement, erbcore.read_rules(rules) if rules else Rules())
    with running(region, question, Settings()) as run:
        return WitnessCover(run, radius, 2e6).rules_out(count, radius)


@pytest.mark.parametrize(("count", "least"), CLOSED_FORMS.items())
def test_the_squares_optima_are_never_ruled_out_and_a_little_less_is(square, count, least):
    assert not rules_out(square, count, least)
    assert rules_out(square, count, 0.99 * least)


@pytest.mark.parametrize(
    ("count", "rules", "least"),
    [
        (1, {"no_build": [box(0.2, 0.2, 0.8, 0.8)]}, math.hypot(0.8, 0.5)),
        (1, {"near": [{"at": [0, 0], "max_m": 0.1}]}, math.sqrt(2) - 0.1),
        (2, {"existing": [{"at": [0.25, 0.5]}]}, math.sqrt(5) / 4),
        (2, {"existing": [{"at": [9, 9]}]}, math.sqrt(2) / 2),
        (2, {"candidate_sets": [{"sites": [[-5, 0], [0.5, 0.75]]}]}, math.sqrt(5) / 4),
    ],
)
def test_the_bound_knows_the_rules(square, count, rules, least):
    assert not rules_out(square, count, least, rules)
    plan = erbcore.solve(square, count, rules=rules, effort="quick")
    assert 0.99 * least < plan.lower_bound <= least


def test_on_a_ring_of_land_the_bound_knows_where_stations_may_stand():
    ring = erbcore.read_region(shapely.Point(0, 0).buffer(1, 64) - shapely.Point(0, 0).buffer(0.8, 64), planar=True)
    assert rules_out(ring, 1, 1.79)
    assert not rules_out(ring, 1, 1.8)
    assert not rules_out(ring, 1, 1.0, placement="anywhere")


@pytest.mark.parametrize("seed", range(8))
def test_no_radius_that_some_plan_has_is_ruled_out(seed):
    random = np.random.default_rng(seed)
    size, latitude = [0.05, 6][seed % 2], [-22, 65][seed // 4]
    land = shapely.transform(shapes.blob(random, 9), lambda corners: corners * size + (179.99 - size, latitude))
    towers = [{"at": place} for place in shapely.get_coordinates(land)[: seed % 3].tolist()]
    plan = erbcore.solve(land, 2 + seed % 4 + len(towers), rules={"existing": towers}, effort="quick")
    assert not rules_out(plan.region, len(plan.stations), plan.radius, {"existing": towers})
    assert 0.95 * plan.radius < plan.lower_bound <= plan.radius


@pytest.mark.parametrize(("reach", "fewest"), [(0.56, 2), (0.55, 3), (0.51, 3), (0.495, 4), (0.28, 7)])
def test_the_fewest_for_the_square_are_proven(square, reach, fewest):
    plan = erbcore.solve(square, range=reach, effort="quick")
    assert plan.stations_needed <= len(plan.stations) == fewest
    assert plan.proven_optimal or fewest > 4


@pytest.mark.parametrize("seed", range(4))
def test_the_ceiling_on_a_share_of_people_holds_for_every_choice_on_a_grid(square, seed):
    random = np.random.default_rng(seed)
    spots, weights = random.random((14, 2)), random.uniform(1, 9, 14)
    people = erbcore.read_demand(pd.DataFrame({"x": spots[:, 0], "y": spots[:, 1], "n": weights}), square, weight="n")
    holds = np.unique(cdist(np.mgrid[0:101, 0:101].reshape(2, -1).T / 100, spots) <= 0.2, axis=0)
    best = max(weights @ (one | other) for one, other in itertools.combinations(holds, 2)) / weights.sum()
    plan = erbcore.solve(square, 2, range=0.2, demand=people, effort="quick")
    assert best <= plan.proof.choice < 1.1 * plan.share
    assert (
        erbcore.solve(square, target=100 * best - 1e-9, range=0.2, demand=people, effort="quick").stations_needed <= 2
    )


def test_the_ceiling_on_a_share_of_land_holds_for_closed_forms(square):
    for reach, best in ((0.3, math.pi * 0.09), (0.6, math.pi * 0.36 - 4 * (0.36 * math.acos(5 / 6) - 0.5 * 0.11**0.5))):
        plan = erbcore.solve(square, 1, range=reach, effort="quick")
        assert best <= plan.proof.choice
        assert plan.gap < 0.06


def test_a_bound_too_weak_to_inform_is_left_out(square):
    plan = erbcore.solve(square, 4, effort="quick")
    assert "by more than" in plan.assurance
    worse = edits.with_change(plan, 1, x=0.5, y=0.5)
    assert worse.assurance == "This plan is not proven best."
