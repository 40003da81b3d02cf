"""Finds out what each file is, by its content rather than its name, and reads its layers."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import shapely

from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats import archive, gdal
from erbcore.readers.formats.geojson import geojson_layer, parse_json
from erbcore.readers.formats.kml import OnlyLinksError, kml_layer
from erbcore.readers.formats.sheets import csv_layer, xlsx_layers
from erbcore.readers.formats.topojson import topojson_layers
from erbcore.readers.layer import Layer, Source
from erbcore.readers.text import decode, marked_encoding

PathLike = str | os.PathLike[str]

_MAP_ENDINGS = (".geojson", ".json", ".topojson", ".gpkg", ".kml", ".kmz", ".zip")
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")
_SIDECARS = (".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".xml", ".fix", ".cst")
_FORMATS = "GeoJSON, a shapefile, GeoPackage, KML, KMZ or TopoJSON; for points, also CSV or xlsx"
_OTHER_MAGIC = {
    b"\xd0\xcf\x11\xe0": "an old Office file. Save it as .xlsx or CSV",
    b"Rar!": "a RAR archive. Unpack it first",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
    b"\x1f\x8b": "a gzip archive. Unpack it first",
    b"%PDF": "a PDF, which only pictures a boundary. Ask its author for the GIS file",
    gdal.SHAPEFILE_MAGIC: "one part of a shapefile. Give it the ending .shp, beside its .shx, .dbf and .prj",
}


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
    for position, layer in enumerate(layers):
        if any(other.name == layer.name for other in layers[:position]):
            layer.name += f" ({position + 1})"
    return layers


def _layers(sources: Sequence[Source], allowance: archive.Allowance, depth: int) -> list[Layer]:
    """Among several files, one that cannot be read is an error too: it may be the one that was meant."""
    shapefiles: dict[str, dict[str, Source]] = defaultdict(dict)
    layers = []
    for source in sources:
        if source.ending in gdal.SHAPEFILE_PARTS:
            shapefiles[source.name.lower().removesuffix(source.ending)][source.ending] = source
        elif len(sources) == 1 or source.ending not in _SIDECARS:
            try:
                layers += _file_layers(source, allowance, depth)
            except OnlyLinksError:
                # A KMZ's first file may do no more than link to the others in it.
                if len(sources) == 1:
                    raise
    whole = [parts for parts in shapefiles.values() if ".shp" in parts]
    return layers + [gdal.shapefile_layer(parts) for parts in (whole if whole or layers else shapefiles.values())]


def _file_layers(source: Source, allowance: archive.Allowance, depth: int) -> list[Layer]:
    data = source.read()
    if data.startswith(archive.ZIP_MAGIC):
        limits.check(depth + 1, limits.ZIP_DEPTH, source.label, "zips within zips", "Unpack it first.")
        return _zip_layers(source, data, allowance, depth + 1)
    if data.startswith(gdal.GEOPACKAGE_MAGIC):
        return gdal.geopackage_layers(data, source.label)
    for magic, advice in _OTHER_MAGIC.items():
        if data.startswith(magic):
            raise InputError(f"{source.label} is {advice}.")
    head = data[:65536].decode(marked_encoding(data) or "latin-1", "ignore").lstrip("\ufeff\x1e \t\r\n")
    if not head:
        raise InputError(f"{source.label} is empty. Download or export it again.")
    if re.match(r"\{|\[\s*[\[{\]]", head):
        return _json_layers(source, data)
    if head.startswith("<"):
        return [kml_layer(data, source.stem, source.label)]
    if source.ending not in _MAP_ENDINGS and "\x00" not in head[:16] and head.count("\x00") < len(head) / 4:
        return [csv_layer(data, source.stem, source.label)]
    raise InputError(f"{source.label} is not in a format that holds a boundary or points. Use {_FORMATS}.")


def _json_layers(source: Source, data: bytes) -> list[Layer]:
    text, notes = decode(data)
    document = parse_json(text, source.label)
    del text
    if isinstance(document, dict) and str(document.get("type")).lower() == "topology":
        layers = topojson_layers(document, source.label)
    else:
        layers = [geojson_layer(document, source.stem, source.label)]
    for layer in layers:
        layer.notes += notes
    return layers


def _zip_layers(source: Source, data: bytes, allowance: archive.Allowance, depth: int) -> list[Layer]:
    inside = archive.members(data, source.label, allowance)
    if any(member.name == "xl/workbook.xml" for member in inside):
        return xlsx_layers(data, source.label)
    maps = [member for member in inside if member.ending in gdal.SHAPEFILE_PARTS + _MAP_ENDINGS]
    # Beside real map files, a .json is metadata and a .txt is a read-me.
    maps = [member for member in maps if member.ending != ".json" or len(maps) == 1 or _holds_shapes(member)]
    tables = [member for member in inside if member.ending in _TABLE_ENDINGS]
    if not maps + tables:
        raise InputError(f"{source.label} holds no boundary or table. Zip {_FORMATS}.")
    layers = _layers(maps or tables, allowance, depth)
    if len(layers) == 1 and layers[0].name == "doc":  # the fixed name inside a KMZ
        layers[0].name = source.stem
    return layers


def _holds_shapes(member: Source) -> bool:
    data = member.read()
    head = data[:1_000_000].decode(marked_encoding(data) or "latin-1", "ignore")
    return bool(re.search(r'"(Topology|FeatureCollection|coordinates)"', head, re.IGNORECASE))
