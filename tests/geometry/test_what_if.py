"""Edits, failures and differences."""

import numpy as np
import pytest
import shapely

import erbcore
from erbcore.geometry import edits
from erbcore.geometry.failures import failures
from erbcore.outputs.sentences.differences import differences
from tests.readers.test_scenarios import V1


@pytest.fixture(scope="module")
def pair():
    """Two stations at (1, 0.5) and (3, 0.5) on a strip 4 by 1, with a range that just covers it."""
    return erbcore.solve(
        erbcore.read_region(shapely.box(0, 0, 4, 1), planar=True), range=1.25**0.5 + 1e-5, effort="quick"
    )


def half_disc_in_strip(radius):
    return 0.5 * np.sqrt(radius**2 - 0.25) + radius**2 * np.arcsin(0.5 / radius)


def test_removing_a_station_uncovers_the_exact_share(pair):
    alone = edits.without_station(pair, 1)
    assert alone.radius == pytest.approx(np.hypot(3, 0.5), rel=1e-4)
    assert alone.covered_area_share == pytest.approx((1 + half_disc_in_strip(pair.range)) / 4, abs=1e-4)
    with pytest.raises(erbcore.InputError, match="at least one"):
        edits.without_station(alone, 2)


def test_failures_match_the_closed_form(pair):
    for failure in failures(pair):
        assert failure.area_lost == pytest.approx(3 - half_disc_in_strip(pair.range), abs=1e-3)
        assert failure.radius_needed == pytest.approx(np.hypot(3, 0.5), rel=1e-4)


def test_the_smallest_gap_is_not_all_covered(pair):
    nudged = edits.with_change(pair, 1, x=pair.stations[0].x + 1e-3)
    assert 0.999 < nudged.covered_area_share < 1
    assert "cover 99.9% of" in nudged.summary


def test_a_move_that_breaks_a_rule_says_which():
    plan = erbcore.read_scenario(V1)
    (near,) = (station for station in plan.stations if "near:0" in station.rules)
    broken = {
        "in the park": edits.with_change(plan, near.id, x=-42.983, y=-21.96),
        "at sea": edits.with_station(plan, (-42.92, -21.94)),
        "removed": edits.without_station(plan, near.id),
    }
    found = {name: [outcome.rule for outcome in edited.broken_rules] for name, edited in broken.items()}
    assert found == {"in the park": ["near:0", "no_build:0"], "at sea": ["placement"], "removed": ["near:0"]}


def test_differences_in_words():
    plan = erbcore.read_scenario(V1)
    lines = differences(edits.without_station(plan, 3), plan)
    assert lines[0] == "It has 1 station more."
    assert "falls by" in lines[1]
    assert "4 of its 5 new stations stand where one stood before." in lines
