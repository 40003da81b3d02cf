"""Patches of heights, in any coordinate systems, joined into one grid of longitude and latitude."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyproj

from erbcore.language import units
from erbcore.language.message import say
from erbcore.model import earth
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.model.terrain import HEIGHT_STEP_M, MOST_CELLS, Grid, Terrain
from erbcore.readers.elevation.tiles import LONLAT, Box, Elsewhere, Patch

_FINEST_M = 20.0


def box_around(region: Region, margin: float) -> Box:
    west, south, east, north = region.geometry.bounds
    up = math.degrees(margin / earth.EARTH_RADIUS_M)
    across = up / max(0.05, math.cos(math.radians(max(abs(south), abs(north)))))
    return west - across, max(south - up, -90), east + across, min(north + up, 90)


def mosaic(found: Iterable[Patch | Elsewhere], region: Region, box: Box, source: str = "") -> Terrain:
    """The first patch sets the cells, and where patches overlap, the first that has a height gives it."""
    grid, heights, labels, notes, elsewhere = None, np.empty(0), [], list[str](), []
    for patch in found:
        if isinstance(patch, Elsewhere):
            elsewhere.append(patch)
            continue
        if grid is None:
            grid, notes = _grid_for(patch, box)
            heights = np.full((grid.rows, grid.columns), np.nan, dtype=np.float32)
        np.copyto(heights, _warped(patch, grid), where=np.isnan(heights))
        labels.append(patch.label)
        notes += patch.notes
    if grid is None or np.isnan(heights[grid.touched_by(region.geometry)]).all():
        raise _wrong_place(region, labels, elsewhere)
    rounded = (heights / HEIGHT_STEP_M).round() * np.float32(HEIGHT_STEP_M)
    return Terrain(grid, rounded, source or str(units.some(labels, 4)), tuple(notes))


def _grid_for(patch: Patch, box: Box) -> tuple[Grid, list[str]]:
    """A patch in degrees keeps its own cells, so that no height changes."""
    west, south, east, north = box
    own = patch.transform
    to_degrees = pyproj.Transformer.from_crs(patch.crs, LONLAT, always_xy=True)
    corners = np.column_stack(to_degrees.transform(*(own @ (np.array([0.0, 0.0]), np.array([0.0, 1.0])))))
    cell_m = float(np.nan_to_num(earth.distance(*corners)[0], nan=_FINEST_M))
    if patch.crs.is_geographic and not (own.b or own.d):
        left, top, width, height = own.c, own.f, abs(own.a), abs(own.e)
    else:
        left, top, height = west, north, math.degrees(cell_m / earth.EARTH_RADIUS_M)
        width = height / math.cos(math.radians((south + north) / 2))
    cells = (east - west) / width * (north - south) / height
    stride = math.ceil(max(_FINEST_M / max(cell_m, 1e-3), math.sqrt(cells / MOST_CELLS)))
    width, height = stride * width, stride * height
    left, top = left + width * math.floor((west - left) / width), top + height * math.ceil((north - top) / height)
    grid = Grid(
        left, top, width, height, *(max(2, math.ceil(n)) for n in ((east - left) / width, (top - south) / height))
    )
    size = units.length(grid.cell_m)
    if grid.cell_m > 150:
        return grid, [say("The elevation is in cells of {size}, which hide small hills.", size=size)]
    return grid, [say("The elevation was averaged into cells of {size}.", size=size)] if stride > 1 else []


def _warped(patch: Patch, grid: Grid) -> np.ndarray:
    from rasterio.warp import Resampling, reproject

    # Datums differ by less than a cell, and between two systems in degrees GDAL would wrap the longitudes.
    crs = LONLAT if patch.crs.is_geographic else patch.crs
    given: dict[str, Any] = {"src_transform": patch.transform, "src_crs": crs.to_wkt(), "src_nodata": np.nan}
    return reproject(
        patch.heights,
        np.full((grid.rows, grid.columns), np.nan, dtype=np.float32),
        dst_transform=grid.transform,
        dst_crs=LONLAT.to_wkt(),
        dst_nodata=np.nan,
        resampling=Resampling.bilinear,
        **given,
    )[0]


def _wrong_place(region: Region, labels: list[str], elsewhere: list[Elsewhere]) -> InputError:
    values = {"region": region.name, "here": units.place(region.centre)}
    if labels or not elsewhere or not np.isfinite(elsewhere[0].centre).all():
        return InputError(say("The elevation has no heights in {region}. Use a file that holds {here}.", **values))
    return InputError(
        say(
            "{file} is elevation for another place: it lies around {there}, and {region} around {here}. "
            "Use the file for that place.",
            file=elsewhere[0].label,
            there=units.place(tuple(earth.longitudes_near(elsewhere[0].centre, 0.0)[0])),
            **values,
        )
    )
