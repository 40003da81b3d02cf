"""A calibration finds what made-up measurements were made with, and owns up when it finds nothing."""

import json

import numpy as np
import pytest

import erbcore
from erbcore.geometry.ground.levels import field_of
from tests import hills
from tests.signal import away_from, sector_dbm, towers_with


@pytest.fixture
def radios(town):
    west, east = away_from(town.centre, [270, 90], 1500)
    return [{"at": west, "azimuth": 90, "name": "W1"}, {"at": west, "azimuth": 270, "name": "W2"}, {"at": east}]


def route(town, count=200, seed=0):
    rng = np.random.default_rng(seed)
    return away_from(town.centre, rng.uniform(0, 360, count), rng.uniform(200, 4000, count))


def drive(places, dbm, cells="", is_rsrp=False):
    cells = (cells,) * len(dbm) if isinstance(cells, str) else tuple(cells)
    return erbcore.DriveTest(places, dbm, np.full(len(dbm), is_rsrp), cells)


def strongest(radios, places):
    return np.max([sector_dbm(radio, places) for radio in radios], axis=0)


def test_a_known_offset_is_recovered_through_noise(town, radios):
    places = route(town, 600)
    measured = strongest(radios, places) - 11 + np.random.default_rng(1).normal(0, 4, len(places))
    fit = erbcore.calibrate(town, drive(places, measured), existing=towers_with(*radios))
    assert fit.equipment.offset_db == pytest.approx(11, abs=0.5)
    assert fit.error_before_db == pytest.approx(np.hypot(11, 4), abs=0.5)
    assert fit.equipment.error_db == pytest.approx(4, abs=0.4)
    assert fit.equipment.terrain_weight == 0
    assert "falls from" in fit.summary


def test_a_known_weight_is_recovered_over_hills_and_then_plans(town, radios):
    towers, terrain, places = towers_with(*radios), hills.terrain_around(town), route(town)
    true = erbcore.Equipment(offset_db=-6, terrain_weight=0.4)
    asked = {"existing": towers, "terrain": terrain, "add": 0}
    truth = erbcore.solve(town, equipment=true, **asked)
    fit = erbcore.calibrate(town, drive(places, field_of(truth).at(places).dbm), existing=towers, terrain=terrain)
    assert (fit.equipment.offset_db, fit.equipment.terrain_weight) == pytest.approx((-6, 0.4), abs=0.1)
    plan = erbcore.solve(town, equipment=fit.equipment, **asked)
    assert plan.terrain.area_share == pytest.approx(truth.terrain.area_share, abs=0.005)
    assert plan.uncertainty.is_calibrated
    assert plan.uncertainty.db == fit.equipment.error_db < 1


def test_a_cell_names_the_sector_that_was_heard_though_another_is_stronger(town, radios):
    places = route(town)
    cells = ["w2"] * (len(places) - 3) + ["Elsewhere"] * 3
    fit = erbcore.calibrate(
        town, drive(places, sector_dbm(radios[1], places) - 5, cells), existing=towers_with(*radios)
    )
    assert fit.equipment.offset_db == pytest.approx(5, abs=0.1)
    assert any("not among the towers: Elsewhere" in note for note in fit.notes)


def test_rsrp_is_turned_into_the_total_power_by_the_bandwidth(town, radios):
    places = route(town)
    test = drive(places, strongest(radios, places) - 10 * np.log10(1200), is_rsrp=True)
    fit = erbcore.calibrate(town, test, existing=towers_with(*radios), equipment=erbcore.Equipment(bandwidth_mhz=20))
    assert fit.equipment.offset_db == pytest.approx(0, abs=0.1)


def test_a_long_wait_at_one_place_counts_once(town, radios):
    places = route(town, 60)
    places = np.vstack([places, np.repeat(places[:1], 5000, axis=0)])
    measured = strongest(radios, places) - np.where(np.arange(len(places)) < 60, 0, 30)
    assert erbcore.calibrate(town, drive(places, measured), existing=towers_with(*radios)).equipment.offset_db < 1


def test_the_error_is_of_places_that_the_fit_did_not_see(town, radios):
    places = away_from(town.centre, 0, np.linspace(300, 4000, 50))
    # The two ends err in opposite ways, so what is learnt at one misleads at the other.
    measured = strongest(radios, places) + np.linspace(-10, 10, 50)
    fit = erbcore.calibrate(town, drive(places, measured), existing=towers_with(*radios))
    assert fit.error_after_db > fit.error_before_db + 1
    assert "does not beat the plain model" in fit.summary


def test_too_few_places_and_towers_out_of_reach_are_refused(town, radios):
    places = np.repeat(route(town, 9), 50, axis=0)
    with pytest.raises(erbcore.InputError, match="from 9 places, and a fit takes at least 10"):
        erbcore.calibrate(town, drive(places, strongest(radios, places)), existing=towers_with(*radios))
    far = towers_with({"at": away_from(town.centre, 0, 90_000)[0]})
    with pytest.raises(erbcore.InputError, match="over 30 km from their tower"):
        erbcore.calibrate(town, drive(route(town), np.full(200, -80.0)), existing=far)


def test_the_commands_calibrate_plan_and_give_levels(erb, town, town_file, radios, tmp_path):
    places = route(town, 40)
    measured = strongest(radios, places) - 7
    rows = "".join(f"{y},{x},{dbm:.2f}\n" for (x, y), dbm in zip(places, measured, strict=True))
    (tmp_path / "drive.csv").write_text(f"latitude,longitude,dbm\n{rows}")
    rows = "".join(f"{radio['at'][1]},{radio['at'][0]},{radio.get('azimuth', '')}\n" for radio in radios)
    (tmp_path / "cells.csv").write_text(f"latitude,longitude,azimuth\n{rows}")
    given = town_file, "--existing", "cells.csv", "--own-radios"
    assert erb("calibrate", *given, "--measured", "drive.csv", "--out", "fit.json", cwd=tmp_path).returncode == 0
    done = erb("solve", *given, "--equipment", "fit.json", "--add", 0, "--out", "p.erb.json", cwd=tmp_path)
    assert "calibrated to about" in done.stdout
    points = json.loads(erb("signal", "p.erb.json", "--at", "drive.csv", "--json", cwd=tmp_path).stdout)["points"]
    assert [point["dbm"] for point in points] == pytest.approx(measured, abs=0.1)
