"""The part of a large file that lies around a region, in the file's own coordinates."""

import numpy as np
import pyproj

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.readers.crs import WGS84, parse_crs

Box = tuple[float, float, float, float]
ROWS_WITHIN_KM = 100
_KM_IN_A_DEGREE = 110.5


def boxes_around(region: Region, crs: str | None, margin_km: float) -> list[Box]:
    """The region's box with a margin. In degrees it also comes a turn to each side, for the antimeridian."""
    west, south, east, north = region.geometry.bounds
    if region.planar:
        return [(west, south, east, north)]
    up = margin_km / _KM_IN_A_DEGREE
    south, north = max(south - up, -90), min(north + up, 90)
    across = min(up / np.cos(np.radians(max(-south, north))), 60)
    west, east = west - across, east + across
    system = parse_crs(crs) if crs else WGS84
    if system.is_geographic:
        return [(west + turn, south, east + turn, north) for turn in (0, -360, 360)]
    # A map of the world is cut at the antimeridian, so each side has a box of its own.
    sides = [(max(west + turn, -180), south, min(east + turn, 180), north) for turn in (0, -360, 360)]
    try:
        projection = pyproj.Transformer.from_crs(WGS84, system, always_xy=True)
        boxes = [projection.transform_bounds(*side) for side in sides if side[0] < side[2]]
    except pyproj.exceptions.ProjError:
        return []
    if len(boxes) == 2 and boxes[0][0] < boxes[1][2] and boxes[1][0] < boxes[0][2]:
        corners = np.reshape(boxes, (-1, 2))
        boxes = [(*corners.min(0), *corners.max(0))]
    return [box for box in boxes if np.isfinite(box).all()]


def kept_rows_note(kept: int, total: int, region: Region, label: str) -> str:
    """Refuses a file of which nothing is left."""
    if not kept:
        raise nothing_near(region, label)
    return say(
        "Of the {total:,} rows of {file}, only the {kept:,} within about {margin} km of {region} were read.",
        total=total,
        file=label,
        kept=kept,
        margin=ROWS_WITHIN_KM,
        region=region.name,
    )


def nothing_near(region: Region, label: str) -> InputError:
    return InputError(
        say("{file} has nothing in or near {region}. Check that it is of this place.", file=label, region=region.name)
    )
