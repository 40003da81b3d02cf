"""Every format that a file can come in. A new one is a module that gives layers, and a row here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NoReturn

from erbcore.language.catalogues import marked
from erbcore.language.message import joined, say, say_marked
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.readers.formats import (
    archive,
    geojson,
    geopackage,
    kml,
    packed,
    shapefile,
    sheets,
    topojson,
    wkt,
    workbooks,
)
from erbcore.readers.formats.binary import flatgeobuf, geodatabase, other_workbooks, parquet, population
from erbcore.readers.formats.candidate import Candidate, isolated, starts_with
from erbcore.readers.formats.json_based import esri, large_geojson, overpass, records
from erbcore.readers.formats.markup import gpx, html_tables, osm_xml
from erbcore.readers.formats.markup.tree import is_xml, rooted_in
from erbcore.readers.formats.raster import TIFF_MAGIC
from erbcore.readers.formats.refusals import REFUSALS
from erbcore.readers.layer import Layer, Source


class Holds(Enum):
    MAPS = auto()
    TABLES = auto()
    """Taken from an archive only if it has no maps, and never from a folder."""
    OTHER = auto()
    """Among several files, opened only if the others have nothing of use."""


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
    # For a format that is several files. The first of `endings` is the main file's.
    read_parts: Callable[[dict[str, Source], Region | None], list[Layer]] | None = None
    # What the files of one set have in common, and what `read_parts` knows this one by.
    set_and_part: Callable[[Source], tuple[str, str]] = shapefile.stem_and_ending
    # Files that programs leave beside it, with nothing to read.
    sidecars: tuple[str, ...] = ()


def _refusal(template: str) -> Callable[[Candidate], NoReturn]:
    def refuse(file: Candidate) -> NoReturn:
        raise InputError(say_marked(template, file=file.label))

    return refuse


def _is_csv(file: Candidate) -> bool:
    """Any text passes for CSV, so a damaged map must not."""
    return content_ending(file.source) not in endings(Holds.MAPS) - {".gz"} and sheets.is_text(file)


_read_workbook = isolated(other_workbooks.workbook_layers)

# Rows are tried in this order, and errors offer them in it.
FORMATS = (
    Format("large GeoJSON", (), large_geojson.is_large_geojson, large_geojson.large_geojson_layers, offered=False),
    Format("JSON records", (".jsonl", ".ndjson"), records.is_records, records.record_layers, broad=True, offered=False),
    Format(
        "GeoJSON", (".geojson", ".json", ".geojsonl", ".geojsons"), geojson.is_json, geojson.geojson_layers, broad=True
    ),
    Format(
        say("a shapefile"),
        shapefile.SHAPEFILE_PARTS,
        starts_with(shapefile.SHAPEFILE_MAGIC),
        _refusal(marked("{file} is one part of a shapefile. Give it the ending .shp, beside its .shx, .dbf and .prj.")),
        read_parts=shapefile.shapefile_layers,
        sidecars=(".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".xml", ".fix", ".cst"),
    ),
    Format("GeoPackage", (".gpkg",), starts_with(geopackage.GEOPACKAGE_MAGIC), geopackage.geopackage_layers),
    Format("HTML", (), html_tables.is_html, html_tables.html_layers, Holds.TABLES, broad=True, offered=False),
    Format("KML", (".kml",), is_xml, kml.kml_layers, broad=True),
    Format("KMZ", (".kmz",), archive.zip_with("doc.kml"), archive.zip_layers, broad=True),
    Format("TopoJSON", (".topojson",), topojson.is_topology, topojson.topojson_layers),
    Format("GeoParquet", (".parquet", ".geoparquet"), parquet.is_parquet, isolated(parquet.parquet_layers)),
    Format("FlatGeobuf", (".fgb",), starts_with(flatgeobuf.FLATGEOBUF_MAGIC), flatgeobuf.flatgeobuf_layers),
    Format(
        say("a zipped geodatabase"),
        geodatabase.GEODATABASE_PARTS,
        lambda file: file.data.startswith(geodatabase.GEODATABASE_MAGIC),
        _refusal(marked("{file} is one part of a File Geodatabase. Zip the whole .gdb folder.")),
        read_parts=geodatabase.geodatabase_layers,
        set_and_part=geodatabase.folder_and_file,
        sidecars=(".gdbindexes", ".atx", ".spx", ".freelist", ".horizon", ".lock"),
    ),
    Format("Esri JSON", (".esrijson",), esri.is_esri, esri.esri_layers, offered=False),
    Format("Overpass JSON", (), geojson.json_where(overpass.is_overpass), overpass.overpass_layers, offered=False),
    Format("OSM XML", (".osm",), rooted_in("osm"), osm_xml.osm_xml_layers, offered=False),
    Format("GPX", (".gpx",), rooted_in("gpx"), gpx.gpx_layers),
    Format("WKT", (".wkt",), wkt.is_wkt, wkt.wkt_layers, Holds.TABLES, offered=False),
    Format("zip", (".zip",), archive.is_zip, archive.zip_layers, broad=True, offered=False),
    Format("gzip", (".gz",), starts_with(packed.GZIP_MAGIC), packed.gzip_layers, offered=False),
    Format("tar", (".tar",), packed.is_tar, packed.tar_layers, offered=False),
    Format("CSV", (".csv", ".tsv", ".txt"), _is_csv, sheets.csv_layers, Holds.TABLES, broad=True),
    Format("strict xlsx", (), workbooks.is_strict, _read_workbook, Holds.TABLES, offered=False),
    Format("xlsx", (".xlsx", ".xlsm"), archive.zip_with("xl/workbook.xml"), workbooks.xlsx_layers, Holds.TABLES),
    Format("xls", (".xls",), other_workbooks.is_xls, _read_workbook, Holds.TABLES),
    Format("xlsb", (".xlsb",), archive.zip_with("xl/workbook.bin"), _read_workbook, Holds.TABLES, offered=False),
    Format("ods", (".ods",), other_workbooks.is_ods, _read_workbook, Holds.TABLES),
    Format("GeoTIFF", (".tif", ".tiff"), starts_with(*TIFF_MAGIC), isolated(population.population_layers), Holds.OTHER),
    *(
        Format(row.name, row.endings, row.recognises, _refusal(row.template), Holds.OTHER, offered=False)
        for row in REFUSALS
    ),
)


def format_of(file: Candidate) -> Format | None:
    return next((row for row in sorted(FORMATS, key=lambda row: row.broad) if row.recognises(file)), None)


def format_with_part(ending: str) -> Format | None:
    """The format of several files that has one with this ending."""
    return next((row for row in FORMATS if row.read_parts and ending in row.endings), None)


def content_ending(source: Source) -> str:
    """That of `towers.csv.gz` is `.csv`. A gzip file that does not tell has `.gz`."""
    unpacked = replace(source, name=packed.name_unpacked(source.name))
    is_told = any(unpacked.ending in row.endings for row in FORMATS) or unpacked == source
    return unpacked.ending if is_told else ".gz"


def is_sidecar(ending: str) -> bool:
    return any(ending in row.sidecars for row in FORMATS)


def endings(holds: Holds) -> set[str]:
    return {ending for row in FORMATS if row.holds is holds for ending in row.endings}


def offered(holds: Holds) -> str:
    *others, last = (row.name for row in FORMATS if row.offered and row.holds is holds)
    return joined([joined(others, ", "), last], say(" or "))
