"""The height of the ground, and what is estimated over it."""

import base64
import contextlib
import hashlib
import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from erbcore.language.message import say
from erbcore.model import earth
from erbcore.model.arrays import Bools, Floats, as_points, fingerprint
from erbcore.model.errors import InputError

STEP_M = 90.0
CLUTTER_M = 10.0
LONGEST_PATH_M = 50_000.0
LONGEST_PATH_RANGES = 5
MOST_CELLS = 6_000_000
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
        if not (is_on_earth and is_whole and np.isfinite(self.heights).any()):
            raise InputError(say("The elevation is damaged. Read it again from its file."))

    @cached_property
    def fingerprint(self) -> str:
        numbers = np.nan_to_num(self.heights, nan=LOWEST_M - 1).astype("<f4") + np.float32(0)
        return fingerprint(self.grid) + hashlib.sha256(numbers.tobytes()).hexdigest()

    @cached_property
    def packed(self) -> str:
        """The heights as a scenario holds them. Neighbours differ little, so their differences pack well."""
        levels = np.nan_to_num((self.heights - LOWEST_M) / HEIGHT_STEP_M + 1).round().astype("<u2")
        steps = np.diff(levels.ravel(), prepend=np.uint16(0)).astype("<u2")
        return base64.b64encode(zlib.compress(steps.view(np.uint8).reshape(-1, 2).T.tobytes())).decode()

    @staticmethod
    def unpacked(packed: str, grid: Grid) -> np.ndarray:
        cells = grid.columns * grid.rows
        data = b""
        with contextlib.suppress(ValueError, zlib.error):
            data = zlib.decompressobj().decompress(base64.b64decode(packed), 2 * min(max(cells, 1), 2 * MOST_CELLS))
        if min(grid.columns, grid.rows) < 2 or len(data) != 2 * cells:
            raise InputError(say("Its heights cannot be read."))
        levels = np.frombuffer(data, np.uint8).reshape(2, -1).T.copy().view("<u2").cumsum(dtype=np.uint16)
        heights = np.where(levels > 0, (levels - 1.0) * HEIGHT_STEP_M + LOWEST_M, np.nan)
        return heights.astype(np.float32).reshape(grid.rows, grid.columns)

    @cached_property
    def _filled_and_lacking(self) -> tuple[np.ndarray, Bools]:
        """The heights with every void filled, and the cells of the voids that are wide or touch the edge."""
        from scipy import ndimage

        heights = np.ascontiguousarray(self.heights, dtype=np.float32)
        is_void = np.isnan(self.heights)
        if not is_void.any():
            return heights, is_void
        depth, nearest = ndimage.distance_transform_edt(is_void, return_indices=True)
        holes = ndimage.label(is_void)[0]
        wide = [holes[2 * depth * self.grid.cell_m > _WIDEST_VOID_M], holes[0], holes[-1], holes[:, 0], holes[:, -1]]
        return heights[tuple(nearest)], is_void & np.isin(holes, np.unique(np.concatenate(wide)))

    @property
    def filled(self) -> np.ndarray:
        """The heights, with the nearest known one wherever there is none."""
        return self._filled_and_lacking[0]

    def heights_at(self, places: ArrayLike) -> Floats:
        """The height at each place, interpolated between cells; NaN where the elevation is lacking."""
        from scipy import ndimage

        heights = ndimage.map_coordinates(self.filled, self.grid.cells(places).T[::-1], float, order=1, mode="nearest")
        return np.where(self.lacks(places), np.nan, heights)

    def lacks(self, places: ArrayLike) -> Bools:
        """Whether each place has no height. Small voids among known heights do not count."""
        cells = self.grid.cells(places).round()
        size = np.array([self.grid.columns, self.grid.rows])
        columns, rows = cells.clip(0, size - 1).astype(np.int64).T
        return ((cells < 0) | (cells >= size)).any(1) | self._filled_and_lacking[1][rows, columns]


@dataclass(frozen=True)
class TerrainShares:
    """Estimates of the shares served over the real ground. Heights are lacking for `missing_share` of the land."""

    area_share: float
    demand_share: float | None
    missing_share: float
