"""Copernicus GLO-90 tiles, fetched once into the user's cache."""

import contextlib
import hashlib
import http.client
import math
import os
import threading
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from functools import partial
from pathlib import Path

import numpy as np
import platformdirs
import shapely
from affine import Affine

from erbcore.atomic_write import write_atomically
from erbcore.language.message import say
from erbcore.model.errors import ErbError, InputError
from erbcore.model.region import Region
from erbcore.readers.crs import WGS84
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
_URL = "https://copernicus-dem-90m.s3.amazonaws.com"
_MOST_TILES = 100
_MOST_MB = 64
_SILENT_SECONDS = 20.0
_TILE_SECONDS = 300.0
_PAUSES = (1.0, 4.0)
_STOP_CHECK_SECONDS = 0.05
_SEA_REMEMBERED_SECONDS = 30 * 24 * 3600


def source_url() -> str:
    """The address that tiles come from. Empty where the host has turned downloads off."""
    return os.environ.get("ERB_TERRAIN_URL", _URL).strip().rstrip("/")


def downloaded(
    region: Region, box: Box, progress: Callable[[float], None] | None = None, stop: threading.Event | None = None
) -> Iterator[Found]:
    """The heights of each tile in the box, from the cache or the source. Open sea is given as 0."""

    if not source_url().startswith(("http://", "https://")):
        raise InputError(
            say("Downloads of elevation are turned off here (ERB_TERRAIN_URL). Give a file instead ({@terrain}).")
        )
    columns, rows = (range(math.floor(box[k]), math.ceil(box[k + 2])) for k in (0, 1))
    corners = [(west, south) for south in sorted(rows, key=abs) for west in columns]
    if len(corners) > _MOST_TILES:
        raise InputError(
            say(
                "{region} takes {count:,} tiles of elevation, and the limit is {limit:,}. Plan a smaller area.",
                region=region.name,
                count=len(corners),
                limit=_MOST_TILES,
            )
        )
    absent = []
    has_land = False
    for done, (west, south) in enumerate(corners):
        if progress:
            progress(done / len(corners))
        name = _tile_name(west, south)
        is_land = (region.geometry & shapely.box(west, south, west + 1, south + 1)).area > 0
        if not is_land and _is_known_sea(name):
            absent.append((west, south))
        elif (data := _tile(name, stop or threading.Event())) is not None:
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
        if not _is_known_sea(name := _tile_name(west, south)):
            _keep(_cache_path(f"{name}.sea"), b"")
        yield Patch("", np.zeros((10, 10), dtype=np.float32), Affine(0.1, 0, west, 0, -0.1, south + 1), WGS84)


def _tile_name(west: int, south: int) -> str:
    west = (west + 180) % 360 - 180
    return f"Copernicus_DSM_COG_30_{'NS'[south < 0]}{abs(south):02}_00_{'EW'[west < 0]}{abs(west):03}_00_DEM"


def _cache_path(file: str) -> Path:
    source = hashlib.sha256(source_url().encode()).hexdigest()[:12]
    return platformdirs.user_cache_path("erb-planner", appauthor=False) / "terrain" / source / file


def _is_known_sea(name: str) -> bool:
    """Whether the source lately had no such tile. This expires, since a mirror may have lacked it by mistake."""
    with contextlib.suppress(OSError):
        age = time.time() - _cache_path(f"{name}.sea").stat().st_mtime
        return age < _SEA_REMEMBERED_SECONDS and not _cache_path(f"{name}.tif").exists()
    return False


def _tile(name: str, stop: threading.Event) -> bytes | None:
    """A tile's bytes, from the cache or fetched with retries. None if the source has no such tile."""
    path = _cache_path(f"{name}.tif")
    with contextlib.suppress(OSError, ErbError):
        return _checked(path.read_bytes(), name)
    for pause in (*_PAUSES, 0.0):
        try:
            data = _checked(_fetched(f"{source_url()}/{name}/{name}.tif", stop), name)
        except (OSError, ValueError, http.client.HTTPException, ErbError) as error:
            if isinstance(error, urllib.error.HTTPError) and error.code == 404:
                return None
            reason = say("it arrived damaged") if isinstance(error, ErbError) else str(error)
        else:
            _keep(path, data)
            return data
        if stop.wait(pause):
            raise ErbError(say("The download was stopped. The tiles that had arrived are kept for next time."))
    raise ErbError(
        say(
            "The elevation could not be downloaded ({reason}). "
            "Check the connection and try again, or give a file ({@terrain}).",
            reason=reason,
        )
    )


def _fetched(url: str, stop: threading.Event) -> bytes:
    """The body at the address. It is fetched on a thread, since nothing interrupts a wait for a silent server."""
    arrival: Future[bytes] = Future()

    def fetch() -> None:
        try:
            arrival.set_result(_body(url, stop))
        except Exception as error:
            arrival.set_exception(error)

    threading.Thread(target=fetch, daemon=True).start()
    while not wait([arrival], _STOP_CHECK_SECONDS).done:
        if stop.is_set():
            raise InterruptedError("stopped")
    return arrival.result()


def _body(url: str, stop: threading.Event) -> bytes:
    data = bytearray()
    deadline = time.monotonic() + _TILE_SECONDS
    with urllib.request.urlopen(url, timeout=_SILENT_SECONDS) as answer:
        while part := answer.read1(1 << 16):
            data += part
            if stop.is_set() or time.monotonic() > deadline:
                raise TimeoutError("timed out")
            if len(data) > _MOST_MB * 1e6:
                raise OSError(f"> {_MOST_MB} MB")
    return bytes(data)


def _checked(data: bytes, name: str) -> bytes:
    """The same bytes, once a child process has read them as a whole GeoTIFF."""
    run_isolated(_check_tile, data, name, label=name, size=len(data))
    return data


def _check_tile(data: bytes, name: str) -> None:
    with open_raster(data, name, "GTiff") as dataset:
        if not dataset.crs:
            raise InputError(damaged(name))
        dataset.read(1)


def _keep(path: Path, data: bytes) -> None:
    """Whole or not at all. With no room for it, it is fetched again next time."""
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, data)
