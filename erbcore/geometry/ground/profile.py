"""The ground between a station and one place."""

from dataclasses import dataclass

import numpy as np

from erbcore.geometry.ground.levels import field_of
from erbcore.geometry.surface import surface_of
from erbcore.model.arrays import Floats, as_points
from erbcore.model.plan import Plan
from erbcore.model.station import Station, places_of
from erbcore.radio.margins import MAST
from erbcore.radio.over_ground import EARTH_KM, steps_in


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
    field = field_of(plan)
    paths = field.paths
    places = places_of(field.stations)
    rows = np.array([row for row, station in enumerate(field.stations) if number in (None, station.id)])
    stations = field.transmitters.of_stations(rows)
    (margin,), (radio,) = paths.best_radios(stations, paths.spots(as_points(place)), -np.inf)
    is_followed = radio >= 0
    if not is_followed:
        radio = surface.distance(places[stations.stations], place).argmin()
    row = stations.stations[radio]
    length = float(surface.distance(places[row], place)[0])
    along = np.linspace(0, 1, min(steps_in(length), 1000) + 1)
    start, end = surface.beside([places[row], place])
    ground = paths.heights(start + along[:, None] * (end - start))
    bulge = along * (1 - along) * length**2 / (2000 * EARTH_KM)
    top = ground[0] + stations.radios[radio, MAST]
    ray = (1 - along) * top + along * (ground[-1] + paths.medium.terminal_m) - bulge
    return Profile(field.stations[row], along * length, ground, ray, float(margin) if is_followed else None)
