"""The hollows among circles, and the choices from long lists that rest on them."""

import numpy as np
import pytest
import shapely
from scipy import sparse
from scipy.optimize import LinearConstraint, milp
from scipy.spatial.distance import cdist

import erbcore
from erbcore.geometry.hollows import hollows
from erbcore.geometry.witnesses import Witnesses
from erbcore.solver.choice.full_cover import search
from tests.building import table


def test_three_circles_that_cross_in_pairs_leave_one_hollow_at_their_centre():
    angles = np.radians([90, 210, 330])
    centres = np.column_stack([np.cos(angles), np.sin(angles)])
    found = hollows(centres, np.full(3, 0.95), 100)
    # The outside is bounded in the same way, and has the same middle.
    assert found == pytest.approx(np.zeros((2, 2)), abs=1e-9)
    assert len(hollows(centres, np.full(3, 0.5), 100)) == 0
    assert hollows(centres, np.full(3, 0.95), 2) is None


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("spread", [0.0, 0.3])
def test_nearly_every_point_is_in_all_the_discs_of_some_hollow(seed, spread):
    rng = np.random.default_rng(seed)
    centres = rng.uniform(-2, 2, (250, 2))
    radii = 0.5 * (1 + spread * rng.uniform(-1, 1, 250))
    of_hollows = cdist(hollows(centres, radii, 10**6), centres) <= radii
    of_hollows = of_hollows[of_hollows.any(1)]
    of_points = cdist(rng.uniform(-1, 1, (3000, 2)), centres) <= radii
    is_told = ((of_hollows @ ~of_points.T) == 0).any(0)
    assert is_told.mean() > 0.99


@pytest.fixture
def long_list(monkeypatch):
    """Few enough sites to solve exactly, taken for a long list."""
    monkeypatch.setattr(search, "_SHORT_LIST", 10)
    monkeypatch.setattr(search, "_FIRST_COVER_EXCESS", 1)
    monkeypatch.setattr(search, "_FEW", 2)
    shape = shapely.box(0, 0, 1, 1) - shapely.Point(0.3, 0.6).buffer(0.15, 3)
    return erbcore.read_region(shape, planar=True), np.random.default_rng(3).uniform(0, 1, (60, 2))


def fewest_by_a_dense_grid(region, sites, reach):
    """No more than the true fewest, since the grid's points are of the region."""
    points = np.mgrid[0:1:201j, 0:1:201j].reshape(2, -1).T
    rows = np.unique(cdist(points[shapely.intersects_xy(region.geometry, *points.T)], sites) <= reach, axis=0)
    ones = np.ones(len(sites))
    return milp(ones, constraints=LinearConstraint(sparse.csr_array(rows), 1), integrality=ones).fun


def test_a_long_list_proves_what_an_integer_program_on_a_dense_grid_does(long_list):
    region, places = long_list
    sites = erbcore.read_sites(table(places).set_axis(["x", "y"], axis=1), region)
    plan = erbcore.solve(region, range=0.3, sites=sites, effort="quick")
    assert plan.radius <= 0.3
    assert len(plan.stations) == plan.stations_needed == round(fewest_by_a_dense_grid(region, places, 0.3))
    shortest = erbcore.solve(region, 8, sites=sites, effort="quick")
    assert shortest.gap < 0.05
    assert fewest_by_a_dense_grid(region, places, shortest.radius * (1 + 1e-9)) < 8.5
    assert fewest_by_a_dense_grid(region, places, shortest.radius * (1 - shortest.gap) - 0.006) > 8.5


def test_a_few_from_a_long_list_are_chosen_without_a_closer_look(monkeypatch):
    """The first cover has over sixteen sites, and the best has fewer."""
    monkeypatch.setattr(Witnesses, "look_closer", lambda *_: pytest.fail("It would cost the time for the proof."))
    region = erbcore.read_region(shapely.box(0, 0, 1, 1), planar=True)
    places = np.random.default_rng(0).random((800, 2))
    sites = erbcore.read_sites(table(places).set_axis(["x", "y"], axis=1), region)
    plan = erbcore.solve(region, range=0.22, sites=sites, effort="quick")
    assert plan.covered_area_share == 1
    assert len(plan.stations) <= 16
