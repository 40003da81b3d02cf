"""The height of the ground, and what is estimated over it."""

import base64
import hashlib
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from erbcore.language.message import say
from erbcore.model import earth
from erbcore.model.arrays import Bools, Floats, as_points, fingerprint
from erbcore.model.errors import InputError
from erbcore.model.grid_arrays import bands_of, filled_array, let_go

STEP_M = 90.0
CLUTTER_M = 10.0
LONGEST_PATH_M = 50_000.0
LONGEST_PATH_RANGES = 5
MOST_CELLS = 6_000_000
MOST_CELLS_FOR_TOWNS = 64_000_000
"""For a state, or several towns together. A scenario has to hold them all."""
LOWEST_M, HIGHEST_M = -500, 9000
HEIGHT_STEP_M = 0.25
_WIDEST_VOID_M = 1500


def longest_path(reach: ArrayLike) -> Floats:
    """How far a signal is followed over the ground, from a station with this range on level ground."""
    return np.minimum(LONGEST_PATH_RANGES * np.asarray(reach, dtype=float), LONGEST_PATH_M)


class Antennas(NamedTuple):
    """All of the equipment that terrain depends on."""

    frequency_mhz: float
    mast_m: float
    terminal_m: float


class Grid(NamedTuple):
    """Cells in rows from the north, in degrees. `west` and `north` are the outer edges."""

    west: float
    north: float
    width: float
    height: float
    columns: int
    rows: int

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return self.west, self.north - self.rows * self.height, self.west + self.columns * self.width, self.north

    @property
    def cell_m(self) -> float:
        return float(np.radians(self.height) * earth.EARTH_RADIUS_M)

    def cells(self, places: ArrayLike) -> Floats:
        """The column and the row of each place, which are whole at a cell's centre."""
        near = earth.longitudes_near(places, self.west + self.columns * self.width / 2)
        return (near - (self.west, self.north)) / (self.width, -self.height) - 0.5

    @property
    def transform(self) -> Any:
        """The affine transform that rasterio takes."""
        from rasterio import Affine

        return Affine(self.width, 0, self.west, 0, -self.height, self.north)

    def in_rows(self, rows: slice) -> "Grid":
        return self._replace(north=self.north - rows.start * self.height, rows=rows.stop - rows.start)

    def in_columns(self, columns: slice) -> "Grid":
        return self._replace(west=self.west + columns.start * self.width, columns=columns.stop - columns.start)

    def window(self, places: ArrayLike, metres: float = 0.0) -> tuple[slice, slice]:
        """The rows and the columns of the box around some places, widened by so many metres and two cells."""
        cells = self.cells(places)
        squeeze = max(0.05, np.cos(np.radians(np.abs(self.bounds[1::2]).max())))
        rim = metres / self.cell_m * np.array([self.height / self.width / squeeze, 1]) + 2
        left, top = np.floor(cells.min(0) - rim).clip(0, (self.columns - 2, self.rows - 2)).astype(int).tolist()
        right, bottom = np.ceil(cells.max(0) + rim + 1).clip(2, (self.columns, self.rows)).astype(int).tolist()
        return slice(top, bottom), slice(left, right)

    def touched_by(self, land: shapely.Geometry) -> Bools:
        from rasterio.features import geometry_mask

        return geometry_mask([land], (self.rows, self.columns), self.transform, all_touched=True, invert=True)

    def places(self, cells: ArrayLike) -> Floats:
        return (as_points(cells) + 0.5) * (self.width, -self.height) + (self.west, self.north)


