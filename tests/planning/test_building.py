"""Types, budgets, access, links, backup and required places, against brute force and measures of their own."""

import itertools

import geopandas as gpd
import numpy as np
import pytest
import shapely

import erbcore
from erbcore.geometry import edits
from erbcore.geometry.links import profile_of
from erbcore.geometry.surface import surface_of
from erbcore.planning.curve import budget_plans
from tests.building import BOX, TYPES, Case, apart, sees, table, towers_of
from tests.hills import terrain_around

FEATURES = ["fibre", "backup", "required", "towers", "capacity"]
MIXES = [(), *itertools.combinations(FEATURES, 1), *itertools.combinations(FEATURES, 2), tuple(FEATURES)]
ROAD = shapely.LineString([(BOX[0], -21.99), (-42.95, -21.95), (BOX[2], -21.94)])
ROADS = gpd.GeoDataFrame(geometry=[ROAD], crs=4326)


def assert_measures_up(case, plan, features):
    towers = towers_of(plan)
    assert plan.share == pytest.approx(case.share(towers, features), abs=1e-6)
    assert len(plan.required_missed) == case.missed(towers, features)
    assert len({place for place, _ in towers}) == len(towers)
    assert not plan.broken_rules
    if "fibre" in features:
        assert case.linked(towers) == towers
        order_of = {record.station.id: record.order for record in plan.records}
        assert all(order_of.get(record.link.station, 0) < record.order for record in plan.build_order)


@pytest.mark.parametrize(("seed", "features"), list(enumerate(MIXES)), ids=str)
@pytest.mark.slow
def test_a_budget_and_a_target_match_brute_force(seed, features):
    case = Case.drawn(seed, sites=5)
    plans = list(case.every_plan(features))
    fewest_missed, most = min((missed, -share) for missed, share, cost in plans if cost <= 700)
    plan = erbcore.solve(case.region, budget=700, **case.keywords(features))
    assert_measures_up(case, plan, features)
    assert (len(plan.required_missed), plan.share) == (fewest_missed, pytest.approx(-most))
    assert plan.cost <= 700
    assert plan.proven_optimal == (fewest_missed == 0)

    target = 0.9 * plan.share
    fewest_missed, least = min((missed, cost) for missed, share, cost in plans if share >= target)
    cheapest = erbcore.solve(case.region, target=100 * target, **case.keywords(features))
    assert_measures_up(case, cheapest, features)
    assert cheapest.share >= target
    if cheapest.new_stations:
        assert (len(cheapest.required_missed), cheapest.cost) == (fewest_missed, least)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_freely_placed_plans_keep_every_limit_and_open_again(seed, tmp_path):
    rng = np.random.default_rng(seed)
    case = Case.drawn(seed)
    case.fibre = (-42.95, -21.96)
    features = [feature for feature in FEATURES if rng.random() < 0.5]
    goal = [{"budget": 800}, {"add": 4}, {"target": 25}][seed % 3]
    rules = {"near": [{"at": [-42.951, -21.951], "min_m": 0, "max_m": 900}]} if seed % 2 else None
    plan = erbcore.solve(case.region, access=ROADS, rules=rules, **goal, **case.keywords(features, listed=False))
    assert_measures_up(case, plan, features)
    assert plan.is_answer
    assert not plan.proven_optimal
    assert plan.cost == sum(TYPES.cost[kind] for _, kind in towers_of(plan)) <= goal.get("budget", np.inf)
    road = shapely.get_coordinates(shapely.segmentize(ROAD, 1e-4))
    assert apart([place for place, _ in towers_of(plan)], road).min(1).max() <= 301
    erbcore.save(plan, tmp_path / "plan.erb.json")
    assert erbcore.read_scenario(tmp_path / "plan.erb.json").to_dict() == plan.to_dict()


@pytest.mark.parametrize("features", [("fibre",), ("fibre", "towers"), ("capacity", "towers"), ("fibre", "backup")])
def test_a_failure_loses_the_station_and_those_that_it_feeds(features):
    case = Case.drawn(3, sites=12)
    plan = erbcore.solve(case.region, budget=1100, **case.keywords(features))
    towers = towers_of(plan)
    once = set(features) - {"backup"}
    new = [record for record in plan.records if not record.station.exists]
    for record, failed in zip(new, towers, strict=True):
        left = [tower for tower in towers if tower != failed]
        left = case.linked(left) if "fibre" in features else left
        assert record.lost_share == pytest.approx(case.share(towers, once) - case.share(left, once), abs=1e-6)


