"""A plan as GIS files."""

import io
import json
import tempfile
import warnings
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import shapely

from erbcore.geometry.pieces import cells_of
from erbcore.geometry.surface import surface_of
from erbcore.language.message import say, text
from erbcore.model import earth
from erbcore.model.arrays import Geometries
from erbcore.model.errors import InputError
from erbcore.model.plan import Plan
from erbcore.model.station import places_of

_CELL_EDGE_M = 500
_SHAPEFILE_TEXT_BYTES = 254
# Line and fill, as KML writes colours: alpha, blue, green, red.
_KML_COLOURS = {
    "discs": ("ffb27200", "30e9b456"),
    "cells": ("ff739e00", "00000000"),
    "boundary": ("ff222222", "00000000"),
}


def layers_of(plan: Plan) -> dict[str, gpd.GeoDataFrame]:
    stations, surface = plan.stations_frame(), surface_of(plan.region)
    cells = shapely.intersection(cells_of(surface, places_of(plan.stations)), surface.shape)
    cells = surface.unflatten(cells if plan.region.planar else shapely.segmentize(cells, _CELL_EDGE_M))
    served = stations.set_geometry(_for_export(cells, plan), crs=stations.crs)
    facts = {
        "name": [plan.region.name],
        "summary": [text(plan.summary)],
        "radius": [plan.radius],
        "source": [plan.region.source],
    }
    boundary = gpd.GeoDataFrame(facts, geometry=_for_export(np.array([plan.region.geometry]), plan), crs=stations.crs)
    return {"stations": stations, "discs": plan.discs_frame(), "cells": served[~served.is_empty], "boundary": boundary}


def _for_export(shapes: Geometries, plan: Plan) -> Geometries:
    valid = np.array([earth.repaired(shape) for shape in shapes])
    return shapely.orient_polygons(valid) if plan.region.planar else earth.cut_at_antimeridian(valid)


def geojson_bytes(plan: Plan) -> bytes:
    """One collection; each feature's `kind` is station, disc, cell or boundary."""
    features = []
    for name, frame in layers_of(plan).items():
        # GDAL takes a property called id for the feature's own, which must not repeat.
        numbered = frame.assign(kind=name.removesuffix("s")).rename(columns={"id": "station"})
        features += numbered.iterfeatures(drop_id=True, na="drop")
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False).encode()


def write_layer(frame: gpd.GeoDataFrame, path: Path, **options: object) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # a planar region has none
        frame.to_file(path, index=False, **options)


def geopackage_bytes(plan: Plan) -> bytes:
    with tempfile.TemporaryDirectory(prefix="erb-") as scratch:
        path = Path(scratch, "plan.gpkg")
        for name, frame in layers_of(plan).items():
            write_layer(frame, path, layer=name)
        return path.read_bytes()


def shapefile_bytes(plan: Plan) -> bytes:
    if any(len(name.encode()) > _SHAPEFILE_TEXT_BYTES for name in (plan.region.name, *(s.name for s in plan.stations))):
        raise InputError(
            say(
                "A shapefile holds names of up to {most} bytes. Shorten them, or use .gpkg.", most=_SHAPEFILE_TEXT_BYTES
            )
        )
    buffer = io.BytesIO()
    with (
        tempfile.TemporaryDirectory(prefix="erb-") as scratch,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as out,
    ):
        for name, frame in layers_of(plan).items():
            write_layer(frame, Path(scratch, f"{name}.shp"), encoding="UTF-8")
        # Programs that open only one layer of a zip take the first.
        for path in sorted(Path(scratch).iterdir(), key=lambda path: (path.stem != "stations", path.name)):
            out.write(path, path.name)
    return buffer.getvalue()


def kml_bytes(plan: Plan) -> bytes:
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _child(root, "Document")
    _child(document, "name", text(plan.summary))
    for name, (line, fill) in _KML_COLOURS.items():
        style = ElementTree.SubElement(document, "Style", id=name)
        _child(_child(style, "LineStyle"), "color", line)
        _child(_child(style, "PolyStyle"), "color", fill)
    for name, frame in layers_of(plan).items():
        folder = _child(document, "Folder")
        _child(folder, "name", name)
        for row in frame.to_dict("records"):
            placemark = _child(folder, "Placemark")
            _child(placemark, "name", row.pop("name"))
            if name in _KML_COLOURS:
                _child(placemark, "styleUrl", f"#{name}")
            geometry, data = row.pop("geometry"), _child(placemark, "ExtendedData")
            for key, value in row.items():
                _child(
                    ElementTree.SubElement(data, "Data", name="station" if key == "id" else key), "value", str(value)
                )
            _kml_geometry(placemark, geometry)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True)


def _kml_geometry(placemark: ElementTree.Element, geometry: shapely.Geometry) -> None:
    def positions(parent: ElementTree.Element, shape: shapely.Geometry) -> None:
        _child(parent, "coordinates", " ".join(f"{x!r},{y!r}" for x, y in shapely.get_coordinates(shape).tolist()))

    if isinstance(geometry, shapely.Point):
        positions(_child(placemark, "Point"), geometry)
        return
    several = _child(placemark, "MultiGeometry")
    for part in shapely.get_parts(geometry):
        polygon = _child(several, "Polygon")
        for index, ring in enumerate(shapely.get_rings(part)):
            positions(_child(_child(polygon, "innerBoundaryIs" if index else "outerBoundaryIs"), "LinearRing"), ring)


def _child(parent: ElementTree.Element, tag: str, content: str | None = None) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, tag)
    element.text = content
    return element
