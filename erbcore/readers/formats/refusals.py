"""Formats that are known only so as to say what to do about them."""

import re
from collections.abc import Callable
from typing import NamedTuple

from erbcore.language.catalogues import marked
from erbcore.readers.formats import archive, geojson
from erbcore.readers.formats.binary.other_workbooks import OFFICE_MAGIC
from erbcore.readers.formats.candidate import Candidate, starts_with
from erbcore.readers.formats.markup.tree import is_xml, rooted_in


class Refusal(NamedTuple):
    name: str
    endings: tuple[str, ...]
    recognises: Callable[[Candidate], bool]
    template: str


def _text(pattern: str) -> Callable[[Candidate], bool]:
    return lambda file: bool(re.match(pattern, file.head, re.IGNORECASE))


def _bytes(pattern: bytes) -> Callable[[Candidate], bool]:
    return lambda file: bool(re.match(pattern, file.data[:1024], re.DOTALL))


def _any(*tests: Callable[[Candidate], bool]) -> Callable[[Candidate], bool]:
    return lambda file: any(test(file) for test in tests)


def _is_gml(file: Candidate) -> bool:
    is_read = rooted_in("kml", "gpx", "document", "folder", "placemark")(file)
    return is_xml(file) and not is_read and bool(re.search(r"opengis\.net/(gml|wfs)|<gml:", file.head, re.IGNORECASE))


def _is_locked_workbook(file: Candidate) -> bool:
    return file.data.startswith(OFFICE_MAGIC) and "EncryptedPackage".encode("utf-16-le") in file.data


def _is_mapinfo_part(file: Candidate) -> bool:
    return file.data[256:260] == (42424242).to_bytes(4, "little") or file.source.ending == ".mid"


def _is_splat_site(file: Candidate) -> bool:
    """Four lines: a name, latitude, longitude and the antenna's height."""
    angle = r"[ \t]*+-?\d++(\.\d++| \d++ [\d.]++)[ \t]*+\r?\n"
    return _text(rf".*+\n{angle}{angle}[ \t]*+[\d.]++ ?[a-z]*+\s*+\Z")(file) or _is_named_only(file, ".qth")


def _is_script(file: Candidate) -> bool:
    """A value that is given to a variable, or to a function."""
    comments = r"(//.*+\s*+|/\*[\s\S]*?\*/\s*+)*+"
    start = r"(export\s++)?((var|let|const)\s++)?[\w$.]++\s*+[=(]|export default"
    return _text(rf"{comments}({start})\s*+(\[\s*+)?\{{")(file) or _is_named_only(file, ".js")


def _is_named_only(file: Candidate, ending: str) -> bool:
    """Whether it has this ending, and is no JSON that was given the wrong one."""
    return file.source.ending == ending and not geojson.is_json(file)