@pytest.fixture(scope="module")
def valley():
    """A ridge hides a village from the fibre."""
    region = erbcore.read_region(shapely.box(*BOX))
    terrain = terrain_around(region, lambda lon, lat: 100 + 200 * np.exp(-(((lon + 42.95) / 0.008) ** 2)))
    village, ridge = (-42.91, -21.96), (-42.95, -21.96)
    asked = {
        "demand": erbcore.read_demand(table([village]), region),
        "sites": erbcore.read_sites(table([village, ridge], name=["Village", "Ridge"]), region),
        "fibre": table([(-42.99, -21.96)], name=["Exchange"]),
    }
    return region, asked | {"terrain": terrain, "range": 500, "types": TYPES, "effort": "quick"}


def test_a_tower_may_be_there_only_to_relay(valley):
    region, asked = valley
    plan = erbcore.solve(region, target=100, **asked)
    relay, village = plan.build_order
    assert (relay.station.name, relay.gain, relay.lost_share, relay.link.name) == ("Ridge", 0, 1, "Exchange")
    assert (village.link.station, village.link.hops, village.gain) == (relay.station.id, 2, 1)
    assert relay.ground_m == pytest.approx(300, abs=1)
    assert "for the model" in plan.assurance
    profile = profile_of(surface_of(region), plan.question, village.station, village.link)
    assert (profile.fresnel - profile.clutter)[1:-1].min() == pytest.approx(village.link.spare_m, abs=0.05)

    cut = edits.without_station(plan, relay.station.id)
    assert [(outcome.rule, outcome.stations) for outcome in cut.broken_rules] == [("fibre", (village.station.id,))]
    assert not cut.proven_optimal
    with pytest.raises(erbcore.InfeasibleError):
        erbcore.solve(region, target=100, hops=1, **asked)


def test_level_links_end_where_the_earth_bulges():
    case = Case.drawn(0)
    for east in np.linspace(0.01, 0.1, 7):
        case.sites, case.site_costs = np.array([[BOX[0] + east, -21.96]]), np.zeros(1)
        case.fibre = (BOX[0], -21.96)
        pole = case.keywords(["fibre"]) | {"types": TYPES[:1]}
        if sees(case.fibre, 16, tuple(case.sites[0]), 15):
            assert erbcore.solve(case.region, 1, **pole).build_order[0].link.spare_m >= 0
        else:
            with pytest.raises(erbcore.InfeasibleError, match="clear link to a fibre point"):
                erbcore.solve(case.region, 1, **pole)


def test_an_edit_over_the_budget_is_said_and_a_new_type_is_measured():
    case = Case.drawn(1)
    plan = erbcore.solve(case.region, budget=160, **case.keywords([]))
    taller = edits.with_change(plan, plan.stations[0].id, type="Tower")
    assert taller.share == pytest.approx(case.share(towers_of(taller), []))
    for edited in (taller, edits.with_station(plan, (-42.95, -21.95))):
        assert [outcome.rule for outcome in edited.broken_rules] == ["budget"]


def test_a_place_that_cannot_be_served_is_named_and_the_rest_is_planned():
    case = Case.drawn(2)
    places = table([case.sites[0], (-42.6, -21.7)], name=["Near school", "Far school"])
    plan = erbcore.solve(case.region, budget=400, must_serve=places, **case.keywords([]))
    assert plan.to_dict()["required_missed"] == ["Far school"]
    assert any("reach these: Far school" in warning for warning in plan.warnings)


def test_more_money_never_buys_less():
    case = Case.drawn(4)
    plan = erbcore.solve(case.region, budget=400, **case.keywords([]))
    plans = list(budget_plans(case.region, plan.question, plan.settings, [10, 200, 400, 800]))
    assert [own.question.budget for own in plans] == [200, 400, 800]
    assert plans[0].share < plans[1].share == plan.share < plans[2].share


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ({"budget": 50}, "below the cheapest tower"),
        ({"budget": 500, "types": None, "sites": None}, "needs costs"),
        ({"budget": 500, "add": 2}, "settles the number"),
        ({"budget": 500, "types": TYPES.assign(cost=[100, None])}, "Tower.*no cost"),
        ({"budget": 500, "types": TYPES.assign(name="Same")}, "same name"),
        ({"budget": 500, "access": ROADS.translate(2, 2)}, "roads.*of this place"),
        ({"budget": 500, "hops": 2}, "needs the points"),
        ({"budget": 500, "fibre": "existing"}, "no tower to link to"),
        ({"budget": 500, "must_serve": "schools"}, "Schools and health units"),
        ({"budget": 500, "method": "paper"}, "paper's method has no"),
        ({}, "all the land cannot be promised"),
        ({"stations": 2, "equipment": None}, "range cannot be the answer"),
    ],
)
def test_what_cannot_be_asked_gets_its_cause(asked, said):
    case = Case.drawn(0)
    with pytest.raises(erbcore.ErbError, match=said):
        erbcore.solve(case.region, **case.keywords([]) | asked)
