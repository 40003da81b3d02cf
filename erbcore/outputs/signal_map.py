"""The estimated signal and the relief as pictures: for maps, and as files for GIS programs and Google Earth."""

import base64
import html
import io
import math
import zipfile
from typing import NamedTuple
from weakref import WeakKeyDictionary
from xml.etree import ElementTree

import numpy as np
from PIL import Image, ImageColor

from erbcore.geometry import shares
from erbcore.geometry.surface import surface_of
from erbcore.language.message import joined, say, text
from erbcore.model.arrays import Floats
from erbcore.model.plan import Plan
from erbcore.model.terrain import Grid, Terrain
from erbcore.outputs.assumptions import terrain_credit

_WIDEST_RELIEF = 900


class Strength(NamedTuple):
    from_db: float
    colour: str
    meaning: str


STRENGTHS = (
    Strength(-math.inf, "#d55e00", say("not served (estimate)")),
    Strength(0, "#cfe8f7", say("weak signal")),
    Strength(10, "#7fc0e8", say("fair signal")),
    Strength(20, "#2b8ccb", say("strong signal")),
)


def _margins(plan: Plan) -> tuple[np.ndarray, Grid]:
    """In dB above the least signal that serves; NaN off the land."""
    from erbcore.geometry.ground.signal import Signal

    signal = shares.footprints_of(surface_of(plan.region), plan.question, plan.stations, plan.range)
    assert isinstance(signal, Signal)
    return signal.ground.lattice.image(signal.margins.astype(np.float32), np.nan), signal.ground.lattice.grid


def signal_picture(plan: Plan) -> tuple[Image.Image, Grid]:
    margins, grid = _margins(plan)
    classes = np.searchsorted([strength.from_db for strength in STRENGTHS], margins, "right")
    picture = Image.fromarray(np.where(np.isnan(margins), 0, classes).astype(np.uint8))
    picture.putpalette([0, 0, 0, *(part for strength in STRENGTHS for part in ImageColor.getrgb(strength.colour))])
    picture.info["transparency"] = 0
    return picture, grid


_reliefs: WeakKeyDictionary[Terrain, Image.Image] = WeakKeyDictionary()


def relief_picture(terrain: Terrain) -> Image.Image:
    """Lit from the north-west. Level ground is white, so that it darkens only what is drawn under it."""
    if terrain not in _reliefs:
        grid = terrain.grid
        across = grid.cell_m * grid.width / grid.height * math.cos(math.radians(sum(grid.bounds[1::2]) / 2))
        southward, eastward = np.gradient(terrain.filled, grid.cell_m, across)
        light = (1 + (southward + eastward) * math.sqrt(0.5)) / np.sqrt(1 + southward**2 + eastward**2)
        picture = Image.fromarray(np.where(np.isnan(terrain.heights), 255, 255 * light.clip(0, 1)).astype(np.uint8))
        picture.thumbnail((_WIDEST_RELIEF, _WIDEST_RELIEF))
        _reliefs[terrain] = picture
    return _reliefs[terrain]


def resampled(picture: Image.Image, bounds: tuple[float, float, float, float], places: Floats) -> Image.Image:
    """The picture's pixels at a grid of places, shaped (rows, columns, 2). Beyond its edge it is clear, or white."""
    west, south, east, north = bounds
    cells = np.floor((places - (west, north)) / (east - west, south - north) * picture.size).astype(np.int64)
    framed = np.pad(np.asarray(picture), 1, constant_values=255 * (picture.mode == "L"))
    columns, rows = np.moveaxis(cells.clip(-1, picture.size) + 1, -1, 0)
    moved = picture.resize(columns.shape[::-1])
    moved.frombytes(framed[rows, columns].tobytes())
    return moved


def data_url(picture: Image.Image) -> str:
    data, kind = encoded(picture)
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


def encoded(picture: Image.Image) -> tuple[bytes, str]:
    """The bytes, and their format: shades of grey are several times smaller as JPEG."""
    buffer, kind = io.BytesIO(), "jpeg" if picture.mode == "L" else "png"
    picture.save(buffer, kind)
    return buffer.getvalue(), kind


def geotiff_bytes(plan: Plan) -> bytes:
    import rasterio

    margins, grid = _margins(plan)
    layout = {"width": grid.columns, "height": grid.rows, "count": 1, "dtype": "float32", "compress": "deflate"}
    with rasterio.MemoryFile() as file:
        with file.open(driver="GTiff", crs="EPSG:4326", transform=grid.transform, nodata=np.nan, **layout) as dataset:
            dataset.write(margins, 1)
            dataset.units = ("dB",)
            dataset.descriptions = (text(say("Estimated signal above the least that serves")),)
            dataset.update_tags(TIFFTAG_IMAGEDESCRIPTION=text(plan.summary), ELEVATION=text(terrain_credit(plan)))
        return bytes(file.read())


def kmz_bytes(plan: Plan) -> bytes:
    picture, grid = signal_picture(plan)
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = ElementTree.SubElement(root, "Document")
    overlay = ElementTree.SubElement(document, "GroundOverlay")
    key = say("Orange is not served, and a deeper blue is a stronger signal.")
    description = html.escape(text(joined([key, terrain_credit(plan)])))  # Google Earth reads it as HTML
    _add_fields(overlay, {"name": text(plan.summary), "description": description, "color": "a0ffffff"})
    _add_fields(ElementTree.SubElement(overlay, "Icon"), {"href": "signal.png"})
    edges = zip(("west", "south", "east", "north"), map(repr, grid.bounds), strict=True)
    _add_fields(ElementTree.SubElement(overlay, "LatLonBox"), dict(edges))
    for station in plan.stations:
        _add_fields(placemark := ElementTree.SubElement(document, "Placemark"), {"name": station.name})
        _add_fields(ElementTree.SubElement(placemark, "Point"), {"coordinates": f"{station.x!r},{station.y!r}"})
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", ElementTree.tostring(root, "utf-8", xml_declaration=True))
        archive.writestr("signal.png", encoded(picture.convert("RGBA"))[0])
    return buffer.getvalue()


def _add_fields(parent: ElementTree.Element, fields: dict[str, str]) -> None:
    for tag, content in fields.items():
        ElementTree.SubElement(parent, tag).text = content
