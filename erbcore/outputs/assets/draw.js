// Draws the items that drawing.py describes. They arrive as base64, so no template engine or HTML parser
// ever sees a person's text; here it only becomes textContent.
window.erbDraw = function (group, packed) {
  const text = (words) => Object.assign(document.createElement("span"), { textContent: words });
  const map = window.erbMap;
  // The land lies lowest, then what towers cover, then all the rest.
  const pane = (name, zIndex) => {
    if (!map.getPane(name)) map.createPane(name).style.zIndex = zIndex;
    return name;
  };
  const canvas = (where) => {
    const renderer = L.canvas({ pane: where });
    group.on("remove", () => renderer.remove());
    return renderer;
  };
  const Square = L.CircleMarker.extend({
    _updatePath() {
      if (!this._renderer._drawing || this._empty()) return;
      const [pen, half] = [this._renderer._ctx, this.options.speck && map.getZoom() < 13 ? 0.5 : this._radius];
      pen.beginPath();
      pen.rect(this._point.x - half, this._point.y - half, 2 * half, 2 * half);
      this._renderer._fillStroke(pen, this);
    },
  });
  // One layer for all: a layer each would take longer to make than the whole plan does to measure.
  const Dots = L.CircleMarker.extend({
    _updateBounds() {
      this._pxBounds = L.bounds([-1e9, -1e9], [1e9, 1e9]);
    },
    _updatePath() {
      if (!this._renderer._drawing || map.getZoom() < this.options.fromZoom) return;
      const [pen, size, { offsets }, first] = [this._renderer._ctx, this._radius, this.options, this._latlng];
      pen.globalAlpha = this.options.fillOpacity;
      pen.fillStyle = this.options.color;
      for (let k = 0; k < offsets.length; k += 2) {
        const at = map.latLngToLayerPoint([first.lat + offsets[k], first.lng + offsets[k + 1]]);
        if (size < 2) {
          pen.fillRect(at.x - 1, at.y - 1, 2, 2);
        } else {
          pen.beginPath();
          pen.arc(at.x, at.y, size, 0, 2 * Math.PI);
          this._renderer._fillStroke(pen, this);
        }
      }
    },
  });
  // A canvas that took the pointer would hide the shapes under it, so the map itself looks for the square.
  const nameOnHover = (squares, names) => {
    const tip = L.tooltip();
    const follow = (event) => {
      const near = squares.findIndex((square) => square._point?.distanceTo(event.layerPoint) < 6);
      if (near < 0) tip.remove();
      else tip.setLatLng(squares[near].getLatLng()).setContent(text(names[near])).addTo(map);
    };
    map.on("mousemove", follow);
    group.on("remove", () => map.off("mousemove", follow).removeLayer(tip));
  };
  const atEachZoom = (adjust) => {
    map.on("zoomend", adjust);
    group.on("remove", () => map.off("zoomend", adjust));
    setTimeout(adjust);
  };
  // A name gives way to any earlier one that it would overlap, and all give way to the chosen one.
  atEachZoom(() => {
    const names = [...map.getContainer().querySelectorAll(".erb-name")];
    const taken = [];
    for (const name of names.sort((a, b) => b.matches(".erb-chosen") - a.matches(".erb-chosen"))) {
      const box = name.firstChild.getBoundingClientRect();
      const overlaps = taken.some((own) => own.left < box.right && box.left < own.right && own.top < box.bottom && box.top < own.bottom);
      name.style.visibility = overlaps ? "hidden" : "";
      if (!overlaps) taken.push(box);
    }
  });
  const makers = {
    shape: (item) => {
      const above = /^erb-(hop|stretch)/.test(item.style) ? pane("erbLines", 450) : "overlayPane";
      const where = /^erb-(boundary|town)$/.test(item.style) ? pane("erbLand", 350) : above;
      const tells = Boolean(item.action && window.erbTell);
      const look = { pane: where, className: item.style, fillColor: item.colour, interactive: Boolean(item.tip), bubblingMouseEvents: !tells };
      const shape = L.geoJSON(JSON.parse(item.geometry), look);
      return tells ? shape.on("click", (event) => window.erbTell(item.action, event.latlng, item.id)) : shape;
    },
    // Opaque discs on a canvas that is see-through as a whole.
    area: (item) => {
      const look = { renderer: canvas(pane("erbArea", 380)), interactive: false, stroke: false, fillColor: item.colour, fillOpacity: 1 };
      return L.layerGroup(item.at.map((at, k) => L.circle(at, { ...look, radius: item.radii[k] })));
    },
    picture: (item) => {
      const picture = L.imageOverlay(item.url, item.bounds, { pane: pane("erbGround", 360), className: item.style });
      if (item.from_zoom) atEachZoom(() => picture.setOpacity(map.getZoom() < item.from_zoom ? 0 : 1));
      return picture;
    },
    squares: (item) => {
      const few = item.at.length <= 1000;
      const look = { renderer: canvas("overlayPane"), interactive: false, stroke: few, color: "#fff", weight: 0.8, fillColor: "#222", fillOpacity: few ? 1 : 0.6 };
      // From afar, thousands would blot out the gaps between them.
      const squares = item.at.map((at) => new Square(at, { ...look, radius: 2.6, speck: !few }));
      if (item.names.length) nameOnHover(squares, item.names);
      return L.layerGroup(squares);
    },
    disc: (item) => L.circle(item.at, { radius: item.radius, className: item.style, interactive: false }),
    dots: (item) => {
      const look = { renderer: canvas("overlayPane"), interactive: false, color: item.colour, weight: 1.2, stroke: item.hollow, fill: !item.hollow, fillOpacity: 0.75 };
      const offsets = new Float32Array(Uint8Array.from(atob(item.offsets), (letter) => letter.charCodeAt(0)).buffer);
      return new Dots(item.first, { ...look, radius: item.size, offsets, fromZoom: item.from_zoom ?? 0 });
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
    // OpenStreetMap asks for a referrer, which a host's own policy may withhold. The page's path stays private.
    const options = { attribution: item.credit, opacity: 0.6, maxZoom: 19, referrerPolicy: "strict-origin" };
    if (item.url) (window.erbTiles ??= L.tileLayer(item.url, options)).addTo(window.erbMap);
    else window.erbTiles?.remove();
  };
  const titleZoom = (item) => {
    for (const way of ["in", "out"]) {
      const button = window.erbMap.getContainer().querySelector(".leaflet-control-zoom-" + way);
      for (const attribute of ["title", "aria-label"]) button?.setAttribute(attribute, item[way]);
    }
  };
  const focus = (item) => {
    if (window.erbFocus === item.turn) return;
    [window.erbFocus, window.erbTouched] = [item.turn, true];
    map.fitBounds(item.bounds, { padding: [22, 22], maxZoom: 16, animate: false });
  };
  const settings = { tiles: showTiles, zoom: titleZoom, focus, frame: (item) => window.erbFrame(item.bounds), event: () => {} };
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