# The first that fits is used.
REFUSALS = (
    Refusal("scenario", (), geojson.json_where(geojson.is_scenario), geojson.IS_A_SCENARIO),
    Refusal(
        "DXF",
        (".dxf",),
        _text(r"(999\s*?\n.*\n\s*+)*+0\s*?\n\s*+SECTION\s|AutoCAD Binary DXF"),
        marked(
            "{file} is a CAD drawing (DXF). Open it in QGIS, set its coordinate system and export it as a GeoPackage."
        ),
    ),
    Refusal(
        "DWG",
        (".dwg",),
        _bytes(rb"AC(10\d\d|[12]\.\d\d?)\x00"),
        marked(
            "{file} is a CAD drawing (DWG). "
            "Import it into QGIS, set its coordinate system and export it as a GeoPackage."
        ),
    ),
    Refusal(
        "MapInfo",
        (".tab", ".mif"),
        _any(_text(r"!table\s|version\s++\d++\s++(charset|delimiter|coordsys|columns)\s"), _is_mapinfo_part),
        marked("{file} is a MapInfo file. Open its .tab or .mif in QGIS, and export it as a GeoPackage."),
    ),
    Refusal(
        "server error",
        (),
        rooted_in("exceptionreport", "serviceexceptionreport", "error"),
        marked("{file} is a server's error message, not data. Check the address, and download it again."),
    ),
    Refusal(
        "GML",
        (".gml",),
        _is_gml,
        marked(
            "{file} is GML. Open it in QGIS and export it as a GeoPackage, "
            "or ask its server for outputFormat=application/json."
        ),
    ),
    Refusal(
        "OSM PBF",
        (".pbf",),
        _bytes(rb".{4}\n\tOSMHeader"),
        marked(
            "{file} is an OpenStreetMap extract (OSM PBF). Open it in QGIS and export what you need as a GeoPackage, "
            "or get that from Overpass."
        ),
    ),
    Refusal(
        "other GIS formats",
        (".dgn", ".e00", ".mdb", ".accdb", ".poly"),
        _any(
            _bytes(rb"EXP +[01] |[\x08\xc8]\t\xfe\x02|\x00\x01\x00\x00Standard (Jet|ACE)|PMTiles[\x01-\x03]"),
            _text(r"# @VGMT|.*\n\S++\s*?\n([ \t]++[-+.\dE]++[ \t]++[-+.\dE]++\s*?\n){3,}+END"),
            lambda file: file.source.ending == ".dgn" and file.data.startswith(OFFICE_MAGIC),
        ),
        marked(
            "{file} is in a GIS format that is not read here (DGN, E00, Access, PMTiles, GMT or .poly). "
            "Open it in QGIS, and export it as a GeoPackage."
        ),
    ),
    Refusal(
        "project",
        (".qgs", ".qgz", ".qlr"),
        _any(rooted_in("qgis", "qlr"), geojson.json_where(lambda member: member.get("type") == "CIMLayerDocument")),
        marked("{file} is a GIS project or style, which only points at its data. Export the layer as a GeoPackage."),
    ),
    Refusal(
        "SPLAT! site",
        (".qth",),
        _is_splat_site,
        marked(
            "{file} is a SPLAT! site (QTH), whose longitude counts westwards. "
            "List the sites in a CSV with name, latitude and longitude, where west is negative."
        ),
    ),
    Refusal(
        "script",
        (".js",),
        _is_script,
        marked(
            "{file} is a script (JavaScript), such as a web map's. If it holds a layer, keep only the text from its "
            "first curly bracket to its last and save that as GeoJSON; or ask its author for the GIS file."
        ),
    ),
    Refusal(
        "ASCII grid",
        (),
        _text(r"ncols\s++\d++\s++nrows\s"),
        marked("{file} is an ASCII grid of cells. If it counts people, export it from QGIS as a GeoTIFF."),
    ),
    Refusal(
        "XML spreadsheet",
        (),
        _any(rooted_in("workbook"), lambda file: is_xml(file) and "opendocument.spreadsheet" in file.head),
        marked("{file} is a spreadsheet saved as XML. Open it, and save it as .xlsx or CSV."),
    ),
    Refusal(
        "locked workbook",
        (),
        _is_locked_workbook,
        marked("{file} is protected by a password. Save it again without one."),
    ),
    Refusal(
        "Office document",
        (),
        _any(starts_with(OFFICE_MAGIC), archive.zip_with("word/document.xml")),
        marked("{file} is an Office document with no sheet that can be read. Save its table as .xlsx or CSV."),
    ),
    Refusal("RAR", (".rar",), starts_with(b"Rar!"), marked("{file} is a RAR archive. Unpack it first.")),
    Refusal("7-Zip", (".7z",), starts_with(b"7z\xbc\xaf"), marked("{file} is a 7-Zip archive. Unpack it first.")),
    Refusal(
        "other archives",
        (".bz2", ".xz", ".zst"),
        _bytes(rb"BZh\d1AY&SY|\xfd7zXZ\x00|\x28\xb5\x2f\xfd"),
        marked("{file} is packed with bzip2, xz or Zstandard. Unpack it first."),
    ),
    Refusal(
        "PDF",
        (),
        starts_with(b"%PDF"),
        marked("{file} is a PDF, which only pictures a boundary. Ask its author for the GIS file."),
    ),
    Refusal(
        "picture",
        (),
        _any(starts_with(b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a"), rooted_in("svg")),
        marked("{file} is a picture, with no coordinates. Ask its author for the GIS file."),
    ),
)
