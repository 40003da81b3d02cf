"""The fewest stations, the curve, warm starts, bounds and the paper's method."""

import re
import threading
from dataclasses import replace

import numpy as np
import pytest
import shapely

import erbcore
from tests import shapes
from tests.planning.test_rules import IN, ZONE, box
from tests.rule_check import assert_keeps

# The least known radii of the unit square: closed forms, and for 20 the plan of Birgin, Gardenghi and Laurain.
SQUARE = {2: 0.559016994, 3: 0.503891109, 4: 0.353553391, 7: 0.274291885, 10: 0.218233513, 20: 0.152251043}


@pytest.mark.parametrize("count", [2, 4, 7, 10])
def test_fewest_stations_for_the_square(square, count):
    plan = erbcore.solve(square, range=1.002 * SQUARE[count], effort="quick")
    assert len(plan.stations) == count
    assert plan.radius <= plan.range == 1.002 * SQUARE[count]
    assert 1 / (np.pi * plan.range**2) <= plan.stations_needed <= count
    assert plan.covered_area_share == 1


@pytest.mark.parametrize("count", [3, 7, 10, 20])
def test_the_bound_beats_the_areas_and_never_the_optimum(square, count):
    plan = erbcore.solve(square, count, effort="quick")
    assert 1.03 / np.sqrt(np.pi * count) < plan.lower_bound <= SQUARE[count]


def test_fewest_stations_keep_the_rules(town):
    rules = {"existing": [{"at": IN}], "groups": [{"size": 3, "max_spacing_m": 1500}], "no_build": [ZONE]}
    plan = erbcore.solve(town, range=2500, rules=rules, effort="quick")
    assert plan.radius <= 2500
    assert_keeps(plan, rules, shapes.town())


def test_an_unreachable_range_names_the_spot_and_a_range_that_works():
    strip, rules = erbcore.read_region(shapely.box(0, 0, 4, 1), planar=True), {"no_build": [box(2, -1, 5, 2)]}
    with pytest.raises(erbcore.InfeasibleError, match="spot at x 4,") as refusal:
        erbcore.solve(strip, range=1.0, rules=rules)
    enough = float(re.search(r"of ([\d.]+) units would work", str(refusal.value))[1])
    assert 2 <= enough < 2.1
    assert erbcore.solve(strip, range=enough, rules=rules, effort="quick").radius <= enough


def test_a_range_in_kilometres_by_mistake_is_refused(town):
    with pytest.raises(erbcore.InputError, match=r"limit is 5,000.*metres"):
        erbcore.solve(town, range=2.5)


@pytest.mark.parametrize("question", [{"stations": 40}, {"range": 700}, {"stations": 5, "method": "paper"}])
def test_a_search_with_no_time_still_returns_a_valid_plan(town, question):
    stop, rules = threading.Event(), {"near": [{"at": IN, "min_m": 300, "max_m": 400}]}
    stop.set()
    for limit in ({"time_limit": 0.001}, {"stop": stop}):
        plan = erbcore.solve(town, rules=rules, **question, **limit)
        assert_keeps(plan, rules, shapes.town())
        assert plan.covered_area_share == 1


def test_the_curve_never_rises(town):
    curve = erbcore.radius_curve(town, [5, 1, 2, 3, 4])
    assert [len(plan.stations) for plan in curve] == [1, 2, 3, 4, 5]
    assert (np.diff([plan.radius for plan in curve]) < 0).all()
    # Here the zone fixes the radius, whatever the count.
    flat = erbcore.radius_curve(town, [3, 4, 5], rules={"no_build": [box(-43.1, -21.99, -42.8, -21.8)]})
    assert (np.diff([plan.radius for plan in flat]) <= 0).all()


def test_a_start_is_never_made_worse_and_may_have_another_count(town):
    good = erbcore.solve(town, 15, effort="quick")
    for count in (15, 16):
        assert erbcore.solve(town, count, start=good, time_limit=0.001).radius <= good.radius * (1 + 1e-5)
    assert len(erbcore.solve(town, 14, start=good, effort="quick").stations) == 14


def test_pinned_stations_stay_and_keep_their_names(town):
    plan = erbcore.solve(town, 6, effort="quick")
    pinned = replace(plan.stations[2], x=IN[0], y=IN[1], pinned=True, name="Town hall")
    improved = erbcore.solve(
        town, 6, start=replace(plan, stations=(*plan.stations[:2], pinned, *plan.stations[3:])), effort="quick"
    )
    assert improved.stations[2] == pinned
    as_existing = erbcore.solve(town, 6, rules={"existing": [{"at": IN}]}, effort="quick")
    assert improved.radius == pytest.approx(as_existing.radius, rel=0.01)


@pytest.mark.parametrize("sampling", ["grid", "random"])
def test_the_papers_method_nears_a_known_optimum(square, sampling):
    # It descends from one random start, and about a quarter of starts end more than 5% off.
    radii = [erbcore.solve(square, 4, method="paper", points=3000, sampling=sampling, seed=k).radius for k in range(10)]
    assert SQUARE[4] <= min(radii) < 1.05 * SQUARE[4]
    assert np.median(radii) < 1.2 * SQUARE[4]


def test_the_papers_method_keeps_its_three_variants(town):
    rules = {
        "near": [{"at": IN, "min_m": 200, "max_m": 800}],
        "groups": [{"size": 2, "max_spacing_m": 1000}],
        "candidate_sets": [{"sites": [[-42.99, -21.92], [-42.91, -21.96]]}],
        "existing": [{"at": [-42.97, -21.93], "group": 0}],
    }
    assert_keeps(erbcore.solve(town, 6, rules=rules, method="paper", points=800), rules, shapes.town())


def test_the_papers_method_refuses_what_the_paper_lacks(town):
    with pytest.raises(erbcore.InputError, match="no no-build zones"):
        erbcore.solve(town, 3, rules={"no_build": [ZONE]}, method="paper")


def test_pins_hold_for_a_range_and_prove_nothing(square):
    plan = erbcore.solve(square, 4, effort="quick")
    start = replace(plan, stations=tuple(replace(s, x=s.x / 10, pinned=s.id < 4) for s in plan.stations))
    found = erbcore.solve(square, range=0.75, start=start, effort="quick")
    assert {(s.x, s.y) for s in found.stations if s.pinned} == {(s.x, s.y) for s in start.stations[:3]}
    assert (len(found.stations), found.stations_needed, found.proven_optimal) == (4, 1, False)


def test_a_disc_may_hold_a_pole():
    plan = erbcore.solve(shapes.town(15, 78), range=2_000_000, effort="quick")
    assert shapely.contains_xy(plan.discs_frame().geometry[0], [15, -160, 100], [70, 89, 85]).all()
    with pytest.raises(erbcore.InputError, match="5,000 km"):
        erbcore.solve(shapes.town(), range=2e7)
