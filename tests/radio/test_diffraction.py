import json
import math

import numpy as np
import pytest

from erbcore.radio.diffraction import Propagation, bullington_db, diffraction_db, free_space_db


def test_the_validation_cases_of_the_recommendation(real_data):
    vectors = json.loads((real_data / "terrain" / "p1812_vectors.json").read_text())
    assert len(vectors["cases"]) == 63
    for case in vectors["cases"]:
        profile = [np.array(vectors["profiles"][case["profile"]][key]) for key in ("km", "ground_m", "clutter_m")]
        way = Propagation(case["ghz"], case["earth_km"], float(case["sea_share"]), case["vertical"])
        loss = diffraction_db(way, *profile, len(profile[0]) - 1, case["mast_m"], case["terminal_m"])
        assert loss == pytest.approx(case["diffraction_db"], abs=0.01), case


def test_free_space_is_the_loss_of_friis():
    friis = 20 * math.log10(4 * math.pi * 5000 / (299_792_458 / 850e6))
    assert free_space_db(0.85, 4.0, 3000.0) == pytest.approx(friis, abs=0.05)


def test_a_grazing_edge_costs_six_decibels_and_the_correction():
    assert bullington_db(0.0, 0.0) == pytest.approx(6.02 + 10 * (1 - math.exp(-1)), abs=0.05)


def test_a_higher_ridge_never_costs_less_and_a_clear_path_costs_nothing():
    km, clutter = np.linspace(0, 6, 61), np.zeros(61)
    ridge = np.exp(-((km - 3) ** 2) / 0.1)
    losses = [diffraction_db(Propagation(0.85), km, top * ridge, clutter, 60, 80.0, 80.0) for top in range(0, 400, 10)]
    assert losses[0] == 0
    assert losses == sorted(losses)
    assert losses[-1] > 30
