"""Files of heights. Each gives only the part that lies in a box of longitude and latitude."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pyproj

from erbcore.language.message import say
from erbcore.model import earth
from erbcore.model.errors import InputError
from erbcore.model.terrain import HIGHEST_M, LOWEST_M, MOST_CELLS
from erbcore.readers.crs import parse_crs
from erbcore.readers.formats import packed
from erbcore.readers.formats.candidate import Allowance, Candidate, no_layers
from erbcore.readers.formats.raster import TIFF_MAGIC, open_raster
from erbcore.readers.layer import Source
from erbcore.readers.text import decode

Box = tuple[float, float, float, float]

ENDINGS = (".tif", ".tiff", ".asc", ".hgt", ".zip", ".tar", *packed.GZIP_ENDINGS)
LONLAT = pyproj.CRS(4326)
_MOST_CELLS_READ = 250_000_000
_PICTURES = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"BM", b"%PDF")
_FOOT_M = 0.3048


@dataclass(frozen=True)
class Patch:
    """Heights in metres, NaN where there are none. `transform` takes a column and a row to the `crs`."""

    label: str
    heights: np.ndarray
    transform: Any
    crs: pyproj.CRS
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Elsewhere:
    """A file with nothing in the box."""

    label: str
    centre: tuple[float, float]


def patches(sources: Sequence[Source], box: Box, allowance: Allowance, depth: int = 0) -> Iterator[Patch | Elsewhere]:
    systems = {source.name.lower().removesuffix(".prj"): source for source in sources if source.ending == ".prj"}
    wanted = [source for source in sources if source.ending in ENDINGS] or [s for s in sources if s.ending != ".prj"]
    if not wanted:
        raise InputError(say("There are no heights in what was given. Use a GeoTIFF, an .asc grid or an SRTM .hgt."))
    for source in wanted:
        file = Candidate(source, source.read(), allowance, depth, list, no_layers)
        prj = systems.get(source.name.lower().removesuffix(source.ending))
        if (members := packed.members_of(file)) is not None:
            yield from patches(members, box, allowance, depth + 1)
        elif file.data.startswith(TIFF_MAGIC):
            yield file.read_isolated(_raster, "GTiff", box, prj and prj.read())
        elif re.match(r"(?i)(ncols|nrows|xllc)", file.head):
            yield file.read_isolated(_raster, "AAIGrid", box, prj and prj.read())
        elif ".hgt" in source.label.lower():
            yield _srtm(file, box)
        elif file.data.startswith(_PICTURES):
            raise _picture(file.label)
        else:
            problem = say(
                "{file} holds no heights that can be read. Use a GeoTIFF, an .asc grid or an SRTM .hgt.",
                file=file.label,
            )
            raise InputError(problem)


def _picture(label: str) -> InputError:
    return InputError(
        say("{file} is a picture, with colours in place of heights. Ask for the elevation model (DEM).", file=label)
    )


def _srtm(file: Candidate, box: Box) -> Patch | Elsewhere:
    from rasterio import Affine

    corner, side = re.search(r"(?i)([NS])(\d\d)([EW])(\d\d\d)", file.label), math.isqrt(len(file.data) // 2)
    if side not in (1201, 3601) or 2 * side**2 != len(file.data):
        raise InputError(say("{file} is cut off, or is no SRTM tile. Download it again.", file=file.label))
    if not corner:
        raise InputError(
            say("Only its name says where {file} lies. Give it back its own, such as S23W044.hgt.", file=file.label)
        )
    south, west = (int(corner[k + 1]) * (-1 if corner[k].upper() in "SW" else 1) for k in (1, 3))
    west += 360 * round(((box[0] + box[2]) / 2 - west) / 360)
    if not _meet(box, (west, south, west + 1, south + 1)):
        return Elsewhere(file.label, (west + 0.5, south + 0.5))
    step, heights = 1 / (side - 1), np.frombuffer(file.data, ">i2").reshape(side, side).astype(np.float32)
    transform = Affine(step, 0, west - step / 2, 0, -step, south + 1 + step / 2)
    return Patch(file.label, _plausible(heights), transform, LONLAT)


def _raster(file: Candidate, driver: Literal["GTiff", "AAIGrid"], box: Box, prj: bytes | None) -> Patch | Elsewhere:
    from rasterio import Affine
    from rasterio.windows import Window

    with open_raster(file.data, file.label, driver) as dataset:
        if dataset.count > 2 or dataset.dtypes[0] == "uint8":
            raise _picture(file.label)
        transform = dataset.transform
        if transform.is_identity or transform.is_degenerate or not np.isfinite(transform[:6]).all():
            raise InputError(
                say("{file} does not say where on earth it lies. Export it as a GeoTIFF.", file=file.label)
            )
        stated = dataset.crs.to_wkt() if dataset.crs else decode(prj)[0] if prj else None
        extent = _box_of(transform, (0, 0, dataset.width, dataset.height))
        crs, notes = (parse_crs(stated).to_2d(), []) if stated else _guessed(file.label, extent, box)
        middle = (extent[0] + extent[2]) / 2, (extent[1] + extent[3]) / 2
        if crs.is_geographic:
            transform = Affine.translation(360 * round(((box[0] + box[2]) / 2 - middle[0]) / 360), 0) @ transform
        left, top, right, bottom = np.nan_to_num(_box_of(~transform, _projected(box, crs)), posinf=-9, neginf=-9)
        left, top = max(0, math.floor(left) - 2), max(0, math.floor(top) - 2)
        columns, rows = (
            min(dataset.width, math.ceil(right) + 2) - left,
            min(dataset.height, math.ceil(bottom) + 2) - top,
        )
        if min(columns, rows) <= 0:
            return Elsewhere(file.label, pyproj.Transformer.from_crs(crs, LONLAT, always_xy=True).transform(*middle))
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
        read = dataset.read(1, window=Window(left, top, columns, rows), out_shape=shape, masked=True)
        unit = _FOOT_M if re.search(r"(?i)f(oo|ee)?t", dataset.units[0] or "") else 1.0
        with np.errstate(all="ignore"):
            heights = (read.astype(np.float32).filled(np.nan) * dataset.scales[0] + dataset.offsets[0]) * unit
    transform = transform @ Affine.translation(left, top) @ Affine.scale(columns / shape[1], rows / shape[0])
    return Patch(file.label, _plausible(heights.astype(np.float32)), transform, crs, tuple(notes))


def _plausible(heights: np.ndarray) -> np.ndarray:
    """Files mark their voids with -9999, -32768 or -3.4e38, and do not always say so."""
    return np.where((heights >= LOWEST_M) & (heights <= HIGHEST_M), heights, np.float32(np.nan))


def _guessed(label: str, extent: Box, box: Box) -> tuple[pyproj.CRS, list[str]]:
    if max(map(abs, extent[::2])) <= 361 and max(map(abs, extent[1::2])) <= 91:
        return LONLAT, [say("{file} states no coordinate system. Took it as longitude and latitude.", file=label)]
    lon, lat = earth.longitudes_near([(box[0] + box[2]) / 2, (box[1] + box[3]) / 2], 0.0)[0]
    zone = int((lon + 180) // 6) % 60 + 1
    utm = pyproj.CRS((32700 if lat < 0 else 32600) + zone)
    if not _meet(extent, _projected(box, utm)):
        raise InputError(
            say("{file} states no coordinate system. Zip it with its .prj, or export it as a GeoTIFF.", file=label)
        )
    return utm, [say("{file} states no coordinate system. Took it as {crs}, where it fits.", file=label, crs=utm.name)]


def _projected(box: Box, crs: pyproj.CRS) -> Box:
    if crs.is_geographic:
        return box
    x, y = np.meshgrid(np.linspace(box[0], box[2], 9), np.linspace(box[1], box[3], 9))
    x, y = pyproj.Transformer.from_crs(LONLAT, crs, always_xy=True).transform(x, y)
    return x.min(), y.min(), x.max(), y.max()


def _box_of(transform: Any, box: Box) -> Box:
    with np.errstate(all="ignore"):
        x, y = transform @ (np.array(box)[[0, 2, 0, 2]], np.array(box)[[1, 1, 3, 3]])
    return x.min(), y.min(), x.max(), y.max()


def _meet(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
