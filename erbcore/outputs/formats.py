"""Every file that a plan can become, picked by its ending."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.model.plan import Plan
from erbcore.model.points import Demand
from erbcore.model.speech import multilingual
from erbcore.outputs.gis import kml, signal_map, vector
from erbcore.outputs.letter import letter_bytes, named_demand
from erbcore.outputs.report import report_bytes
from erbcore.outputs.scenario import scenario_bytes
from erbcore.outputs.tabular.workbook import workbook_bytes
from erbcore.outputs.writing import refuse_if_held_open, write_file


@dataclass(frozen=True)
class OutputFormat:
    """A kind of file: its name on a page, its media type, and the function that makes its bytes.

    `check_demand` refuses a demand that the file cannot be made from, so that no search is spent on it.
    """

    label: str
    mime: str
    render: Callable[..., bytes]
    needs_signal: bool = False
    check_demand: Callable[[Demand | None], object] = lambda _: None


FORMATS = {
    ".erb.json": OutputFormat(say("Scenario"), "application/json", scenario_bytes),
    ".html": OutputFormat(say("Report"), "text/html", report_bytes),
    ".txt": OutputFormat(say("Draft letter"), "text/plain", letter_bytes, check_demand=named_demand),
    ".geojson": OutputFormat(say("GeoJSON"), "application/geo+json", vector.geojson_bytes),
    ".kml": OutputFormat(say("KML"), "application/vnd.google-earth.kml+xml", kml.kml_bytes),
    ".gpkg": OutputFormat(say("GeoPackage"), "application/geopackage+sqlite3", vector.geopackage_bytes),
    ".zip": OutputFormat(say("Shapefile"), "application/zip", vector.shapefile_bytes),
    ".csv": OutputFormat(say("CSV"), "text/csv", vector.stations_csv_bytes),
    ".xlsx": OutputFormat(
        say("Workbook"), "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", workbook_bytes
    ),
    ".tif": OutputFormat(say("Signal (GeoTIFF)"), "image/tiff", signal_map.margins_geotiff, needs_signal=True),
    ".kmz": OutputFormat(
        say("Signal (KMZ)"), "application/vnd.google-earth.kmz", signal_map.margins_kmz, needs_signal=True
    ),
}

SIGNAL_FORMATS = {
    ".tif": replace(FORMATS[".tif"], render=signal_map.levels_geotiff),
    ".kmz": replace(FORMATS[".kmz"], render=signal_map.levels_kmz),
}
"""The level, the best server and the SINR of any plan."""


def format_for(path: Path, planar: bool, has_signal: bool) -> OutputFormat:
    """The format that the ending asks for. Refuses a path that cannot be written, before any search."""
    found = next((FORMATS[ending] for ending in FORMATS if path.name.lower().endswith(ending)), None)
    if not found:
        raise InputError(
            say(
                "The ending of {file} names no format. Use one of {endings}.",
                file=path.name,
                endings=", ".join(FORMATS),
            )
        )
    if planar and found is FORMATS[".kml"]:
        raise InputError(
            say("KML holds only longitude and latitude, which a planar region lacks. Use .geojson or .gpkg.")
        )
    if found.needs_signal and not has_signal:
        raise InputError(
            say(
                "{file} would be a map of the signal, which needs elevation ({@terrain}). "
                "For level ground, use erb signal.",
                file=path.name,
            )
        )
    if not path.parent.is_dir():
        raise InputError(
            say("The folder {folder} does not exist. Create it, or choose another.", folder=str(path.parent))
        )
    refuse_if_held_open(path)
    return found


@multilingual
def save(plan: Plan, path: str | os.PathLike[str], *, language: str | None = None) -> None:
    """Write a plan in the format that the ending names. If that fails, an earlier file stays whole."""
    chosen = format_for(Path(path), plan.region.planar, plan.is_estimate)
    write_file(Path(path), chosen.render(plan))


def signal_format_for(path: Path) -> OutputFormat:
    if path.suffix.lower() not in SIGNAL_FORMATS:
        endings = ", ".join(SIGNAL_FORMATS)
        raise InputError(
            say("The ending of {file} names no format. Use one of {endings}.", file=path.name, endings=endings)
        )
    format_for(path, planar=False, has_signal=True)
    return SIGNAL_FORMATS[path.suffix.lower()]


@multilingual
def save_signal(
    plan: Plan, path: str | os.PathLike[str], *, cell: float | None = None, language: str | None = None
) -> None:
    """Write maps of the level, the best server and the SINR, as a GeoTIFF or a KMZ, in cells of `cell` metres."""
    write_file(Path(path), signal_format_for(Path(path)).render(plan, cell))
