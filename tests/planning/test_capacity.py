import itertools
import json

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

import erbcore
from erbcore.geometry import edits
from erbcore.model.station import places_of
from tests import hills


def most_served(reaches, weights, capacity):
    """As a linear program, with a variable for each pair of a row and a station."""
    rows, stations = np.nonzero(reaches)
    if not len(rows):
        return 0.0
    sums = np.vstack([np.eye(len(weights))[:, rows], np.eye(reaches.shape[1])[:, stations]])
    return -linprog(-np.ones(len(rows)), sums, np.append(weights, [capacity] * reaches.shape[1])).fun / weights.sum()


def points(places, **columns):
    return pd.DataFrame({"x": places[:, 0], "y": places[:, 1], **columns})


def made(square, seed, sites=8):
    random = np.random.default_rng(seed)
    spots, weights, places = random.beta(2, 3, (30, 2)), random.uniform(0.1, 9, 30), random.beta(2, 3, (sites + 1, 2))
    asked = {
        "demand": erbcore.read_demand(points(spots, n=weights), square, weight="n"),
        "sites": erbcore.read_sites(points(places[1:]), square),
        "existing": erbcore.read_existing(points(places[:1]), square),
    }
    return asked | {"range": 0.33, "effort": "quick"}, cdist(spots, places) <= 0.33, weights


@pytest.mark.parametrize("seed", range(5))
def test_the_most_served_from_a_list_equals_brute_force(square, seed):
    (asked, reaches, weights), capacity = made(square, seed), 25 + 5 * seed
    plan = erbcore.solve(square, add=3, capacity=capacity, **asked)
    choices = itertools.combinations(range(1, 9), 3)
    best = max(most_served(reaches[:, [0, *chosen]], weights, capacity) for chosen in choices)
    assert plan.served_demand_share == pytest.approx(best, abs=1e-7)
    assert plan.proven_optimal
    assert plan.before.served_demand_share == pytest.approx(most_served(reaches[:, :1], weights, capacity), abs=1e-7)
    stations = plan.to_dict()["stations"]
    assert max(station["load"] for station in stations) <= capacity
    assert sum(station["load"] for station in stations) == pytest.approx(best * weights.sum())
    in_order = [0, *(1 + s["site"] for s in sorted(stations[1:], key=lambda station: station["order"]))]
    shares = [most_served(reaches[:, in_order[:count]], weights, capacity) for count in range(1, 5)]
    assert [s["gain"] for s in sorted(stations[1:], key=lambda s: s["order"])] == pytest.approx(np.diff(shares))


@pytest.mark.parametrize(("seed", "has_costs"), [(0, False), (0, True), (1, False), (1, True)])
def test_the_cheapest_for_a_target_equals_brute_force(square, seed, has_costs):
    asked, reaches, weights = made(square, seed, 7)
    costs = np.random.default_rng(seed).integers(1, 9, 7) if has_costs else np.ones(7)
    if has_costs:
        asked["sites"] = erbcore.read_sites(points(asked["sites"].places, c=costs), square, cost="c")
    plan = erbcore.solve(square, target=75, capacity=32, **asked)
    choices = [np.array(c) for count in range(1, 6) for c in itertools.combinations(range(7), count)]
    best = min(costs[c].sum() for c in choices if most_served(reaches[:, [0, *c + 1]], weights, 32) >= 0.75)
    assert (plan.cost if has_costs else len(plan.new_stations)) == best
    assert plan.served_demand_share >= 0.75
    assert plan.proven_optimal


@pytest.mark.parametrize("seed", range(3))
def test_a_station_is_overloaded_if_more_room_there_would_serve_more(square, seed):
    asked, _, weights = made(square, seed)
    plan = edits.with_capacity(erbcore.solve(square, 5, **asked), 24)
    reaches = cdist(asked["demand"].spots, places_of(plan.stations)) <= 0.33
    share = most_served(reaches, weights, 24)
    assert plan.served_demand_share == pytest.approx(share, abs=1e-7)
    twins = [np.column_stack([reaches, reaches[:, k]]) for k in range(5)]
    assert plan.loads.is_overloaded == tuple(most_served(twin, weights, 24) > share + 1e-7 for twin in twins)


