"""Whatever a plan claims is held against brute force: after a search, after edits, and after saving and opening."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

import erbcore
from erbcore.geometry import edits
from erbcore.geometry.corners import exact_radius
from erbcore.geometry.surface import surface_of
from erbcore.outputs.scenario import scenario_bytes
from erbcore.readers.scenario import scenario_from
from tests import shapes
from tests.planning.test_rules import box

SITES = 7
COSTS = {
    "none": None,
    "tiny": lambda rng: rng.uniform(1, 9, SITES) * 1e-10,
    "huge": lambda rng: rng.uniform(1, 9, SITES) * 1e22,
    "mixed": lambda rng: 10.0 ** rng.integers(-12, 12, SITES),
    "close": lambda rng: 1e7 + rng.integers(0, 4, SITES),
    "free": lambda rng: rng.integers(0, 2, SITES),
}


def awkward_places(rng):
    places = rng.uniform(-0.9, 0.9, (SITES, 2))
    kind = rng.choice(["spread", "clustered", "repeated", "far"])
    if kind == "clustered":
        places = places[0] + rng.normal(0, 10 ** rng.uniform(-5, -1), (SITES, 2))
    places[-2:] = {"repeated": places[:2], "far": 40 * places[-2:]}.get(kind, places[-2:])
    return places


def made_up(seed, costs="none"):
    """A region, sites, people, and rules that are sometimes empty."""
    rng = np.random.default_rng(seed)
    region, places = erbcore.read_region(shapes.blob(rng, 9), planar=True), awkward_places(rng)
    table = pd.DataFrame({"x": places[:, 0], "y": places[:, 1], "cost": COSTS[costs](rng) if COSTS[costs] else 1})
    people = pd.DataFrame(rng.uniform(-1, 1, (20, 2)), columns=["x", "y"]).assign(n=10.0 ** rng.integers(0, 6, 20))
    rules = {"existing": [{"at": rng.uniform(-1, 1, 2).tolist()}] * (seed % 3 == 1)}
    rules["no_build"] = [box(*(places[2] - 1e-7), *(places[2] + 1e-7))] * (seed % 2)
    sites = erbcore.read_sites(table, region, cost=None if costs == "none" else "cost")
    return region, sites, erbcore.read_demand(people, region, weight="n"), rules


def best_possible(plan, pins=()):
    """The goal's best measure over every allowed choice of sites."""
    question, surface = plan.question, surface_of(plan.region)
    sites, built = question.sites, [rule.at for rule in question.rules.existing]
    zones = shapely.union_all([zone.shape for zone in question.rules.no_build])
    allowed = np.flatnonzero(~shapely.contains_xy(zones, *sites.places.T))
    sizes = range(len(allowed) + 1) if question.stations is None else [question.stations - len(built)]
    values = []
    for rows in (list(rows) for size in sizes for rows in itertools.combinations(allowed, size)):
        places = np.array([*built, *sites.places[rows]]).reshape(-1, 2)
        if not len(places) or not set(pins) <= set(map(tuple, places.tolist())):
            continue
        if question.range is None:
            values.append(exact_radius(surface, places).radius)
        elif question.stations:
            people = shapely.get_coordinates(question.demand.shapes)
            is_reached = shapes.nearest_distances(people, places, planar=True) <= question.range
            values.append(question.demand.weights @ is_reached / question.demand.total)
        elif exact_radius(surface, places).radius <= question.range:
            values.append(len(places) if sites.costs is None else sites.costs[rows].sum())
    return max(values) if question.stations and question.range else min(values)


def assert_claims_hold(plan):
    if plan.gap is None and plan.stations_needed is None:
        assert "proven" not in plan.assurance.replace("not proven", "")
        return
    assert not plan.broken_rules
    is_qualified = any("pinned" in warning for warning in plan.to_dict()["warnings"])
    assert is_qualified == ("pinned" in plan.assurance)
    best = best_possible(plan, [(s.x, s.y) for s in plan.stations if s.pinned and is_qualified])
    if plan.gap is not None:
        less, more = sorted([best, plan.achieved])
        assert less >= more * (1 - plan.gap - 2e-9)
        assert plan.question.stations or plan.covered_area_share == 1
    assert (plan.stations_needed or 0) <= best


