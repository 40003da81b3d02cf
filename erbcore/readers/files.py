"""Finds out what each file is, by its content rather than its name, and reads its layers."""

import os
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import shapely

from erbcore.model.errors import InputError
from erbcore.readers import archive, gdal, limits
from erbcore.readers.geojson import geojson_layer, parse_json
from erbcore.readers.layer import Layer, Source
from erbcore.readers.text import decode, marked_encoding

PathLike = str | os.PathLike[str]

_MAP_ENDINGS = (".geojson", ".json", ".zip")
_SIDECARS = (".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".xml", ".fix", ".cst")
_FORMATS = "GeoJSON or a shapefile"


def sources_at(path: PathLike) -> list[Source]:
    """The file, with its siblings if it is part of a shapefile; or the files of a folder."""
    given = Path(path)
    try:
        if given.is_dir():
            paths = [p for p in sorted(given.iterdir()) if p.suffix.lower() in gdal.SHAPEFILE_PARTS + _MAP_ENDINGS]
        elif not given.exists():
            raise InputError(f"There is no file at {given}. Check the name and the folder.")
        elif given.suffix.lower() in gdal.SHAPEFILE_PARTS:
            paths = [p for p in sorted(given.parent.iterdir()) if p.stem.lower() == given.stem.lower()]
            paths = [p for p in paths if p.suffix.lower() in gdal.SHAPEFILE_PARTS]
        else:
            paths = [given]
    except OSError as error:
        raise InputError(f"{given} cannot be opened: {error.strerror}. Check the name and its permissions.") from None
    return [Source(p.name, partial(read_file, p)) for p in paths if p == given or not p.name.startswith(".")]


def read_file(path: PathLike) -> bytes:
    try:
        with Path(path).open("rb") as file:
            _check_size(os.fstat(file.fileno()).st_size, Path(path).name)
            data = file.read(limits.FILE_MB * limits.MEGABYTE + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check the name and the folder.") from None
    _check_size(len(data), Path(path).name)
    return data


def _check_size(size: int, label: str) -> None:
    limits.check(size / limits.MEGABYTE, limits.FILE_MB, label, "MB", "Zip it, or export only the part that you need.")


def read_layers(sources: Sequence[Source]) -> list[Layer]:
    try:
        layers = _layers(sources, archive.Allowance(), depth=0)
    except MemoryError:
        raise InputError("The file needs more memory than there is. Export only the part that you need.") from None
    if not layers:
        raise InputError(f"No map data was found in what was given. Use {_FORMATS}.")
    vertices = sum(shapely.get_num_coordinates(layer.shapes).sum() for layer in layers if layer.shapes is not None)
    limits.check_vertices(vertices, sources[0].label)
    return layers


def _layers(sources: Sequence[Source], allowance: archive.Allowance, depth: int) -> list[Layer]:
    """Among several files, one that cannot be read is an error too: it may be the one that was meant."""
    shapefiles: dict[str, dict[str, Source]] = defaultdict(dict)
    layers = []
    for source in sources:
        if source.ending in gdal.SHAPEFILE_PARTS:
            shapefiles[source.name.lower().removesuffix(source.ending)][source.ending] = source
        elif len(sources) == 1 or source.ending not in _SIDECARS:
            layers += _file_layers(source, allowance, depth)
    whole = [parts for parts in shapefiles.values() if ".shp" in parts]
    return layers + [gdal.shapefile_layer(parts) for parts in (whole if whole or layers else shapefiles.values())]


def _file_layers(source: Source, allowance: archive.Allowance, depth: int) -> list[Layer]:
    data = source.read()
    if data.startswith(archive.ZIP_MAGIC):
        limits.check(depth + 1, limits.ZIP_DEPTH, source.label, "zips within zips", "Unpack it first.")
        return _zip_layers(source, data, allowance, depth + 1)
    head = data[:4096].decode(marked_encoding(data) or "latin-1", "ignore").lstrip("\ufeff\x1e \t\r\n")
    if not head:
        raise InputError(f"{source.label} is empty. Download or export it again.")
    if head[0] in "{[":
        text, notes = decode(data)
        layers = [geojson_layer(parse_json(text, source.label), source.stem, source.label)]
    else:
        raise InputError(f"{source.label} is not in a format that holds a boundary or points. Use {_FORMATS}.")
    for layer in layers:
        layer.notes += notes
    return layers


def _zip_layers(source: Source, data: bytes, allowance: archive.Allowance, depth: int) -> list[Layer]:
    inside = archive.members(data, source.label, allowance)
    maps = [member for member in inside if member.ending in gdal.SHAPEFILE_PARTS + _MAP_ENDINGS]
    if not maps:
        raise InputError(f"{source.label} holds no boundary or table. Zip {_FORMATS}.")
    return _layers(maps, allowance, depth)
