"""Tells the sea floor from land below sea level. A signal meets the water's surface, not its floor."""

import numpy as np

from erbcore.language.message import say
from erbcore.model.arrays import Bools
from erbcore.model.region import Region
from erbcore.model.terrain import LOWEST_M, Grid

_DEEPEST_POLDER_M = -10
_SMALLEST_SEA_M2 = 1e6
# The wide basins that lie deeper than any polder: west, south, east, north, and the lowest land or lake surface.
_BASINS = {
    "Jordan valley": (35.1, 30.4, 35.8, 33.0, -440),
    "Caspian": (45.0, 36.4, 55.0, 50.0, -28),
    "Karagiye": (51.5, 43.2, 52.1, 43.8, -135),
    "Qattara and Faiyum": (25.0, 28.9, 31.2, 30.6, -135),
    "Danakil": (40.0, 13.0, 41.0, 14.5, -130),
    "Chott Melrhir": (5.7, 33.3, 8.5, 34.7, -40),
    "Turpan": (88.0, 42.3, 90.5, 43.1, -155),
    "Death Valley": (-117.3, 35.8, -116.5, 36.8, -86),
    "Salton": (-116.4, 32.2, -115.2, 33.8, -75),
    "Enriquillo": (-72.0, 18.25, -71.3, 18.65, -46),
}


def at_water_level(heights: np.ndarray, grid: Grid, region: Region) -> tuple[np.ndarray, list[str]]:
    """The heights with the sea floor raised to the surface, and notes of what was taken for sea and for land."""
    if not (heights < 0).any():
        return heights, []
    floor = _basin_floors(grid)
    town = grid.touched_by(region.geometry) & ~np.isnan(heights)
    level = np.where(_is_sea(heights, grid, town) & (floor == 0), 0, heights)
    level = np.where(floor < 0, np.maximum(level, floor), level)
    notes: list[str] = []
    if (is_raised := level > heights).any():
        notes.append(
            say(
                "Heights below sea level, down to {depth:,.0f} m, were taken as sea floor and raised to the water's "
                "surface, which is what a signal meets.",
                depth=float(heights[is_raised].min()),
            )
        )
    level[level < LOWEST_M] = np.nan
    if (is_low := town & (level < -1)).sum() > 0.01 * town.sum():
        notes.append(
            say(
                "Ground in {region} lies below sea level, down to {depth:,.0f} m, and was kept. "
                "If that is sea floor, leave the water out of the boundary.",
                region=region.name,
                depth=float(level[is_low].min()),
            )
        )
    return level, notes


def _is_sea(heights: np.ndarray, grid: Grid, town: Bools) -> Bools:
    """Which cells are sea: each connected hollow below 0 m, unless its size or the town's place in it shows land."""
    from scipy import ndimage

    hollows, count = ndimage.label(heights < 0)

    def cells(where: Bools) -> np.ndarray:
        return np.bincount(hollows[where], minlength=count + 1)

    is_deep = heights < _DEEPEST_POLDER_M
    in_town = cells(town)
    is_small = cells(heights < 0) * grid.cell_m**2 < _SMALLEST_SEA_M2
    is_enclosed = cells(ndimage.binary_dilation(np.isnan(heights), border_value=1)) == 0
    # A boundary and a shore never quite agree, so the town's outermost cells prove nothing.
    reaches_inland = cells(ndimage.binary_erosion(town)) > 0.01 * town.sum()
    is_land = is_small | (is_enclosed & (in_town > 0)) | (in_town > 0.9 * town.sum())
    is_polder = reaches_inland & (2 * cells(town & is_deep) < in_town)
    # Where cells are too coarse to show the dike, a polder and the sea are one hollow.
    meets_sea = is_polder & ~is_enclosed & ~is_small
    return (heights < 0) & np.where(meets_sea[hollows], is_deep, ~is_land[hollows])


def _basin_floors(grid: Grid) -> np.ndarray:
    """For each cell, the lowest that a surface can be in its basin; 0 outside them."""
    lon = (grid.west + (np.arange(grid.columns) + 0.5) * grid.width + 180) % 360 - 180
    lat = grid.north - (np.arange(grid.rows) + 0.5) * grid.height
    floor = np.zeros((grid.rows, grid.columns), dtype=np.float32)
    for west, south, east, north, lowest in _BASINS.values():
        floor[np.ix_((south < lat) & (lat < north), (west < lon) & (lon < east))] = lowest
    return floor
