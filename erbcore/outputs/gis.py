"""A plan as GIS files."""

import io
import json
import tempfile
import warnings
import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from erbcore.geometry.pieces import cells_of
from erbcore.geometry.surface import surface_of
from erbcore.language.message import say, tell, text
from erbcore.model import earth
from erbcore.model.arrays import Geometries
from erbcore.model.errors import InputError
from erbcore.model.plan import Plan
from erbcore.model.station import places_of
from erbcore.outputs.assumptions import terrain_credit
from erbcore.outputs.channel_files import channels_frame
from erbcore.outputs.cover_today import land_covered_today
from erbcore.outputs.tables import csv_bytes, stations_table

_EDGE_M = 500
_MOST_EXISTING_DISCS = 1000
_SHAPEFILE_TEXT_BYTES = 254
# Line and fill, as KML writes colours: alpha, blue, green, red.
_KML_COLOURS = {
    "discs": ("ffb27200", "30e9b456"),
    "cells": ("ff739e00", "00000000"),
    "boundary": ("ff222222", "00000000"),
    "today": ("ff888888", "40888888"),
    "gaps": ("ff005ed5", "60005ed5"),
    "left_out": ("ff888888", "90dddddd"),
    "existing_discs": ("80888888", "20888888"),
}


def layers_of(plan: Plan) -> dict[str, gpd.GeoDataFrame]:
    """A layer that would be empty is left out."""
    region, stations = plan.region, plan.stations_frame()

    def layer(shapes: list[shapely.Geometry], **fields: Any) -> gpd.GeoDataFrame:
        return gpd.GeoDataFrame(fields, geometry=_for_export(np.array(shapes), plan), crs=stations.crs)

    layers = {
        "stations": stations,
        "discs": _discs(plan, stations),
        "cells": stations.set_geometry(_for_export(_cells(plan), plan), crs=stations.crs),
        "boundary": layer(
            [region.geometry],
            name=[region.name],
            summary=[text(plan.summary)],
            radius=[plan.radius],
            source=[text(region.source)],
        ).assign(**_credit_field(plan)),
    }
    if plan.question.builds_on_today and (before := plan.before):
        layers["today"] = layer(
            [_unflattened(land_covered_today(plan), plan)],
            name=[tell("Covered today")],
            stations=[before.stations],
            share=[before.land_share],
        )
    if gaps := plan.gaps:
        ranks = range(1, len(gaps) + 1)
        layers["gaps"] = layer(
            [gap.shape for gap in gaps],
            name=[tell("Gap {rank}", rank=rank) for rank in ranks],
            rank=ranks,
            area=[gap.area for gap in gaps],
            **({} if plan.question.demand is None else {"people": [gap.people for gap in gaps]}),
        )
    if region.whole:
        layers["left_out"] = layer([region.left_out], name=[tell("Land left out")], area=[region.left_out_area])
    return {name: frame[~frame.is_empty].copy() for name, frame in layers.items() if not frame.is_empty.all()}


def _credit_field(plan: Plan) -> dict[str, str]:
    credit = terrain_credit(plan)
    return {"credit": text(credit)} if credit else {}


def _discs(plan: Plan, stations: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Thousands of existing stations' discs would make a file that few programs open. The layer `today` has them."""
    if len(plan.question.existing or ()) <= _MOST_EXISTING_DISCS:
        return plan.discs_frame()
    new = stations[[not station.exists for station in plan.stations]]
    if new.empty:
        return new
    discs = earth.covering_discs(places_of(plan.new_stations), new["range"], plan.region.planar)
    return new.set_geometry(_for_export(discs, plan), crs=new.crs)


def _cells(plan: Plan) -> Geometries:
    surface = surface_of(plan.region)
    cells, land = cells_of(surface, places_of(plan.stations)), surface.prepared()
    # Clipping is slow, and of thousands of cells only a few meet the boundary.
    is_cut = ~shapely.contains(land, cells)
    cells[is_cut] = shapely.intersection(cells[is_cut], land)
    return _unflattened(cells, plan)


def _unflattened(shapes: Any, plan: Plan) -> Any:
    return surface_of(plan.region).unflatten(shapes if plan.region.planar else shapely.segmentize(shapes, _EDGE_M))


def _for_export(shapes: Geometries, plan: Plan) -> Geometries:
    valid = np.array([earth.repaired(shape) for shape in shapes])
    return shapely.orient_polygons(valid) if plan.region.planar else earth.cut_at_antimeridian(valid)


def stations_csv_bytes(plan: Plan) -> bytes:
    """The stations' layer alone. A CSV has no place for a note, so each row has the credit."""
    return csv_bytes(stations_table(plan).assign(**_credit_field(plan)))


def geojson_bytes(plan: Plan) -> bytes:
    """One collection; each feature's `kind` is the name of its layer, in the singular."""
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
            # These are too long for a field, so each gets a file of its own.
            frame = frame.drop(columns=["channels", "credit"], errors="ignore")
            if "summary" in frame:
                frame["summary"] = text(plan.summary).encode()[:_SHAPEFILE_TEXT_BYTES].decode(errors="ignore")
            write_layer(frame, Path(scratch, f"{name}.shp"), encoding="UTF-8")
        # Programs that open only one layer of a zip take the first.
        for path in sorted(Path(scratch).iterdir(), key=lambda path: (path.stem != "stations", path.name)):
            out.write(path, path.name)
        if plan.channels:
            out.writestr("channels.csv", csv_bytes(channels_frame(plan.channels)))
        if credit := terrain_credit(plan):
            out.writestr("credit.txt", text(credit))
    return buffer.getvalue()


def kml_bytes(plan: Plan) -> bytes:
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _child(root, "Document")
    _child(document, "name", text(plan.summary))
    for name, (line, fill) in _KML_COLOURS.items():
        style = ElementTree.SubElement(document, "Style", id=name)
        _child(_child(style, "LineStyle"), "color", line)
        _child(_child(style, "PolyStyle"), "color", fill)
    icon = _child(ElementTree.SubElement(document, "Style", id="existing_stations"), "IconStyle")
    _child(icon, "color", "ff888888")
    _child(icon, "scale", "0.6")
    for name, frame in layers_of(plan).items():
        folder = _child(document, "Folder")
        _child(folder, "name", name)
        for row in frame.to_dict("records"):
            placemark = _child(folder, "Placemark")
            _child(placemark, "name", row.pop("name"))
            if row.get("existing") and name != "cells":
                _child(placemark, "styleUrl", f"#existing_{name}")
            elif name in _KML_COLOURS:
                _child(placemark, "styleUrl", f"#{name}")
            geometry, data = row.pop("geometry"), _child(placemark, "ExtendedData")
            for key, value in row.items():
                if pd.notna(value):
                    field = ElementTree.SubElement(data, "Data", name="station" if key == "id" else key)
                    _child(field, "value", str(value))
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
