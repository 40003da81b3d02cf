"""The towers' cover is slow to measure, and so is measured once."""

import numpy as np

from erbcore.geometry.shares import footprints
from erbcore.geometry.surface import surface_of
from erbcore.model.question import Question


def test_towers_in_another_order_are_not_measured_again(square):
    places = np.random.default_rng(0).uniform(0, 1, (6, 2))
    ranges = np.linspace(0.1, 0.2, 6)
    exists = np.ones(6, dtype=bool)
    surface = surface_of(square)
    question = Question(range=0.1)
    first = footprints(surface, question, places, ranges, exists)
    assert footprints(surface, question, places[::-1], ranges[::-1], exists) is first
    assert footprints(surface, question, places[::-1], ranges, exists) is not first
