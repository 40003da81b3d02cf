"""A municipality of a batch gets the answer that it would get alone."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

import erbcore
from erbcore.batch.local_question import local_question
from erbcore.model.question import Question, Settings
from erbcore.planning.answer import answer
from tests import shapes
from tests.planning.test_rules import box

TOWN = shapely.box(-43.02, -22.04, -43.0, -22.0)
PARK = box(-42.999, -22.03, -42.99, -22.01)


def in_a_batch(region, stations=None, range=None, placement="inside", rules=None, sites=None):
    question = Question(stations, range, placement, erbcore.read_rules(rules or {}), sites)
    return answer(region, local_question(question, region), Settings("quick"))


@pytest.mark.parametrize("seed", range(12))
def test_sites_and_zones_around_a_town(seed):
    rng, region = np.random.default_rng(seed), erbcore.read_region(TOWN)
    places = region.centre + rng.normal(0, 1, (25, 2)) * 10 ** rng.uniform(-1.7, -0.5, (25, 1))
    table = pd.DataFrame(places, columns=["lon", "lat"]).assign(cost=rng.uniform(1, 9, 25))
    zones = [box(*(place - 0.004), *(place + 0.004)) for place in places[rng.random(25) < 0.4]]
    question = [{"stations": 1}, {"stations": 4}, {"range": 9000}, {"stations": 9, "range": 1500}][seed % 4]
    question |= {"sites": erbcore.read_sites(table, region, cost="cost"), "rules": {"no_build": zones}}
    alone, batched = erbcore.solve(region, effort="quick", **question), in_a_batch(region, **question)
    assert shapes.places(batched).tolist() == shapes.places(alone).tolist()
    assert (batched.gap, batched.cost) == (alone.gap, alone.cost)


def test_the_site_nearest_to_the_centre_need_not_be_the_best():
    region = erbcore.read_region(TOWN)
    sites = erbcore.read_sites(pd.DataFrame({"lon": [-43.01, -42.961], "lat": [-22.064, -22.02]}), region)
    assert in_a_batch(region, 1, sites=sites).radius == pytest.approx(6490, abs=10)


def test_a_zone_in_a_bay_keeps_out_stations_that_may_stand_anywhere():
    region, bay = (
        erbcore.read_region(TOWN - shapely.box(-43.016, -22.03, -42.9, -22.01)),
        box(-43.015, -22.029, -42, -22.011),
    )
    plan = in_a_batch(region, 1, placement="anywhere", rules={"no_build": [bay]})
    assert not shapely.geometry.shape(bay).buffer(-1e-6).contains(shapely.Point(shapes.places(plan)[0]))


@pytest.mark.parametrize(
    "rules", [{"no_build": [box(-22.03, -43.01, -22.01, -43)]}, {"existing": [{"at": [-22, -43]}]}]
)
def test_swapped_coordinates_are_refused(rules):
    with pytest.raises(erbcore.InputError, match="looks swapped"):
        in_a_batch(erbcore.read_region(TOWN), 2, rules=rules)


def test_the_command_gives_the_row_that_solve_gives(erb, tmp_path):
    town = shapes.write_geojson(tmp_path / "town.geojson", [(TOWN, {"name": "A"})])
    (tmp_path / "sites.csv").write_text("name,lon,lat,cost\nIn the park,-42.995,-22.02,1\nAllowed,-43.01,-22.02,5\n")
    (tmp_path / "rules.json").write_text(json.dumps({"no_build": [PARK]}))
    words = town, "--range", 4000, "--sites", "sites.csv", "--cost", "cost", "--rules", "rules.json", "--json"
    alone = json.loads(erb("solve", *words, cwd=tmp_path).stdout)
    (row,) = json.loads(erb("batch", *words, "--by", "name", "--out", "out", cwd=tmp_path).stdout)["municipalities"]
    assert [row[key] for key in ("cost", "radius", "lower_bound")] == [5, alone["radius"], alone["lower_bound"]]
