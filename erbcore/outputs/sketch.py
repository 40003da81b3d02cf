"""A still map, for paper and for mail programs that run no scripts."""

from typing import Any

import numpy as np
import shapely

from erbcore.geometry.sampling import simplified
from erbcore.geometry.surface import surface_of
from erbcore.model import earth
from erbcore.model.plan import Plan
from erbcore.model.station import places_of
from erbcore.model.terrain import Terrain
from erbcore.outputs.cover_today import land_covered_today
from erbcore.outputs.signal_map import data_url, relief_picture, resampled, signal_picture
from erbcore.outputs.tables import GAPS_REPORTED, gap_letter, has_many_existing

_SIZE = 1000
_MOST_DOTS = 2000


def sketch(plan: Plan) -> dict[str, Any]:
    """The values that report.html draws. Many existing stations are one area, and dots with no disc or number."""
    surface, region, terrain = surface_of(plan.region), plan.region, plan.question.terrain
    left_out = earth.repaired(surface.flatten(region.with_short_edges(region.left_out)))
    west, south, east, north = shapely.total_bounds([surface.shape, left_out])
    scale = _SIZE / max(east - west, north - south)

    def placed(points: Any) -> Any:
        return ((points - (west, north)) * (scale, -scale)).round(1).tolist()

    def path(shape: shapely.Geometry) -> str:
        if shape.is_empty:
            return ""
        rings = shapely.get_rings(shapely.get_parts(simplified(shape, 0.5 / scale)))
        return "".join("M" + " ".join(f"{x},{y}" for x, y in placed(shapely.get_coordinates(r))) + "Z" for r in rings)

    def pictures(terrain: Terrain) -> list[str]:
        x, y = (np.arange(-80, size * scale + 80) + 0.5 for size in (east - west, north - south))
        points = np.dstack(np.meshgrid(west + x / scale, north - y / scale))
        places = surface.beside(surface.to_places(points)).reshape(points.shape)
        signal, grid = signal_picture(plan)
        layers = (relief_picture(terrain), terrain.grid.bounds), (signal, grid.bounds)
        return [data_url(resampled(*layer, places)) for layer in layers]

    is_crowded = has_many_existing(plan)
    is_dot = np.array([is_crowded and station.exists for station in plan.stations])
    points = surface.to_plane(places_of(plan.stations))
    discs = zip(plan.stations, placed(points), (plan.ranges * scale).round(1).tolist(), strict=True)
    return {
        "box": f"-80 -80 {(east - west) * scale + 160:.0f} {(north - south) * scale + 160:.0f}",
        "land": path(surface.shape),
        "left_out": path(left_out),
        "today": path(land_covered_today(plan)) if is_crowded and not terrain else "",
        "gaps": "" if terrain else "".join(path(earth.repaired(surface.flatten(gap.shape))) for gap in plan.gaps),
        "pictures": pictures(terrain) if terrain else [],
        "gap_labels": {
            gap_letter(rank): placed(surface.to_plane(gap.place))[0]
            for rank, gap in enumerate(plan.gaps[:GAPS_REPORTED])
        },
        "zones": [path(surface.flat_zone(zone.shape)) for zone in plan.question.rules.no_build],
        "towers": placed(points[is_dot]) if is_dot.sum() <= _MOST_DOTS else [],
        "discs": [disc for disc, hidden in zip(discs, is_dot, strict=True) if not hidden],
        "hardest": placed(surface.to_plane(plan.hardest_spot))[0],
        "dot": min(14.0, float(plan.ranges.min()) * scale / 2),
    }
