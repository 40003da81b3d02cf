"""The estimated signal as a GeoTIFF, and as a KMZ for Google Earth: a plan's margins, or its levels in dBm."""

import html
import io
import zipfile
from collections.abc import Mapping
from typing import TYPE_CHECKING
from xml.etree import ElementTree

import numpy as np

from erbcore.language.message import joined, say, text
from erbcore.model.plan import Plan
from erbcore.model.terrain import Grid
from erbcore.outputs.gis.kml import child
from erbcore.outputs.maps.signal_layers import SIGNAL_LAYERS, Layer, signal_layer
from erbcore.outputs.maps.terrain import encoded, margin_layer, signal_margins
from erbcore.outputs.sentences.assumptions import data_credit

if TYPE_CHECKING:
    from erbcore.geometry.ground.levels import SignalField


def margins_geotiff(plan: Plan) -> bytes:
    """One band: the signal in dB above the least that serves, and NaN off the land."""
    margins, lattice = signal_margins(plan)
    band = lattice.image(margins, np.nan)
    return _geotiff(plan, lattice.grid, {(say("Estimated signal above the least that serves"), "dB"): band}, [])


def margins_kmz(plan: Plan) -> bytes:
    return _kmz(plan, signal_margins(plan)[1].grid, {"signal": (plan.summary, margin_layer(plan))}, [])


def levels_geotiff(plan: Plan, cell_m: float | None = None) -> bytes:
    """Three bands: the level in dBm, the number of its station, and its SINR in dB."""
    field = _field_of(plan)
    levels, lattice = field.on_the_land(cell_m)
    numbers = np.array([*(station.id for station in levels.stations), np.nan])[levels.servers]
    bands = zip(SIGNAL_LAYERS.values(), ("dBm", "", "dB"), (levels.dbm, numbers, levels.sinr_db), strict=True)
    images: dict[tuple[str, str], np.ndarray] = {
        (title, unit): lattice.image(values, np.nan) for title, unit, values in bands
    }
    return _geotiff(plan, lattice.grid, images, field.notes)


def levels_kmz(plan: Plan, cell_m: float | None = None) -> bytes:
    field = _field_of(plan)
    levels, lattice = field.on_the_land(cell_m)
    layers = {
        name: (title, signal_layer(name, levels, lattice, field.equipment)) for name, title in SIGNAL_LAYERS.items()
    }
    return _kmz(plan, lattice.grid, layers, field.notes)


def _field_of(plan: Plan) -> "SignalField":
    from erbcore.geometry.ground.levels import field_of  # loads numba

    return field_of(plan)


def _geotiff(plan: Plan, grid: Grid, bands: Mapping[tuple[str, str], np.ndarray], notes: list[str]) -> bytes:
    """`bands` are keyed by their description and unit."""
    import rasterio  # slow to load, and seldom needed

    layout = {"width": grid.columns, "height": grid.rows, "count": len(bands), "dtype": "float32"}
    place = {"crs": "EPSG:4326", "transform": grid.transform}
    with rasterio.MemoryFile() as file:
        with file.open(driver="GTiff", nodata=np.nan, compress="deflate", **place, **layout) as dataset:
            dataset.write(np.array(list(bands.values()), dtype=np.float32))
            dataset.descriptions = tuple(text(description) for description, _ in bands)
            dataset.units = tuple(unit for _, unit in bands)
            about = text(joined([plan.summary, *notes]))
            dataset.update_tags(TIFFTAG_IMAGEDESCRIPTION=about, ELEVATION=text(data_credit(plan)))
        return bytes(file.read())


def _kmz(plan: Plan, grid: Grid, layers: Mapping[str, tuple[str, Layer]], notes: list[str]) -> bytes:
    """Titled pictures laid on the ground, of which the first is shown, and a pin for each station."""
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = child(root, "Document")
    for rank, (name, (title, layer)) in enumerate(layers.items()):
        overlay = child(document, "GroundOverlay")
        child(overlay, "name", text(title))
        child(overlay, "visibility", "0" if rank else "1")
        # Google Earth reads a description as HTML.
        key = [f'<font color="{colour}">■</font> {html.escape(text(words))}' for words, colour in layer.legend.items()]
        child(overlay, "description", "<br>".join([*key, html.escape(text(joined([*notes, data_credit(plan)])))]))
        child(overlay, "color", "a0ffffff")
        child(child(overlay, "Icon"), "href", f"{name}.png")
        box = child(overlay, "LatLonBox")
        for side, degrees in zip(("west", "south", "east", "north"), grid.bounds, strict=True):
            child(box, side, repr(degrees))
    for station in plan.stations:
        placemark = child(document, "Placemark")
        child(placemark, "name", text(station.numbered_label))
        child(child(placemark, "Point"), "coordinates", f"{station.x!r},{station.y!r}")
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", ElementTree.tostring(root, "utf-8", xml_declaration=True))
        for name, (_, layer) in layers.items():
            archive.writestr(f"{name}.png", encoded(layer.picture.convert("RGBA"))[0])
    return buffer.getvalue()
