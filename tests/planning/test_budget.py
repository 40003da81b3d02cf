"""A number of stations and a range, freely placed."""

import numpy as np
import pandas as pd
import pytest
import shapely

import erbcore
from erbcore.solver.share import smoothed_miss
from tests import shapes
from tests.planning.test_rules import feasible_rules, inside
from tests.rule_check import assert_keeps
from tests.solver.test_kernels import assert_gradient, ruled_problem


def people(region, places, weights):
    return erbcore.read_demand(pd.DataFrame({"x": places[:, 0], "y": places[:, 1], "n": weights}), region, weight="n")


def test_gradient():
    rng = np.random.default_rng(0)
    points, near = rng.uniform(-2, 2, (80, 2)), np.array([rng.permutation(5)[:3] for _ in range(80)])
    arguments = 0.9, points, rng.random(80), near, 0.2, ruled_problem(rng, 5).rough().limits
    assert_gradient(lambda v: smoothed_miss.objective(v, *arguments), rng.uniform(-2, 2, 10))


def test_one_station_goes_to_the_village_whatever_the_unit(town):
    rng = np.random.default_rng(0)
    places = np.vstack([rng.normal((-42.99, -21.92), 0.001, (10, 2)), inside(shapes.town(), 300, rng)])
    weights = np.append(np.full(10, 90.0), np.full(300, 1 / 3))
    plans = [
        erbcore.solve(town, 1, range=600, demand=people(town, places, weights * k), effort="quick")
        for k in (1, 1e-7, 7e9)
    ]
    reached = shapes.nearest_distances(places, shapes.places(plans[0])) <= 600
    assert reached[:10].all()
    assert plans[0].covered_demand_share == pytest.approx(weights @ reached / 1000)
    assert plans[0].stations == plans[1].stations == plans[2].stations


def test_people_who_only_just_fit_in_a_disc(square):
    angles = np.radians([10, 130, 250])
    places = np.vstack([0.4 + 0.2 * np.column_stack([np.cos(angles), np.sin(angles)]), [(0.9, 0.9)]])
    plan = erbcore.solve(square, 1, range=0.2001, demand=people(square, places, [1, 1, 1, 2.5]), effort="quick")
    assert plan.covered_demand_share == pytest.approx(3 / 5.5)


@pytest.mark.parametrize(("count", "reach"), [(4, 0.24), (5, 0.2), (3, 0.001)])
def test_discs_that_fit_do_not_overlap(square, count, reach):
    plan = erbcore.solve(square, count, range=reach, effort="quick")
    assert plan.covered_area_share == pytest.approx(count * np.pi * reach**2, rel=0.004)


def test_a_budget_that_can_cover_everything_does(square):
    assert erbcore.solve(square, 7, range=0.2745, effort="quick").covered_area_share == 1


@pytest.mark.parametrize("seed", range(3))
def test_rules_hold(town, seed):
    rules = feasible_rules(shapes.town(), 7, np.random.default_rng(seed))
    assert_keeps(erbcore.solve(town, 7, range=1200, rules=rules, effort="quick"), rules, shapes.town())


def test_people_in_polygons_count_by_the_part_covered_and_overlap_once(square):
    table = pd.DataFrame({"wkt": [shapely.box(0, 0, 0.5, 1).wkt, shapely.box(0.5, 0, 1, 1).wkt], "n": [300, 100]})
    rules = {"existing": [{"at": [0.25, 0.5]}, {"at": [0.25, 0.5]}, {"at": [1, 0.5]}]}
    plan = erbcore.solve(
        square, 3, range=0.2, rules=rules, demand=erbcore.read_demand(table, square, weight="n"), effort="quick"
    )
    disc = np.pi * 0.04
    assert plan.covered_demand_share == pytest.approx((600 * disc + 200 * disc / 2) / 400, rel=1e-6)
    assert (sum(plan.people_nearest[:2]), plan.people_nearest[2]) == pytest.approx((325, 75))


@pytest.mark.parametrize(("placement", "reach"), [("inside", 19.5), ("anywhere", 0.1)])
def test_people_far_outside_count_if_they_can_be_reached(square, placement, reach):
    demand = people(square, np.array([(0.5, 0.5), (20.3, 0.5)]), [1, 100])
    assert (
        erbcore.solve(square, 2, range=reach, placement=placement, demand=demand, effort="quick").covered_demand_share
        == 1
    )
