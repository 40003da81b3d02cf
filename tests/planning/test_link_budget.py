"""Where equipment gives the reach, its link budget is the limit, whatever else the question has."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
import shapely

import erbcore
from erbcore.geometry import edits
from erbcore.geometry.ground.levels import field_of
from erbcore.model import earth
from erbcore.model.points import Demand, ExistingStations, Sites
from erbcore.outputs.scenario import scenario_bytes
from erbcore.readers.scenario import scenario_from
from tests import hills
from tests.signal import away_from, sector_dbm, towers_with

OPEN = erbcore.Equipment(model="hata-open", frequency_mhz=700, power_dbm=40, sensitivity_dbm=-90)


def scattered(town, count, seed, metres=4000):
    rng = np.random.default_rng(seed)
    return away_from(town.centre, rng.uniform(0, 360, count), metres * np.sqrt(rng.random(count)))


@pytest.fixture(scope="module")
def people(town):
    return Demand(shapely.points(scattered(town, 400, 0)), np.arange(400.0) % 7 + 1)


@pytest.fixture(scope="module")
def terrain(town):
    return hills.terrain_around(town)


@pytest.fixture(scope="module")
def radios(town):
    return [{"at": at, "azimuth": 100 * k, "power_dbm": 38 + 3 * k} for k, at in enumerate(scattered(town, 3, 5, 3000))]


def share_above(dbm, least, people):
    return people.weights[dbm >= least].sum() / people.total


def test_over_hills_the_share_is_that_of_the_levels(town, people, terrain):
    asked = {"existing": ExistingStations(scattered(town, 2, 1), ("A", "B")), "add": 0, "demand": people}
    plan = erbcore.solve(town, equipment=OPEN, terrain=terrain, **asked)
    dbm = field_of(plan).at(people.spots).dbm
    assert plan.terrain.demand_share == pytest.approx(share_above(dbm, -82, people))
    assert plan.uncertainty.weaker_share == pytest.approx(share_above(dbm, -72, people))
    assert plan.uncertainty.stronger_share == pytest.approx(share_above(dbm, -92, people))
    assert "was not calibrated. If it is weaker than estimated" in plan.assurance
    typed = erbcore.solve(town, equipment=OPEN, terrain=terrain, range=erbcore.signal_range(OPEN), **asked)
    assert typed.terrain.demand_share > plan.terrain.demand_share + 0.1
    assert typed.uncertainty is None


def test_flat_discs_from_equipment_say_how_sure_they_are(town, people):
    plan = erbcore.solve(town, equipment=erbcore.Equipment(), demand=people, target=50, effort="quick")
    dbm = np.max([sector_dbm({"at": (s.x, s.y)}, people.spots) for s in plan.stations], axis=0)
    spread = plan.uncertainty
    expected = [share_above(dbm, least, people) for least in (-84, -94, -104)]
    assert [spread.weaker_share, plan.covered_demand_share, spread.stronger_share] == pytest.approx(expected)


def test_a_plan_of_an_earlier_release_keeps_its_figures_and_offers_the_link_budget(town, terrain):
    asked = {"existing": ExistingStations(scattered(town, 2, 1), ("A", "B")), "add": 0, "terrain": terrain}
    then = erbcore.solve(town, equipment=OPEN, range=erbcore.signal_range(OPEN), **asked)
    document = json.loads(scenario_bytes(then)) | {"version": 3}
    del document["question"]["by_link_budget"]
    document["equipment"] = {"model": "hata-open", "frequency_mhz": 700, "power_dbm": 40, "sensitivity_dbm": -90}
    opened = scenario_from(json.dumps(document).encode(), "old")
    assert opened.terrain == then.terrain
    assert any("measure again (link_budget=)" in warning for warning in opened.to_dict()["warnings"])
    again = erbcore.measure_on_terrain(opened, terrain, link_budget=True)
    assert again.terrain == erbcore.solve(town, equipment=OPEN, **asked).terrain


def test_hills_added_later_give_what_they_give_at_once(town, terrain):
    asked = {"existing": ExistingStations(scattered(town, 2, 1), ("A", "B")), "add": 0, "equipment": OPEN}
    later = erbcore.measure_on_terrain(erbcore.solve(town, **asked), terrain)
    assert later.terrain == erbcore.solve(town, terrain=terrain, **asked).terrain


def test_the_best_sites_beside_own_radios_match_brute_force(town, people, radios):
    # The first site is on a tower, whose sector it must not take over.
    sites = Sites(np.vstack([radios[0]["at"], scattered(town, 7, 2)]), tuple("ABCDEFGH"))
    plan = erbcore.solve(town, existing=towers_with(*radios), sites=sites, demand=people, add=2, effort="quick")
    today = np.max([sector_dbm(radio, people.spots) for radio in radios], axis=0)
    new = [sector_dbm({"at": at}, people.spots) for at in sites.places]
    best = max(share_above(np.max([today, *pair], axis=0), -94, people) for pair in itertools.combinations(new, 2))
    assert plan.before.covered_demand_share == pytest.approx(share_above(today, -94, people))
    assert plan.covered_demand_share == pytest.approx(best)
    assert plan.terrain is None
    assert "With each tower's own radios, an estimated" in plan.summary
    on_the_tower = edits.with_change(plan, plan.new_stations[0].id, x=sites.places[0, 0], y=sites.places[0, 1])
    stations = [sector_dbm({"at": (s.x, s.y)}, people.spots) for s in on_the_tower.new_stations]
    assert on_the_tower.covered_demand_share == pytest.approx(share_above(np.max([today, *stations], 0), -94, people))


@pytest.mark.parametrize("has_hills", [False, True])
@pytest.mark.parametrize("more", [{"add": 2}, {"target": 70}, {"add": 2, "capacity": 300}, {"add": 2, "rules": "near"}])
@pytest.mark.slow
def test_own_radios_go_with_every_other_input_and_are_saved(town, people, terrain, radios, has_hills, more):
    if "rules" in more:
        more = more | {"rules": {"near": [{"at": list(town.centre), "max_m": 700}]}}
    asked = {"existing": towers_with(*radios), "demand": people, "terrain": terrain if has_hills else None}
    plan = erbcore.solve(town, effort="quick", **asked, **more)
    assert plan.is_answer
    assert plan.reached_share == pytest.approx(share_above(field_of(plan).at(people.spots).dbm, -94, people))
    assert plan.share > plan.before.people_share
    assert scenario_from(scenario_bytes(plan), "saved").to_dict() == plan.to_dict()
    if "rules" in more:
        assert min(earth.distance([(s.x, s.y) for s in plan.new_stations], town.centre)) <= 700.1


def test_a_site_with_a_taller_mast_has_the_same_budget(town, people, terrain):
    sites = Sites(scattered(town, 1, 3, 1000), ("Tall",), masts=np.array([80.0]))
    plan = erbcore.solve(town, 1, sites=sites, demand=people, equipment=OPEN, terrain=terrain)
    tower = ExistingStations(sites.places, ("Tall",))
    same = erbcore.solve(
        town, existing=tower, add=0, demand=people, equipment=replace(OPEN, mast_m=80), terrain=terrain
    )
    assert plan.terrain.demand_share == pytest.approx(same.terrain.demand_share)


def test_what_own_radios_cannot_do_is_refused_by_name(town, radios):
    towers = towers_with(*radios)
    with pytest.raises(erbcore.InputError, match="A typed range holds for every tower"):
        erbcore.solve(town, existing=towers, add=1, range=2000)
    with pytest.raises(erbcore.InputError, match="cannot promise all the land"):
        erbcore.solve(town, existing=towers)
    with pytest.raises(erbcore.InputError, match="paper's method has no towers' own radios"):
        erbcore.solve(town, existing=towers, add=1, method="paper")
