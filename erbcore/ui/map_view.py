"""The map on a page, and the clicks and drags that come back from it."""

from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st
from streamlit.components.v1 import declare_component
from streamlit_folium import st_folium

from erbcore.model import earth
from erbcore.outputs.maps import leaflet
from erbcore.outputs.maps.drawing import Drawing
from erbcore.ui.voice import voiced

# streamlit-folium waits a quarter of a second before it passes anything on, so events go by Streamlit's own protocol.
_TELL = """
window.erbTell = (action, at, station) => {
  // A drag that ends over another marker also clicks the map, and that click would replace it.
  if (action === "click" && window.erbDragged) return;
  window.erbDragged = action === "drag";
  const value = { told: { action, station, x: at.lng, y: at.lat, nonce: Math.random() } };
  parent.postMessage({ isStreamlitMessage: true, type: "streamlit:setComponentValue", dataType: "json", value }, "*");
};
erbMap.getContainer().addEventListener("pointerdown", () => (window.erbDragged = false), true);
erbMap.doubleClickZoom.disable();
erbMap.on("click", (event) => window.erbTell("click", event.latlng, null));
"""


@dataclass(frozen=True)
class MapEvent:
    """A click on the map or on a station, or the end of a station's drag."""

    action: str
    place: tuple[float, float]
    station: int | None


def show_map(
    drawing: Drawing,
    key: str,
    height: int = 500,
    on_event: Callable[[MapEvent], None] | None = None,
    streets: bool = True,
) -> None:
    # Served as a component, Leaflet is fetched once and cached, instead of travelling with every rerun.
    served = declare_component("leaflet", path=leaflet.LEAFLET)
    base = leaflet.base_map(drawing.region, f"../{served.name}")
    drawing.items += [leaflet.street_tiles(streets), leaflet.zoom_titles()]
    if on_event:
        # Redrawn after every event, so that a marker goes back from a place that was refused.
        drawing.items.append({"kind": "event", "nonce": st.session_state.get(f"{key}-nonce")})
        leaflet.Script(_TELL).add_to(base)

    def deliver() -> None:
        told = (st.session_state[key] or {}).get("told") or {}
        if on_event and "nonce" in told and told["nonce"] != st.session_state.get(f"{key}-nonce"):
            st.session_state[f"{key}-nonce"] = told["nonce"]
            x, y = earth.longitudes_near([told["x"], told["y"]], 0.0)[0].tolist()
            on_event(MapEvent(told["action"], (x, y), told["station"]))

    st_folium(
        base,
        key=key,
        height=height,
        use_container_width=True,
        feature_group_to_add=leaflet.overlay(drawing),
        returned_objects=[],
        on_change=voiced(deliver),
    )
    st.html(drawing.legend_html())
