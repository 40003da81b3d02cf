"""Every format that a file can come in. A new one is a module that gives layers, and a row here."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NoReturn

from erbcore.language.catalogues import marked
from erbcore.language.message import joined, say, say_marked
from erbcore.model.errors import InputError
from erbcore.readers.formats import archive, geojson, geopackage, kml, shapefile, sheets, topojson, workbooks
from erbcore.readers.formats.candidate import Candidate
from erbcore.readers.layer import Layer, Source


class Holds(Enum):
    MAPS = auto()
    TABLES = auto()
    """Taken from an archive only if it has no maps, and never from a folder."""


@dataclass(frozen=True)
class Format:
    """Content decides what a file is. `endings` only pick the files worth opening in a folder or an archive."""

    name: str
    endings: tuple[str, ...]
    recognises: Callable[[Candidate], bool]
    read: Callable[[Candidate], list[Layer]]
    holds: Holds = Holds.MAPS
    # It claims a whole family, such as all JSON, so it is tried after the rows that claim less.
    broad: bool = False
    # Errors name it among the formats to use.
    offered: bool = True
    # For several files of one stem, which it takes by ending. The first of `endings` is the main file's.
    read_parts: Callable[[dict[str, Source]], Layer] | None = None
    # Files that programs leave beside it, with nothing to read.
    sidecars: tuple[str, ...] = ()


def _starts(magic: bytes) -> Callable[[Candidate], bool]:
    return lambda file: file.data.startswith(magic)


def _refusal(template: str) -> Callable[[Candidate], NoReturn]:
    def refuse(file: Candidate) -> NoReturn:
        raise InputError(say_marked(template, file=file.label))

    return refuse


def _refused(name: str, recognises: Callable[[Candidate], bool], template: str) -> Format:
    """A format that is known only so as to say what to do about it."""
    return Format(name, (), recognises, _refusal(template), offered=False)


def _is_csv(file: Candidate) -> bool:
    """Any text passes for CSV, so a damaged map must not."""
    return file.source.ending not in endings(Holds.MAPS) and sheets.is_text(file)


# Errors offer them in this order.
FORMATS = (
    Format("GeoJSON", (".geojson", ".json"), geojson.is_json, geojson.geojson_layers, broad=True),
    Format(
        say("a shapefile"),
        shapefile.SHAPEFILE_PARTS,
        _starts(shapefile.SHAPEFILE_MAGIC),
        _refusal(marked("{file} is one part of a shapefile. Give it the ending .shp, beside its .shx, .dbf and .prj.")),
        read_parts=shapefile.shapefile_layer,
        sidecars=(".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".xml", ".fix", ".cst"),
    ),
    Format("GeoPackage", (".gpkg",), _starts(geopackage.GEOPACKAGE_MAGIC), geopackage.geopackage_layers),
    Format("KML", (".kml",), kml.is_xml, kml.kml_layers, broad=True),
    Format("KMZ", (".kmz",), archive.zip_with("doc.kml"), archive.zip_layers, broad=True),
    Format("TopoJSON", (".topojson",), topojson.is_topology, topojson.topojson_layers),
    Format("zip", (".zip",), archive.is_zip, archive.zip_layers, broad=True, offered=False),
    Format("CSV", (".csv", ".tsv", ".txt"), _is_csv, sheets.csv_layers, Holds.TABLES, broad=True),
    Format("xlsx", (".xlsx",), archive.zip_with("xl/workbook.xml"), workbooks.xlsx_layers, Holds.TABLES),
    _refused("scenario", geojson.json_where(geojson.is_scenario), geojson.IS_A_SCENARIO),
    _refused("Esri JSON", geojson.json_where(geojson.is_esri), geojson.IS_ESRI_JSON),
    _refused("xls", _starts(b"\xd0\xcf\x11\xe0"), marked("{file} is an old Office file. Save it as .xlsx or CSV.")),
    _refused("RAR", _starts(b"Rar!"), marked("{file} is a RAR archive. Unpack it first.")),
    _refused("7-Zip", _starts(b"7z\xbc\xaf"), marked("{file} is a 7-Zip archive. Unpack it first.")),
    _refused("gzip", _starts(b"\x1f\x8b"), marked("{file} is a gzip archive. Unpack it first.")),
    _refused(
        "PDF",
        _starts(b"%PDF"),
        marked("{file} is a PDF, which only pictures a boundary. Ask its author for the GIS file."),
    ),
)


def format_of(file: Candidate) -> Format | None:
    return next((row for row in sorted(FORMATS, key=lambda row: row.broad) if row.recognises(file)), None)


def format_with_part(ending: str) -> Format | None:
    """The format of several files that has one with this ending."""
    return next((row for row in FORMATS if row.read_parts and ending in row.endings), None)


def is_sidecar(ending: str) -> bool:
    return any(ending in row.sidecars for row in FORMATS)


def endings(holds: Holds) -> set[str]:
    return {ending for row in FORMATS if row.holds is holds for ending in row.endings}


def offered(holds: Holds) -> str:
    *others, last = (row.name for row in FORMATS if row.offered and row.holds is holds)
    return joined([joined(others, ", "), last], say(" or "))
