"""A link budget: what is sent, what is lost on the way, and what the receiver needs."""

import math
from dataclasses import dataclass, fields
from numbers import Real
from typing import Literal, get_args

from erbcore.language.message import say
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
}

# Far wider than any model's validity: outside these the formulas have no meaning at all.
_SENSIBLE = {
    "frequency_mhz": (1, 1e6),
    "mast_m": (1.1, 2000),
    "terminal_m": (0.1, 500),
    "building_m": (1, 200),
    "street_m": (1, 200),
}


def limits_of(name: str) -> tuple[float, float]:
    return _SENSIBLE.get(name, (-300, 300))


@dataclass(frozen=True, kw_only=True)
class Equipment:
    """A link budget. Gains and losses are in dB, powers in dBm. Only the RMa models use `building_m` and `street_m`."""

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

    def __post_init__(self) -> None:
        problems: list[str] = []
        if self.model not in get_args(Model):
            models = ", ".join(get_args(Model))
            problems.append(say("The model must be one of {models}, not {model!r}.", models=models, model=self.model))
        for field in fields(self)[1:]:
            value = getattr(self, field.name)
            least, most = limits_of(field.name)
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
