"""A ring on the ground, as a ring in the plane."""

import math

import numpy as np
import shapely

from erbcore.geometry import sampling
from erbcore.geometry.surface import Surface
from erbcore.model import earth
from erbcore.model.arrays import Floats
from erbcore.model.rules import Place
from erbcore.solver.cover.problem import Ring

_SIDES = 720


def ring_in_plane(
    surface: Surface, centre: Place, least: float, most: float, ground: shapely.Geometry | None
) -> tuple[Ring | None, shapely.Geometry, shapely.Geometry]:
    """The ring for the solver, or None if it misses the ground; a band that holds it; and the band's ground."""
    # Beyond the far side of the region a greatest distance binds nothing.
    most = min(most, least + 2 * float(surface.distance(surface.to_places(surface.hull), centre).max()))
    outer, inner = (surface.to_plane(earth.circles(centre, radius, 48, surface.planar)) for radius in (most, least))
    # The projection keeps a circle round but moves its centre. What is left over narrows the ring.
    middle = _centre_of(outer) if most > surface.tolerance else outer[0]
    near, far = np.hypot(*(inner - middle).T).max() * (least > 0), np.hypot(*(outer - middle).T).min()
    if near > far:
        near = far = (near + far) / 2
    point = shapely.Point(middle)
    slack = surface.tolerance / 4
    band = point.buffer((far + slack) / math.cos(math.pi / _SIDES), _SIDES // 4) - point.buffer(
        near - slack, _SIDES // 4
    )
    room = band if ground is None else earth.repaired(band & ground)
    if room.is_empty:
        return None, band, room
    corners = shapely.get_coordinates(room)
    wide = room.area > 0.01 * room.convex_hull.area
    spots = sampling.grid_points(room, 150) if wide else corners[:: 1 + len(corners) // 150]
    return Ring(middle, float(near), float(far), spots), band, room


def _centre_of(rim: Floats) -> Floats:
    offsets = rim - rim.mean(0)
    return rim.mean(0) + np.linalg.lstsq(2 * offsets, (offsets**2).sum(1), rcond=None)[0]
