"""A region without some of its land."""

import math
from dataclasses import replace
from numbers import Real

import numpy as np
import shapely

from erbcore.geometry.surface import surface_of
from erbcore.language.message import say
from erbcore.model import earth
from erbcore.model.errors import InputError
from erbcore.model.region import Region

# A zone that was drawn along the boundary leaves slivers of land, each of which would have to be covered.
_SLIVER = 1e-6


def without_islands(region: Region, km2: float) -> Region:
    """The region without its separate parts under that area, in square units on a plane. The largest stays."""
    if isinstance(km2, bool) or not isinstance(km2, Real) or not 0 <= km2 < math.inf:
        raise InputError(say("The size of islands ({@skip-islands}) must be 0 km² or more, not {value!r}.", value=km2))
    parts = shapely.get_parts(region.geometry)
    areas = np.array([earth.area(region.with_short_edges(part), region.planar) for part in parts])
    return _only(region, parts[areas >= min(km2 * (1 if region.planar else 1e6), areas.max())])


def without_part(region: Region, place: tuple[float, float]) -> Region:
    """The region without the separate part that is nearest to the place."""
    parts = shapely.get_parts(region.geometry)
    nearest = shapely.distance(parts, shapely.Point(surface_of(region).beside(place)[0])).argmin()
    if nearest == shapely.area(parts).argmax():
        raise InputError(say("That is the main part of {region}. Choose an island.", region=region.name))
    return _only(region, np.delete(parts, nearest))


def without_zone(region: Region, zone: shapely.Geometry) -> Region:
    """The region without the land in a zone, which is in the region's coordinates."""
    zone = _as_land(region, zone)
    if not (region.geometry & zone).area:
        return region
    parts = earth.polygons_of(region.geometry - zone)
    size = math.sqrt(region.geometry.area)
    is_sliver = shapely.dwithin(zone, parts, _SLIVER * size) & _are_slivers(parts, size)
    if is_sliver.all():
        raise InputError(
            say("Leaving that out ({@exclude}) leaves nothing of {region}. Leave out less.", region=region.name)
        )
    return _only(region, parts[~is_sliver])


def _only(region: Region, parts: np.ndarray) -> Region:
    land = shapely.MultiPolygon(list(parts))
    return (
        region if land.equals_exact(region.geometry) else replace(region, geometry=land, whole=region.whole or region)
    )


def with_zone_back(region: Region, zone: shapely.Geometry) -> Region:
    """The region with the land of that zone put back. What was left out elsewhere stays out."""
    if region.whole is None:
        return region
    size = math.sqrt(region.whole.geometry.area)
    parts = earth.polygons_of(region.left_out - _as_land(region, zone).buffer(_SLIVER * size))
    rest = parts[~_are_slivers(parts, size)]
    return without_zone(region.whole, shapely.MultiPolygon(list(rest))) if len(rest) else region.whole


def _are_slivers(parts: np.ndarray, size: float) -> np.ndarray:
    return shapely.area(parts) < _SLIVER * size * shapely.length(parts)


def _as_land(region: Region, zone: shapely.Geometry) -> shapely.Geometry:
    """The zone's polygons as one valid shape, on the region's side of the antimeridian."""
    beside = surface_of(region).beside
    return shapely.union_all([earth.repaired(shapely.transform(part, beside)) for part in earth.polygons_of(zone)])


def with_part_switched(region: Region, place: tuple[float, float]) -> Region:
    """The region without the island nearest to the place, or with it back if it was left out."""
    spot = shapely.Point(surface_of(region).beside(place)[0])
    if region.whole is None or region.geometry.distance(spot) <= region.left_out.distance(spot):
        return without_part(region, place)
    others = sorted(region.left_out.geoms, key=spot.distance)[1:]
    return without_zone(region.whole, shapely.MultiPolygon(others)) if others else region.whole
