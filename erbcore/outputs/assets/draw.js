// Draws the items that drawing.py describes. They arrive as base64, so no template engine or HTML parser
// ever sees a person's text; here it only becomes textContent.
window.erbDraw = function (group, packed) {
  const text = (words) => Object.assign(document.createElement("span"), { textContent: words });
  const makers = {
    shape: (item) => L.geoJSON(JSON.parse(item.geometry), { className: item.style, interactive: Boolean(item.tip) }),
    disc: (item) => L.circle(item.at, { radius: item.radius, className: item.style, interactive: false }),
    dots: (item) => {
      const renderer = L.canvas({ pane: "overlayPane" });
      group.on("remove", () => renderer.remove());
      const look = { renderer, interactive: false, color: item.colour, weight: 1.2, stroke: item.hollow, fill: !item.hollow, fillOpacity: 0.75 };
      return L.layerGroup(item.at.map((at) => L.circleMarker(at, { ...look, radius: item.size })));
    },
    marker: (item) => {
      const icon = L.divIcon({ html: text(item.label), className: "erb-marker " + item.style, iconSize: null });
      const marker = L.marker(item.at, { icon, draggable: Boolean(item.drag), zIndexOffset: item.id ? 500 : 0 });
      if (item.id && window.erbTell) {
        marker.on("dragend", () => window.erbTell("drag", marker.getLatLng(), item.id));
        marker.on("click", () => window.erbTell("click", marker.getLatLng(), item.id));
      }
      return marker;
    },
  };
  // The tiles belong to the map, not the group, so that they do not blink each time the group is redrawn.
  const showTiles = (item) => {
    if (item.url) (window.erbTiles ??= L.tileLayer(item.url, { attribution: item.credit, opacity: 0.6, maxZoom: 19 })).addTo(window.erbMap);
    else window.erbTiles?.remove();
  };
  const titleZoom = (item) => {
    for (const way of ["in", "out"]) {
      const button = window.erbMap.getContainer().querySelector(".leaflet-control-zoom-" + way);
      for (const attribute of ["title", "aria-label"]) button?.setAttribute(attribute, item[way]);
    }
  };
  const settings = { tiles: showTiles, zoom: titleZoom };
  for (const item of JSON.parse(atob(packed))) {
    if (item.kind in settings) {
      settings[item.kind](item);
      continue;
    }
    const layer = makers[item.kind](item);
    if (item.tip) layer.bindTooltip(text(item.tip), { sticky: item.kind === "shape" });
    group.addLayer(layer);
  }
};
