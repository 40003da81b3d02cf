"""Tells the sea floor from land below sea level. A signal meets the water's surface, not its floor."""

import numpy as np

from erbcore.language.message import say
from erbcore.model.arrays import Bools
from erbcore.model.grid_arrays import bands_of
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


def raise_to_water_level(heights: np.ndarray, grid: Grid, region: Region) -> list[str]:
    """Raises the sea floor to the surface, in place. Gives notes of what was taken for sea and for land."""
    if not any((heights[band.rows] < 0).any() for band in bands_of(heights)):
        return []

    def town_in(rows: slice) -> Bools:
        return grid.in_rows(rows).touched_by(region.geometry) & ~np.isnan(heights[rows])

    town_cells = sum(int(town_in(band.rows).sum()) for band in bands_of(heights))
    deepest_raised = deepest_kept = 0.0
    kept_cells = 0
    for band in bands_of(heights):
        own = heights[band.rows]
        own_grid = grid.in_rows(band.rows)
        floor = _basin_floors(own_grid)
        town = town_in(band.rows)
        at_a_cut = np.zeros(own.shape, dtype=bool)
        at_a_cut[0] = band.rows.start > 0
        at_a_cut[-1] |= band.rows.stop < grid.rows
        level = np.where(_is_sea(own, own_grid, town, town_cells, at_a_cut) & (floor == 0), 0, own)
        level = np.where(floor < 0, np.maximum(level, floor), level)
        deepest_raised = float(own[level > own].min(initial=deepest_raised))
        level[level < LOWEST_M] = np.nan
        kept = level[town & (level < -1)]
        kept_cells += len(kept)
        deepest_kept = float(kept.min(initial=deepest_kept))
        own[:] = level
    notes: list[str] = []
    if deepest_raised < 0:
        notes.append(
            say(
                "Heights below sea level, down to {depth:,.0f} m, were taken as sea floor and raised to the water's "
                "surface, which is what a signal meets.",
                depth=deepest_raised,
            )
        )
    if kept_cells > 0.01 * town_cells:
        notes.append(
            say(
                "Ground in {region} lies below sea level, down to {depth:,.0f} m, and was kept. "
                "If that is sea floor, leave the water out of the boundary.",
                region=region.name,
                depth=deepest_kept,
            )
        )
    return notes


def _is_sea(heights: np.ndarray, grid: Grid, town: Bools, town_cells: int, at_a_cut: Bools) -> Bools:
    """Which cells are sea: each connected hollow below 0 m, unless its size or the town's place in it shows land.

    One that goes on in another band is neither small nor enclosed.
    """
    from scipy import ndimage

    hollows, count = ndimage.label(heights < 0)

    def cells(where: Bools) -> np.ndarray:
        return np.bincount(hollows[where], minlength=count + 1)

    is_deep = heights < _DEEPEST_POLDER_M
    in_town = cells(town)
    is_small = (cells(heights < 0) * grid.cell_m**2 < _SMALLEST_SEA_M2) & (cells(at_a_cut) == 0)
    is_enclosed = cells(ndimage.binary_dilation(np.isnan(heights), border_value=1)) == 0
    # A boundary and a shore never quite agree, so the town's outermost cells prove nothing.
    reaches_inland = cells(ndimage.binary_erosion(town)) > 0.01 * town_cells
    is_land = is_small | (is_enclosed & (in_town > 0)) | (in_town > 0.9 * town_cells)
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