def test_free_stations_crowd_where_people_do(square):
    spots = np.array([(0.2, 0.2), (0.25, 0.2), (0.8, 0.8), (0.8, 0.2)])
    people = erbcore.read_demand(points(spots, n=[150, 150, 90, 10]), square, weight="n")
    asked = {"range": 0.1, "demand": people, "capacity": 100, "effort": "quick"}
    plan = erbcore.solve(square, 4, **asked)
    assert sorted(plan.loads.people) == [90, 100, 100, 100]
    assert plan.summary.endswith("The other 2.5% are out of reach.")
    assert erbcore.solve(square, 2, **asked).summary.endswith(
        "Another 25.0% are in reach, but only of stations that are full, and 25.0% are out of reach."
    )
    everyone = erbcore.solve(square, **asked)
    assert (len(everyone.stations), everyone.served_demand_share, everyone.stations_needed) == (5, 1, 4)
    assert len(erbcore.solve(square, target=97.5, **asked).stations) == 4
    pinned = edits.with_change(plan, 1, pinned=True, x=0.5, y=0.9)
    kept = erbcore.solve(square, 4, start=pinned, **asked)
    assert ([(s.x, s.y) for s in kept.stations if s.pinned], kept.served_demand_share) == ([(0.5, 0.9)], 0.75)


def test_people_in_polygons_are_shared_out_by_area(square):
    people = erbcore.Demand(np.array([shapely.box(0, 0, 1, 1)]), np.array([1000.0]))
    sites = erbcore.read_sites(points(np.array([(0.4, 0.5), (0.6, 0.5)])), square)
    roomy = erbcore.solve(square, 2, range=0.2, demand=people, sites=sites, capacity=500)
    both = 0.04 * (4 * np.pi / 3 + np.sqrt(3) / 2)
    assert roomy.loads.people == pytest.approx([500 * both] * 2, rel=1e-3)
    assert edits.with_capacity(roomy, 80).served_demand_share == pytest.approx(0.16)
    free = erbcore.solve(square, range=0.3, demand=people, capacity=150, target=85, effort="quick")
    assert (len(free.stations), free.proven_optimal) == (6, True)


def test_over_terrain_and_in_a_scenario(town, tmp_path):
    west, south, east, north = town.geometry.bounds
    spots = np.random.default_rng(0).uniform((west, south), (east, north), (300, 2))
    people = erbcore.read_demand(points(spots), town)
    asked = {"range": 2500, "demand": people, "terrain": hills.terrain_around(town), "capacity": 40, "effort": "quick"}
    plan = erbcore.solve(town, 4, **asked)
    assert plan.served_demand_share == pytest.approx(160 / 300)
    assert plan.terrain.demand_share > plan.served_demand_share
    assert "estimated" in plan.summary
    erbcore.save(plan, tmp_path / "plan.erb.json")
    assert erbcore.read_scenario(tmp_path / "plan.erb.json").loads == plan.loads
    assert len(erbcore.solve(town, target=65, **asked).stations) == 5


def test_without_a_capacity_the_busiest_station_is_named(square):
    asked, _, weights = made(square, 0)
    plan = erbcore.solve(square, 3, **asked)
    away = cdist(asked["demand"].spots, places_of(plan.stations))
    loads = np.bincount(away.argmin(1), weights * (away.min(1) <= 0.33))
    assert plan.stations_frame()["load"].tolist() == pytest.approx(loads)
    assert json.dumps(plan.to_dict()).count('"load": null') == 3


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        ({"demand": None, "stations": 3}, "where they live"),
        ({"range": None, "stations": 3}, "how far a station reaches"),
        ({"capacity": -1}, "above 0"),
        ({"capacity": float("nan")}, "above 0"),
        ({"capacity": 5, "target": 90}, r"takes at least \d\d stations.*give only 9"),
        ({"capacity": 0.001, "sites": None}, r"takes at least [\d,]+ stations.*limit"),
        ({"capacity": 100, "range": 0.05, "target": 90}, "at most"),
    ],
)
def test_bad_questions(square, changed, said):
    with pytest.raises(erbcore.ErbError, match=said):
        erbcore.solve(square, **made(square, 0)[0] | {"capacity": 30} | changed)
