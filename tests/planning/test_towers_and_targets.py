"""Adding to the stations that exist, and meeting a target, against brute force."""

import itertools
import pickle
import re

import numpy as np
import pandas as pd
import pytest
import shapely

import erbcore
from erbcore.geometry import edits
from erbcore.model.points import ExistingStations
from tests import shapes
from tests.planning.test_proofs import awkward_places, reopened
from tests.planning.test_rules import IN, ZONE, box
from tests.rule_check import assert_keeps

SQUARE = shapely.box(-1, -1, 1, 1)


@pytest.fixture(scope="module")
def plain():
    return erbcore.read_region(SQUARE, planar=True)


def towers(places):
    return ExistingStations(np.array(places, dtype=float).reshape(-1, 2), ("",) * len(places))


def people_at(region, places, weights):
    table = pd.DataFrame(places, columns=["x", "y"] if region.planar else ["lon", "lat"]).assign(n=weights)
    return erbcore.read_demand(table, region, weight="n")


class Case:
    """Seven sites, up to two towers and fourteen rows of people, with answers that use nothing of the product."""

    def __init__(self, region, seed, of_people=True):
        rng = np.random.default_rng(seed)
        self.places, self.built = np.unique(awkward_places(rng), axis=0), rng.uniform(-1, 1, (seed % 3, 2))
        self.spots, self.weights = rng.uniform(-1, 1, (14, 2)), rng.integers(1, 100, 14)
        self.costs, self.of_people = rng.uniform(1, 9, len(self.places)) * 10.0 ** rng.integers(-9, 9), of_people
        table = pd.DataFrame(self.places, columns=["x", "y"]).assign(cost=self.costs)
        self.sites, self.priced = (erbcore.read_sites(table, region, cost=cost) for cost in (None, "cost"))
        demand = people_at(region, self.spots, self.weights) if of_people else None
        self.asked = {"existing": towers(self.built), "demand": demand, "effort": "quick"}

    def choices(self, *sizes):
        return [list(rows) for size in sizes for rows in itertools.combinations(range(len(self.places)), size)]

    def share(self, rows, reach):
        stations = np.vstack([self.built, self.places[rows]])
        if not len(stations):
            return 0.0
        if self.of_people:
            return self.weights @ (shapes.nearest_distances(self.spots, stations, True) <= reach) / self.weights.sum()
        return (shapely.union_all(shapely.buffer(shapely.points(stations), reach, quad_segs=200)) & SQUARE).area / 4

    def least_range(self, rows, target):
        low, high = 0.0, 100.0
        for _ in range(45 if self.of_people else 26):
            middle = (low + high) / 2
            low, high = (low, middle) if self.share(rows, middle) >= target - 1e-15 else (middle, high)
        return high


@pytest.mark.parametrize("seed", range(9))
@pytest.mark.parametrize("of_people", [True, False])
def test_the_greatest_share_from_a_list(plain, seed, of_people):
    case = Case(plain, seed, of_people)
    plan = erbcore.solve(plain, add=2, range=0.6, sites=case.sites, **case.asked)
    assert plan.share == pytest.approx(max(case.share(rows, 0.6) for rows in case.choices(2)), abs=2e-5)
    assert (plan.proven_optimal, len(plan.new_stations)) == (True, 2)


@pytest.mark.parametrize("seed", range(9))
@pytest.mark.parametrize("of_people", [True, False])
@pytest.mark.parametrize("priced", [False, True])
def test_the_fewest_or_cheapest_for_a_target(plain, seed, of_people, priced):
    case = Case(plain, seed, of_people)
    every = case.choices(*range(len(case.places) + 1))
    most = case.share(every[-1], 0.7)
    target = round(100 * most * (0.6 + seed % 4 / 8), 2)
    asked = case.asked | {"range": 0.7, "sites": case.priced if priced else case.sites}
    every.sort(key=lambda rows: case.costs[rows].sum() if priced else len(rows))
    best = next(rows for rows in every if case.share(rows, 0.7) >= target / 100)
    plan = erbcore.solve(plain, target=target, **asked)
    assert (plan.cost if priced else len(plan.new_stations)) == pytest.approx(
        case.costs[best].sum() if priced else len(best), rel=1e-9, abs=0
    )
    assert plan.share >= target / 100
    assert plan.proven_optimal
    assert reopened(plan).to_dict() == plan.to_dict()
    if plan.new_stations and len(plan.stations) > 1:
        assert not edits.without_station(plan, plan.new_stations[0].id).proven_optimal
    if most < 0.99:
        with pytest.raises(erbcore.InfeasibleError, match="at most") as refusal:
            erbcore.solve(plain, target=100 * most + 0.5, **asked)
        assert -0.002 < 100 * most - float(re.search(r"at most ([\d.]+)%", str(refusal.value))[1]) < 0.102


