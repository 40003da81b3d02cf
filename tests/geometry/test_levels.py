"""Levels in dBm, against closed forms."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import rasterio

import erbcore
from erbcore.geometry.ground.levels import field_of
from erbcore.geometry.ground.profile import profile_to
from erbcore.model import earth
from erbcore.model.points import ExistingStations
from erbcore.radio.diffraction import Propagation, diffraction_db
from erbcore.radio.path_loss import MODELS
from tests import hills
from tests.signal import away_from, free_space_db, hata_large_city_db, sector_dbm, towers_with


def today(town, towers, **asked):
    return erbcore.solve(town, existing=towers, add=0, **asked)


def test_one_sector_follows_the_closed_form(town):
    radio = {"at": town.centre, "mast_m": 42, "power_dbm": 46, "frequency_mhz": 763, "gain_dbi": 0, "azimuth": 350}
    rng = np.random.default_rng(0)
    places = away_from(town.centre, rng.uniform(0, 360, 300), 10 ** rng.uniform(1, 4.4, 300))
    levels = field_of(today(town, towers_with(radio))).at(places)
    assert levels.dbm == pytest.approx(sector_dbm(radio, places), abs=0.01)
    assert levels.sinr_db == pytest.approx(levels.dbm + 174 - 70 - 7, abs=1e-6)
    assert set(levels.cells) == {"Sector 0"}


@pytest.mark.parametrize(("mhz", "interferes"), [(850, True), (859, True), (860, False)])
def test_two_equal_towers_drown_each_other_midway_if_their_bands_overlap(town, mhz, interferes):
    west, east = away_from(town.centre, [270, 90], 500)
    plan = today(town, towers_with({"at": west}, {"at": east, "frequency_mhz": mhz}))
    (sinr,) = field_of(plan).at(np.array([town.centre])).sinr_db
    assert sinr == pytest.approx(0, abs=0.2) if interferes else sinr > 20


@pytest.mark.parametrize("seed", range(3))
def test_many_sectors_match_a_plain_sum(town, seed):
    rng = np.random.default_rng(seed)
    masts = away_from(town.centre, rng.uniform(0, 360, 40), rng.uniform(0, 20_000, 40))
    radios = [
        {"at": at, "azimuth": azimuth, "frequency_mhz": mhz, "power_dbm": rng.uniform(30, 48), "mast_m": 20 + k}
        for k, at in enumerate(masts)
        for azimuth in rng.uniform(0, 360, 3)
        for mhz in rng.choice([763, 768, 773, 874.5], 2, replace=False)
    ]
    places = away_from(town.centre, rng.uniform(0, 360, 1500), rng.uniform(0, 5000, 1500))
    dbm = np.array([sector_dbm(radio, places) for radio in radios])
    mhz = np.array([radio["frequency_mhz"] for radio in radios])
    shares_band = np.abs(mhz[:, None] - mhz[dbm.argmax(0)]) < 10
    others = (10 ** (dbm / 10) * shares_band).sum(0) - 10 ** (dbm.max(0) / 10)
    levels = field_of(today(town, towers_with(*radios))).at(places)
    assert levels.dbm == pytest.approx(dbm.max(0), abs=0.01)
    assert levels.sinr_db == pytest.approx(dbm.max(0) - 10 * np.log10(others + 10**-9.7), abs=0.05)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("has_hills", [False, True])
def test_no_loss_is_below_free_space(town, model, has_hills):
    equipment = erbcore.Equipment(model=model, offset_db=-25, terrain_weight=0.6, power_dbm=10)
    terrain = hills.terrain_around(town) if has_hills else None
    metres = np.geomspace(25, 9000, 200)
    plan = today(town, towers_with({"at": town.centre}), equipment=equipment, terrain=terrain)
    loss = 7 - field_of(plan).at(away_from(town.centre, np.arange(200) * 37, metres)).dbm
    assert (loss >= free_space_db(850, metres) - 0.002).all()
    assert (loss < free_space_db(850, metres) + 0.01).any()


@pytest.mark.parametrize(("weight", "clutter"), [(1, None), (0.4, 12)])
def test_over_terrain_the_loss_blends_the_flat_model_with_p1812(town, weight, clutter):
    equipment = erbcore.Equipment(terrain_weight=weight, offset_db=3, clutter_m=clutter)
    terrain = hills.terrain_around(town)
    plan = today(town, ExistingStations(np.array([town.centre]), ("A",)), equipment=equipment, terrain=terrain)
    metres = np.linspace(300, 6000, 25)
    places = away_from(town.centre, np.arange(25) * 50, metres)
    expected = []
    for place, length in zip(places, metres, strict=True):
        last = round(length / 90)
        ground = terrain.heights_at(np.linspace(town.centre, place, last + 1))
        profile = np.linspace(0, length / 1000, last + 1), ground, np.full(last + 1, clutter or 20.0)
        p1812 = free_space_db(850, length) + diffraction_db(Propagation(0.85), *profile, last, 30.0, 1.5)
        flat = hata_large_city_db(850, 30, length)
        expected.append(40 - (flat + weight * (p1812 - flat) + 3))
    assert field_of(plan).at(places).dbm == pytest.approx(expected, abs=0.3)


def test_nothing_is_heard_beyond_the_longest_path(town):
    plan = today(town, towers_with({"at": town.centre}), equipment=erbcore.Equipment(longest_m=2000))
    x, y = away_from(town.centre, 0, [1990, 2010]).T
    near, far = erbcore.signal_at(plan, pd.DataFrame({"longitude": x, "latitude": y})).to_dict("records")
    assert near["station"] == 1
    assert pd.isna(far["dbm"])
    assert not profile_to(plan, (far["x"], far["y"])).is_served


def test_a_tower_too_far_for_the_plan_is_still_heard(town):
    far = away_from(town.centre, 0, 25_000)[0]
    towers = ExistingStations(np.array([town.centre, far]), ("Near", "Far"))
    plan = today(town, towers, range=500, equipment=erbcore.Equipment())
    assert len(plan.stations) == 1
    point = field_of(plan).at(away_from(far, 180, 1000)).point(0)
    assert (point["station"], point["name"]) == (2, "Far")
    assert point["dbm"] == pytest.approx(40 - hata_large_city_db(850, 30, 1000), abs=0.01)


def test_without_equipment_the_range_ends_at_the_least_level(town):
    plan = today(town, ExistingStations(np.array([town.centre]), ("A",)), range=1234)
    assert field_of(plan).at(away_from(town.centre, 10, 1234)).dbm == pytest.approx([-94], abs=0.01)


def test_maps_hold_the_levels_of_their_cells(town, tmp_path):
    radios = [{"at": at, "azimuth": 90} for at in away_from(town.centre, [0, 180], 1500)]
    plan = today(town, towers_with(*radios))
    erbcore.save_signal(plan, tmp_path / "map.tif", cell=200)
    with rasterio.open(tmp_path / "map.tif") as dataset:
        level, server, _ = dataset.read()
        rows, columns = np.nonzero(np.isfinite(level))
        places = np.column_stack(rasterio.transform.xy(dataset.transform, rows, columns))
        assert dataset.res[1] == pytest.approx(np.degrees(200 / earth.EARTH_RADIUS_M))
    dbm = np.array([sector_dbm(radio, places) for radio in radios])
    assert level[rows, columns] == pytest.approx(dbm.max(0), abs=0.02)
    assert (server[rows, columns] == 1 + dbm.argmax(0)).mean() > 0.999
    erbcore.save_signal(plan, tmp_path / "map.kmz")
    archive = zipfile.ZipFile(io.BytesIO((tmp_path / "map.kmz").read_bytes()))
    assert archive.namelist() == ["doc.kml", "level.png", "server.png", "sinr.png"]
    assert b"-94 to -84 dBm" in archive.read("doc.kml")
    with pytest.raises(erbcore.InputError, match="must be at least"):
        erbcore.save_signal(plan, tmp_path / "map.tif", cell=0.5)
    with pytest.raises(erbcore.InputError, match="names no format"):
        erbcore.save_signal(plan, tmp_path / "map.png")
