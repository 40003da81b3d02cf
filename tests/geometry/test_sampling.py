import numpy as np
import pytest
from scipy.spatial.distance import cdist

from erbcore.geometry.sampling import has_more_pairs


@pytest.mark.parametrize("spread", [0.01, 0.5, 20])
def test_pairs_are_counted_as_by_brute_force(spread):
    points = np.random.default_rng(0).normal(3, spread, (200, 2))
    pairs = (cdist(points, points) <= 1).sum()
    assert has_more_pairs(points, 1, pairs - 1)
    assert not has_more_pairs(points, 1, pairs)
