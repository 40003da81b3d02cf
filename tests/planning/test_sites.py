"""Plans from a list of sites, against brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

import erbcore
from erbcore.geometry import edits
from erbcore.geometry.corners import exact_radius
from erbcore.geometry.surface import surface_of
from tests import shapes
from tests.planning.test_rules import IN, ZONE, inside

SQUARE = shapely.box(0, 0, 1, 1)


def listed(square, seed, count=9, **columns):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"x": rng.random(count), "y": rng.random(count), "cost": rng.uniform(1, 9, count)})
    return erbcore.read_sites(table.assign(reach=rng.uniform(0.35, 0.7, count)), square, **columns)


def subsets(count, sizes):
    return (list(chosen) for size in sizes for chosen in itertools.combinations(range(count), size))


def union_of(places, ranges):
    return shapely.union_all(shapely.buffer(shapely.points(places), ranges, quad_segs=128))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("cost", [None, "cost"])
def test_fewest_and_cheapest(square, seed, cost):
    sites, surface = listed(square, seed, cost=cost), surface_of(square)
    reach, costs = 1.25 * exact_radius(surface, sites.places).radius, sites.costs if cost else np.ones(9)
    in_order = sorted(subsets(9, range(1, 10)), key=lambda chosen: costs[chosen].sum())
    best = next(chosen for chosen in in_order if exact_radius(surface, sites.places[chosen]).radius <= reach)
    plan = erbcore.solve(square, range=reach, sites=sites, effort="quick")
    assert (plan.cost or len(plan.stations)) == pytest.approx(costs[best].sum())
    assert plan.radius <= reach
    assert plan.proven_optimal


@pytest.mark.parametrize("seed", range(4))
def test_least_radius(square, seed):
    sites = listed(square, seed)
    best = min(exact_radius(surface_of(square), sites.places[chosen]).radius for chosen in subsets(9, [2 + seed]))
    plan = erbcore.solve(square, 2 + seed, sites=sites, effort="quick")
    assert (plan.radius, len({station.site for station in plan.stations})) == (pytest.approx(best), 2 + seed)
    assert plan.proven_optimal


@pytest.mark.parametrize("seed", range(4))
def test_each_site_with_its_own_range(square, seed):
    sites = listed(square, seed, 11, cost="cost", range="reach")
    in_order = sorted(subsets(11, range(1, 7)), key=lambda chosen: sites.costs[chosen].sum())
    best = next((c for c in in_order if union_of(sites.places[c], sites.ranges[c]).covers(SQUARE)), None)
    if best is None:
        with pytest.raises(erbcore.InfeasibleError, match="No site reaches"):
            erbcore.solve(square, sites=sites)
        return
    plan = erbcore.solve(square, sites=sites, effort="quick")
    assert [station["range"] for station in plan.to_dict()["stations"]] == [sites.ranges[s.site] for s in plan.stations]
    assert (plan.cost, plan.covered_area_share) == (pytest.approx(sites.costs[best].sum()), 1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("people", [None, "points", "polygons"])
def test_most_covered(square, seed, people):
    rng, sites = np.random.default_rng(seed + 100), listed(square, seed)
    spots, weights = shapely.points(rng.random((25, 2))), rng.integers(1, 100, 25)
    areas = shapely.buffer(spots, 0.1, cap_style="square")
    table = pd.DataFrame({"wkt": shapely.to_wkt(spots if people == "points" else areas, -1), "n": weights})

    def share(chosen):
        covered = union_of(sites.places[chosen], 0.25)
        parts = covered.contains(spots) if people == "points" else shapely.area(areas & covered) / 0.04
        return parts @ weights / weights.sum() if people else (covered & SQUARE).area

    demand = people and erbcore.read_demand(table, square, weight="n")
    plan = erbcore.solve(square, 3, range=0.25, sites=sites, demand=demand, effort="quick")
    found = plan.covered_demand_share if people else plan.covered_area_share
    assert found == pytest.approx(max(map(share, subsets(9, [3]))), abs=1e-4)
    assert plan.proven_optimal
    assert not people or sum(plan.people_nearest) == pytest.approx(weights.sum())


@pytest.fixture(scope="module")
def rooftops(town):
    places = np.vstack([inside(shapes.town(), 60, np.random.default_rng(0)), [IN, IN]])
    return erbcore.read_sites(pd.DataFrame(places, columns=["lon", "lat"]), town)


@pytest.mark.parametrize("question", [{"stations": 6}, {"range": 6000}, {"stations": 4, "range": 1500}])
def test_existing_stations_and_zones_apply(town, rooftops, question):
    rules = {"existing": [{"at": [-42.995, -21.915]}], "no_build": [ZONE]}
    plan = erbcore.solve(town, sites=rooftops, rules=rules, effort="quick", **question)
    assert shapes.places(plan)[0].tolist() == [-42.995, -21.915]
    for station in plan.stations[1:]:
        assert [station.x, station.y] == rooftops.places[station.site].tolist()
        assert not shapely.contains_xy(shapely.geometry.shape(ZONE), station.x, station.y)
    assert "in no-build zones" in plan.warnings[0]


def test_refusals(town, rooftops):
    enough = exact_radius(surface_of(town), rooftops.places).radius
    with pytest.raises(
        erbcore.InfeasibleError, match=f"spot at latitude.*{np.ceil(enough / 10) / 100:.2f} km would work"
    ):
        erbcore.solve(town, range=0.999 * enough, sites=rooftops)
    assert erbcore.solve(town, range=1.0001 * enough, sites=rooftops, effort="quick").covered_area_share == 1
    with pytest.raises(erbcore.InputError, match="from 1 to 61"):
        erbcore.solve(town, 62, sites=rooftops)
    with pytest.raises(erbcore.InputError, match="'near' cannot be combined"):
        erbcore.solve(town, 3, sites=rooftops, rules={"near": [{"at": IN, "max_m": 900}]})
    with pytest.raises(erbcore.InputError, match="no list of sites"):
        erbcore.solve(town, 3, sites=rooftops, method="paper")


@pytest.mark.parametrize("question", [{"stations": 9}, {"range": 6000}, {"stations": 4, "range": 1500}])
def test_out_of_time_is_still_a_plan_and_claims_no_proof(town, rooftops, question):
    plan = erbcore.solve(town, sites=rooftops, time_limit=0.001, **question)
    # Only a plan that all the sites together could not better needs no time to be proven.
    assert plan.gap > 0 or plan.radius == pytest.approx(exact_radius(surface_of(town), rooftops.places).radius)
    assert "stations" in question or plan.radius <= 6000


def test_power_and_height_give_each_site_its_range(town):
    table = pd.DataFrame({"lon": [-42.97, -42.93], "lat": [-21.95, -21.97], "dbm": [40, 50], "mast": [20, 60]})
    sites = erbcore.read_sites(table, town, power="dbm", height="mast", equipment=erbcore.Equipment())
    expected = [erbcore.signal_range(erbcore.Equipment(power_dbm=p, mast_m=h)) for p, h in [(40, 20), (50, 60)]]
    assert sites.ranges.tolist() == expected
    assert "mast height, 20 m (at 1 of the sites)" in sites.notes[0]


@pytest.mark.parametrize("seed", range(12))
def test_an_optimum_that_more_sites_would_not_improve(square, seed):
    """Sites huddled in a corner: the best one is as good as all together."""
    places = np.random.default_rng(seed).random((3, 2)) * 0.05
    sites = erbcore.read_sites(pd.DataFrame(places, columns=["x", "y"]), square)
    assert erbcore.solve(square, 1, sites=sites, effort="quick").radius == pytest.approx(
        np.hypot(*(1 - places).T).min()
    )


@pytest.mark.parametrize("count", [1, 3, 6])
def test_a_plans_own_radius_is_range_enough(town, rooftops, count):
    radius = erbcore.solve(town, count, sites=rooftops, effort="quick").radius
    plan = erbcore.solve(town, range=radius, sites=rooftops, effort="quick")
    assert len(plan.stations) <= count
    assert plan.covered_area_share == 1


def test_pins_follow_the_position_and_not_the_row(square):
    sites = listed(square, 0)
    plan = erbcore.solve(square, 3, sites=sites, effort="quick")
    start, pin = edits.with_change(plan, 1, pinned=True), plan.stations[0]
    reordered = replace(sites, places=np.roll(sites.places, 1, axis=0))
    (kept,) = (s for s in erbcore.solve(square, 1, sites=reordered, start=start, effort="quick").stations if s.pinned)
    assert (kept.x, kept.y) == (pin.x, pin.y)
    with pytest.raises(erbcore.InputError, match="pinned where the list has no usable site"):
        erbcore.solve(square, 2, sites=listed(square, 1), start=start)
