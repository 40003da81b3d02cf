"""From a layer's own coordinates to longitude and latitude."""

import json
import re

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from erbcore.language.message import say
from erbcore.model import earth
from erbcore.model.arrays import Floats, Geometries
from erbcore.model.errors import InputError, MissingCrsError
from erbcore.model.region import Region
from erbcore.readers import limits
from erbcore.readers.layer import Layer

WGS84 = pyproj.CRS(4326)

_EDGE_METRES = 1000
_SLACK_DEGREES = 3
_UTM_SAMPLE = 2000
# Each of these makes PROJ open the file that follows it.
_NAMES_A_FILE = re.compile(r"grids|parameterfile|geoidmodel|\b(init|file|model)\s*=(?!\s*epsg:)", re.IGNORECASE)


def parse_crs(text: object) -> pyproj.CRS:
    """A 2D coordinate system from a code, WKT or PROJJSON. Refuses one that would make PROJ open a file."""
    text = projjson_as_text(text) or text
    if isinstance(text, str) and _NAMES_A_FILE.search(text.replace("nadgrids=@null", "")):
        raise MissingCrsError(say("The coordinate system refers to another file. Give its EPSG code instead ({@crs})."))
    try:
        crs = pyproj.CRS.from_user_input(text).to_2d()
    except pyproj.exceptions.CRSError:
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise MissingCrsError(
            say(
                "{text!r} is not a known coordinate system for maps. Give an EPSG code, such as EPSG:31983.",
                text=str(text)[:60],
            )
        )
    return crs


def projjson_as_text(stated: object) -> str | None:
    """PROJJSON, parsed or not, as its code or as WKT, in which a file's name would show. None for anything else."""
    try:
        member = json.loads(stated) if isinstance(stated, str) else stated
        if not isinstance(member, dict) or not str(member.get("type", "CRS")).endswith("CRS"):
            return None
        if "id" in member:
            return f"{member['id']['authority']}:{member['id']['code']}"
        return pyproj.CRS.from_json(json.dumps(member)).to_wkt()
    except (ValueError, TypeError, KeyError, RecursionError, pyproj.exceptions.CRSError):
        return None


def crs_label(crs: pyproj.CRS) -> str:
    authority = crs.to_authority()
    return ":".join(authority) if authority else crs.name


def not_numbers(layer: Layer) -> InputError:
    return InputError(say("{layer} has coordinates that are not numbers. Export it again.", layer=layer.name))


def settle_crs(layer: Layer, shapes: Geometries, given: object, option: str) -> tuple[pyproj.CRS, list[str]]:
    """The coordinate system of the shapes: the given one, the stated one, or degrees if the numbers fit.

    `option` names the input that gives one.
    """
    west, south, east, north = shapely.total_bounds(shapes)
    if not np.isfinite([west, south, east, north]).all():
        raise not_numbers(layer)
    fits = west >= -360 and east <= 360 and max(abs(south), abs(north)) <= 90
    numbers = say(
        "x runs from {west:,.8g} to {east:,.8g} and y from {south:,.8g} to {north:,.8g}",
        west=west,
        east=east,
        south=south,
        north=north,
    )
    notes: list[str] = []
    if given is not None:
        crs = parse_crs(given)
        if layer.crs:
            notes.append(
                say(
                    "{layer} was read as {crs}, as asked, in place of the system that it states.",
                    layer=layer.name,
                    crs=crs_label(crs),
                )
            )
    elif layer.crs:
        crs = parse_crs(layer.crs)
    elif fits:
        crs = WGS84
        if not layer.implied_lonlat:
            notes.append(
                say(
                    "{layer} states no coordinate system. Its numbers were taken as longitude and latitude.",
                    layer=layer.name,
                )
            )
    elif max(abs(west), abs(east)) <= 90 and max(abs(south), abs(north)) <= 180:
        raise MissingCrsError(
            say(
                "Latitude and longitude look swapped in {layer}: {numbers}. Export it with longitude first.",
                layer=layer.name,
                numbers=numbers,
            )
        )
    else:
        raise MissingCrsError(
            say(
                "{layer} states no coordinate system, and its numbers are not longitude and latitude: {numbers}. "
                "Say which coordinate system it is in ({option}), or add a shapefile's .prj file.",
                layer=layer.name,
                numbers=numbers,
                option=option,
            )
        )
    # A few metres around a projection's origin is no place on earth: these are degrees.
    if fits == crs.is_projected and (not fits or max(east - west, north - south) < 20):
        raise MissingCrsError(
            say(
                "The numbers of {layer} do not fit {crs}: {numbers}. Say which coordinate system it is in ({option}).",
                layer=layer.name,
                crs=crs.name,
                numbers=numbers,
                option=option,
            )
        )
    return crs, notes


