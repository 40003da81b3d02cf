"""Finds the files of heights among what was given, in archives too, and hands each to its reader."""

import re
from collections.abc import Iterator, Sequence

from erbcore.language.message import say, say_marked
from erbcore.model.errors import InputError
from erbcore.readers.elevation.tiles import Found, Unused, picture, read_raster, read_srtm
from erbcore.readers.formats import archives
from erbcore.readers.formats.input_file import InputFile, Unpacked
from erbcore.readers.formats.large_files import Box
from erbcore.readers.formats.rasters.opening import TIFF_MAGIC
from erbcore.readers.formats.refusals import REFUSALS
from erbcore.readers.layer import Source

_RAW = (".bil", ".flt")
_GRIDS = (".tif", ".tiff", ".asc", ".hgt", *_RAW)
_OTHER_ARCHIVES = [refusal for refusal in REFUSALS if {".7z", ".rar", ".xz"} & set(refusal.endings)]
ENDINGS = (*_GRIDS, ".zip", ".tar", *archives.GZIP_ENDINGS, *(end for row in _OTHER_ARCHIVES for end in row.endings))
SIDECARS = (".prj", ".hdr")
_PICTURES = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"BM", b"%PDF")
# How the names end of the layers that come with heights: ALOS's, ASTER's and Copernicus's masks and previews, what a
# GIS derives, and Topodata's, whose heights are ZN.
_OTHER_LAYER = re.compile(
    r"_(msk|stk|num|edm|flm|hem|wbm|acm|ql)$"
    r"|(^|[\W_])(mask|slope|aspect|hillshade|declividade|sombreamento)$"
    r"|^\d\d[ns]\d\d[\d_](s[nabc]|o[nc]|[vh][n35]|ft|dd|rs)$",
    re.IGNORECASE,
)


def patches(sources: Sequence[Source], box: Box, unpacked: Unpacked, depth: int = 0) -> Iterator[Found]:
    """For each file, its heights within the box, or why it has none there. Archives are opened."""
    beside = {source.name.lower(): source for source in sources if source.ending in SIDECARS}
    files = [source for source in sources if source.ending not in SIDECARS]
    if not files:
        raise InputError(say("There are no heights in what was given. Use a GeoTIFF, an .asc grid or an SRTM .hgt."))
    for source in [source for source in files if source.ending in ENDINGS] or files:
        if source.ending in _GRIDS and _OTHER_LAYER.search(source.stem):
            reason = say(
                "By its name, {file} is a mask, a preview or a map of slopes. "
                "Give the file of heights (DEM, DSM or ZN), or rename this one if it is that.",
                file=source.label,
            )
            yield Unused(source.label, reason)
            continue
        file = InputFile(source, source.read(), unpacked, depth)
        if (members := archives.members_of(file)) is not None:
            yield from patches(members, box, unpacked, depth + 1)
        else:
            stem = source.name.lower().removesuffix(source.ending)
            yield _read(file, box, {end: beside[stem + end].read() for end in SIDECARS if stem + end in beside})


def _read(file: InputFile, box: Box, sidecars: dict[str, bytes]) -> Found:
    if file.data.startswith(TIFF_MAGIC):
        return file.read_isolated(read_raster, "GTiff", box, sidecars)
    if re.match(r"(?i)(ncols|nrows|xllc)", file.head):
        return file.read_isolated(read_raster, "AAIGrid", box, sidecars)
    if re.search(rb"(?im)^\s*ncols\s", sidecars.get(".hdr", b"")):
        return file.read_isolated(read_raster, "EHdr", box, sidecars)
    if file.source.ending in _RAW:
        raise InputError(
            say(
                "{file} is a raw grid (BIL), which needs its Esri .hdr beside it. "
                "Give both, or export it from QGIS as a GeoTIFF.",
                file=file.label,
            )
        )
    for refusal in _OTHER_ARCHIVES:
        if refusal.recognises(file):
            return Unused(file.label, say_marked(refusal.template, file=file.label))
    if ".hgt" in file.label.lower():
        return read_srtm(file, box)
    if file.data.startswith(_PICTURES):
        return picture(file.label)
    raise InputError(
        say("{file} holds no heights that can be read. Export it from QGIS as a GeoTIFF.", file=file.label)
    )
