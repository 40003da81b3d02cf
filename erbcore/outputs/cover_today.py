"""What a plan's existing stations cover, as one area."""

import numpy as np
import shapely

from erbcore.geometry import shares
from erbcore.geometry.surface import surface_of
from erbcore.model import earth
from erbcore.model.plan import Plan
from erbcore.model.station import places_of


def land_covered_today(plan: Plan) -> shapely.MultiPolygon:
    """In the region's plane, at the plan's range."""
    surface, exists = surface_of(plan.region), np.array([station.exists for station in plan.stations])
    if not exists.any():
        return shapely.MultiPolygon()
    built = shares.footprints(
        surface, plan.question, places_of(plan.stations)[exists], plan.ranges[exists], exists[exists]
    )
    return earth.repaired(built.covered & surface.shape)
