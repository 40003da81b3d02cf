"""A drawing as a still map, for paper and for viewers that run no scripts. One legend serves it and the live map."""

import base64
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from erbcore.model import earth
from erbcore.model.arrays import Floats, as_points
from erbcore.outputs.maps.drawing import Drawing

_SIZE = 1000
_MARGIN = 30
# The map is printed about 400 pixels high.
_PIXEL = 2.5


@dataclass(frozen=True)
class _Paper:
    """Takes latitudes and longitudes, as in a drawing's items, to the SVG's coordinates."""

    corner: Floats
    scale: float

    def placed(self, places: ArrayLike) -> Floats:
        return ((_mercator(places) - self.corner) * self.scale + _MARGIN).round(1)

    def lengths(self, metres: ArrayLike, places: ArrayLike) -> Floats:
        """Lengths in metres at these places, in the SVG's units."""
        # The hyperbolic cosine of Mercator's y is the secant of the latitude.
        stretch = np.cosh(_mercator(places)[:, 1])
        return (np.asarray(metres) / earth.EARTH_RADIUS_M * stretch * self.scale).round(1)

    def path(self, geometry: shapely.Geometry) -> str:
        """The geometry's rings and lines as an SVG path."""
        parts = shapely.get_parts(shapely.get_parts(geometry))
        lines = [*shapely.get_rings(parts), *parts[shapely.get_dimensions(parts) == 1]]
        corners = (self.placed(shapely.get_coordinates(line)[:, ::-1]).tolist() for line in lines)
        return "".join("M" + " ".join(f"{x},{y}" for x, y in line) for line in corners)


def sketch(drawing: Drawing) -> dict[str, Any]:
    """The values that sketch.html draws. Markers are placed by percentages, so that they keep their size."""
    frames = [item["bounds"] for item in drawing.items if item["kind"] == "frame"]
    corners = _mercator((frames or [drawing.bounds])[-1])
    extent = np.ptp(corners, axis=0)
    paper = _Paper(corners.min(0), _SIZE / extent.max())
    size = (extent * paper.scale + 2 * _MARGIN).round()
    items = [item | _on_paper(item, paper, size) for item in drawing.items if "from_zoom" not in item]
    return {"size": size.tolist(), "items": items}


def _on_paper(item: dict[str, Any], paper: _Paper, size: Floats) -> dict[str, Any]:
    """The fields that sketch.html needs to draw one item."""
    match item["kind"]:
        case "shape":
            return {"path": paper.path(shapely.from_geojson(item["geometry"]))}
        case "disc":
            return {"at": paper.placed(item["at"])[0].tolist(), "radius": paper.lengths(item["radius"], item["at"])[0]}
        case "picture":
            corners = paper.placed(item["bounds"])
            return {"at": corners.min(0).tolist(), "size": np.ptp(corners, axis=0).round(1).tolist()}
        case "marker":
            return {"at": (100 * paper.placed(item["at"])[0] / size).round(2).tolist()}
        case "area":
            widths = 2 * paper.lengths(item["radii"], item["at"])
            return {"spots": list(_spots(paper.placed(item["at"]), widths))}
        case "squares":
            return {"spots": list(_spots(paper.placed(item["at"]), _PIXEL * (4 if len(item["at"]) <= 1000 else 1)))}
        case "dots":
            offsets = np.frombuffer(base64.b64decode(item["offsets"]), "<f4").reshape(-1, 2)
            return {"spots": list(_spots(paper.placed(offsets + np.array(item["first"])), 1.5 * _PIXEL * item["size"]))}
    return {}


def _spots(points: Floats, widths: ArrayLike) -> Iterator[tuple[float, str]]:
    """Each width, with an SVG path of the spots that have it. A spot is written as a stroke of no length."""
    each = np.broadcast_to(widths, len(points))
    for width in np.unique(each).tolist():
        distinct = np.unique(points[each == width].round().astype(int), axis=0)
        yield width, "".join(f"M{x} {y}h0" for x, y in distinct.tolist())


def _mercator(places: ArrayLike) -> Floats:
    latitudes, longitudes = as_points(places).T
    return np.column_stack([np.radians(longitudes), -earth.mercator_y(latitudes)])
