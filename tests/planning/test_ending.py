"""Every search ends, with a valid plan and a true account of how it ended."""

import math
import threading

import numpy as np
import pytest
from scipy import sparse

import erbcore
from erbcore.solver.choice.integer_programs import Allowance, CountRows, set_cover
from erbcore.solver.cover import mesh
from tests import questions, shapes

GOING = np.zeros(1, dtype=np.int64)


@pytest.mark.parametrize("land", ["specks", "sliver", "ring"])
@pytest.mark.parametrize("kind", questions.KINDS)
def test_a_short_limit_on_awkward_land_gives_a_valid_plan(land, kind):
    region = erbcore.read_region(shapes.awkward(land))
    question = questions.asked(kind, region)
    plan = erbcore.solve(region, time_limit=0.3, **question)
    points = shapes.dense_points(region.geometry, 40)
    assert shapes.nearest_distances(points, shapes.places(plan)).max() <= plan.radius
    assert not plan.broken_rules
    assert len(plan.stations) == question.get("stations", len(plan.stations))
    assert len(plan.new_stations) == question.get("add", len(plan.new_stations))
    if "target" in question:
        assert plan.share >= question["target"] / 100
    elif not {"stations", "add"} & set(question):
        assert plan.radius <= question["range"]


def test_stations_placed_anywhere_among_specks_stay_near_them():
    region = erbcore.read_region(shapes.awkward("specks"))
    plan = erbcore.solve(region, 20, placement="anywhere", effort="quick")
    assert shapes.metres(shapes.places(plan), region.centre).max() < 40_000


@pytest.mark.parametrize("kind", questions.KINDS)
def test_a_search_that_is_stopped_says_so(town, kind):
    stop = threading.Event()
    stop.set()
    plan = erbcore.solve(town, stop=stop, **questions.asked(kind, town))
    assert plan.is_answer
    assert any("interrupted" in warning for warning in plan.warnings)
    assert "Time ran out" not in plan.assurance


def test_a_search_that_ends_by_itself_is_not_called_interrupted(town):
    assert erbcore.solve(town, 2, effort="quick", stop=threading.Event()).warnings == ()


def test_the_mesh_survives_stations_that_have_run_away():
    stations = np.array([[0.1, 0.2], [1e40, -1e40], [np.nan, 0.0], [0.9, 0.3], [np.inf, 1.0]])
    triangles = mesh.empty_mesh(5, 2.0)
    mesh.follow(triangles, stations)
    assert mesh.nearest_station(triangles, 1.0, 0.3, 1) == (3, pytest.approx(0.1))


def hard_cover():
    """Far beyond what HiGHS can prove."""
    return sparse.csr_array((np.random.default_rng(0).random((1500, 1500)) < 0.02).astype(float))


def test_a_stop_ends_a_program_that_has_no_time_limit():
    halt = np.zeros(1, dtype=np.int64)
    threading.Timer(1.0, halt.fill, [1]).start()
    verdict = set_cover(hard_cover(), np.ones(1500), CountRows(), Allowance(math.inf, halt))
    assert verdict.bound < (1500 if verdict.chosen is None else len(verdict.chosen))


def test_a_model_that_highs_refuses_is_not_called_infeasible():
    rows = sparse.csr_array(np.array([[1.0, 1e300]]))
    assert set_cover(rows, np.ones(2), CountRows(), Allowance(30, GOING)).bound == -math.inf
    none_allowed = CountRows([([0, 1], 0, 0)])
    assert set_cover(rows.sign(), np.ones(2), none_allowed, Allowance(30, GOING)).bound == math.inf


@pytest.mark.parametrize("method", ["tuned", "paper"])
def test_with_no_time_a_range_still_gets_about_a_honeycomb(town, method):
    plan = erbcore.solve(town, range=300, method=method, time_limit=0.001)
    assert plan.covered_area_share == 1
    assert len(plan.stations) < 1.4 * town.area / (1.5 * 3**0.5 * 300**2)
