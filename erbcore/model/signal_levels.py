"""The signal at some places, and a calibration of it against measurements."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from erbcore.language.message import in_language, joined, say
from erbcore.model.arrays import Floats, Ints
from erbcore.model.equipment import Equipment
from erbcore.model.station import Station


@dataclass(frozen=True, eq=False, repr=False)
class SignalLevels:
    """The best signal at each place, with its station's row among `stations` and its sector's name.

    Where no station is near enough to be followed, `dbm` and `sinr_db` are NaN, and the row is -1.
    """

    places: Floats
    dbm: Floats
    sinr_db: Floats
    servers: Ints
    cells: np.ndarray
    stations: tuple[Station, ...]

    def point(self, row: int) -> dict[str, Any]:
        """One place, as `erb signal --json` prints it."""
        x, y = self.places[row].tolist()
        if self.servers[row] < 0:
            return {"x": x, "y": y} | dict.fromkeys(("dbm", "station", "name", "cell", "sinr_db"))
        station = self.stations[self.servers[row]]
        return {
            "x": x,
            "y": y,
            "dbm": round(float(self.dbm[row]), 2),
            "station": station.id,
            "name": station.label,
            "cell": self.cells[row] or None,
            "sinr_db": round(float(self.sinr_db[row]), 2),
        }


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """The fitted `equipment`, and for each of the `places` the total power in dBm: measured, and twice predicted.

    `plain_dbm` comes from the model with no calibration, and `fitted_dbm` from a fit that did not see that place.
    """

    equipment: Equipment
    places: Floats
    measured_dbm: Floats
    plain_dbm: Floats
    fitted_dbm: Floats
    notes: tuple[str, ...] = ()
    language: str = "en"

    @property
    def error_before_db(self) -> float:
        return rms(self.plain_dbm - self.measured_dbm)

    @property
    def error_after_db(self) -> float:
        return rms(self.fitted_dbm - self.measured_dbm)

    @property
    def is_better(self) -> bool:
        return self.error_after_db < self.error_before_db

    @property
    def summary(self) -> str:
        values = {"count": len(self.places), "before": self.error_before_db, "after": self.error_after_db}
        if self.is_better:
            errors = say(
                "On {count:,} places, each left out of its own fit, the typical error (RMS) falls from {before:.1f} dB "
                "to {after:.1f} dB.",
                **values,
            )
        else:
            errors = say(
                "The fit does not beat the plain model: on {count:,} places, each left out of its own fit, the typical "
                "error (RMS) is {after:.1f} dB against {before:.1f} dB. Keep the plain model, or measure more places.",
                **values,
            )
        fit = say(
            "It adds {offset:+.1f} dB to the loss, and gives the terrain a weight of {weight:.2f}.",
            offset=self.equipment.offset_db,
            weight=self.equipment.terrain_weight,
        )
        return in_language(joined([errors, fit]), self.language)

    def to_dict(self) -> dict[str, Any]:
        """What `erb calibrate --json` prints."""
        keys = "x", "y", "measured_dbm", "plain_dbm", "fitted_dbm"
        levels = np.column_stack([self.measured_dbm, self.plain_dbm, self.fitted_dbm]).round(2)
        return {
            "summary": self.summary,
            "offset_db": self.equipment.offset_db,
            "terrain_weight": self.equipment.terrain_weight,
            "error_before_db": self.error_before_db,
            "error_after_db": self.error_after_db,
            "is_better": self.is_better,
            "equipment": asdict(self.equipment),
            "warnings": [in_language(note, self.language) for note in self.notes],
            "points": [dict(zip(keys, row, strict=True)) for row in np.hstack([self.places, levels]).tolist()],
        }


def rms(errors: Floats) -> float:
    return math.sqrt(np.mean(errors**2))
