"""What a map shows, as plain items for assets/draw.js."""

import html
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from erbcore.geometry.sampling import simplified
from erbcore.model import earth, units
from erbcore.model.plan import Plan
from erbcore.model.region import Region

_DETAIL = 1 / 6000
_NUMBERED_UP_TO = 150


@dataclass
class Drawing:
    """Items near one region, and a legend entry (symbol, colour) for each kind that is drawn."""

    region: Region
    items: list[dict[str, Any]] = field(default_factory=list)
    legend: dict[str, tuple[str, str]] = field(default_factory=dict)

    def _leaflet(self, places: ArrayLike) -> list[list[float]]:
        return earth.longitudes_near(places, self.region.centre[0])[:, ::-1].round(7).tolist()

    def shape(self, geometry: shapely.Geometry, style: str, tip: str = "") -> None:
        if geometry.is_empty:
            return
        west, south, east, north = self.region.geometry.bounds
        if shapely.get_num_coordinates(geometry) > 200:
            geometry = simplified(geometry, _DETAIL * max(east - west, north - south))
        geometry = shapely.transform(geometry, lambda places: np.array(self._leaflet(places))[:, ::-1].round(6))
        self.items.append({"kind": "shape", "geometry": geometry.__geo_interface__, "style": style, "tip": tip})

    def disc(self, place: ArrayLike, radius: float, style: str) -> None:
        self.items.append({"kind": "disc", "at": self._leaflet(place)[0], "radius": radius, "style": style})

    def dots(self, places: ArrayLike, colour: str, size: float, meaning: str) -> None:
        if at := self._leaflet(places):
            self.items.append({"kind": "dots", "at": at, "colour": colour, "size": size})
            self.legend[meaning] = "•", colour

    def marker(self, place: ArrayLike, label: str, style: str, tip: str, **extra: Any) -> None:
        at = self._leaflet(place)[0]
        self.items.append({"kind": "marker", "at": at, "label": label, "style": style, "tip": tip, **extra})

    def legend_html(self) -> str:
        entries = (
            f'<span style="white-space:nowrap;margin-right:1em"><b style="color:{colour}">{symbol}</b> '
            f"{html.escape(meaning)}</span>"
            for meaning, (symbol, colour) in self.legend.items()
        )
        return f'<div style="font-size:0.85rem">{" ".join(entries)}</div>'


def draw_discs(drawing: Drawing, plan: Plan) -> None:
    for station in plan.stations:
        drawing.disc((station.x, station.y), plan.range, "erb-disc")
    drawing.legend["range"] = "◯", "#0072b2"


def draw_stations(drawing: Drawing, plan: Plan) -> None:
    size = " erb-small" * (len(plan.stations) > _NUMBERED_UP_TO)
    for station in plan.stations:
        drawing.marker((station.x, station.y), str(station.id), "erb-station" + size, station.name)
    drawing.legend["station"] = "●", "#0072b2"
    tip = f"Hardest spot to reach: {units.radius(plan.radius)} from the nearest station"
    drawing.marker(plan.hardest_spot, "✕", "erb-hardest", tip)
    drawing.legend["hardest spot to reach"] = "✕", "#d55e00"
