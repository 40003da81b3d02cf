"""Folium maps that need no network, and that never hand a person's text to folium.

folium runs what it is given through Jinja, unsandboxed, and then into a script. So drawings travel as base64.
"""

import base64
import json
import os
from importlib.resources import files
from pathlib import Path
from weakref import WeakKeyDictionary

import folium
from jinja2 import Template
from xstatic.pkg import leaflet

from erbcore.language.message import say, tell, text
from erbcore.model.region import Region
from erbcore.outputs.maps.drawing import Drawing

LEAFLET = Path(leaflet.BASE_DIR)

_OSM = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_OSM_CREDIT = say(
    "© {source} contributors", source='<a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a>'
)

_boundaries: WeakKeyDictionary[Region, str] = WeakKeyDictionary()


def asset(name: str) -> str:
    return files("erbcore.outputs").joinpath("assets", name).read_text("utf-8")


def packed(drawing: Drawing) -> str:
    """The drawing's items as base64 of their JSON, which draw.js decodes."""
    return base64.b64encode(json.dumps(drawing.items, separators=(",", ":")).encode()).decode()


class Script(folium.MacroElement):
    """Our own JavaScript and CSS. In the script, PARENT stands for the map or group that holds it."""

    _template = Template(
        "{% macro header(this, kwargs) %}{% if this.css %}<style>{{ this.css }}</style>{% endif %}{% endmacro %}"
        "{% macro script(this, kwargs) %}\n"
        ";{{ this.code.replace('PARENT', this._parent.get_name(), 1) }}\n{% endmacro %}"
    )

    def __init__(self, code: str, css: str = "") -> None:
        super().__init__()
        self.code = code
        self.css = css


def base_map(region: Region, leaflet_url: str) -> folium.Map:
    """A map of the boundary alone. It is the same on every rerun, which is what keeps the pan and zoom."""
    region = region.whole or region
    base = folium.Map(tiles=None, zoom_snap=0.25, max_zoom=19)
    base.default_js = [("leaflet", f"{leaflet_url}/leaflet.js")]
    base.default_css = [("leaflet_css", f"{leaflet_url}/leaflet.css")]
    if region not in _boundaries:
        boundary = Drawing(region)
        boundary.shape(region.geometry, "erb-boundary")
        _boundaries[region] = f'erbFit(PARENT, {boundary.bounds}, "{packed(boundary)}");'
    Script(asset("draw.js") + asset("fit.js"), asset("map.css")).add_to(base)
    Script(_boundaries[region]).add_to(base)
    Script("L.control.scale({ imperial: false }).addTo(PARENT);").add_to(base)
    return base


def overlay(drawing: Drawing) -> folium.FeatureGroup:
    """The drawing as a group of layers, which can change while the base map stays."""
    group = folium.FeatureGroup(name="plan")
    Script(f'erbDraw(PARENT, "{packed(drawing)}");').add_to(group)
    return group


def street_tiles(shown: bool) -> dict[str, str]:
    """The item that turns the street map on or off, without the base map changing."""
    url = os.environ.get("ERB_TILE_URL", _OSM) if shown else ""
    return {"kind": "tiles", "url": url, "credit": os.environ.get("ERB_TILE_CREDIT") or text(_OSM_CREDIT)}


def zoom_titles() -> dict[str, str]:
    """The item that gives Leaflet's zoom buttons their titles, in the reader's language."""
    return {"kind": "zoom", "in": tell("Zoom in"), "out": tell("Zoom out")}
