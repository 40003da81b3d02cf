"""Rules on where stations stand."""

import itertools
import json
import os

import numpy as np
import pytest
import shapely

import erbcore
from erbcore.geometry.corners import exact_radius
from erbcore.geometry.surface import surface_of
from tests import shapes
from tests.rule_check import assert_keeps

LANDS = [(-43, -22, 0.1), (18, 69.5, 1), (-56, -9, 7)]


def box(*bounds):
    return shapely.geometry.mapping(shapely.box(*bounds))


def inside(shape, count, rng):
    west, south, east, north = shape.bounds
    points = rng.uniform((west, south), (east, north), (50 * count, 2))
    return points[shapely.contains_xy(shape, *points.T)][:count]


def feasible_rules(shape, count, rng):
    """Random rules, all kept by a hidden layout."""
    hidden, size = inside(shape, count, rng), shape.bounds[2] - shape.bounds[0]
    rules = {kind: [] for kind in ("existing", "near", "groups", "candidate_sets", "no_build")}
    group = rng.integers(-2, 2, count)
    group[:2] = 0, 1
    for index in range(2):
        members = hidden[group == index]
        widest = max(shapes.metres(member, members).max() for member in members)
        rules["groups"].append({"size": len(members), "max_spacing_m": widest * rng.uniform(1.01, 1.2)})
    for place, index in zip(hidden.tolist(), group.tolist(), strict=True):
        member, kind = {"group": index} if index >= 0 else {}, rng.integers(5)
        if kind == 0:
            rules["existing"].append({"at": place} | member)
        elif kind == 1:
            at = place + rng.normal(0, 0.1 * size, 2)
            gap, slack = shapes.metres(at, place)[0], rng.choice([0, 0.01, 0.5])
            rules["near"].append({"at": at.tolist(), "min_m": gap * (1 - slack), "max_m": gap * (1 + slack)} | member)
        elif kind == 2:
            rules["candidate_sets"].append({"sites": [*inside(shape, 3, rng).tolist(), place]} | member)
    for x, y in inside(shape, 4, rng):
        zone = shapely.box(x, y, x + 0.25 * size, y + 0.2 * size)
        if not shapely.intersects_xy(zone, *hidden.T).any():
            rules["no_build"].append(shapely.geometry.mapping(zone))
    return rules


@pytest.mark.parametrize("seed", range(int(os.environ.get("ERB_RULE_MIXES", 12))))
@pytest.mark.slow
def test_random_feasible_mixes_are_kept(seed):
    rng = np.random.default_rng(seed)
    shape, count = shapes.town(*LANDS[seed % 3]), int(rng.integers(3, 15))
    rules = feasible_rules(shape, count, rng)
    plan = erbcore.solve(shape, count, rules=rules, placement="inside" if seed % 4 else "anywhere", effort="quick")
    assert len(plan.stations) == count
    assert_keeps(plan, rules, shape)


def test_200_existing_among_230():
    shape = shapes.town()
    rules = {"existing": [{"at": at} for at in inside(shape, 200, np.random.default_rng(0)).tolist()]}
    alone, plan = (erbcore.solve(shape, count, rules=rules, effort="quick") for count in (200, 230))
    assert_keeps(plan, rules, shape)
    assert plan.radius < 0.7 * alone.radius


