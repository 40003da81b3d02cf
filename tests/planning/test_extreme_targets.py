"""Targets that spare nobody, or ask for next to nothing."""

import numpy as np
import pytest
import shapely

import erbcore
from erbcore.model.points import Demand

PLAIN = erbcore.read_region(shapely.box(0, 0, 40, 30), planar=True)


@pytest.mark.parametrize("seed", range(2))
def test_far_villages_that_just_fit_a_disc_take_one_each(seed):
    rng = np.random.default_rng(seed)
    centres = shapely.points(5 + 10 * np.indices((4, 3)).reshape(2, -1).T)
    villages = shapely.buffer(centres, rng.uniform(0.9, 0.99, 12) / np.sqrt(2), cap_style="square")
    people = Demand(villages, rng.integers(10, 900, 12).astype(float))
    plan = erbcore.solve(PLAIN, range=1, target=100, demand=people, effort="quick")
    assert (len(plan.stations), plan.share) == (12, 1)


def test_the_least_target_takes_one_station():
    assert len(erbcore.solve(PLAIN, range=3, target=1e-300, effort="quick").stations) == 1


def test_weights_of_next_to_nothing_are_refused():
    with pytest.raises(erbcore.InputError, match="nobody to cover"):
        Demand(shapely.points([(1, 1)]), np.array([1e-320]))
