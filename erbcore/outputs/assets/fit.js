// Shows the boundary whole. A map in a hidden or unsized frame is fitted once it gets its size.
window.erbFit = function (map, bounds, packed) {
  window.erbMap = map;
  const box = map.getContainer();
  const fit = () => map.fitBounds(bounds, { padding: [14, 14], animate: false });
  window.erbFrame = (wider) => {
    bounds = wider;
    if (!window.erbTouched && box.clientWidth && box.clientHeight) fit();
  };
  for (const event of ["pointerdown", "wheel", "keydown"]) box.addEventListener(event, () => (window.erbTouched = true), true);
  new ResizeObserver(() => {
    map.invalidateSize({ animate: false });
    if (!window.erbTouched && box.clientWidth && box.clientHeight) fit();
  }).observe(box);
  fit();
  window.erbDraw(L.layerGroup().addTo(map), packed);
};