@pytest.mark.parametrize(
    ("count", "rules", "radius"),
    [
        (2, {"existing": [{"at": [0, 0.5]}]}, np.hypot(0.5, 4 / 3)),
        (2, {"near": [{"at": [0, 0.5], "max_m": 0.4}]}, np.hypot(0.5, 1.2)),
        (2, {"groups": [{"size": 2, "max_spacing_m": 1}]}, np.hypot(0.5, 1.5)),
        (1, {"no_build": [box(1.5, -1, 3, 2)]}, np.hypot(0.5, 2.5)),
    ],
)
def test_the_other_stations_adapt(count, rules, radius):
    strip = erbcore.read_region(shapely.box(0, 0, 4, 1), planar=True)
    assert erbcore.solve(strip, count, rules=rules, effort="quick").radius == pytest.approx(radius, rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_candidate_sets_equal_enumeration(town, seed):
    sets = inside(shapes.town(), 15, np.random.default_rng(seed)).reshape(5, 3, 2)
    spacing = 1.01 * np.median([shapes.metres(a, b)[0] for a in sets[0] for b in sets[1]])
    rules = {
        "candidate_sets": [{"sites": sites.tolist()} | ({"group": 0} if k < 2 else {}) for k, sites in enumerate(sets)],
        "groups": [{"size": 2, "max_spacing_m": spacing}],
    }
    allowed = [choice for choice in itertools.product(*sets) if shapes.metres(*choice[:2])[0] <= spacing]
    plan = erbcore.solve(town, 5, rules=rules)
    assert plan.radius == pytest.approx(min(exact_radius(surface_of(town), c).radius for c in allowed), rel=1e-7)
    assert plan.to_dict()["proven_optimal"]


@pytest.mark.parametrize(("sets", "sites", "proven"), [(8, 6, True), (25, 6, False)])
def test_many_candidate_sets(town, sets, sites, proven):
    places = inside(shapes.town(), sets * sites, np.random.default_rng(0)).reshape(sets, sites, 2)
    rules = {"candidate_sets": [{"sites": own.tolist()} for own in places]}
    plan = erbcore.solve(town, sets, rules=rules, effort="quick")
    assert_keeps(plan, rules, shapes.town())
    assert plan.radius < exact_radius(surface_of(town), places[:, 0]).radius
    assert plan.gap == 0 or not proven


IN, FAR = [-42.96, -21.99], [-42.5, -21.5]
ZONE = box(-42.98, -22.01, -42.94, -21.97)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"near": [{"at": IN, "min_m": 900, "max_m": 100}]}, r"near:0.*above the greatest"),
        ({"near": [{"at": FAR, "max_m": 100}]}, r"near:0.*outside the boundary"),
        ({"near": [{"at": IN, "max_m": 100}], "no_build": [ZONE]}, r"near:0.*inside no-build"),
        ({"groups": [{"size": 9, "max_spacing_m": 100}]}, "bind 9 stations"),
        (
            {
                "existing": [{"at": IN, "group": 0}, {"at": FAR, "group": 0}],
                "groups": [{"size": 2, "max_spacing_m": 9}],
            },
            r"groups:0.*existing:0 and existing:1",
        ),
        ({"existing": [{"at": IN, "group": 0}] * 2, "groups": [{"size": 1, "max_spacing_m": 9}]}, "Raise the size"),
        ({"existing": [{"at": IN, "group": 2}]}, "groups:2, which does not exist"),
        ({"candidate_sets": [{"sites": []}]}, r"candidate_sets:0.*empty"),
        ({"candidate_sets": [{"sites": [IN]}], "no_build": [ZONE]}, "all its sites"),
        ({"no_build": [box(-44, -23, -42, -21)]}, "leave no room"),
        ({"no_build": [{"type": "Polygon", "coordinates": []}]}, r"no_build:0.*three corners"),
        ({"exsiting": []}, "mean 'existing'"),
        ({"near": [{"at": IN, "maxm": 5}]}, "mean 'max_m'"),
        ({"near": [{"at": IN, "max_m": True}]}, "number of metres"),
        ({"near": [{"at": IN, "max_m": float("nan")}]}, "number of metres"),
        ({"existing": [{"at": IN[::-1]}]}, "swapped"),
        ({"no_build": [box(-22, -43, -21.9, -42.9)]}, "swapped"),
        ({"existing": [{"at": [693289, 7466910]}]}, "in degrees"),
        ({"existing": {"at": IN}}, "must be a list"),
        ([], "one JSON object"),
    ],
)
def test_impossible_rules_are_refused(town, rules, message):
    with pytest.raises(erbcore.InputError, match=message):
        erbcore.solve(town, 4, rules=rules)


