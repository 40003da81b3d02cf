"""Raw coordinate lists to shapely geometry, for the formats that are parsed here rather than by GDAL."""

from typing import Any

import numpy as np
import shapely

from erbcore.language.message import say_n
from erbcore.model.arrays import Floats


class ShapeBuilder:
    """Builds geometries and counts what it had to mend. Coordinates that are not numbers raise ValueError."""

    def __init__(self) -> None:
        self._closed = 0
        self._dropped = 0

    @property
    def notes(self) -> list[str]:
        notes: list[str] = []
        if self._closed:
            notes.append(say_n("Closed {n:,} open ring.", "Closed {n:,} open rings.", self._closed))
        if self._dropped:
            notes.append(
                say_n(
                    "Left out {n:,} ring with fewer than three corners.",
                    "Left out {n:,} rings with fewer than three corners.",
                    self._dropped,
                )
            )
        return notes

    def point(self, position: Any) -> shapely.Geometry:
        return shapely.Point(_positions([position])[0]) if len(position) else shapely.Point()

    def line(self, positions: Any) -> shapely.Geometry:
        return shapely.LineString(_positions(positions)) if len(positions) > 1 else shapely.LineString()

    def polygon(self, rings: Any) -> shapely.Geometry:
        kept = []
        for ring in map(_positions, rings):
            is_open = len(ring) > 0 and bool((ring[0] != ring[-1]).any())
            if len(ring) + is_open < 4:
                self._dropped += 1
                continue
            self._closed += is_open
            kept.append(ring)
        return shapely.Polygon(kept[0], kept[1:]) if kept else shapely.Polygon()

    def nested_rings(self, rings: Any) -> shapely.Geometry | None:
        """Polygons from shells and holes in any order.

        A ring in a shell is a hole if it runs the other way, or lies wholly within.
        """
        faces = [face for ring in rings if not (face := self.polygon([ring])).is_empty]
        faces.sort(key=lambda face: -face.area)
        tree = shapely.STRtree(faces)
        is_anticlockwise = [face.exterior.is_ccw for face in faces]
        shapely.prepare(faces)
        holes: dict[int, list[Any]] = {}
        for number, face in enumerate(faces):
            inside = face.point_on_surface()
            larger = np.sort(tree.query(inside))[::-1]
            around = next((k for k in larger[larger < number] if faces[k].contains(inside)), -1)
            if around in holes and (is_anticlockwise[around] != is_anticlockwise[number] or faces[around].covers(face)):
                holes[around].append(face.exterior)
            else:
                holes[number] = []
        return one_geometry([shapely.Polygon(faces[shell].exterior, within) for shell, within in holes.items()])


def one_geometry(parts: list[shapely.Geometry | None]) -> shapely.Geometry | None:
    """One geometry for a feature's parts."""
    real = [part for part in parts if part is not None and not part.is_empty]
    if len(real) <= 1:
        return real[0] if real else None
    if all(isinstance(part, shapely.Polygon) for part in real):
        return shapely.MultiPolygon(real)
    return shapely.GeometryCollection(real)


def _positions(raw: Any) -> Floats:
    """x and y of each position; heights are dropped."""
    if not len(raw):
        return np.empty((0, 2))
    try:
        positions = np.array(raw, dtype=float)
    except ValueError:
        positions = np.array([position[:2] for position in raw], dtype=float)
    if positions.ndim != 2 or positions.shape[1] < 2 or not np.isfinite(positions[:, :2]).all():
        raise ValueError("a position is not a pair of numbers")
    return positions[:, :2]
