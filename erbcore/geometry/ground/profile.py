"""The ground between a station and one place."""

from dataclasses import dataclass

import numpy as np

from erbcore.geometry.ground.signal import ground_of
from erbcore.geometry.surface import surface_of
from erbcore.model.arrays import Floats, as_points
from erbcore.model.plan import Plan
from erbcore.model.station import Station, places_of
from erbcore.radio.over_ground import steps_in


@dataclass(frozen=True)
class Profile:
    """`ray` is the height of the direct line, which sags beside the ground since the earth is round.

    `margin_db` is above the least signal that serves, and None if the path is too long to be followed.
    """

    station: Station
    metres: Floats
    ground: Floats
    ray: Floats
    margin_db: float | None

    @property
    def is_served(self) -> bool:
        return self.margin_db is not None and self.margin_db >= 0

    @property
    def is_blocked(self) -> bool:
        return bool((self.ground > self.ray).any())


def profile_to(plan: Plan, place: tuple[float, float], number: int | None = None) -> Profile:
    """From the station with this id; or else from that with the best signal there, or the nearest."""
    surface = surface_of(plan.region)
    question = plan.question
    paths = ground_of(surface, question).paths
    places = places_of(plan.stations)
    rows = np.array([row for row, station in enumerate(plan.stations) if number in (None, station.id)])
    masts = np.array([question.mast_of(station) for station in plan.stations])
    stations = paths.stations(places[rows], plan.ranges[rows], masts[rows])
    (margin,), (server,) = paths.best(stations, paths.spots(as_points(place)), -1e9)
    away = surface.distance(places[rows], place)
    row = rows[own := server if server >= 0 else away.argmin()]
    length = float(away[own])
    along = np.linspace(0, 1, min(steps_in(length), 1000) + 1)
    start, end = surface.beside([places[row], place])
    ground = paths.heights(start + along[:, None] * (end - start))
    bulge = along * (1 - along) * length**2 / (2000 * paths.medium.radio.earth_km)
    ray = (1 - along) * (ground[0] + masts[row]) + along * (ground[-1] + question.antennas.terminal_m) - bulge
    return Profile(plan.stations[row], along * length, ground, ray, float(margin) if server >= 0 else None)