def local_utm(places: Floats, region: Region) -> pyproj.CRS | None:
    """The one UTM zone that puts most of these eastings and northings in the region.

    A town near a zone's edge is often mapped in the next zone, so those are tried too.
    """
    west, south, east, north = region.geometry.bounds
    sample = places[:: 1 + len(places) // _UTM_SAMPLE]
    zones = {zone % 60 + 1 for zone in range(int((west + 179) // 6), int((east + 181) // 6) + 1)}
    codes = [base + zone for base, used in ((32600, north > 0), (32700, south < 0)) if used for zone in zones]
    fitting = []
    for crs in map(pyproj.CRS, codes):
        moved = np.column_stack(pyproj.Transformer.from_crs(crs, WGS84, always_xy=True).transform(*sample.T))
        moved = earth.longitudes_near(moved[np.isfinite(moved).all(1)], region.centre[0])
        if 2 * shapely.intersects_xy((region.whole or region).geometry, *moved.T).sum() >= len(sample):
            fitting.append(crs)
    return fitting[0] if len(fitting) == 1 else None


def to_lonlat(shapes: Geometries, crs: pyproj.CRS, name: str) -> tuple[Geometries, list[str]]:
    """The shapes on WGS84, and notes. Long edges are cut first, as they are straight only in the file's system."""
    if crs.equals(WGS84, ignore_axis_order=True):
        return shapes, []
    longest = _EDGE_METRES / crs.axis_info[0].unit_conversion_factor if crs.is_projected else np.inf
    try:
        if crs.is_projected:
            limits.check_vertices(np.nansum(shapely.length(shapes)) / longest, name)
            shapes = shapely.segmentize(shapes, longest)
        moved = gpd.GeoSeries(shapes, crs=crs).to_crs(WGS84).to_numpy()
    except (pyproj.exceptions.ProjError, shapely.errors.GEOSException):
        moved = None
    if moved is None or not np.isfinite(shapely.get_coordinates(moved)).all():
        raise MissingCrsError(
            say("In {crs}, {name} lands nowhere on earth. Choose another coordinate system.", crs=crs.name, name=name)
        )
    lon, lat = np.median(shapely.get_coordinates(moved), axis=0)
    use = crs.area_of_use
    if use and not (
        use.south - _SLACK_DEGREES <= lat <= use.north + _SLACK_DEGREES
        and (lon - use.west + _SLACK_DEGREES) % 360 <= ((use.east - use.west) % 360 or 360) + 2 * _SLACK_DEGREES
    ):
        note = say(
            "{name} lands at {lat:.2f}, {lon:.2f}, outside the area that {crs} is meant for.",
            name=name,
            lat=lat,
            lon=lon,
            crs=crs.name,
        )
        return moved, [note]
    return moved, []


def in_one_piece(shapes: Geometries) -> Geometries:
    """The shapes with longitudes that run on across the antimeridian, if that brings them closer together."""
    lon = shapely.get_coordinates(shapes)[:, 0]
    if np.ptp(lon) > 180 and np.ptp(lon % 360) < np.ptp(lon):
        middle = 180.0
    elif lon.min() > 180 or lon.max() < -180:
        middle = 0.0
    else:
        return shapes

    return shapely.transform(shapes, lambda places: earth.longitudes_near(places, middle))


def beside(shapes: Geometries, region: Region) -> Geometries:
    """The shapes, written on the region's side of the antimeridian."""
    if region.planar:
        return shapes
    return shapely.transform(shapes, lambda places: earth.longitudes_near(places, region.centre[0]))
