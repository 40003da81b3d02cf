"""The radios of some stations, as the kernels of the signal take them."""

from dataclasses import dataclass, replace

import numpy as np

from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.model.equipment import USUAL_BEAMWIDTH, Equipment
from erbcore.model.points import ExistingStations
from erbcore.radio import link
from erbcore.radio.margins import (
    AHEAD,
    BEAM,
    CURVE,
    CURVE_KM,
    FREE_SPACE,
    GHZ,
    LIMIT,
    LONGEST,
    MAST,
    RADIO_COLUMNS,
    RIGHT,
)
from erbcore.radio.path_loss import MODELS

UNLISTED = -1


@dataclass(frozen=True, eq=False)
class Transmitters:
    """A row of `radios` for each radio of `count` stations, in the order of the `stations` that they belong to.

    `listed` is a radio's row among the towers' own, or `UNLISTED`. `curves` are the flat losses that the rows name.
    """

    radios: Floats
    stations: Ints
    listed: Ints
    curves: Floats
    count: int

    def of_stations(self, rows: Ints) -> "Transmitters":
        """Only the radios of these stations, which keep their rows."""
        kept = np.isin(self.stations, rows)
        return replace(self, radios=self.radios[kept], stations=self.stations[kept], listed=self.listed[kept])

    def stronger(self, db: float) -> "Transmitters":
        radios = self.radios.copy()
        radios[:, LIMIT] += db
        return replace(self, radios=radios)


def plain_radios(ends: Floats, masts: Floats, ghz: float | Floats, limits: Floats, longest: float | Floats) -> Floats:
    """Rows for radios that send equally all round."""
    radios = np.zeros((len(ends), RADIO_COLUMNS))
    radios[:, : ends.shape[1]] = ends
    radios[:, MAST] = masts
    radios[:, GHZ] = ghz
    radios[:, FREE_SPACE] = 92.4 + 20 * np.log10(ghz)
    radios[:, LIMIT] = limits
    radios[:, LONGEST] = longest
    return radios


def by_link_budget(
    equipment: Equipment,
    places: Floats,
    ends: Floats,
    ranges: Floats,
    masts: Floats,
    towers: ExistingStations | None,
    exists: Bools,
) -> Transmitters:
    """A station's power is what its range takes on level ground. A tower of the list has its own radios, if any."""
    stations, listed = _radios_of(places, towers, exists)
    limits = link.losses_at(equipment, ranges, masts)[stations]
    masts = masts[stations]
    mhz = np.full(len(stations), float(equipment.frequency_mhz))
    azimuths = np.full(len(stations), np.nan)
    beamwidths = np.full(len(stations), USUAL_BEAMWIDTH)
    if towers and (own := towers.radios) is not None:
        is_own = listed != UNLISTED
        rows = listed[is_own]
        more_power = own.column("power_dbm", equipment.power_dbm) - equipment.power_dbm
        more_gain = own.column("gain_dbi", equipment.station_gain_db) - equipment.station_gain_db
        limits[is_own] = equipment.most_loss_db + (more_power + more_gain)[rows]
        masts[is_own] = own.column("mast_m", equipment.mast_m)[rows]
        mhz[is_own] = own.column("frequency_mhz", equipment.frequency_mhz)[rows]
        azimuths[is_own] = own.column("azimuth")[rows]
        beamwidths[is_own] = own.column("beamwidth", USUAL_BEAMWIDTH)[rows]
    radios = plain_radios(ends[stations], masts, mhz / 1000, limits, equipment.longest_m)
    _aim(radios, places[stations], azimuths, beamwidths)
    kinds, radios[:, CURVE] = np.unique(np.column_stack([masts, mhz]), axis=0, return_inverse=True)
    loss = MODELS[equipment.model].loss
    curves = [loss(replace(equipment, mast_m=mast, frequency_mhz=mhz), 1000 * CURVE_KM) for mast, mhz in kinds.tolist()]
    return Transmitters(radios, stations, listed, np.reshape(curves, (-1, len(CURVE_KM))), len(places))


def _radios_of(places: Floats, towers: ExistingStations | None, exists: Bools) -> tuple[Ints, Ints]:
    """For each radio, its station and its row among the towers' own. A station with none of those has one."""
    rows_at: dict[tuple[float, ...], list[int]] = {}
    if towers and towers.radios is not None and exists.any():
        for row, place in enumerate(towers.places[towers.radios.towers].tolist()):
            rows_at.setdefault(tuple(place), []).append(row)
    rows = [[UNLISTED]] * len(places)
    for station in np.flatnonzero(exists).tolist():
        rows[station] = rows_at.get(tuple(places[station].tolist()), [UNLISTED])
    stations = np.repeat(np.arange(len(places)), [len(own) for own in rows])
    return stations, np.array([row for own in rows for row in own], dtype=np.int64)


def _aim(radios: Floats, places: Floats, azimuths: Floats, beamwidths: Floats) -> None:
    """Set the pattern of each radio that has an azimuth."""
    rows = np.flatnonzero(np.isfinite(azimuths))
    lon, lat = np.radians(places[rows]).T
    east = np.column_stack([-np.sin(lon), np.cos(lon), np.zeros(len(rows))])
    north = np.column_stack([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)])
    turn = np.radians(azimuths[rows])[:, None]
    radios[rows, AHEAD : AHEAD + 3] = np.cos(turn) * north + np.sin(turn) * east
    radios[rows, RIGHT : RIGHT + 3] = np.cos(turn) * east - np.sin(turn) * north
    radios[rows, BEAM] = 12 / np.radians(beamwidths[rows]) ** 2