def test_all_problems_are_reported_at_once(town):
    rules = {"grups": [], "near": [{"at": IN}, {"at": FAR, "max_m": 5}], "candidate_sets": [{"sites": []}]}
    with pytest.raises(erbcore.InputError, match=r"(?s)4 problems.*grups.*near:0.*near:1.*candidate_sets:0"):
        erbcore.solve(town, 4, rules=rules)


def rules_file(folder, name, encoding):
    (folder / "rules.json").write_text(
        json.dumps({"existing": [{"at": IN, "name": name}]}, ensure_ascii=False), encoding
    )
    return folder / "rules.json"


@pytest.mark.parametrize(
    ("name", "encoding"), [("Torre São João", "cp1252"), ("Москва", "utf-16"), ("東京", "utf-8-sig")]
)
def test_names_in_a_rules_file_survive(tmp_path, name, encoding):
    assert erbcore.read_rules(rules_file(tmp_path, name, encoding)).to_dict()["existing"][0]["name"] == name


@pytest.mark.parametrize(("name", "encoding"), [("Москва", "cp1251"), ("北京市", "gbk"), ("Łódź", "cp1250")])
def test_names_in_a_rules_file_are_not_guessed_at(tmp_path, name, encoding):
    with pytest.raises(erbcore.InputError, match="Save it as UTF-8"):
        erbcore.read_rules(rules_file(tmp_path, name, encoding))


def test_rules_that_only_the_search_can_tell_are_named(square):
    # Any two of the rings come within the spacing, but never all three at once.
    corners = [[0.1, 0.1], [0.9, 0.1], [0.5, 0.793]]
    rules = {
        "near": [{"at": at, "max_m": 0.39, "group": 0} for at in corners],
        "groups": [{"size": 3, "max_spacing_m": 0.03}],
    }
    with pytest.raises(erbcore.InfeasibleError, match=r"(?s)no plan.*groups:0"):
        erbcore.solve(square, 3, rules=rules, effort="quick")


def test_a_site_in_a_zone_is_skipped_and_an_existing_station_is_not(town):
    rules = {"existing": [{"at": IN, "name": "Old"}], "candidate_sets": [{"sites": [IN, FAR]}], "no_build": [ZONE]}
    plan = erbcore.solve(town, 2, rules=rules)
    assert [(s.name, [s.x, s.y]) for s in plan.stations] == [("Old", IN), ("Station 2", FAR)]
    assert "skipped 1 site" in plan.warnings[0]
    assert erbcore.read_rules(plan.question.rules.to_dict()) == plan.question.rules


def test_outcomes_put_the_limit_beside_the_distance_reached(town):
    plan = erbcore.solve(town, 3, rules={"near": [{"at": IN, "min_m": 200, "max_m": 800}]}, effort="quick")
    (outcome,) = plan.to_dict()["rule_outcomes"]
    station = plan.stations[outcome["stations"][0] - 1]
    assert (outcome["min_m"], outcome["max_m"], outcome["met"]) == (200, 800, True)
    assert outcome["reached_m"] == pytest.approx(shapes.metres((station.x, station.y), IN)[0])


def test_zones_of_any_width_anywhere_on_earth(town):
    rules = {"no_build": [box(130, -30, 140, -20), box(-180, -90, 180, -21.93)]}
    plan = erbcore.solve(town, 2, rules=rules, effort="quick")
    assert shapes.places(plan)[:, 1].min() >= -21.930001
    assert plan.warnings == ("No-build zone 1 lies outside the boundary.",)
    across = erbcore.solve(
        shapely.box(179.9, -17, 180.1, -16.9), 1, rules={"no_build": [box(179.95, -18, -179.92, -16)]}, effort="quick"
    )
    assert across.stations[0].x == pytest.approx(179.95, abs=1e-4)


def test_existing_rules_do_not_count_against_the_limit_on_stations():
    rules = {"existing": [{"at": [0, 0]}] * 2}
    with pytest.raises(erbcore.InputError, match="from 1 to 5,002"):
        erbcore.solve(shapes.town(), 5003, rules=rules)
