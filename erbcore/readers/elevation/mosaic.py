"""Patches of heights, in any coordinate systems, joined into one grid of longitude and latitude."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyproj

from erbcore.language import units
from erbcore.language.message import say
from erbcore.model import earth
from erbcore.model.arrays import Floats
from erbcore.model.errors import InputError
from erbcore.model.grid_arrays import bands_of, filled_array, is_on_disk, let_go
from erbcore.model.region import Region
from erbcore.model.terrain import HEIGHT_STEP_M, MOST_CELLS, MOST_CELLS_FOR_TOWNS, STEP_M, Grid, Terrain, span_in
from erbcore.readers.crs import WGS84
from erbcore.readers.elevation.sea import raise_to_water_level
from erbcore.readers.elevation.tiles import Elsewhere, Found, Patch, Unused
from erbcore.readers.formats.large_files import Box

_FINEST_M = 20.0
_DISAGREEMENT_M = 25


@dataclass
class _MergedGrid:
    """The patches with one size of cell, on a grid that suits them. Merging them as they come bounds the memory."""

    is_doubtful: bool
    cell_m: float
    grid: Grid
    heights: np.ndarray
    grid_notes: list[str]
    labels: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def fill(self, patch: Patch, labels: list[str], notes: Iterable[str]) -> None:
        """Takes the patch's heights where it has none, and notes if they disagree with those that it has."""
        from scipy import ndimage

        compared = disagreeing = 0
        widest_gap = 0.0
        has_taken_any = False
        for own, grid in self._parts_under(patch):
            heights = _warped(patch, grid)
            # Neighbouring tiles share a seam, and a sea floor does not contradict the water above it.
            overlap = ndimage.binary_erosion(~np.isnan(heights + own))
            gaps = np.abs(heights[overlap].clip(0) - own[overlap].clip(0))
            compared += gaps.size
            disagreeing += (gaps > _DISAGREEMENT_M).sum()
            widest_gap = float(gaps.max(initial=widest_gap))
            is_new = np.isnan(own) & ~np.isnan(heights)
            own[is_new] = heights[is_new]
            has_taken_any |= bool(is_new.any())
        if disagreeing > 0.05 * compared:
            self.notes.append(
                say(
                    "Where they overlap, {others} and {used} disagree by up to {gap:,.0f} m. {used} was used there. "
                    "Leave out whichever is not the ground's height.",
                    others=units.some(labels, 4),
                    used=units.some(self.labels, 4),
                    gap=widest_gap,
                )
            )
        if has_taken_any:
            self.labels += labels
        self.notes += notes

    def _parts_under(self, patch: Patch) -> Iterator[tuple[np.ndarray, Grid]]:
        """Its heights and their grid: all at once, or from a disk the part of each band that the patch may reach."""
        if not is_on_disk(self.heights):
            yield self.heights, self.grid
            return
        columns, rows = np.meshgrid(*(np.linspace(0, size, 17) for size in patch.heights.shape[::-1]))
        places = _in_degrees(patch, columns.ravel(), rows.ravel())
        under, across = self.grid.window(places[np.isfinite(places).all(1)])
        for band in bands_of(self.heights):
            down = slice(max(band.rows.start, under.start), min(band.rows.stop, under.stop))
            if down.start < down.stop:
                yield self.heights[down, across], self.grid.in_rows(down).in_columns(across)
                let_go(patch.heights)


def box_around(region: Region, margin: float) -> Box:
    """The region's box in degrees, widened by `margin` metres."""
    west, south, east, north = region.geometry.bounds
    up = math.degrees(margin / earth.EARTH_RADIUS_M)
    across = up / max(0.05, math.cos(math.radians(max(abs(south), abs(north)))))
    return west - across, max(south - up, -90), east + across, min(north + up, 90)


def mosaic(found: Iterable[Found], region: Region, box: Box, source: str = "", *, is_surface: bool = False) -> Terrain:
    """Join patches into one terrain, with the finest one's cells. Where they overlap, the finer or the first wins.

    A source that `is_surface` is known to hold no sea floor.
    """
    merged_grids: list[_MergedGrid] = []
    elsewhere: list[Elsewhere] = []
    unused: list[Unused] = []
    for patch in found:
        if isinstance(patch, Elsewhere):
            elsewhere.append(patch)
        elif isinstance(patch, Unused):
            unused.append(patch)
        else:
            merged = _merged_grid_for(patch, merged_grids, box, bool(region.members))
            merged.fill(patch, [patch.label] if patch.label else [], patch.notes)
    if unused and not merged_grids and not elsewhere:
        raise InputError(unused[0].reason)
    if not merged_grids:
        raise _wrong_place(region, elsewhere)
    best, *others = sorted(merged_grids, key=lambda merged: (not merged.labels, merged.is_doubtful, merged.cell_m))
    for merged in others:
        whole = Patch("", merged.heights, merged.grid.transform, WGS84)
        best.fill(whole, merged.labels, merged.notes)
    heights = best.heights
    for band in bands_of(heights):
        heights[band.rows] = (heights[band.rows] / HEIGHT_STEP_M).round() * np.float32(HEIGHT_STEP_M)
    sea_notes = [] if is_surface else raise_to_water_level(heights, best.grid, region)
    if math.isinf(span_in(heights, best.grid, region.geometry)[0]):
        raise _wrong_place(region, [])
    notes = (*best.grid_notes, *best.notes, *sea_notes, *_left_out(unused))
    return Terrain(best.grid, heights, source or str(units.some(best.labels, 4)), notes)


