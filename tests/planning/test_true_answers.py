"""Answers where two features meet, each against a figure that is known beforehand."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
import shapely

import erbcore
from erbcore.geometry import edits
from erbcore.geometry.assess import assess
from erbcore.geometry.failures import failures
from erbcore.geometry.ground.signal import ground_of
from erbcore.model.points import Demand, ExistingStations, Sites
from erbcore.model.question import Question, Settings
from erbcore.outputs.scenario import scenario_bytes
from erbcore.outputs.sentences.differences import differences
from erbcore.outputs.tabular.failure_table import failures_table
from erbcore.planning.answer import running
from erbcore.planning.siting.hilltops import allowed_ground, hilltops
from erbcore.readers.scenario import scenario_from
from tests import hills
from tests.planning.test_features_together import CENTRE, HILLS, TOWN, reopened, solved

STRIP = erbcore.read_region(shapely.box(0, 0, 10, 2), planar=True)


def towers(*places):
    return ExistingStations(np.array(places, dtype=float), tuple(f"T{k}" for k in range(len(places))), len(places))


def people(*rows):
    table = np.array(rows, dtype=float)
    return Demand(shapely.points(table[:, :2]), table[:, 2])


def sites(*places, **columns):
    columns = {name: np.array(column, dtype=float) for name, column in columns.items()}
    return Sites(np.array(places, dtype=float), tuple(f"Lot {k}" for k in range(len(places))), **columns)


def at_range(plan, reach):
    return edits.measured_as(plan, replace(plan.question, range=reach))


def test_a_saved_plan_keeps_the_towers_that_a_longer_range_needs():
    listed = towers((1, 1), (14, 1), (40, 1))
    near = erbcore.solve(STRIP, add=0, range=2, existing=listed)
    farther = at_range(reopened(near), 6)
    assert (len(near.stations), len(farther.stations)) == (1, 2)
    assert farther.to_dict()["warnings"] == ["Left out 1 existing station that is too far away to matter."]
    assert farther.land_share == erbcore.solve(STRIP, add=0, range=6, existing=listed).land_share


def test_an_older_file_that_lost_its_far_towers_says_so_once_they_could_matter():
    plan = erbcore.solve(STRIP, add=0, range=2, existing=towers((1, 1), (14, 1)))
    document = json.loads(scenario_bytes(plan)) | {"version": 3, "near_existing": None}
    document["existing"] |= {"places": [[1, 1]], "names": ["T0"], "notes": list(plan.question.existing.notes)}
    opened = scenario_from(json.dumps(document).encode(), "old.erb.json")
    assert (opened.summary, opened.to_dict()["warnings"]) == (plan.summary, plan.to_dict()["warnings"])
    assert "missing" not in at_range(opened, 1).summary
    farther = reopened(at_range(opened, 6))
    assert "are missing from this plan's list" in farther.summary
    assert not farther.to_dict()["warnings"]


def test_failures_are_ranked_by_the_people_whom_no_other_station_has_room_for():
    crowd = people((1, 1, 90), (2, 1, 40), (9, 1, 50))
    plan = erbcore.solve(STRIP, add=0, range=1.5, existing=towers((1, 1), (2, 1), (9, 1)), demand=crowd, capacity=100)
    table = failures_table(plan, list(failures(plan)))
    assert table["Name"][0] == "T2 (existing)"
    assert table["People lost"].tolist() == [50, 30, 30]


def test_people_are_never_compared_with_land():
    on_land = solved(add=1, range=900.0)
    of_people = solved(add=1, range=900.0, demand=people((*CENTRE, 5)), terrain=HILLS)
    lines = " ".join(differences(of_people, on_land) + differences(on_land, of_people))
    assert of_people.share == 1
    assert "100%" not in lines
    assert "only their land is compared" in lines


def test_people_outside_the_town_are_not_called_its_people():
    crowd = people((1, 1, 20), (9, 1, 10), (50, 1, 270))
    plan = erbcore.solve(STRIP, add=0, range=1, existing=towers((1, 1)), demand=crowd)
    assert plan.summary == (
        "Today 6.6% of the people listed are covered. 90.0% of the people listed are outside the region. "
        "Of those inside it, 66.6% are in reach."
    )


def test_missing_heights_are_told_beside_the_answer():
    heights = HILLS.heights.copy()
    west_of_the_centre = round((CENTRE[0] - HILLS.grid.west) / HILLS.grid.width)
    heights[:, :west_of_the_centre] = np.nan
    plan = solved(add=1, range=1500.0, terrain=replace(HILLS, heights=heights))
    stated = re.search(r"Heights are missing for ([\d.]+)% of the land", plan.summary)
    assert float(stated[1]) == pytest.approx(50, abs=4)


def test_the_terrain_model_is_called_rough_beyond_its_frequencies():
    equipment = erbcore.Equipment(model="free-space", frequency_mhz=26_000)
    plan = solved(add=1, range=1500.0, terrain=HILLS, equipment=equipment)
    assert any("30 MHz to 6 GHz" in warning for warning in plan.to_dict()["warnings"])


def test_towers_that_see_across_a_valley_get_channels_apart():
    valley = hills.terrain_around(TOWN, lambda lon, lat: 100 + 1.5e6 * (lon - CENTRE[0]) ** 2)
    plan = solved(add=0, range=900.0, terrain=valley, existing=towers((-43.024, -22), (-42.976, -22)))
    channels = erbcore.assign_channels(plan, effort="quick")
    assert channels.span == 2
    assert reopened(plan.with_channels(channels)).channels.stations == channels.stations
    assert erbcore.assign_channels(plan, apart={1: 4.5 * 900}, effort="quick").span == 0


@pytest.fixture(scope="module")
def from_a_list():
    listed = sites((2, 1), (5, 1), (8, 1), costs=[1, 2, 4], ranges=[2, 0, 1])
    return erbcore.solve(STRIP, 1, sites=listed, effort="quick")


def test_a_station_never_snaps_to_a_site_that_is_taken_or_reaches_nothing(from_a_list):
    both = edits.with_station(from_a_list, (2, 1))
    assert ([station.site for station in both.stations], both.cost) == ([0, 2], 5)
    assert edits.with_change(from_a_list, 1, x=5.1).stations[0].site == 2
    with pytest.raises(erbcore.InputError, match="has a station already"):
        edits.with_station(both, (5, 1))


@pytest.mark.parametrize("rows", [[1], [0, 0]])
def test_a_file_that_misuses_a_site_breaks_a_rule(from_a_list, rows):
    question = from_a_list.question.recounted(len(rows))
    places = question.sites.places[rows].tolist()
    stations = [
        replace(from_a_list.stations[0], id=number, x=x, y=y, site=row)
        for number, (row, (x, y)) in enumerate(zip(rows, places, strict=True), 1)
    ]
    plan = replace(assess(STRIP, question, from_a_list.settings, tuple(stations)), proof=from_a_list.proof)
    assert [outcome.rule for outcome in plan.broken_rules] == ["sites"]
    assert not plan.proven_optimal
    assert plan.land_share == (0 if rows == [1] else from_a_list.land_share)


def test_a_plan_that_beats_a_bound_is_not_proven_by_it(from_a_list):
    assert from_a_list.proven_optimal
    assert from_a_list.with_proof(choice=from_a_list.share / 2).gap is None
    fewest = erbcore.solve(STRIP, range=6, effort="quick")
    assert fewest.with_proof(stations=3).stations_needed is None


def test_an_added_station_takes_the_next_small_number():
    plan = erbcore.solve(STRIP, add=1, range=1, existing=towers((1, 1), (3, 1), (5, 1)), effort="quick")
    added = edits.with_station(plan, (9, 1))
    assert [station.id for station in added.new_stations] == [1, 2]
    assert len({station.id for station in added.stations}) == 5


def test_a_refusal_names_the_capacity_where_that_is_what_binds():
    asked = {"range": 1, "target": 100, "capacity": 100, "sites": sites((1, 1), (5, 1), (9, 1))}
    with pytest.raises(erbcore.InfeasibleError, match=r"100% of the people are in reach.*80\.0%. Raise the capacity"):
        erbcore.solve(STRIP, demand=people((1, 1, 150), (9, 1, 100)), **asked)
    with pytest.raises(erbcore.InfeasibleError, match="raise the range"):
        erbcore.solve(STRIP, demand=people((1, 1, 50), (3, 1, 50)), **asked)


def test_a_summit_on_a_jagged_boundary_is_inside_it():
    angles = np.linspace(0, 2 * np.pi, 3000, endpoint=False)
    radii = 0.03 + 2e-5 * np.random.default_rng(0).random(len(angles))
    town = erbcore.read_region(shapely.Polygon(CENTRE + radii[:, None] * np.c_[np.cos(angles), np.sin(angles)]))
    bowl = hills.terrain_around(town, lambda lon, lat: 2e4 * np.hypot(lon - CENTRE[0], lat - CENTRE[1]))
    with running(town, Question(8, 1000.0, terrain=bowl), Settings()) as run:
        tops = hilltops(run, ground_of(run.surface, run.question).paths, allowed_ground(run), np.empty((0, 2)), 300)
        assert run.surface.distance_outside(tops).max() <= run.surface.tolerance