@pytest.mark.parametrize(("seed", "of_people"), [*((seed, True) for seed in range(12)), (1, False), (3, False)])
def test_the_least_range_for_a_target_from_a_list(plain, seed, of_people):
    case, target = Case(plain, seed, of_people), [100, 80, 50][seed % 3] if of_people else 70
    best = min(case.least_range(rows, target / 100) for rows in case.choices(2))
    plan = erbcore.solve(plain, add=2, target=target, sites=case.sites, **case.asked)
    assert plan.range == pytest.approx(best, rel=1e-9 if of_people else 1e-4)
    assert plan.share >= target / 100
    assert plan.proven_optimal if of_people else plan.gap < 1e-4


def least_radii(spots):
    """For each subset of the spots, as a bit mask, the radius of its smallest circle."""
    subsets = [spots[[bool(mask >> k & 1) for k in range(len(spots))]] for mask in range(1, 2 ** len(spots))]
    return np.array([0.0, *shapely.minimum_bounding_radius([shapely.MultiPoint(subset) for subset in subsets])])


@pytest.mark.parametrize("seed", range(10))
def test_free_stations_for_points(plain, seed):
    rng = np.random.default_rng(seed)
    spots, weights, target = rng.uniform(-1, 1, (8, 2)), rng.integers(1, 9, 8), [100, 75][seed % 2]
    radii, masks = least_radii(spots), np.arange(256)
    shares = (masks[:, None] >> np.arange(8) & 1) @ weights / weights.sum()
    together, needs = shares[masks[:, None] | masks], np.maximum.outer(radii, radii)
    least = needs[together >= target / 100].min()
    asked = {"demand": people_at(plain, spots, weights), "effort": "quick"}
    assert erbcore.solve(plain, 2, target=target, **asked).range == pytest.approx(least, rel=1e-7)
    assert erbcore.solve(plain, 2, range=0.5, **asked).share == pytest.approx(together[needs <= 0.5].max())
    assert len(erbcore.solve(plain, range=1.001 * least, target=target, **asked).stations) <= 2
    assert len(erbcore.solve(plain, range=0.999 * least, target=target, **asked).stations) > 2


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("count", [5, 60])
@pytest.mark.slow
def test_one_more_station_beside_towers(plain, seed, count):
    built, points = np.random.default_rng(seed).uniform(-1, 1, (count, 2)), shapes.dense_points(SQUARE, 70)
    today, options = shapes.nearest_distances(points, built, True), shapes.dense_points(SQUARE, 40)
    far = today > np.quantile(today, 0.7)
    radii = [max(np.minimum(today[far], np.hypot(*(points[far] - at).T)).max(), today[~far].max()) for at in options]
    plan = erbcore.solve(plain, add=1, existing=towers(built), effort="quick")
    assert plan.lower_bound <= plan.radius <= min(radii) + 0.02
    assert plan.before.radius == pytest.approx(today.max(), abs=0.02)
    reach = 0.6 * today.max()
    bare = SQUARE - shapely.union_all(shapely.buffer(shapely.points(built), reach, quad_segs=64))
    gains = shapely.area(shapely.buffer(shapely.points(options), reach, quad_segs=32) & bare) / 4
    plan = erbcore.solve(plain, add=1, range=reach, existing=towers(built), effort="quick")
    assert plan.before.covered_area_share == pytest.approx(1 - bare.area / 4, abs=1e-4)
    assert plan.share - plan.before.covered_area_share >= 0.99 * gains.max()


def test_the_fewest_new_stations_fill_the_holes_in_a_grid_of_towers(plain):
    grid = np.array(list(itertools.product(np.linspace(-0.9, 0.9, 10), repeat=2)))
    plan = erbcore.solve(plain, range=0.1415, existing=towers(np.delete(grid, [22, 57, 83], axis=0)), effort="quick")
    assert (len(plan.new_stations), plan.covered_area_share, plan.proven_optimal) == (3, 1, True)
    assert erbcore.solve(plain, range=0.1415, existing=towers(grid)).summary == "Today 100% of the region is covered."


def test_one_disc_for_a_share_of_land_has_its_closed_form(plain):
    plan = erbcore.solve(plain, 1, target=50, effort="quick")
    assert (plan.range, plan.covered_area_share >= 0.5) == (pytest.approx((2 / np.pi) ** 0.5, rel=1e-5), True)


@pytest.mark.parametrize("asked", [{"stations": 6}, {"range": 2000}, {"add": 5}])
@pytest.mark.slow
def test_a_target_keeps_the_rules(town, asked):
    rules = {"existing": [{"at": IN}], "groups": [{"size": 2, "max_spacing_m": 500}], "no_build": [ZONE]}
    plan = erbcore.solve(town, target=90, rules=rules, effort="quick", **asked)
    assert_keeps(plan, rules, shapes.town())
    assert 0.9 <= plan.covered_area_share < (0.97 if "range" in asked else 0.9001)


