"""The ground around a region, from files or from the public source."""

import os
import threading
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from erbcore.language.message import joined, say
from erbcore.model.building import LONGEST_LINK_M
from erbcore.model.equipment import Equipment
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.model.speech import multilingual
from erbcore.model.terrain import LONGEST_PATH_M, Terrain, longest_path
from erbcore.radio.link import signal_range
from erbcore.readers.crs import WGS84
from erbcore.readers.downloads.services import DOWNLOAD
from erbcore.readers.downloads.watch import Watch
from erbcore.readers.elevation import download
from erbcore.readers.elevation.mosaic import box_around, mosaic
from erbcore.readers.elevation.packages import ENDINGS, SIDECARS, patches
from erbcore.readers.elevation.tiles import Patch
from erbcore.readers.files import PathLike, read_file
from erbcore.readers.formats.input_file import Unpacked
from erbcore.readers.layer import Source

MARGIN_M = 10_000.0


@multilingual
def read_terrain(
    source: PathLike | Sequence[PathLike],
    region: Region,
    *,
    margin: float = MARGIN_M,
    progress: Callable[[float], None] | None = None,
    stop: threading.Event | None = None,
    language: str | None = None,
) -> Terrain:
    """Read the heights within `margin` metres of a region: from GeoTIFF, `.asc`, BIL or `.hgt` files, zipped or not.

    The word "download" fetches them instead. Then `progress` is told the share that is done, and `stop` ends it.
    """
    given = [source] if isinstance(source, str | os.PathLike) else source
    if not isinstance(given, Sequence) or not all(isinstance(path, str | os.PathLike) for path in given):
        raise InputError(say('Elevation is read from a path, a list of paths or the word "download".'))
    if region.planar:
        raise InputError(say("A bare plane has no place on earth, and so no terrain. Leave out {@terrain}."))
    if not 0 <= margin <= LONGEST_PATH_M:
        raise InputError(say("The margin must be from 0 to {most:,.0f} metres.", most=LONGEST_PATH_M))
    if [os.fspath(path) for path in given] == [DOWNLOAD] and not Path(DOWNLOAD).is_file():
        box = box_around(region, margin)
        tiles = download.downloaded(region, box, Watch(progress, stop))
        return mosaic(tiles, region, box, download.CREDIT, is_surface=True)
    paths = [path for entry in given for path in _files_at(Path(entry))]
    return terrain_from([Source(str(path), partial(read_file, path)) for path in paths], region, margin)


def terrain_from(sources: Sequence[Source], region: Region, margin: float = MARGIN_M) -> Terrain:
    box = box_around(region, margin)
    # Each file that was named has an unpacked of its own: a large town may take dozens of zipped tiles.
    sidecars = [source for source in sources if source.ending in SIDECARS]
    sets = [[source, *sidecars] for source in sources if source.ending not in SIDECARS] or [sidecars]
    return mosaic((patch for own in sets for patch in patches(own, box, Unpacked())), region, box)


def joined_terrain(terrains: Sequence[Terrain], region: Region) -> Terrain:
    """One terrain from several that were read apart. Where they overlap, the finer gives the height."""
    corners = np.array([terrain.grid.bounds for terrain in terrains])
    box = (*corners[:, :2].min(0), *corners[:, 2:].max(0))
    parts = (Patch(own.source, own.heights, own.grid.transform, WGS84, own.notes) for own in terrains)
    return mosaic(parts, region, box, joined((own.source for own in terrains), "; "), is_surface=True)


def margin_for(
    reach: float | None, has_lists: bool, link_budget: Equipment | None = None, has_links: bool = False
) -> float:
    """The metres of terrain to read around a region. Listed towers and sites may stand a whole path outside it."""
    reach = reach or (signal_range(link_budget) if link_budget else 0.0)
    longest = link_budget.longest_m if link_budget else float(longest_path(reach))
    least = max(MARGIN_M, LONGEST_LINK_M) if has_links else MARGIN_M
    return min(max(least, longest if has_lists else 1.5 * reach), LONGEST_PATH_M)


def _files_at(path: Path) -> list[Path]:
    """A file with its sidecars, or a folder's files. An unpacked package keeps its heights in folders within."""
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises for a name that is too long)
        beside = [path.with_suffix(spelling) for ending in SIDECARS for spelling in (ending, ending.upper())]
        return [path, *filter(os.path.lexists, beside)]
    for patterns in (["*"], ["*/*", "*/*/*"]):
        files = sorted(file for pattern in patterns for file in path.glob(pattern) if not file.name.startswith("."))
        if any(file.suffix.lower() in ENDINGS for file in files):
            return [file for file in files if file.suffix.lower() in (*ENDINGS, *SIDECARS)]
    raise InputError(say("There are no heights in {path}. Use a GeoTIFF, an .asc grid or an SRTM .hgt.", path=path))