@dataclass(frozen=True, eq=False, repr=False)
class Terrain:
    """Heights in metres around a region, with NaN where none is known. `read_terrain` makes it."""

    grid: Grid
    heights: np.ndarray
    source: str = ""
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        west, south, east, north = self.grid.bounds
        is_on_earth = -540 <= west < east <= west + 361 <= 900 and -91 <= south < north <= 91
        is_whole = self.heights.shape == (self.grid.rows, self.grid.columns) and min(self.heights.shape) >= 2
        if not (is_on_earth and is_whole and any(np.isfinite(band).any() for band in self._bands())):
            raise InputError(say("The elevation is damaged. Read it again from its file."))

    def _bands(self) -> Iterator[np.ndarray]:
        return (self.heights[band.rows] for band in bands_of(self.heights))

    def around(self, places: ArrayLike, metres: float) -> "Terrain":
        """The part within so many metres of the box around some places; or all of it, if that part has no heights."""
        rows, columns = self.grid.window(places, metres)
        grid = self.grid.in_rows(rows).in_columns(columns)
        heights = filled_array((grid.rows, grid.columns), np.nan)
        for band in bands_of(heights):
            heights[band.rows] = self.heights[rows, columns][band.rows]
            let_go(self.heights)
        has_heights = any(np.isfinite(heights[band.rows]).any() for band in bands_of(heights))
        return replace(self, grid=grid, heights=heights) if has_heights else self

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256()
        for band in self._bands():
            digest.update((np.nan_to_num(band, nan=LOWEST_M - 1).astype("<f4") + np.float32(0)).tobytes())
        return fingerprint(self.grid) + digest.hexdigest()

    @cached_property
    def packed(self) -> str:
        """The heights as a scenario holds them. Neighbours differ little, so their differences pack well."""
        packer = zlib.compressobj()
        parts = []
        for shift in (0, 8):
            last = np.uint16(0)
            for band in self._bands():
                levels = np.nan_to_num((band - LOWEST_M) / HEIGHT_STEP_M + 1).round().astype(np.uint16).ravel()
                parts.append(packer.compress((np.diff(levels, prepend=last) >> shift).astype(np.uint8).tobytes()))
                last = levels[-1]
        return base64.b64encode(b"".join([*parts, packer.flush()])).decode()

    @staticmethod
    def unpacked(packed: str, grid: Grid) -> np.ndarray:
        try:
            return _unpacked(base64.b64decode(packed), grid)
        except (ValueError, zlib.error):
            raise InputError(say("Its heights cannot be read.")) from None

    @cached_property
    def _filled_and_lacking(self) -> tuple[np.ndarray, Bools | None]:
        """The heights with every void filled, and any cells of the voids that are wide or touch the edge."""
        if not any(np.isnan(band).any() for band in self._bands()):
            return np.ascontiguousarray(self.heights, dtype=np.float32), None
        return _without_voids(self.heights, self.grid)

    @property
    def filled(self) -> np.ndarray:
        """The heights, with the nearest known one wherever there is none."""
        return self._filled_and_lacking[0]

    def heights_at(self, places: ArrayLike) -> Floats:
        """The height at each place, interpolated between cells; NaN where the elevation is lacking."""
        from scipy import ndimage

        heights = ndimage.map_coordinates(self.filled, self.grid.cells(places).T[::-1], float, order=1, mode="nearest")
        let_go(self.filled)
        return np.where(self.lacks(places), np.nan, heights)

    def lacks(self, places: ArrayLike) -> Bools:
        """Whether each place has no height. Small voids among known heights do not count."""
        cells = self.grid.cells(places).round()
        size = np.array([self.grid.columns, self.grid.rows])
        is_lacking = np.logical_or(*((cells < 0) | (cells >= size)).T)
        if (voids := self._filled_and_lacking[1]) is not None:
            columns, rows = cells.clip(0, size - 1).astype(np.int64).T
            is_lacking |= voids[rows, columns]
            let_go(voids)
        return is_lacking


def span_in(heights: np.ndarray, grid: Grid, land: shapely.Geometry) -> tuple[float, float]:
    """The lowest and the highest of the cells that the land touches; infinite if none of them has a height."""
    lowest, highest = np.inf, -np.inf
    for band in bands_of(heights):
        own = heights[band.rows][grid.in_rows(band.rows).touched_by(land)]
        lowest, highest = np.nanmin(own, initial=lowest), np.nanmax(own, initial=highest)
    return float(lowest), float(highest)


def _unpacked(data: bytes, grid: Grid) -> np.ndarray:
    """The low bytes of all the steps come first, and wait in the array for their high bytes."""
    if min(grid.columns, grid.rows) < 2 or grid.columns * grid.rows > min(1.1 * MOST_CELLS_FOR_TOWNS, 600 * len(data)):
        raise ValueError("no such grid can be in these bytes")
    unpacker = zlib.decompressobj()
    heights = filled_array((grid.rows, grid.columns), 0)
    last = np.uint16(0)
    for is_high in (False, True):
        for band in bands_of(heights):
            own = heights[band.rows]
            part = np.frombuffer(unpacker.decompress(data, own.size), np.uint8).reshape(own.shape)
            data = unpacker.unconsumed_tail
            if not is_high:
                own[:] = part
                continue
            levels = ((part.astype(np.uint16) << 8) + own.astype(np.uint16)).cumsum(dtype=np.uint16) + last
            last = levels[-1]
            own[:] = np.where(levels > 0, (levels - 1.0) * HEIGHT_STEP_M + LOWEST_M, np.nan).reshape(own.shape)
    return heights


def _without_voids(heights: np.ndarray, grid: Grid) -> tuple[np.ndarray, Bools]:
    """Each void takes the nearest height in its band. A band with no height at all takes the nearest row that has."""
    from scipy import ndimage

    shape = grid.rows, grid.columns
    filled = filled_array(shape, np.nan)
    lacking = filled_array(shape, True, bool)
    for band in bands_of(heights, filled, lacking, rim=2 * round(_WIDEST_VOID_M / grid.cell_m) + 1):
        own = heights[band.with_rim]
        if (is_void := np.isnan(own)).all():
            continue
        depth, nearest = ndimage.distance_transform_edt(is_void, return_indices=True)
        holes = ndimage.label(is_void)[0]
        wide = [holes[2 * depth * grid.cell_m > _WIDEST_VOID_M], holes[:, 0], holes[:, -1]]
        wide += [holes[0]] if band.with_rim.start == 0 else []
        wide += [holes[-1]] if band.with_rim.stop == grid.rows else []
        filled[band.rows] = own[tuple(nearest)][band.own]
        lacking[band.rows] = (is_void & np.isin(holes, np.unique(np.concatenate(wide))))[band.own]
    is_bare = np.concatenate([np.isnan(filled[band.rows, 0]) for band in bands_of(filled)])
    nearest_rows = ndimage.distance_transform_edt(is_bare, return_indices=True)[1][0]
    for band in bands_of(filled) if is_bare.any() else ():
        filled[band.rows] = filled[nearest_rows[band.rows]]
    return filled, lacking


@dataclass(frozen=True)
class TerrainShares:
    """Estimates of the shares served over the real ground. Heights are lacking for `missing_share` of the land."""

    area_share: float
    demand_share: float | None
    missing_share: float
