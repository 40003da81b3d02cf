"""What a map shows, as plain items for assets/draw.js."""

import html
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from erbcore.geometry.sampling import simplified
from erbcore.model import earth, units
from erbcore.model.arrays import as_points
from erbcore.model.plan import Plan, places_of
from erbcore.model.region import Region
from erbcore.model.rules import CandidateSet, Existing, Near, NoBuild, Rules, heading

_DETAIL = 1 / 6000
_NUMBERED_UP_TO = 150
_EXISTING = {"existing station": ("■", "inherit")}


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

    def line(self, places: ArrayLike, style: str) -> None:
        corners = as_points(places)
        if len(corners) > 1:
            self.shape(shapely.LineString(corners), style)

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
    offenders = {station for outcome in plan.broken_rules for station in outcome.stations}
    for outcome in plan.outcomes:
        if outcome.rule.startswith("groups") and len(outcome.stations) > 1:
            members = tuple(station for station in plan.stations if station.id in outcome.stations)
            hull = shapely.MultiPoint(earth.longitudes_near(places_of(members), plan.region.centre[0])).convex_hull
            if hull.length:
                drawing.shape(hull, "erb-link")
                drawing.legend["group"] = "╍", "gray"
    for station in plan.stations:
        is_existing = station.answers_to("existing")
        style = ("erb-existing" if is_existing else "erb-station") + size + " erb-broken" * (station.id in offenders)
        drawing.marker((station.x, station.y), str(station.id), style, station.name, id=station.id)
        drawing.legend |= _EXISTING if is_existing else {"new station": ("●", "#0072b2")}
    tip = f"Hardest spot to reach: {units.radius(plan.radius)} from the nearest station"
    drawing.marker(plan.hardest_spot, "✕", "erb-hardest", tip)
    drawing.legend["hardest spot to reach"] = "✕", "#d55e00"


def draw_rules(drawing: Drawing, rules: Rules) -> None:
    for label, rule in rules.labelled().items():
        tip = heading(label, rule)
        if isinstance(rule, NoBuild):
            drawing.shape(rule.shape, "erb-zone", tip)
            drawing.legend["no-build zone"] = "▨", "#cc79a7"
        elif isinstance(rule, Near):
            for limit in filter(None, (rule.min_m, rule.max_m)):
                drawing.disc(rule.at, limit, "erb-ring")
            drawing.marker(rule.at, "✚", "erb-place", tip)
            drawing.legend["place and its ring"] = "✚", "#009e73"
        elif isinstance(rule, Existing):
            drawing.marker(rule.at, "", "erb-built" + " erb-small" * (len(rules.existing) > _NUMBERED_UP_TO), tip)
            drawing.legend |= _EXISTING
        elif isinstance(rule, CandidateSet):
            for site in rule.sites:
                drawing.marker(site, f"S{int(label.partition(':')[2]) + 1}", "erb-site", tip)
            drawing.legend["site of a set"] = "◆", "#e69f00"
