"""Every file that a plan can become, picked by its ending, and written so that a failure loses nothing."""

import os
import re
import secrets
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.model.plan import Plan
from erbcore.model.speech import multilingual
from erbcore.outputs import gis, signal_map
from erbcore.outputs.report import report_bytes
from erbcore.outputs.scenario import scenario_bytes
from erbcore.outputs.workbook import workbook_bytes


@dataclass(frozen=True)
class Format:
    label: str
    mime: str
    render: Callable[[Plan], bytes]
    needs_terrain: bool = False


FORMATS = {
    ".erb.json": Format(say("Scenario"), "application/json", scenario_bytes),
    ".html": Format(say("Report"), "text/html", report_bytes),
    ".geojson": Format(say("GeoJSON"), "application/geo+json", gis.geojson_bytes),
    ".kml": Format(say("KML"), "application/vnd.google-earth.kml+xml", gis.kml_bytes),
    ".gpkg": Format(say("GeoPackage"), "application/geopackage+sqlite3", gis.geopackage_bytes),
    ".zip": Format(say("Shapefile"), "application/zip", gis.shapefile_bytes),
    ".csv": Format(say("CSV"), "text/csv", gis.stations_csv_bytes),
    ".xlsx": Format(
        say("Workbook"), "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", workbook_bytes
    ),
    ".tif": Format(say("Signal (GeoTIFF)"), "image/tiff", signal_map.geotiff_bytes, needs_terrain=True),
    ".kmz": Format(say("Signal (KMZ)"), "application/vnd.google-earth.kmz", signal_map.kmz_bytes, needs_terrain=True),
}

_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


def format_for(path: Path, planar: bool, has_terrain: bool) -> Format:
    """The format that the ending asks for. Refuses a path that cannot be written, before any search."""
    found = [chosen for ending, chosen in FORMATS.items() if path.name.lower().endswith(ending)]
    if not found:
        raise InputError(
            say(
                "The ending of {file} names no format. Use one of {endings}.",
                file=path.name,
                endings=", ".join(FORMATS),
            )
        )
    if planar and found[0] is FORMATS[".kml"]:
        raise InputError(
            say("KML holds only longitude and latitude, which a planar region lacks. Use .geojson or .gpkg.")
        )
    if found[0].needs_terrain and not has_terrain:
        raise InputError(
            say("{file} would be a map of the signal, which needs elevation ({@terrain}).", file=path.name)
        )
    if not path.parent.is_dir():
        raise InputError(
            say("The folder {folder} does not exist. Create it, or choose another.", folder=str(path.parent))
        )
    refuse_if_held_open(path)
    return found[0]


def refuse_if_held_open(path: Path) -> None:
    """SQLite would play the journal of the old GeoPackage into a new one of that name, and so corrupt it."""
    for journal in (path.with_name(path.name + ending) for ending in ("-wal", "-journal")):
        if os.path.lexists(journal):
            raise InputError(
                say(
                    "{path} seems to be open in another program, since {journal} lies beside it. Writing it now "
                    "would corrupt it. Close it there, or write elsewhere. If no program has it open, "
                    "move {file} and {journal} to another folder.",
                    path=str(path),
                    file=path.name,
                    journal=journal.name,
                )
            )


@multilingual
def save(plan: Plan, path: str | os.PathLike[str], *, language: str | None = None) -> None:
    """Write a plan in the format that the ending names. If that fails, an earlier file stays whole."""
    write_atomically(Path(path), format_for(Path(path), plan.region.planar, plan.terrain is not None).render(plan))


def write_atomically(path: Path, data: bytes) -> None:
    draft = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            refuse_if_held_open(path)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            say("{path} cannot be written: {cause}. Choose another place.", path=str(path), cause=error.strerror)
        ) from None


def file_stem(name: str) -> str:
    """A name that is safe as a file name on any system."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name.lower()) if not unicodedata.combining(c))
    stem = re.sub(r"[\W_]+", "-", unicodedata.normalize("NFC", plain)).strip("-")[:50].strip("-") or "plan"
    return f"{stem}-plan" if _WINDOWS_DEVICES.fullmatch(stem) else stem