def _left_out(unused: list[Unused]) -> list[str]:
    if len(unused) < 2:
        return [say("One file was left out. {reason}", reason=file.reason) for file in unused]
    names = units.some([file.label for file in unused], 5)
    return [say("These files give no heights, and were left out: {names}.", names=names)]


def _in_degrees(patch: Patch, columns: Floats, rows: Floats) -> Floats:
    to_degrees = pyproj.Transformer.from_crs(patch.crs, WGS84, always_xy=True)
    return np.column_stack(to_degrees.transform(*(patch.transform @ (columns, rows))))


def _merged_grid_for(patch: Patch, merged_grids: list[_MergedGrid], box: Box, is_for_towns: bool) -> _MergedGrid:
    """The merged grid of patches like this one. A new one is added to `merged_grids` if there is none."""
    corners = _in_degrees(patch, np.zeros(2), np.array([0.0, 1.0]))
    cell_m = float(np.nan_to_num(earth.distance(*corners)[0], nan=_FINEST_M))
    for merged in merged_grids:
        if merged.is_doubtful == patch.is_doubtful and math.isclose(merged.cell_m, cell_m, rel_tol=0.05):
            return merged
    grid, notes = _grid_for(patch, cell_m, box, is_for_towns)
    empty = filled_array((grid.rows, grid.columns), np.nan)
    merged_grids.append(_MergedGrid(patch.is_doubtful, cell_m, grid, empty, notes))
    return merged_grids[-1]


def _grid_for(patch: Patch, cell_m: float, box: Box, is_for_towns: bool) -> tuple[Grid, list[str]]:
    """A grid over the box, and notes. A patch in degrees keeps its own cells, so that no height changes."""
    west, south, east, north = box
    own = patch.transform
    if patch.crs.is_geographic and not (own.b or own.d):
        left, top = own.c, own.f
        width, height = abs(own.a), abs(own.e)
    else:
        left, top = west, north
        height = math.degrees(cell_m / earth.EARTH_RADIUS_M)
        width = height / math.cos(math.radians((south + north) / 2))
    cells = (east - west) / width * (north - south) / height
    stride = math.ceil(max(_FINEST_M / max(cell_m, 1e-3), math.sqrt(cells / MOST_CELLS)))
    if is_for_towns:
        # Towns together keep the cells of a path's steps, as each would alone.
        stride = min(stride, max(round(STEP_M / max(cell_m, 1e-3)), math.ceil(math.sqrt(cells / MOST_CELLS_FOR_TOWNS))))
    width, height = stride * width, stride * height
    left, top = left + width * math.floor((west - left) / width), top + height * math.ceil((north - top) / height)
    grid = Grid(
        left, top, width, height, max(2, math.ceil((east - left) / width)), max(2, math.ceil((top - south) / height))
    )
    size = units.length(grid.cell_m)
    if grid.cell_m > 150:
        return grid, [say("The elevation is in cells of {size}, which hide small hills.", size=size)]
    return grid, [say("The elevation was averaged into cells of {size}.", size=size)] if stride > 1 else []


def _warped(patch: Patch, grid: Grid) -> np.ndarray:
    """The patch's heights, resampled onto the grid."""
    from rasterio.warp import Resampling, reproject

    # Datums differ by less than a cell, and between two systems in degrees GDAL would wrap the longitudes.
    crs = WGS84 if patch.crs.is_geographic else patch.crs
    given: dict[str, Any] = {"src_transform": patch.transform, "src_crs": crs.to_wkt(), "src_nodata": np.nan}
    return reproject(
        patch.heights,
        np.full((grid.rows, grid.columns), np.nan, dtype=np.float32),
        dst_transform=grid.transform,
        dst_crs=WGS84.to_wkt(),
        dst_nodata=np.nan,
        resampling=Resampling.bilinear,
        **given,
    )[0]


def _wrong_place(region: Region, elsewhere: list[Elsewhere]) -> InputError:
    values = {"region": region.name, "here": units.place(region.centre)}
    if not elsewhere or not np.isfinite(elsewhere[0].centre).all():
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
