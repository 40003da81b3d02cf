"""Measuring over terrain."""

import numpy as np
import pytest
import shapely
from scipy.ndimage import map_coordinates

import erbcore
from erbcore.geometry.ground.paths import Paths
from erbcore.geometry.ground.profile import profile_to
from erbcore.geometry.surface import surface_of
from erbcore.model import earth
from erbcore.model.terrain import Antennas
from erbcore.radio.diffraction import Propagation, diffraction_db, free_space_db
from tests import hills

ANTENNAS = Antennas(850.0, 30.0, 1.5)


def scattered(region, count, seed):
    west, south, east, north = region.geometry.bounds
    return np.random.default_rng(seed).uniform((west, south), (east, north), (count, 2))


def plain_loss(antennas, heights, metres):
    km = np.linspace(0, metres / 1000, len(heights))
    ghz, mast, terminal = antennas.frequency_mhz / 1000, antennas.mast_m, antennas.terminal_m
    bent = diffraction_db(Propagation(ghz), km, heights, np.full(len(km), 10.0), len(km) - 1, mast, terminal)
    return free_space_db(ghz, km[-1], heights[0] + mast - heights[-1] - terminal) + bent


def plain_margin(terrain, antennas, station, spot, reach):
    """The whole profile, with no short cut."""
    metres = float(earth.distance(station, spot)[0])
    cells = terrain.grid.cells(np.linspace(station, spot, max(round(metres / 90), 2) + 1))
    heights = map_coordinates(terrain.heights.astype(float), cells.T[::-1], order=1, mode="nearest")
    limit = plain_loss(antennas, np.zeros(round(reach / 90) + 1), reach)
    return limit - plain_loss(antennas, heights, metres) if metres <= 5 * reach else -np.inf


@pytest.mark.parametrize("antennas", [ANTENNAS, Antennas(150.0, 60.0, 10.0), Antennas(3500.0, 15.0, 1.5)])
def test_paths_that_are_given_up_early_would_have_failed(town, antennas):
    terrain = hills.terrain_around(town)
    paths, stations, spots = Paths(surface_of(town), terrain, antennas), scattered(town, 4, 1), scattered(town, 250, 2)
    plain = np.array([[plain_margin(terrain, antennas, at, spot, 2500) for at in stations] for spot in spots])
    ends = paths.stations(stations, 2500), paths.spots(spots)
    is_clear = np.abs(plain) > 0.01
    assert 0.02 < (plain > 0).mean() < 0.9
    assert (paths.table(*ends).toarray().astype(bool) == (plain > 0))[is_clear].all()
    assert paths.best(*ends, -10.0)[0] == pytest.approx(plain.max(1).clip(min=-10), abs=0.02)


@pytest.mark.parametrize("reach", [900, 2345, 6000])
def test_on_level_ground_the_served_area_is_the_disc(town, reach):
    paths = Paths(surface_of(town), hills.terrain_around(town, lambda lon, lat: 640.0), ANTENNAS)
    station, spots = np.array([town.centre]), scattered(town, 20_000, 3)
    metres = earth.distance(station, spots)
    served = paths.reached(paths.stations(station, reach), paths.spots(spots))
    assert (served == (metres <= reach))[np.abs(metres - reach) > 0.001 * reach].all()


def test_on_a_plain_the_shares_are_the_flat_ones(town):
    blocks = [shapely.Point(place).buffer(0.006) for place in scattered(town, 30, 4)]
    people = erbcore.Demand(np.array([*blocks, *shapely.points(scattered(town, 30, 5))]), np.arange(1.0, 61))
    flat = erbcore.solve(town, 3, range=1800, demand=people, effort="quick")
    measured = erbcore.measure_on_terrain(flat, hills.terrain_around(town, lambda lon, lat: 12.0))
    assert measured.terrain.area_share == pytest.approx(flat.covered_area_share, abs=0.002)
    assert measured.terrain.demand_share == pytest.approx(flat.covered_demand_share, abs=0.004)
    assert "estimated" in measured.summary
    assert not measured.proven_optimal


def test_a_wall_shades_what_lies_behind_it_and_the_profile_shows_it(town):
    flat = erbcore.solve(town, 1, range=3000, effort="quick")
    x, y = flat.stations[0].x, flat.stations[0].y
    wall = hills.terrain_around(town, lambda lon, lat: 300.0 * (np.abs(lon - x - 0.01) < 0.002))
    plan = erbcore.measure_on_terrain(flat, wall)
    behind, before = profile_to(plan, (x + 0.02, y)), profile_to(plan, (x - 0.02, y))
    assert (behind.is_served, behind.is_blocked, behind.ground.max()) == (False, True, 300)
    assert (before.is_served, before.is_blocked) == (True, False)
    assert before.ray[[0, -1]] == pytest.approx([30, 1.5])
    assert plan.terrain.area_share < 0.85 * flat.covered_area_share
    assert sum(gap.area for gap in plan.gaps) / town.area == pytest.approx(1 - plan.terrain.area_share, abs=0.01)
