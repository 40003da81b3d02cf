"""What a plan's existing stations cover, as one area."""

import shapely

from erbcore.geometry import shares
from erbcore.geometry.surface import surface_of
from erbcore.model import earth
from erbcore.model.plan import Plan


def land_covered_today(plan: Plan) -> shapely.MultiPolygon:
    """In the region's plane, at the plan's range."""
    surface, towers = surface_of(plan.region), tuple(station for station in plan.stations if station.exists)
    if not towers:
        return shapely.MultiPolygon()
    return earth.repaired(shares.footprints_of(surface, plan.question, towers, plan.range).covered & surface.shape)
