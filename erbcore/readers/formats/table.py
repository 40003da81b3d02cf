"""Every format that a file can come in. A new one is a module that gives layers, and a row here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NoReturn

from erbcore.language.catalogues import marked
from erbcore.language.message import joined, say, say_marked
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.readers.formats import archives, osm, parquet, wkt
from erbcore.readers.formats.gdal_based import flatgeobuf, geodatabase, geopackage, shapefile
from erbcore.readers.formats.input_file import InputFile, isolated, starts_with
from erbcore.readers.formats.json_based import esri, geojson, large_geojson, records, topojson
from erbcore.readers.formats.json_based.document import is_json, json_where
from erbcore.readers.formats.official import anatel, ibge
from erbcore.readers.formats.rasters import population
from erbcore.readers.formats.rasters.opening import TIFF_MAGIC
from erbcore.readers.formats.refusals import REFUSALS
from erbcore.readers.formats.sheets import rows, workbooks
from erbcore.readers.formats.xml_based import gpx, html_tables, kml
from erbcore.readers.formats.xml_based.tree import is_xml, rooted_in
from erbcore.readers.layer import Layer, Source


class Holds(Enum):
    MAPS = auto()
    TABLES = auto()
    """Taken from an archive only if it has no maps, and never from a folder."""
    OTHER = auto()
    """Among several files, opened only if the others have nothing of use."""


@dataclass(frozen=True)
class InputFormat:
    """How to recognise and read a format. `endings` only pick the files worth opening in a folder or archive."""

    name: str
    endings: tuple[str, ...]
    recognises: Callable[[InputFile], bool]
    # None for an archive, whose members are read in its place.
    read: Callable[[InputFile], list[Layer]] | None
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


def _refusal(template: str) -> Callable[[InputFile], NoReturn]:
    def refuse(file: InputFile) -> NoReturn:
        raise InputError(say_marked(template, file=file.label))

    return refuse


def _is_csv(file: InputFile) -> bool:
    """Whether it is text and is not named as a map: any text passes for CSV, so a damaged map must not."""
    return content_ending(file.source) not in endings(Holds.MAPS) - {".gz"} and rows.is_text(file)


_read_workbook = isolated(workbooks.workbook_layers)

# Rows are tried in this order, and errors offer them in it.
FORMATS = (
    # These come before any row that opens a zip, and so holds it to the limit on what is unpacked.
    InputFormat("Anatel's list", (), anatel.is_national_list, anatel.national_list_layers, Holds.TABLES, offered=False),
    InputFormat("IBGE's addresses", (), ibge.is_address_file, ibge.address_layers, Holds.TABLES, offered=False),
    InputFormat("large GeoJSON", (), large_geojson.is_large_geojson, large_geojson.large_geojson_layers, offered=False),
    InputFormat(
        "JSON records", (".jsonl", ".ndjson"), records.is_records, records.record_layers, broad=True, offered=False
    ),
    InputFormat(
        "GeoJSON", (".geojson", ".json", ".geojsonl", ".geojsons"), is_json, geojson.geojson_layers, broad=True
    ),
    InputFormat(
        say("a shapefile"),
        shapefile.SHAPEFILE_PARTS,
        starts_with(shapefile.SHAPEFILE_MAGIC),
        _refusal(marked("{file} is one part of a shapefile. Give it the ending .shp, beside its .shx, .dbf and .prj.")),
        read_parts=shapefile.shapefile_layers,
        sidecars=(".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".xml", ".fix", ".cst"),
    ),
    InputFormat("GeoPackage", (".gpkg",), starts_with(geopackage.GEOPACKAGE_MAGIC), geopackage.geopackage_layers),
    InputFormat("HTML", (), html_tables.is_html, html_tables.html_layers, Holds.TABLES, broad=True, offered=False),
    InputFormat("KML", (".kml",), is_xml, kml.kml_layers, broad=True),
    InputFormat("KMZ", (".kmz",), archives.zip_with("doc.kml"), None, broad=True),
    InputFormat("TopoJSON", (".topojson",), topojson.is_topology, topojson.topojson_layers),
    InputFormat("GeoParquet", (".parquet", ".geoparquet"), parquet.is_parquet, isolated(parquet.parquet_layers)),
    InputFormat("FlatGeobuf", (".fgb",), starts_with(flatgeobuf.FLATGEOBUF_MAGIC), flatgeobuf.flatgeobuf_layers),
    InputFormat(
        say("a zipped geodatabase"),
        geodatabase.GEODATABASE_PARTS,
        starts_with(*geodatabase.GEODATABASE_MAGIC),
        _refusal(marked("{file} is one part of a File Geodatabase. Zip the whole .gdb folder.")),
        read_parts=geodatabase.geodatabase_layers,
        set_and_part=geodatabase.folder_and_file,
        sidecars=(".gdbindexes", ".atx", ".spx", ".freelist", ".horizon", ".lock"),
    ),
    InputFormat("Esri JSON", (".esrijson",), esri.is_esri, esri.esri_layers, offered=False),
    InputFormat("Overpass JSON", (), json_where(osm.is_overpass), osm.overpass_layers, offered=False),
    InputFormat("OSM XML", (".osm",), rooted_in("osm"), osm.osm_xml_layers, offered=False),
    InputFormat("GPX", (".gpx",), rooted_in("gpx"), gpx.gpx_layers),
    InputFormat("WKT", (".wkt",), wkt.is_wkt, wkt.wkt_layers, Holds.TABLES, offered=False),
    InputFormat("zip", (".zip",), archives.is_zip, None, broad=True, offered=False),
    InputFormat("gzip", (".gz",), starts_with(archives.GZIP_MAGIC), None, offered=False),
    InputFormat("tar", (".tar",), archives.is_tar, None, offered=False),
    InputFormat("CSV", (".csv", ".tsv", ".txt"), _is_csv, rows.csv_layers, Holds.TABLES, broad=True),
    InputFormat("strict xlsx", (), workbooks.is_strict, _read_workbook, Holds.TABLES, offered=False),
    InputFormat("xlsx", (".xlsx", ".xlsm"), archives.zip_with("xl/workbook.xml"), workbooks.xlsx_layers, Holds.TABLES),
    InputFormat("xls", (".xls",), workbooks.is_xls, _read_workbook, Holds.TABLES),
    InputFormat("xlsb", (".xlsb",), archives.zip_with("xl/workbook.bin"), _read_workbook, Holds.TABLES, offered=False),
    InputFormat("ods", (".ods",), workbooks.is_ods, _read_workbook, Holds.TABLES),
    InputFormat(
        "GeoTIFF", (".tif", ".tiff"), starts_with(*TIFF_MAGIC), isolated(population.population_layers), Holds.OTHER
    ),
    *(
        InputFormat("refused", row.endings, row.recognises, _refusal(row.template), Holds.OTHER, offered=False)
        for row in REFUSALS
    ),
)


def format_of(file: InputFile) -> InputFormat | None:
    return next((row for row in sorted(FORMATS, key=lambda row: row.broad) if row.recognises(file)), None)


def format_with_part(ending: str) -> InputFormat | None:
    """The format of several files that has one with this ending."""
    return next((row for row in FORMATS if row.read_parts and ending in row.endings), None)


def content_ending(source: Source) -> str:
    """The ending of what a file holds: `.csv` for `towers.csv.gz`, and `.gz` if the name does not tell."""
    unpacked = replace(source, name=archives.name_unpacked(source.name))
    is_told = any(unpacked.ending in row.endings for row in FORMATS) or unpacked == source
    return unpacked.ending if is_told else ".gz"


def is_sidecar(ending: str) -> bool:
    return any(ending in row.sidecars for row in FORMATS)


def endings(holds: Holds) -> set[str]:
    return {ending for row in FORMATS if row.holds is holds for ending in row.endings}


def offered(holds: Holds) -> str:
    """The names of the formats of one kind, listed for an error message."""
    *others, last = (row.name for row in FORMATS if row.offered and row.holds is holds)
    return joined([joined(others, ", "), last], say(" or "))
