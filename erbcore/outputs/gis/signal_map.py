"""The estimated signal as a GeoTIFF, and as a KMZ for Google Earth."""

import html
import io
import zipfile
from xml.etree import ElementTree

import numpy as np

from erbcore.language.message import joined, say, tell, text
from erbcore.model.plan import Plan
from erbcore.outputs.gis.kml import child
from erbcore.outputs.maps.terrain import encoded, signal_margins, signal_picture
from erbcore.outputs.sentences.assumptions import data_credit


def geotiff_bytes(plan: Plan) -> bytes:
    """One band: the signal in dB above the least that serves, and NaN off the land."""
    import rasterio  # slow to load, and seldom needed

    margins, grid = signal_margins(plan)
    layout = {"width": grid.columns, "height": grid.rows, "count": 1, "dtype": "float32", "compress": "deflate"}
    with rasterio.MemoryFile() as file:
        with file.open(driver="GTiff", crs="EPSG:4326", transform=grid.transform, nodata=np.nan, **layout) as dataset:
            dataset.write(margins, 1)
            dataset.units = ("dB",)
            dataset.descriptions = (tell("Estimated signal above the least that serves"),)
            dataset.update_tags(TIFFTAG_IMAGEDESCRIPTION=text(plan.summary), ELEVATION=text(data_credit(plan)))
        return bytes(file.read())


def kmz_bytes(plan: Plan) -> bytes:
    """The picture of the signal laid on the ground, with a pin for each station."""
    picture, grid = signal_picture(plan)
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = child(root, "Document")
    overlay = child(document, "GroundOverlay")
    child(overlay, "name", text(plan.summary))
    key = say("Orange is not served, and a deeper blue is a stronger signal.")
    child(overlay, "description", html.escape(text(joined([key, data_credit(plan)]))))  # Google Earth reads it as HTML
    child(overlay, "color", "a0ffffff")
    child(child(overlay, "Icon"), "href", "signal.png")
    box = child(overlay, "LatLonBox")
    for side, degrees in zip(("west", "south", "east", "north"), grid.bounds, strict=True):
        child(box, side, repr(degrees))
    for station in plan.stations:
        placemark = child(document, "Placemark")
        child(placemark, "name", station.name)
        child(child(placemark, "Point"), "coordinates", f"{station.x!r},{station.y!r}")
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", ElementTree.tostring(root, "utf-8", xml_declaration=True))
        archive.writestr("signal.png", encoded(picture.convert("RGBA"))[0])
    return buffer.getvalue()
