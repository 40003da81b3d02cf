"""Land that is left out, and the specks that are worth leaving out."""

import pytest
import shapely

import erbcore
from erbcore.geometry import leaving_out
from tests import shapes
from tests.planning.test_proofs import reopened

MAIN, ISLET = shapely.box(-43, -22, -42.9, -21.9), shapely.box(-42.8, -21.95, -42.798, -21.948)


@pytest.fixture(scope="module")
def coast():
    return erbcore.read_region(shapely.MultiPolygon([MAIN, ISLET]), name="Costa")


def test_a_speck_that_decides_is_named_but_never_left_out_unasked(coast):
    plan = erbcore.solve(coast, 2, effort="quick")
    assert (plan.region.parts, plan.survey.islets.count) == (2, 1)
    assert plan.survey.islets.share == pytest.approx(shapes.area_km2(ISLET) * 1e6 / coast.area, rel=1e-3)
    without = erbcore.solve(leaving_out.without_islands(coast, plan.survey.islets.km2), 2, effort="quick")
    assert (without.radius < 0.9 * plan.radius, without.survey.islets) == (True, None)
    assert without.summary.endswith("This leaves out 0.05 km² (0.04% of the land).")
    assert reopened(without).region.left_out.equals(ISLET)


def test_a_speck_that_is_covered_anyway_is_not_named():
    region = erbcore.read_region(shapely.MultiPolygon([MAIN, shapely.box(-42.899, -21.95, -42.898, -21.949)]))
    assert erbcore.solve(region, 1, effort="quick").survey.islets is None


def test_the_largest_part_always_stays(coast):
    assert leaving_out.without_islands(coast, 1e9).geometry.equals(MAIN)
    assert leaving_out.without_islands(coast, 0.01) is coast
    assert leaving_out.without_part(coast, (-42.799, -21.949)).geometry.equals(MAIN)
    with pytest.raises(erbcore.InputError, match="main part"):
        leaving_out.without_part(coast, (-42.95, -21.95))


def test_a_zone_drawn_along_the_boundary_leaves_no_hair(coast):
    cut = leaving_out.without_zone(coast, shapely.box(-42.8, -21.95, -42.798 - 1e-9, -21.9))
    assert cut.geometry.equals(MAIN)
    assert leaving_out.without_zone(cut, shapely.box(-43, -22, -42.95, -21)).whole is coast
    with pytest.raises(erbcore.InputError, match="leaves nothing"):
        leaving_out.without_zone(coast, shapely.box(-44, -23, -42, -21))


def test_niteroi_without_its_islets():
    region = leaving_out.without_islands(erbcore.sample_region("Niterói"), 1)
    assert erbcore.solve(region, 12, effort="quick").radius <= 2430