def solved(goal, seed):
    region, sites, demand, rules = made_up(seed, goal if goal in COSTS else "none")
    question = {"stations": 1 + seed % 3}
    if goal == "people":
        question |= {"range": 0.6, "demand": demand}
    elif goal in COSTS:
        usable = np.delete(sites.places, 2, axis=0)
        question = {"range": (1.01 + seed % 4 / 8) * exact_radius(surface_of(region), usable).radius}
    return erbcore.solve(region, sites=sites, rules=rules, effort="quick", **question)


def reopened(plan, change=lambda document: None):
    document = json.loads(scenario_bytes(plan))
    change(document)
    return scenario_from(json.dumps(document).encode(), "The file")


def what_ifs(plan):
    last, places = plan.stations[-1], plan.question.sites.places
    yield edits.with_change(plan, last.id, name="Renamed")
    yield edits.with_change(plan, last.id, pinned=not last.pinned)
    yield edits.with_station(plan, tuple(places[0]))
    yield from (edits.with_change(plan, last.id, x=x, y=y) for x, y in places[1:4].tolist())
    if len(plan.stations) > 1:
        yield edits.without_station(plan, last.id)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("goal", ["radius", "people", *COSTS])
@pytest.mark.slow
def test_proofs_among_sites_hold_through_edits_and_files(goal, seed):
    plan = solved(goal, seed)
    assert plan.proven_optimal
    assert reopened(plan).to_dict() == plan.to_dict()
    for changed in (plan, *what_ifs(plan)):
        assert_claims_hold(changed)
        assert (reopened(changed).gap, reopened(changed).assurance) == (changed.gap, changed.assurance)


@pytest.mark.parametrize("seed", range(60))
def test_the_least_radius_among_clustered_sites(square, seed):
    rng = np.random.default_rng(seed)
    places = rng.random(2) + rng.normal(0, 0.01, (2 + seed % 4, 2))
    sites = erbcore.read_sites(pd.DataFrame(places, columns=["x", "y"]), square)
    plan = erbcore.solve(square, 1 + seed % 2, sites=sites, effort="quick")
    assert plan.proven_optimal
    assert_claims_hold(plan)


@pytest.mark.parametrize("seed", [0, 2, 6, 8])
@pytest.mark.parametrize("goal", ["radius", "people", "none", "tiny"])
def test_a_proof_for_pinned_stations_never_loses_its_proviso(goal, seed):
    plan = solved(goal, seed)
    unused = next(p for p in plan.question.sites.places.tolist() if p not in shapes.places(plan).tolist())
    start = edits.with_change(edits.with_change(plan, 1, x=unused[0], y=unused[1]), 1, pinned=True)
    asked = {key: getattr(plan.question, key) for key in ("stations", "range", "sites", "demand", "rules")}
    pinned = erbcore.solve(plan.region, start=start, effort="quick", **asked)
    assert "keep the pinned stations" in pinned.assurance
    unpinned = edits.with_change(pinned, next(s.id for s in pinned.stations if s.pinned), pinned=False)
    assert not unpinned.proven_optimal
    for changed in (pinned, *what_ifs(pinned)):
        assert_claims_hold(changed)
        assert_claims_hold(reopened(changed))


@pytest.mark.parametrize(
    "change",
    [
        lambda d: d["question"].update(range=d["question"]["range"] / 2),
        lambda d: d["question"].update(range=d["question"]["range"] * 2),
        lambda d: d["sites"]["costs"].reverse(),
        lambda d: d["rules"].clear(),
        lambda d: d["plan"]["proof"].update(choice=1e30),
    ],
)
def test_a_file_whose_question_was_changed_loses_its_proof(change):
    plan = reopened(solved("tiny", 3), change)
    assert (plan.proven_optimal, plan.gap) == (False, None)
    assert "changed after its search" in plan.warnings[-1]


