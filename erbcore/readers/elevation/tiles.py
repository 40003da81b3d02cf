"""A file of heights, of which only the part that lies in a box of longitude and latitude is read."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj
from affine import Affine

from erbcore.language.message import say
from erbcore.model import earth
from erbcore.model.errors import InputError
from erbcore.model.terrain import MOST_CELLS
from erbcore.readers.crs import WGS84, parse_crs
from erbcore.readers.elevation.values import clear_collars, metres_per_unit, plausible
from erbcore.readers.formats.input_file import InputFile
from erbcore.readers.formats.large_files import Box
from erbcore.readers.formats.rasters.opening import Driver, is_georeferenced, open_raster
from erbcore.readers.text import decode

_MOST_CELLS_READ = 250_000_000
# As published, these have no collar: their 0 is the sea, even under a cliff.
_WHOLE_TILE = r"Copernicus_DSM_\w+_DEM\.tif|ALPSMLC30_\w+_DSM\.tif"


@dataclass(frozen=True)
class Patch:
    """Heights in metres, NaN where there are none. `transform` takes a column and a row to the `crs`.

    One that `is_doubtful` may be a mask or a shading, so it counts only where no other has heights.
    """

    label: str
    heights: np.ndarray
    transform: Any
    crs: pyproj.CRS
    notes: tuple[str, ...] = ()
    is_doubtful: bool = False


@dataclass(frozen=True)
class Elsewhere:
    """A file with nothing in the box."""

    label: str
    centre: tuple[float, float]


@dataclass(frozen=True)
class Unused:
    """A file that gives no heights. Its `reason` is a note if another file does, and else the error."""

    label: str
    reason: str


Found = Patch | Elsewhere | Unused


def picture(label: str) -> Unused:
    reason = say(
        "{file} is a picture, with colours in place of heights. Ask for the elevation model (DEM).", file=label
    )
    return Unused(label, reason)


def read_srtm(file: InputFile, box: Box) -> Patch | Elsewhere:

    corner = re.search(r"(?i)([NS])(\d\d)([EW])(\d\d\d)", file.label)
    side = math.isqrt(len(file.data) // 2)
    if side not in (1201, 3601) or 2 * side**2 != len(file.data):
        raise InputError(say("{file} is cut off, or is no SRTM tile. Download it again.", file=file.label))
    if not corner:
        raise InputError(
            say("Only its name says where {file} lies. Give it back its own, such as S23W044.hgt.", file=file.label)
        )
    south, west = (int(corner[k + 1]) * (-1 if corner[k].upper() in "SW" else 1) for k in (1, 3))
    west += 360 * round(((box[0] + box[2]) / 2 - west) / 360)
    if not _overlap(box, (west, south, west + 1, south + 1)):
        return Elsewhere(file.label, (west + 0.5, south + 0.5))
    step = 1 / (side - 1)
    heights = np.frombuffer(file.data, ">i2").reshape(side, side).astype(np.float32)
    transform = Affine(step, 0, west - step / 2, 0, -step, south + 1 + step / 2)
    return Patch(file.label, plausible(heights), transform, WGS84)


def read_raster(file: InputFile, driver: Driver, box: Box, sidecars: dict[str, bytes]) -> Found:
    """A raster's heights within the box. `sidecars` holds its `.prj` and `.hdr`, by their endings."""

    from rasterio.windows import Window

    prj = decode(sidecars.get(".prj", b""))[0].strip()
    # Only GDAL reads Arc/Info's old keywords. It sees no other .prj, since WKT can name a file to open.
    is_arc_info = prj.lower().startswith("projection")
    beside = {".hdr": sidecars.get(".hdr", b""), ".prj": prj.encode() if is_arc_info else b""}
    with open_raster(file.data, file.label, driver, beside) as dataset:
        is_8_bit = dataset.dtypes[0] == "uint8"
        if dataset.count > 2 or (is_8_bit and dataset.colorinterp[0].name == "palette"):
            return picture(file.label)
        transform = dataset.transform
        if not is_georeferenced(dataset):
            raise InputError(
                say("{file} does not say where on earth it lies. Export it as a GeoTIFF.", file=file.label)
            )
        stated = dataset.crs.to_wkt() if dataset.crs else prj
        extent = _box_of(transform, (0, 0, dataset.width, dataset.height))
        crs, notes = (parse_crs(stated), []) if stated else _guessed_crs(file.label, extent, box)
        middle = (extent[0] + extent[2]) / 2, (extent[1] + extent[3]) / 2
        if crs.is_geographic:
            transform = Affine.translation(360 * round(((box[0] + box[2]) / 2 - middle[0]) / 360), 0) @ transform
        left, top, right, bottom = np.nan_to_num(_box_of(~transform, _projected(box, crs)), posinf=-9, neginf=-9)
        left, top = max(0, math.floor(left) - 2), max(0, math.floor(top) - 2)
        columns = min(dataset.width, math.ceil(right) + 2) - left
        rows = min(dataset.height, math.ceil(bottom) + 2) - top
        if min(columns, rows) <= 0:
            return Elsewhere(file.label, pyproj.Transformer.from_crs(crs, WGS84, always_xy=True).transform(*middle))
        if columns * rows > _MOST_CELLS_READ:
            raise InputError(
                say(
                    "{file} is over the limit of {limit:,} cells around the boundary. Resample it to 30 m or 90 m.",
                    file=file.label,
                    limit=_MOST_CELLS_READ,
                )
            )
        stride = math.ceil(math.sqrt(columns * rows / (3 * MOST_CELLS)))
        shape = math.ceil(rows / stride), math.ceil(columns / stride)
        unit, unit_notes = metres_per_unit(dataset, stated, prj, file.label)
        notes += unit_notes
        window = Window(left, top, columns, rows)
        with np.errstate(all="ignore"):
            values = dataset.read(1, window=window, out_shape=shape, masked=True).astype(np.float32).filled(np.nan)
            if not re.fullmatch(_WHOLE_TILE, file.label):
                notes += clear_collars(values, file.label)
            heights = plausible((values * dataset.scales[0] + dataset.offsets[0]) * unit)
        if is_8_bit and dataset.scales[0] == 1:
            # Shades of grey are stretched over the whole of a byte.
            if (values <= 1).any() and (values >= 254).any():
                return picture(file.label)
            notes.append(
                say(
                    "{file} has 8-bit values, which were taken as heights. "
                    "If it is a shaded picture, ask for the elevation model (DEM).",
                    file=file.label,
                )
            )
    transform = transform @ Affine.translation(left, top) @ Affine.scale(columns / shape[1], rows / shape[0])
    return Patch(file.label, heights, transform, crs, tuple(notes), is_8_bit or not (np.abs(heights) > 0).any())