@pytest.mark.parametrize("target", [60, 100])
@pytest.mark.parametrize("asked", [{"add": 3}, {"range": 0.45}, {"range": 0.45, "seed": 5}])
@pytest.mark.slow
def test_a_target_of_people_in_polygons(plain, target, asked):
    blocks = [shapely.box(-0.9, -0.9, -0.2, 0), shapely.box(0.1, 0.3, 0.9, 0.8)]
    demand = erbcore.read_demand(pd.DataFrame({"wkt": shapely.to_wkt(blocks), "n": [3, 1]}), plain, weight="n")
    plan = erbcore.solve(plain, target=target, demand=demand, existing=towers([(-0.9, -0.9)]), effort="quick", **asked)
    discs = shapely.union_all(shapely.buffer(shapely.points(shapes.places(plan)), plan.range, quad_segs=400))
    share = shapely.area(shapely.intersection(blocks, discs)) / shapely.area(blocks) @ [0.75, 0.25]
    assert plan.share == pytest.approx(share, abs=1e-5)
    assert plan.share >= target / 100
    assert len(plan.new_stations) <= 5


@pytest.mark.parametrize("of_people", [True, False])
def test_each_station_in_the_order_of_building_adds_the_most(plain, of_people):
    case = Case(plain, 5, of_people)
    plan = erbcore.solve(plain, add=4, range=0.5, **case.asked)
    new = sorted((s for s in plan.to_dict()["stations"] if s["order"]), key=lambda station: station["order"])
    case.places, case.built = np.array([(s["x"], s["y"]) for s in new]), shapes.places(plan)[: plan.before.stations]
    assert [station["order"] for station in new] == [station["id"] for station in new] == [1, 2, 3, 4]
    for done, station in enumerate(new):
        gains = [case.share([*range(done), k], 0.5) - case.share(list(range(done)), 0.5) for k in range(done, 4)]
        assert station["gain"] == pytest.approx(gains[0], abs=2e-5) == pytest.approx(max(gains), abs=2e-5)
    assert pickle.loads(pickle.dumps(plan)).to_dict() == plan.to_dict()


def test_gaps_come_largest_first_by_people_or_else_by_area():
    strip, built = erbcore.read_region(shapely.box(0, 0, 10, 1), planar=True), towers([(3, 0.5)])
    asked = {"add": 0, "range": 1, "existing": built}
    lens = 0.5 * 0.75**0.5 + np.arcsin(0.5)
    assert [gap.area for gap in erbcore.solve(strip, **asked).gaps] == pytest.approx([7 - lens, 3 - lens], abs=1e-4)
    demand = people_at(strip, [(1, 0.5), (0.5, 0.2), (3, 0.2), (9, 0.5)], [5, 9, 100, 4])
    gaps = erbcore.solve(strip, demand=demand, **asked).gaps
    assert [(gap.people, gap.place) for gap in gaps] == [
        (pytest.approx(14), pytest.approx((0.5, 0.2))),
        (pytest.approx(4), (9, 0.5)),
    ]


def test_a_tower_next_door_serves_and_a_far_one_is_left_out(town):
    existing = towers([(-43.005, -21.95), (-43.2, -21.95), (-50, -10)])
    plan = erbcore.solve(town, add=0, range=2000, existing=existing)
    assert shapes.places(plan).tolist() == [[-43.005, -21.95]]
    assert plan.covered_area_share > 0.03
    assert "Left out 2 existing stations" in plan.to_dict()["warnings"][0]


def test_a_rule_and_a_list_of_existing_stations_are_one_mechanism(town):
    places = shapes.dense_points(town.geometry, 12)[:40]
    rules = {"existing": [{"at": place} for place in places.tolist()]}
    by_rule, by_list = (
        erbcore.solve(town, add=3, range=900, effort="quick", **given)
        for given in ({"rules": rules}, {"existing": towers(places)})
    )
    assert (by_rule.stations, by_rule.summary) == (by_list.stations, by_list.summary)
    assert "breaks 1 rule" in edits.without_station(by_list, 4).summary


def test_stations_that_gain_nothing_are_said_to(plain):
    asked = {"range": 0.2, "demand": people_at(plain, [(0, 0), (0.9, 0.9)], [1, 1]), "effort": "quick"}
    some = erbcore.solve(plain, add=3, existing=towers([(0, 0)]), **asked)
    assert some.summary == "Today 50.0% of the people of the region are covered. Three more stations bring it to 100%."
    assert some.warnings == ("2 of the new stations gain nothing. Fewer would do.",)
    none = erbcore.solve(plain, add=2, existing=towers([(0, 0), (0.9, 0.9)]), **asked)
    assert none.summary.endswith("Two more stations gain nothing.")


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"range": 1, "target": 0}, "above 0 and up to 100"),
        ({"range": 1, "target": 100.5}, "above 0 and up to 100"),
        ({"range": 1, "target": float("nan")}, "above 0 and up to 100"),
        ({"stations": 2, "add": 1}, "one of the two"),
        ({"add": -1}, "from 0 to 5,000"),
        ({"add": 0}, "no existing station"),
        ({"add": 1, "range": 1, "target": 50}, "one of the three"),
        ({"stations": 2, "target": 50, "method": "paper"}, "has no target"),
        ({"range": 0.001, "target": 50}, "limit of 5,000"),
        ({"range": 0.1, "target": 90, "rules": {"no_build": [box(0, -2, 2, 2)]}}, "at most 55.0% of the land"),
    ],
)
def test_refusals(plain, asked, message):
    with pytest.raises(erbcore.ErbError, match=message):
        erbcore.solve(plain, **asked)
