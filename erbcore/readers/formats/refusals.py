"""Formats that are known only so as to say what to do about them."""

import re
from collections.abc import Callable
from typing import NamedTuple

from erbcore.language.catalogues import marked
from erbcore.readers.formats import archives
from erbcore.readers.formats.input_file import InputFile, starts_with
from erbcore.readers.formats.json_based import geojson
from erbcore.readers.formats.json_based.document import is_json, is_scenario, json_where
from erbcore.readers.formats.sheets.workbooks import OFFICE_MAGIC
from erbcore.readers.formats.xml_based.tree import is_xml, rooted_in


class Refusal(NamedTuple):
    """How to recognise a format that is not read, and the message that says what to do with it."""

    endings: tuple[str, ...]
    recognises: Callable[[InputFile], bool]
    template: str


def _text_matches(pattern: str) -> Callable[[InputFile], bool]:
    return lambda file: bool(re.match(pattern, file.head, re.IGNORECASE))


def _bytes_match(pattern: bytes) -> Callable[[InputFile], bool]:
    return lambda file: bool(re.match(pattern, file.data[:1024], re.DOTALL))


def _any_of(*tests: Callable[[InputFile], bool]) -> Callable[[InputFile], bool]:
    return lambda file: any(test(file) for test in tests)


def _is_gml(file: InputFile) -> bool:
    is_read = rooted_in("kml", "gpx", "document", "folder", "placemark")(file)
    return is_xml(file) and not is_read and bool(re.search(r"opengis\.net/(gml|wfs)|<gml:", file.head, re.IGNORECASE))


def _is_locked_workbook(file: InputFile) -> bool:
    return file.data.startswith(OFFICE_MAGIC) and "EncryptedPackage".encode("utf-16-le") in file.data


def _is_mapinfo_part(file: InputFile) -> bool:
    return file.data[256:260] == (42424242).to_bytes(4, "little") or file.source.ending == ".mid"


def _is_splat_site(file: InputFile) -> bool:
    """Whether it is SPLAT!'s four lines: a name, latitude, longitude and the antenna's height."""
    angle = r"[ \t]*+-?\d++(\.\d++| \d++ [\d.]++)[ \t]*+\r?\n"
    return _text_matches(rf".*+\n{angle}{angle}[ \t]*+[\d.]++ ?[a-z]*+\s*+\Z")(file) or _is_named_only(file, ".qth")


def _is_script(file: InputFile) -> bool:
    """Whether it is JavaScript that gives an object to a variable or a function."""
    comments = r"(//.*+\s*+|/\*[\s\S]*?\*/\s*+)*+"
    start = r"(export\s++)?((var|let|const)\s++)?[\w$.]++\s*+[=(]|export default"
    return _text_matches(rf"{comments}({start})\s*+(\[\s*+)?\{{")(file) or _is_named_only(file, ".js")


def _is_named_only(file: InputFile, ending: str) -> bool:
    """Whether it has this ending, and is no JSON that was given the wrong one."""
    return file.source.ending == ending and not is_json(file)


