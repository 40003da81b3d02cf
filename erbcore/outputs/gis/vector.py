"""A plan's layers as GeoJSON, a GeoPackage or shapefiles, and its stations as CSV."""

import io
import json
import tempfile
import warnings
import zipfile
from pathlib import Path

import geopandas as gpd

from erbcore.language.message import say, text
from erbcore.model.errors import InputError
from erbcore.model.plan import Plan
from erbcore.outputs.gis.layers import credit_field, layers_of
from erbcore.outputs.sentences.assumptions import data_credit
from erbcore.outputs.tabular.channel_files import channels_frame
from erbcore.outputs.tabular.tables import csv_bytes, stations_table

_SHAPEFILE_TEXT_BYTES = 254
# A shapefile's fields have names of up to 10 letters.
_SHORT_NAMES = {"municipality": "town", "schools_before": "sch_before", "schools_after": "sch_after"}


def stations_csv_bytes(plan: Plan) -> bytes:
    """One row for each station. A CSV has no place for a note, so each row repeats any credit."""
    return csv_bytes(stations_table(plan).assign(**credit_field(plan)))


def geojson_bytes(plan: Plan) -> bytes:
    """All layers in one collection. Each feature's `kind` is the name of its layer, in the singular."""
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
    """A zip with a shapefile for each layer."""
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
            frame = frame.drop(columns=["channels", "credit"], errors="ignore").rename(columns=_SHORT_NAMES)
            if "summary" in frame:
                frame["summary"] = text(plan.summary).encode()[:_SHAPEFILE_TEXT_BYTES].decode(errors="ignore")
            write_layer(frame, Path(scratch, f"{name}.shp"), encoding="UTF-8")
        # Programs that open only one layer of a zip take the first.
        for path in sorted(Path(scratch).iterdir(), key=lambda path: (path.stem != "stations", path.name)):
            out.write(path, path.name)
        if plan.channels:
            out.writestr("channels.csv", csv_bytes(channels_frame(plan.channels)))
        if credit := data_credit(plan):
            out.writestr("credit.txt", text(credit))
    return buffer.getvalue()
