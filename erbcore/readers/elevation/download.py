"""Copernicus GLO-90 tiles, fetched once into the user's cache."""

import math
import time
from collections.abc import Iterator
from functools import partial

import numpy as np
import shapely
from affine import Affine

from erbcore.language.message import say
from erbcore.model.errors import ErbError, InputError
from erbcore.model.region import Region
from erbcore.readers.crs import WGS84
from erbcore.readers.downloads import cache
from erbcore.readers.downloads.downloader import obtain, refuse_web_page
from erbcore.readers.downloads.services import COPERNICUS, is_offline
from erbcore.readers.downloads.transfer import AbsentError, FetchError, get
from erbcore.readers.downloads.watch import Watch
from erbcore.readers.elevation.packages import patches
from erbcore.readers.elevation.tiles import Found, Patch
from erbcore.readers.formats.input_file import Unpacked, damaged
from erbcore.readers.formats.large_files import Box
from erbcore.readers.formats.rasters.opening import open_raster
from erbcore.readers.isolated import run_isolated
from erbcore.readers.layer import Source

# The licence asks for these words.
CREDIT = (
    "Produced using Copernicus WorldDEM-90 © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH 2014-2018 "
    "provided under COPERNICUS by the European Union and ESA; all rights reserved. "
    "The organisations in charge of the Copernicus programme by law or by delegation do not incur any liability "
    "for any use of the Copernicus WorldDEM-90."
)
ABOUT_TILE_MB = 5
_MOST_TILES = 100
_MOST_MB = 64
_TILE_SECONDS = 300.0
_SEA_REMEMBERED_SECONDS = 30 * 24 * 3600


def source_url() -> str:
    """The address that tiles come from. Empty where the host has turned downloads off."""
    return COPERNICUS.url


def tiles_not_kept(region: Region, box: Box) -> int:
    """How many of the box's tiles would have to be asked for. None are, of a box that is too large."""
    if len(_corners(box)) > _MOST_TILES:
        return 0
    wanted = [corner for corner in _corners(box) if not _is_known_sea(region, *corner)]
    return sum(cache.find(COPERNICUS, f"{_tile_name(*corner)}.tif") is None for corner in wanted)


def refuse_too_large(region: Region, box: Box) -> None:
    if (count := len(_corners(box))) > _MOST_TILES:
        raise InputError(
            say(
                "{region} takes {count:,} tiles of elevation, and the limit is {limit:,}. Plan a smaller area.",
                region=region.name,
                count=count,
                limit=_MOST_TILES,
            )
        )


def downloaded(region: Region, box: Box, watch: Watch) -> Iterator[Found]:
    """The heights of each tile in the box, from the cache or the source. Open sea is given as 0."""
    if not source_url() and not is_offline():
        raise InputError(
            say("Downloads of elevation are turned off here (ERB_TERRAIN_URL). Give a file instead ({@terrain}).")
        )
    refuse_too_large(region, box)
    corners = _corners(box)
    absent = []
    has_land = False
    for done, (west, south) in enumerate(corners):
        own_watch = watch.part(done / len(corners), (done + 1) / len(corners))
        own_watch.report(0)
        name = _tile_name(west, south)
        is_land = _has_land(region, west, south)
        if _is_known_sea(region, west, south):
            absent.append((west, south))
        elif (data := _tile(name, own_watch)) is not None:
            has_land |= is_land
            yield from patches([Source(f"{name}.tif", partial(bytes, data))], box, Unpacked())
        elif not is_land:
            absent.append((west, south))
    if not has_land:
        raise ErbError(
            say(
                "The source of elevation has no tile for {region}. Check ERB_TERRAIN_URL, or give a file ({@terrain}).",
                region=region.name,
            )
        )
    # Open sea has no tile. Where the region has land, a tile that is absent stays a gap.
    for west, south in absent:
        if not _is_known_sea(region, west, south):
            cache.keep(COPERNICUS, f"{_tile_name(west, south)}.sea", b"")
        yield Patch("", np.zeros((10, 10), dtype=np.float32), Affine(0.1, 0, west, 0, -0.1, south + 1), WGS84)


def _corners(box: Box) -> list[tuple[int, int]]:
    """The west and south of each tile in the box."""
    columns, rows = (range(math.floor(box[k]), math.ceil(box[k + 2])) for k in (0, 1))
    return [(west, south) for south in sorted(rows, key=abs) for west in columns]


def _has_land(region: Region, west: int, south: int) -> bool:
    return (region.geometry & shapely.box(west, south, west + 1, south + 1)).area > 0


def _tile_name(west: int, south: int) -> str:
    west = (west + 180) % 360 - 180
    return f"Copernicus_DSM_COG_30_{'NS'[south < 0]}{abs(south):02}_00_{'EW'[west < 0]}{abs(west):03}_00_DEM"


def _is_known_sea(region: Region, west: int, south: int) -> bool:
    """Whether the source lately had no such tile, and the region has no land there.

    This expires, since a mirror may have lacked the tile by mistake.
    """
    name = _tile_name(west, south)
    asked_at = cache.fetched_at(COPERNICUS, f"{name}.sea")
    if asked_at is None or cache.find(COPERNICUS, f"{name}.tif") or _has_land(region, west, south):
        return False
    return is_offline() or time.time() - asked_at < _SEA_REMEMBERED_SECONDS


def _tile(name: str, watch: Watch) -> bytes | None:
    """A tile's bytes. None if the source has no such tile."""

    def fetch() -> bytes:
        arrival = get(f"{source_url()}/{name}/{name}.tif", watch, _MOST_MB, _TILE_SECONDS)
        refuse_web_page(arrival)
        return arrival.body

    try:
        return obtain(COPERNICUS, f"{name}.tif", fetch, partial(_checked, name=name), watch).value
    except AbsentError:
        return None
    except FetchError as error:
        raise ErbError(
            say(
                "The elevation could not be downloaded ({reason}). "
                "Check the connection and try again, or give a file ({@terrain}).",
                reason=error.message,
            )
        ) from None


def _checked(data: bytes, name: str) -> bytes:
    """The same bytes, once a child process has read them as a whole GeoTIFF."""
    run_isolated(_check_tile, data, name, label=name, size=len(data))
    return data


def _check_tile(data: bytes, name: str) -> None:
    with open_raster(data, name, "GTiff") as dataset:
        if not dataset.crs:
            raise InputError(damaged(name))
        dataset.read(1)