def _guessed_crs(label: str, extent: Box, box: Box) -> tuple[pyproj.CRS, list[str]]:
    """For a raster that states no system: degrees if its extent fits them, else the box's UTM zone. And a note."""
    if max(map(abs, extent[::2])) <= 361 and max(map(abs, extent[1::2])) <= 91:
        return WGS84, [say("{file} states no coordinate system. Took it as longitude and latitude.", file=label)]
    lon, lat = earth.longitudes_near([(box[0] + box[2]) / 2, (box[1] + box[3]) / 2], 0.0)[0]
    zone = int((lon + 180) // 6) % 60 + 1
    utm = pyproj.CRS((32700 if lat < 0 else 32600) + zone)
    if not _overlap(extent, _projected(box, utm)):
        raise InputError(
            say("{file} states no coordinate system. Zip it with its .prj, or export it as a GeoTIFF.", file=label)
        )
    return utm, [say("{file} states no coordinate system. Took it as {crs}, where it fits.", file=label, crs=utm.name)]


def _projected(box: Box, crs: pyproj.CRS) -> Box:
    if crs.is_geographic:
        return box
    x, y = np.meshgrid(np.linspace(box[0], box[2], 9), np.linspace(box[1], box[3], 9))
    x, y = pyproj.Transformer.from_crs(WGS84, crs, always_xy=True).transform(x, y)
    return x.min(), y.min(), x.max(), y.max()


def _box_of(transform: Any, box: Box) -> Box:
    """The box around the four corners of `box`, once they are transformed."""
    with np.errstate(all="ignore"):
        x, y = transform @ (np.array(box)[[0, 2, 0, 2]], np.array(box)[[1, 1, 3, 3]])
    return x.min(), y.min(), x.max(), y.max()


def _overlap(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