def test_an_older_files_proof_is_repeated_as_hearsay_unless_the_plan_contradicts_it():
    plan = solved("tiny", 3)

    def older(document, stretch):
        document["version"] = 2
        document["question"]["range"] *= stretch
        del document["plan"]["proof"], document["plan"]["seal"]

    whole, shrunk = (reopened(plan, lambda d, by=stretch: older(d, by)) for stretch in (1, 0.5))
    assert (whole.gap, shrunk.gap) == (0, None)
    assert "was not checked" in whole.assurance == reopened(whole).assurance


@pytest.mark.parametrize("seed", range(8))
def test_sets_of_sites_prove_only_the_goal_that_was_asked(square, seed):
    rng = np.random.default_rng(seed)
    sets = rng.random((3, 3, 2))
    rules = {"candidate_sets": [{"sites": sites.tolist()} for sites in sets]}
    choices = np.array(list(itertools.product(*sets)))
    least = min(exact_radius(surface_of(square), choice).radius for choice in choices)
    discs = shapely.buffer(shapely.points(choices), 0.8 * least, quad_segs=128)
    most = shapely.area(shapely.union_all(discs, axis=1) & square.geometry).max()
    by_radius, by_share = (erbcore.solve(square, 3, range=reach, rules=rules) for reach in (None, 0.8 * least))
    assert (by_radius.radius, by_radius.proven_optimal) == (pytest.approx(least), True)
    assert (by_share.covered_area_share, by_share.proven_optimal) == (pytest.approx(most, abs=1e-4), True)
    assert erbcore.solve(square, range=1.01 * least, rules=rules, effort="quick").gap is None


def test_a_free_plan_dragged_into_a_zone_claims_nothing(square):
    plan = erbcore.solve(square, range=0.8, rules={"no_build": [box(0.52, 0.4, 0.6, 0.6)]}, effort="quick")
    dragged = edits.with_change(plan, 1, x=0.53, y=0.5)
    assert (plan.proven_optimal, dragged.covered_area_share, dragged.proven_optimal) == (True, 1, False)


def test_a_proof_cannot_be_copied_to_another_question():
    plan = solved("none", 0)
    assert replace(plan, question=replace(plan.question, range=2 * plan.range)).stations_needed is None


@pytest.mark.parametrize("question", [{"stations": 12}, {"range": 2000}, {"stations": 9, "range": 1200}])
def test_improving_a_plan_from_a_list_never_worsens_it(town, question):
    places = shapes.dense_points(town.geometry, 16)[::2]
    sites = erbcore.read_sites(pd.DataFrame(places, columns=["lon", "lat"]), town)
    good = erbcore.solve(town, sites=sites, effort="quick", **question)
    assert erbcore.solve(town, sites=sites, start=good, time_limit=0.001, seed=7, **question).rank <= good.rank


def test_only_a_group_that_cannot_be_formed_is_called_impossible(square):
    corners = [[0, 0], [1, 0], [1, 1], [0, 1]]
    # Any two sets have sites that are close, but no three do.
    sets = [[corners[0], corners[1]], [corners[1], corners[2]], [corners[2], corners[0]]]
    rules = {"candidate_sets": [{"sites": s, "group": 0} for s in sets], "groups": [{"size": 3, "max_spacing_m": 0.5}]}
    with pytest.raises(erbcore.InfeasibleError, match="No choice of sites"):
        erbcore.solve(square, 3, rules=rules, time_limit=0.001)
    sets[0].append(corners[2])
    assert shapes.places(erbcore.solve(square, 3, rules=rules, time_limit=0.001)).tolist() == [[1, 1]] * 3


def test_the_right_answers_for_niteroi(real_data):
    region, small = erbcore.read_region(real_data / "boundaries" / "niteroi.geojson"), real_data / "small"
    one = erbcore.solve(region, 1, sites=erbcore.read_sites(small / "two_sites.csv", region))
    three = erbcore.solve(region, 3, range=5861, rules=small / "three_sets.json")
    assert (one.radius, three.covered_area_share) == (pytest.approx(16140.2, abs=0.2), pytest.approx(0.8712, abs=1e-4))