# The first that fits is used.
REFUSALS = (
    Refusal((), json_where(is_scenario), geojson.IS_A_SCENARIO),
    Refusal(
        (".dxf",),
        _text_matches(r"(999\s*?\n.*\n\s*+)*+0\s*?\n\s*+SECTION\s|AutoCAD Binary DXF"),
        marked(
            "{file} is a CAD drawing (DXF). Open it in QGIS, set its coordinate system and export it as a GeoPackage."
        ),
    ),
    Refusal(
        (".dwg",),
        _bytes_match(rb"AC(10\d\d|[12]\.\d\d?)\x00"),
        marked(
            "{file} is a CAD drawing (DWG). "
            "Import it into QGIS, set its coordinate system and export it as a GeoPackage."
        ),
    ),
    Refusal(
        (".tab", ".mif"),
        _any_of(_text_matches(r"!table\s|version\s++\d++\s++(charset|delimiter|coordsys|columns)\s"), _is_mapinfo_part),
        marked("{file} is a MapInfo file. Open its .tab or .mif in QGIS, and export it as a GeoPackage."),
    ),
    Refusal(
        (),
        rooted_in("exceptionreport", "serviceexceptionreport", "error"),
        marked("{file} is a server's error message, not data. Check the address, and download it again."),
    ),
    Refusal(
        (".gml",),
        _is_gml,
        marked(
            "{file} is GML. Open it in QGIS and export it as a GeoPackage, "
            "or ask its server for outputFormat=application/json."
        ),
    ),
    Refusal(
        (".pbf",),
        _bytes_match(rb".{4}\n\tOSMHeader"),
        marked(
            "{file} is an OpenStreetMap extract (OSM PBF). Open it in QGIS and export what you need as a GeoPackage, "
            "or get that from Overpass."
        ),
    ),
    Refusal(
        (".dgn", ".e00", ".mdb", ".accdb", ".poly"),
        _any_of(
            _bytes_match(rb"EXP +[01] |[\x08\xc8]\t\xfe\x02|\x00\x01\x00\x00Standard (Jet|ACE)|PMTiles[\x01-\x03]"),
            _text_matches(r"# @VGMT|.*\n\S++\s*?\n([ \t]++[-+.\dE]++[ \t]++[-+.\dE]++\s*?\n){3,}+END"),
            lambda file: file.source.ending == ".dgn" and file.data.startswith(OFFICE_MAGIC),
        ),
        marked(
            "{file} is in a GIS format that is not read here (DGN, E00, Access, PMTiles, GMT or .poly). "
            "Open it in QGIS, and export it as a GeoPackage."
        ),
    ),
    Refusal(
        (".qgs", ".qgz", ".qlr"),
        _any_of(rooted_in("qgis", "qlr"), json_where(lambda member: member.get("type") == "CIMLayerDocument")),
        marked("{file} is a GIS project or style, which only points at its data. Export the layer as a GeoPackage."),
    ),
    Refusal(
        (".qth",),
        _is_splat_site,
        marked(
            "{file} is a SPLAT! site (QTH), whose longitude counts westwards. "
            "List the sites in a CSV with name, latitude and longitude, where west is negative."
        ),
    ),
    Refusal(
        (".js",),
        _is_script,
        marked(
            "{file} is a script (JavaScript), such as a web map's. If it holds a layer, keep only the text from its "
            "first curly bracket to its last and save that as GeoJSON; or ask its author for the GIS file."
        ),
    ),
    Refusal(
        (),
        _text_matches(r"ncols\s++\d++\s++nrows\s"),
        marked("{file} is an ASCII grid of cells. If it counts people, export it from QGIS as a GeoTIFF."),
    ),
    Refusal(
        (),
        _any_of(rooted_in("workbook"), lambda file: is_xml(file) and "opendocument.spreadsheet" in file.head),
        marked("{file} is a spreadsheet saved as XML. Open it, and save it as .xlsx or CSV."),
    ),
    Refusal(
        (),
        _is_locked_workbook,
        marked("{file} is protected by a password. Save it again without one."),
    ),
    Refusal(
        (),
        _any_of(starts_with(OFFICE_MAGIC), archives.zip_with("word/document.xml")),
        marked("{file} is an Office document with no sheet that can be read. Save its table as .xlsx or CSV."),
    ),
    Refusal((".rar",), starts_with(b"Rar!"), marked("{file} is a RAR archive. Unpack it first.")),
    Refusal((".7z",), starts_with(b"7z\xbc\xaf"), marked("{file} is a 7-Zip archive. Unpack it first.")),
    Refusal(
        (".bz2", ".xz", ".zst"),
        _bytes_match(rb"BZh\d1AY&SY|\xfd7zXZ\x00|\x28\xb5\x2f\xfd"),
        marked("{file} is packed with bzip2, xz or Zstandard. Unpack it first."),
    ),
    Refusal(
        (),
        starts_with(b"%PDF"),
        marked("{file} is a PDF, which only pictures a boundary. Ask its author for the GIS file."),
    ),
    Refusal(
        (),
        _any_of(starts_with(b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a"), rooted_in("svg")),
        marked("{file} is a picture, with no coordinates. Ask its author for the GIS file."),
    ),
)
