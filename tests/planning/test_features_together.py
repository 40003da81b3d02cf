"""Random mixes of towers, people, hills, sites, rules, capacity and edits, held to what must be true of any plan."""

import threading
from dataclasses import replace

import numpy as np
import pytest
import shapely

import erbcore
from erbcore.geometry import edits
from erbcore.geometry.assess import assess
from erbcore.geometry.failures import failures
from erbcore.model.points import Demand, ExistingStations, Sites
from erbcore.outputs.scenario import scenario_bytes
from erbcore.readers.scenario import scenario_from
from tests import hills

CENTRE = np.array([-43.0, -22.0])
TOWN = erbcore.read_region(shapely.box(*(CENTRE - 0.025), *(CENTRE + 0.025)))
HILLS = hills.terrain_around(TOWN, step=1 / 600, margin=0.08)
FEATURES = ("towers", "people", "tracts", "hills", "sites", "own ranges", "rules", "capacity")
SEEDS = range(24)


def around(rng, count, degrees):
    return CENTRE + rng.uniform(-degrees, degrees, (count, 2))


def mix(seed):
    """The keywords for `solve`, with each feature there about half of the time."""
    rng = np.random.default_rng(seed)
    has = dict(zip(FEATURES, rng.random(len(FEATURES)) < 0.55, strict=True))
    asked = {"add": int(rng.integers(2, 5)), "range": float(rng.integers(900, 1600))}
    if has["towers"]:
        places = np.vstack([around(rng, 2, 0.02), around(rng, 20, 0.09)])
        asked["existing"] = ExistingStations(places, tuple(f"Tower {k}" for k in range(len(places))), len(places))
    if has["people"]:
        shapes = shapely.points(around(rng, 60, 0.03))
        if has["tracts"]:
            shapes[:8] = shapely.buffer(shapes[:8], 0.004, cap_style="square")
        asked["demand"] = Demand(shapes, rng.integers(1, 50, 60).astype(float))
    if has["people"] and has["capacity"]:
        asked["capacity"] = float(rng.integers(60, 250))
    if has["hills"]:
        asked["terrain"] = HILLS
    if has["sites"]:
        ranges = rng.choice([0.0, 800.0, 1500.0], 25) if has["own ranges"] else None
        costs = rng.integers(1, 9, 25).astype(float)
        asked["sites"] = Sites(around(rng, 25, 0.025), tuple(f"Lot {k}" for k in range(25)), costs, ranges)
    if has["rules"]:
        zone = shapely.Point(around(rng, 1, 0.02)[0]).buffer(0.006)
        asked["rules"] = {
            "existing": [{"at": around(rng, 1, 0.02)[0].tolist()}],
            "no_build": [{"geometry": shapely.geometry.mapping(zone)}],
        }
    return asked


def solved(**asked):
    """A search that is stopped before it begins gives its first plan, which is as good as any here."""
    stop = threading.Event()
    stop.set()
    return erbcore.solve(TOWN, effort="quick", threads=1, stop=stop, **asked)


def edited(plan, rng):
    """The plan after a move, an addition and a removal."""
    (x, y), place = around(rng, 2, 0.02).tolist()
    moved = edits.with_change(plan, plan.new_stations[0].id, x=x, y=y)
    added = edits.with_station(moved, tuple(place))
    return [moved, added, edits.without_station(added, plan.new_stations[-1].id)]


def figures(plan):
    """All that is measured, flat, with each station's figures under its number."""
    told = plan.to_dict()
    for claim in ("summary", "seconds", "warnings", "gap", "proven_optimal", "stations_needed", "lower_bound"):
        del told[claim]
    overloaded = plan.loads.is_overloaded if plan.loads else [None] * len(plan.stations)
    people = plan.survey.loads.people if plan.question.demand else [None] * len(plan.stations)
    told["stations"] = {
        station["id"]: station | {"overloaded": is_overloaded, "people": count}
        for station, is_overloaded, count in zip(told["stations"], overloaded, people, strict=True)
    }
    told["rule_outcomes"] = {each["rule"]: [*sorted(each["stations"]), each["met"]] for each in told["rule_outcomes"]}
    # Of equal candidates, any may be named.
    del told["hardest_spot"]
    told["gaps"] = sorted(gap["area"] for gap in told["gaps"] if gap["area"] > 1)
    del told["gap_count"]
    return dict(flattened(told))


def flattened(value, path=""):
    if isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from flattened(part, f"{path}/{key}")
    else:
        yield path, value


def assert_same_figures(one, other):
    near = {
        name: pytest.approx(value, rel=1e-6, abs=1e-7) if isinstance(value, float) else value
        for name, value in figures(other).items()
    }
    assert figures(one) == near


def fresh(plan, stations):
    return assess(plan.region, plan.question, plan.settings, tuple(stations))


def reopened(plan):
    return scenario_from(scenario_bytes(plan), "plan.erb.json")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_any_mix_of_features_gives_true_figures(seed):
    asked, rng = mix(seed), np.random.default_rng(seed)
    first = solved(**asked)
    changed = edited(first, rng)
    again = solved(**asked, start=changed[-1])
    for plan in (first, *changed, again):
        assert_same_figures(plan, fresh(plan, plan.stations))
        assert len({station.id for station in plan.stations}) == len(plan.stations)
        sites = [station.site for station in plan.stations if station.site is not None]
        assert len(set(sites)) == len(sites)
    for plan in (again, changed[-1]):
        assert_same_figures(plan, fresh(plan, rng.permutation(plan.stations)))
        opened = reopened(plan)
        assert_same_figures(plan, opened)
        assert (opened.summary, opened.assurance) == (plan.summary, plan.assurance)
        assert scenario_bytes(opened) == scenario_bytes(plan)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_asking_in_steps_equals_asking_at_once(seed):
    asked = mix(seed)
    at_once = solved(**asked)
    # The same new stations, first measured on flat land with no capacity, and then saved.
    flat = edits.measured_as(at_once, replace(at_once.question, terrain=None, capacity=None))
    in_steps = reopened(flat)
    if "terrain" in asked:
        in_steps = reopened(edits.on_terrain(in_steps, asked["terrain"]))
    if "capacity" in asked:
        in_steps = edits.with_capacity(in_steps, asked["capacity"])
    assert_same_figures(in_steps, at_once)


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_a_failure_loses_what_removing_the_station_does(seed):
    plan = solved(**mix(seed))
    demand = plan.question.demand
    for failure in list(failures(plan))[-4:]:
        rest = fresh(plan, (station for station in plan.stations if station != failure.station))
        lost = (plan.land_share - rest.land_share) * TOWN.area
        assert failure.area_lost == pytest.approx(lost, abs=1e-4 * TOWN.area)
        if demand is not None:
            lost = (plan.people_share - rest.people_share) * demand.total
            assert failure.people_lost == pytest.approx(lost, abs=1e-4 * demand.total)


def test_the_mixes_hold_every_pair_of_features():
    mixes = [set(mix(seed)) for seed in SEEDS]
    features = {"existing", "demand", "terrain", "sites", "rules", "capacity"}
    assert all(any({one, other} <= keys for keys in mixes) for one in features for other in features)
