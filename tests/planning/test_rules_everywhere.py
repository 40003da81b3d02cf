"""The paper's rules over terrain and under a capacity."""

import itertools

import numpy as np
import pytest
import shapely

import erbcore
from erbcore.geometry import edits
from erbcore.geometry.assess import assess
from erbcore.model.points import Demand
from erbcore.model.station import Station
from tests import hills, shapes
from tests.planning.test_rules import feasible_rules, inside
from tests.rule_check import assert_keeps

SETTINGS = ["hills", "capacity", "hills and capacity"]


def asked(town, setting, rng, people=60):
    demand = Demand(shapely.points(inside(town.geometry, people, rng)), rng.integers(1, 50, people).astype(float))
    question = {"range": 2500, "demand": demand, "effort": "quick"}
    if "hills" in setting:
        question["terrain"] = hills.terrain_around(town)
    if "capacity" in setting:
        question["capacity"] = demand.total / 7
    return question


@pytest.mark.parametrize("seed", range(9))
@pytest.mark.slow
def test_random_mixes_of_rules_are_kept(town, seed):
    rng = np.random.default_rng(seed)
    rules = feasible_rules(town.geometry, 7, rng)
    goal = {"stations": 7} if seed % 2 else {"target": 70}
    plan = erbcore.solve(town, rules=rules, **goal, **asked(town, SETTINGS[seed % 3], rng))
    assert_keeps(plan, rules, town.geometry)
    assert plan.is_answer


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_sets_and_a_group_equal_brute_force(town, seed):
    rng = np.random.default_rng(seed)
    sets = inside(town.geometry, 12, rng).reshape(3, 4, 2).tolist()
    # Half of the pairs of the first two sets are too far apart.
    spacing = float(np.median([shapes.metres(a, b)[0] for a, b in itertools.product(*sets[:2])]))
    rules = {
        "candidate_sets": [{"sites": sites} | ({"group": 0} if k < 2 else {}) for k, sites in enumerate(sets)],
        "groups": [{"size": 2, "max_spacing_m": spacing}],
    }
    plan = erbcore.solve(town, 3, rules=rules, **asked(town, SETTINGS[seed % 3], rng))
    assert_keeps(plan, rules, town.geometry)

    def share(places):
        stations = tuple(Station(k + 1, "", x, y) for k, (x, y) in enumerate(places))
        return assess(town, plan.question, plan.settings, stations).share

    allowed = [places for places in itertools.product(*sets) if shapes.metres(*places[:2])[0] <= spacing]
    best = max(map(share, allowed))
    assert plan.share == pytest.approx(best, abs=1e-6)
    assert plan.proven_optimal == (plan.terrain is None)


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.slow
def test_a_station_near_a_place_is_as_good_as_any_on_a_grid_of_its_ring(town, setting):
    question = asked(town, setting, np.random.default_rng(1), people=200) | {"range": 1200}
    centre = town.geometry.geoms[0].representative_point().coords[0]
    rules = {"near": [{"at": centre, "min_m": 800, "max_m": 1500}]}
    plan = erbcore.solve(town, 1, rules=rules, placement="anywhere", **question)
    assert_keeps(plan, rules, town.geometry)
    grid = centre + np.mgrid[-0.015:0.015:0.003, -0.015:0.015:0.003].reshape(2, -1).T
    away = shapes.metres(grid, centre)
    ring = grid[(away >= 800) & (away <= 1500)].tolist()
    assert plan.share >= max(edits.with_change(plan, 1, x=x, y=y).share for x, y in ring) - 1e-9


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.slow
def test_a_tight_group_a_thin_ring_and_a_pin_hold_through_a_second_search(town, setting):
    rng = np.random.default_rng(2)
    centre = town.geometry.geoms[0].representative_point().coords[0]
    rules = {"near": [{"at": centre, "min_m": 500, "max_m": 500}], "groups": [{"size": 3, "max_spacing_m": 20}]}
    question = asked(town, setting, rng) | {"stations": 5, "rules": rules}
    first = erbcore.solve(town, **question)
    member = next(station for station in first.stations if station.rules == ("groups:0",))
    second = erbcore.solve(town, start=edits.with_change(first, member.id, pinned=True), seed=1, **question)
    assert_keeps(second, rules, town.geometry)
    assert [(s.x, s.y) for s in second.stations if s.pinned] == [(member.x, member.y)]
    assert second.share >= first.share
