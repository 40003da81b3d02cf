"""What a map shows, as plain items for assets/draw.js."""

import base64
import html
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from erbcore.geometry.sampling import simplified
from erbcore.language.message import say, text
from erbcore.model import earth
from erbcore.model.arrays import Floats, as_points
from erbcore.model.region import Region

_DETAIL = 1 / 6000
_NAMED_UP_TO = 3000
_CLOSE_UP_ZOOM = 10


@dataclass
class Drawing:
    """Items near one region, a legend entry (symbol, colour) for each kind that is drawn, and notes on what is not.

    If it `is_provisional`, its new stations show no numbers, since they get theirs only when the search ends.
    """

    region: Region
    draggable: bool = False
    is_provisional: bool = False
    items: list[dict[str, Any]] = field(default_factory=list)
    legend: dict[str, tuple[str, str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def _size(self) -> float:
        west, south, east, north = self.region.geometry.bounds
        return max(east - west, north - south)

    @property
    def bounds(self) -> list[list[float]]:
        """The south-west and north-east corners of the region, with any land that was left out."""
        return self._corners((self.region.whole or self.region).geometry)

    def _corners(self, geometry: shapely.Geometry) -> list[list[float]]:
        return self._leaflet(np.reshape(geometry.bounds, (2, 2)))

    def _metres(self, radius: float) -> float:
        """A radius in the region's units, as metres on the map."""
        return float(radius / self._size * np.radians(earth.EARTH_RADIUS_M) if self.region.planar else radius)

    def _degrees(self, places: ArrayLike) -> Floats:
        """Places as longitude and latitude on the map. A planar region is drawn one degree wide, on the equator."""
        if self.region.planar:
            return (as_points(places) - self.region.centre) / self._size
        return earth.longitudes_near(places, self.region.centre[0])

    def _leaflet(self, places: ArrayLike) -> list[list[float]]:
        """Places as Leaflet takes them: latitude first."""
        return self._degrees(places)[:, ::-1].round(7).tolist()

    def shape(self, geometry: shapely.Geometry, style: str, tip: str = "", coarseness: float = 1, **extra: Any) -> None:
        """Add a geometry, simplified if it is large. `style` names CSS classes, and `tip` shows on hovering.

        With an `action` and an `id`, a click on it tells the page both.
        """
        if geometry.is_empty:
            return
        if shapely.get_num_coordinates(geometry) > 200 / coarseness**2:
            geometry = simplified(geometry, coarseness * _DETAIL * self._size)
        geometry = shapely.transform(geometry, lambda places: self._degrees(places).round(6))
        item = {"kind": "shape", "geometry": shapely.to_geojson(geometry), "style": style, "tip": text(tip)}
        self.items.append(item | extra)

    def line(self, places: ArrayLike, style: str) -> None:
        corners = as_points(places)
        if len(corners) > 1:
            self.shape(shapely.LineString(corners), style)

    def disc(self, place: ArrayLike, radius: float, style: str) -> None:
        at = self._leaflet(place)[0]
        self.items.append({"kind": "disc", "at": at, "radius": self._metres(radius), "style": style})

    def area(self, places: ArrayLike, radii: Floats, colour: str, meaning: str) -> None:
        """Add discs that merge into one even tint, however many there are and however they overlap."""
        if at := self._leaflet(places):
            metres = (radii * self._metres(1)).round(2).tolist()
            self.items.append({"kind": "area", "at": at, "radii": metres, "colour": colour})
            self.legend[meaning] = "▰", colour

    def picture(self, url: str, box: shapely.Geometry, style: str) -> None:
        self.items.append({"kind": "picture", "url": url, "bounds": self._corners(box), "style": style})

    def squares(self, places: ArrayLike, names: Sequence[str]) -> None:
        """Add small squares, for more places than markers could bear. Very many go without their names."""
        tips = [text(name) for name in names] if len(names) <= _NAMED_UP_TO else []
        self.items.append({"kind": "squares", "at": self._leaflet(places), "names": tips})
        if len(names) > _NAMED_UP_TO:
            self.notes.append(say("The towers are too many to name on the map."))

    def focus(self, geometry: shapely.Geometry | None, turn: int) -> None:
        """Move the view to a shape, or back to the whole region. It moves once for each new `turn`."""
        bounds = self.bounds if geometry is None else self._corners(geometry)
        self.items.append({"kind": "focus", "bounds": bounds, "turn": turn})

    def keep_in_view(self, places: ArrayLike) -> None:
        """Widen the first view to show these places, though never so far that the region gets small."""
        own = np.array(self.bounds)
        degrees = self._degrees(np.reshape(places, (-1, 2)))[:, ::-1]
        spare = 0.35 * np.ptp(own, axis=0).max()
        low, high = degrees.min(0).clip(own[0] - spare, own[0]), degrees.max(0).clip(own[1], own[1] + spare)
        views = np.vstack([low, high, *(item["bounds"] for item in self.items if item["kind"] == "frame")])
        self.items.append({"kind": "frame", "bounds": [views.min(0).tolist(), views.max(0).tolist()]})

    def dots(self, places: ArrayLike, colour: str, size: float, meaning: str, hollow: bool = False) -> None:
        """Add dots. They may be a great many, so they are sent as binary offsets from the first, in degrees."""
        if len(degrees := self._degrees(places)[:, ::-1]):
            offsets = base64.b64encode((degrees - degrees[0]).astype("<f4").tobytes()).decode()
            look = {"colour": colour, "size": size, "hollow": hollow}
            self.items.append({"kind": "dots", "first": degrees[0].tolist(), "offsets": offsets, **look})
            self.legend[meaning] = "∘" if hollow else "•", colour

    def keep_detail_for_close_up(self) -> None:
        """The dots and the signal so far show only once the map is zoomed in to a town, and never on paper."""
        for item in self.items:
            if item["kind"] == "dots" or "erb-signal" in item.get("style", ""):
                item["from_zoom"] = _CLOSE_UP_ZOOM
        self.notes.append(say("Dots and any signal show only on zooming in."))

    def marker(self, place: ArrayLike, label: str, style: str, tip: str, **extra: Any) -> None:
        at = self._leaflet(place)[0]
        self.items.append({"kind": "marker", "at": at, "label": label, "style": style, "tip": text(tip), **extra})

    def legend_html(self) -> str:
        entries = (
            f'<span style="white-space:nowrap;margin-right:1em"><b style="color:{colour}">{symbol}</b> '
            f"{html.escape(text(meaning))}</span>"
            for meaning, (symbol, colour) in self.legend.items()
        )
        notes = (f"<i>{html.escape(text(note))}</i>" for note in self.notes)
        return f'<div style="font-size:0.85rem">{" ".join([*entries, *notes])}</div>'
