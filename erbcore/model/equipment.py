"""A link budget: what is sent, what is lost on the way, and what the receiver needs."""

import math
from dataclasses import dataclass, fields
from numbers import Real
from typing import Literal, get_args

from erbcore.language.message import say
from erbcore.model.arrays import fingerprint
from erbcore.model.errors import InputError, listed

Model = Literal[
    "free-space",
    "hata-large-city",
    "hata-small-city",
    "hata-suburban",
    "hata-open",
    "cost231-large-city",
    "cost231-small-city",
    "rma-los",
    "rma-nlos",
    "uma-los",
    "uma-nlos",
]

LABELS = {
    "frequency_mhz": (say("Frequency"), "MHz"),
    "power_dbm": (say("Transmit power"), "dBm"),
    "mast_m": (say("Mast height"), "m"),
    "terminal_m": (say("Terminal height"), "m"),
    "station_gain_db": (say("Station antenna gain"), "dB"),
    "terminal_gain_db": (say("Terminal antenna gain"), "dB"),
    "losses_db": (say("Cable and wall losses"), "dB"),
    "sensitivity_dbm": (say("Receiver sensitivity"), "dBm"),
    "margin_db": (say("Fade margin"), "dB"),
    "building_m": (say("Building height"), "m"),
    "street_m": (say("Street width"), "m"),
    "front_to_back_db": (say("Loss behind a sector"), "dB"),
    "bandwidth_mhz": (say("Bandwidth"), "MHz"),
    "noise_figure_db": (say("Noise figure"), "dB"),
    "clutter_m": (say("Height of trees and roofs"), "m"),
    "longest_m": (say("Longest path"), "m"),
    "offset_db": (say("Loss added by calibration"), "dB"),
    "terrain_weight": (say("Weight of the terrain"), ""),
    "error_db": (say("Error after calibration"), "dB"),
}
USUAL_BEAMWIDTH = 65.0
UNCALIBRATED_ERROR_DB = 10.0
# The classes of ITU-R P.1812: dense urban, urban, and all the rest.
_CLUTTER_M = {"large-city": 20.0, "uma-": 20.0, "small-city": 15.0, "": 10.0}
_OPTIONAL = ("clutter_m", "error_db")

# Far wider than any model's validity: outside these the formulas have no meaning at all.
_SENSIBLE = {
    "frequency_mhz": (1, 1e6),
    "mast_m": (1.1, 2000),
    "terminal_m": (0.1, 500),
    "building_m": (1, 200),
    "street_m": (1, 200),
    "front_to_back_db": (0, 100),
    "bandwidth_mhz": (0.001, 2000),
    "noise_figure_db": (0, 100),
    "clutter_m": (0, 200),
    "longest_m": (100, 100_000),
    "terrain_weight": (0, 1),
    "error_db": (0, 300),
}


def limits_of(name: str) -> tuple[float, float]:
    return _SENSIBLE.get(name, (-300, 300))


@dataclass(frozen=True, kw_only=True)
class Equipment:
    """A link budget. Gains and losses are in dB, powers in dBm. Only the RMa models use `building_m` and `street_m`.

    A `clutter_m` of None follows the model. A calibration sets `offset_db`, `terrain_weight` and `error_db`, which is
    its RMS error on places that it was not fitted on.
    """

    model: Model = "hata-large-city"
    frequency_mhz: float = 850.0
    power_dbm: float = 43.0
    station_gain_db: float = 15.0
    terminal_gain_db: float = 0.0
    losses_db: float = 18.0
    sensitivity_dbm: float = -102.0
    margin_db: float = 8.0
    mast_m: float = 30.0
    terminal_m: float = 1.5
    building_m: float = 5.0
    street_m: float = 20.0
    front_to_back_db: float = 15.0
    bandwidth_mhz: float = 10.0
    noise_figure_db: float = 7.0
    clutter_m: float | None = None
    longest_m: float = 30_000.0
    offset_db: float = 0.0
    terrain_weight: float = 1.0
    error_db: float | None = None

    def __post_init__(self) -> None:
        problems: list[str] = []
        if self.model not in get_args(Model):
            models = ", ".join(get_args(Model))
            problems.append(say("The model must be one of {models}, not {model!r}.", models=models, model=self.model))
        for field in fields(self)[1:]:
            value = getattr(self, field.name)
            least, most = limits_of(field.name)
            if value is None and field.name in _OPTIONAL:
                continue
            if not isinstance(value, Real) or not (math.isfinite(value) and least <= float(value) <= most):
                facts = {
                    "label": LABELS[field.name][0],
                    "key": field.name,
                    "least": least,
                    "most": most,
                    "value": value,
                }
                problems.append(
                    say("{label}{key!a} must be a number from {least:,.10g} to {most:,.10g}, not {value!r}.", **facts)
                )
        if problems:
            raise InputError(listed(problems))

    @property
    def net_gain_db(self) -> float:
        return self.station_gain_db + self.terminal_gain_db - self.losses_db

    @property
    def least_signal_dbm(self) -> float:
        return self.sensitivity_dbm + self.margin_db

    @property
    def most_loss_db(self) -> float:
        """The path loss at which the signal falls to the least that serves."""
        return self.power_dbm + self.net_gain_db - self.least_signal_dbm

    @property
    def noise_dbm(self) -> float:
        return -174 + 10 * math.log10(1e6 * self.bandwidth_mhz) + self.noise_figure_db

    @property
    def rsrp_below_total_db(self) -> float:
        """RSRP is the power of one subcarrier. LTE has 60 of them in each MHz, and 12 at the least."""
        return 10 * math.log10(max(60 * self.bandwidth_mhz, 12))

    @property
    def clutter(self) -> float:
        """The height of trees and roofs, in metres."""
        usual = next(metres for name, metres in _CLUTTER_M.items() if name in self.model)
        return usual if self.clutter_m is None else self.clutter_m

    @property
    def is_calibrated(self) -> bool:
        return self.error_db is not None

    @property
    def fingerprint(self) -> str:
        """A text that is equal for equipment that gives the same signal."""
        numbers = [getattr(self, name) for name in LABELS if name not in _OPTIONAL]
        return f"{self.model} {fingerprint(numbers, self.clutter)}"
