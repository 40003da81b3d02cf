"""A GeoTIFF of population, as a point in the middle of each inhabited cell."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from erbcore.language.message import say, say_n
from erbcore.model.arrays import Floats
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats import large_files
from erbcore.readers.formats.input_file import InputFile
from erbcore.readers.formats.rasters.opening import is_georeferenced, open_raster
from erbcore.readers.layer import PEOPLE_COLUMN, Layer

if TYPE_CHECKING:
    from rasterio.io import DatasetReader

_MARGIN_KM = 2
_CELLS_AT_ONCE = 4_000_000
_WORLD_POPULATION = 10_000_000_000
Window = tuple[range, range]


def population_layers(file: InputFile) -> list[Layer]:
    if file.near is None:
        raise InputError(
            say(
                "{file} is a GeoTIFF: a grid of cells, with no outline. Give the boundary as a file of polygons. "
                "A grid of population goes in {@demand}.",
                file=file.label,
            )
        )
    with open_raster(file.data, file.label, "GTiff") as grid:
        _check_counts(grid, file.label)
        crs = grid.crs.to_wkt(version="WKT2_2019") if grid.crs else None
        windows = [_window(grid, box) for box in large_files.boxes_around(file.near, crs, _MARGIN_KM)]
        windows = [(rows, columns) for rows, columns in windows if rows and columns]
        if not windows:
            raise large_files.nothing_near(file.near, file.label)
        cells = sum(len(rows) * len(columns) for rows, columns in windows)
        limits.check_raster_window(cells, file.label)
        side = math.ceil(math.sqrt(cells / limits.POPULATION_POINTS))
        parts = [_pooled(grid, window, side) for window in windows]
        people, across, down = np.concatenate([found for found, _ in parts], axis=1)
        places = _transformed(grid.transform, across, down)
        is_whole = cells >= grid.width * grid.height
    if not len(people) or people.sum() > _WORLD_POPULATION:
        raise InputError(
            say(
                "The cells of {file} around {region} add up to {total:,.0f} people. "
                "Check that it is a grid of population, of this place, and that it states its no-data value.",
                file=file.label,
                region=file.near.name,
                total=people.sum(),
            )
        )
    notes: list[str] = [say("Each cell of {file} was taken as a number of people, not as a density.", file=file.label)]
    if not is_whole:
        notes.append(say("Only the cells within {margin} km of the boundary's box were read.", margin=_MARGIN_KM))
    if side > 1:
        notes.append(
            say(
                "Cells were pooled {side} by {side}, to give about {most:,} points at most. Nobody was lost.",
                side=side,
                most=limits.POPULATION_POINTS,
            )
        )
    if blank := sum(count for _, count in parts):
        notes.append(
            say_n(
                "Skipped {n:,} cell with no data or a negative value.",
                "Skipped {n:,} cells with no data or a negative value.",
                blank,
            )
        )
    return [Layer(file.source.stem, pd.DataFrame({PEOPLE_COLUMN: people}), shapely.points(*places), crs, notes=notes)]


def _check_counts(grid: "DatasetReader", label: str) -> None:
    """Refuse a raster that is not one georeferenced band of numbers."""
    if not is_georeferenced(grid):
        raise InputError(
            say("{file} is a picture that does not say where on earth it lies. Export it as a GeoTIFF.", file=label)
        )
    meanings = [meaning.name for meaning in grid.colorinterp]
    if {"red", "palette"} & set(meanings):
        raise InputError(
            say("{file} holds colours, not numbers of people. Export the grid's raw data as a GeoTIFF.", file=label)
        )
    if (bands := len(meanings) - meanings[1:].count("alpha")) > 1:
        raise InputError(
            say("{file} has {bands} bands. Export only the one with the number of people.", file=label, bands=bands)
        )


def _window(grid: "DatasetReader", box: large_files.Box) -> Window:
    """The rows and columns of the grid that a box covers."""
    west, south, east, north = box
    across, down = _transformed(~grid.transform, [west, west, east, east], [south, north, south, north])
    return _span(down, grid.height), _span(across, grid.width)


def _transformed(transform: Any, x: ArrayLike, y: ArrayLike) -> Floats:
    with np.errstate(all="ignore"):
        return np.reshape(transform[:6], (2, 3)) @ np.array([x, y, np.ones_like(x)])


def _span(positions: Floats, size: int) -> range:
    within = np.nan_to_num(positions).clip(0, size)
    return range(math.floor(within.min()), math.ceil(within.max()))


def _pooled(grid: "DatasetReader", window: Window, side: int) -> tuple[Floats, int]:
    """The people in each square of cells, with their mean column and row; and how many cells have no data."""
    rows, columns = window
    squares_across = math.ceil(len(columns) / side)
    sums = np.zeros((3, squares_across * math.ceil(len(rows) / side)))
    blank = 0
    step = max(1, _CELLS_AT_ONCE // len(columns))
    for top in rows[::step]:
        strip = grid.read(1, window=((top, min(top + step, rows.stop)), (columns.start, columns.stop)), masked=True)
        if not grid.offsets[0] and not strip.filled(0).any():  # sea and wilderness fill most of a grid
            blank += int(np.count_nonzero(strip.mask))
            continue
        with np.errstate(all="ignore"):
            values = strip.astype(float).filled(np.nan) * grid.scales[0] + grid.offsets[0]
        known = np.isfinite(values) & (values >= 0)
        blank += int((~known).sum())
        down, across = np.nonzero(known & (values > 0))
        people = values[down, across].clip(max=1e39)  # so that sums of a damaged file stay finite
        squares = (down + top - rows.start) // side * squares_across + across // side
        for total, weight in zip(sums, (1, across + columns.start + 0.5, down + top + 0.5), strict=True):
            total += np.bincount(squares, people * weight, len(total))
    sums = sums[:, sums[0] > 0]
    sums[1:] /= sums[0]
    return sums, blank
