"""Median path loss in dB over flat ground, by the published models, and where each model holds."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import pi
from typing import Any, TypeAlias

import numpy as np
from numpy import hypot, log10

from erbcore.language.message import say
from erbcore.model.equipment import Equipment

LIGHT_SPEED = 299_792_458.0

Span = tuple[float, float]
Values: TypeAlias = Any
"""A number, or an array of them."""


@dataclass(frozen=True)
class PathLossModel:
    """`loss` takes the equipment and the ground distance in metres. `valid` is keyed by field, and by "distance"."""

    title: str
    loss: Callable[[Equipment, Values], Values]
    valid: dict[str, Span]


def _free_space(equipment: Equipment, metres: Values) -> Values:
    return 20 * log10(4 * pi * metres * equipment.frequency_mhz * 1e6 / LIGHT_SPEED)


def _large_city_term(equipment: Equipment) -> float:
    """Hata's correction for the terminal's height in a large city."""
    if equipment.frequency_mhz <= 200:
        return 8.29 * log10(1.54 * equipment.terminal_m) ** 2 - 1.1
    return 3.2 * log10(11.75 * equipment.terminal_m) ** 2 - 4.97


def _small_city_term(equipment: Equipment) -> float:
    """Hata's correction for the terminal's height in a small or medium city."""
    frequency = log10(equipment.frequency_mhz)
    return (1.1 * frequency - 0.7) * equipment.terminal_m - (1.56 * frequency - 0.8)


def _hata_geometry(equipment: Equipment, metres: Values) -> Values:
    """The terms in distance and mast height, which Hata's model and COST-231 share."""
    mast = log10(equipment.mast_m)
    return (44.9 - 6.55 * mast) * log10(metres / 1000) - 13.82 * mast


def _hata(setting: str, equipment: Equipment, metres: Values) -> Values:
    frequency = log10(equipment.frequency_mhz)
    # Hata gives the suburbs and open country as corrections to the small city.
    height_term = _large_city_term(equipment) if setting == "large city" else _small_city_term(equipment)
    correction = {
        "suburban": 2 * log10(equipment.frequency_mhz / 28) ** 2 + 5.4,
        "open country": 4.78 * frequency**2 - 18.33 * frequency + 40.94,
    }
    return 69.55 + 26.16 * frequency + _hata_geometry(equipment, metres) - height_term - correction.get(setting, 0.0)


def _cost231(large_city: bool, equipment: Equipment, metres: Values) -> Values:
    setting = 3 - _large_city_term(equipment) if large_city else -_small_city_term(equipment)
    return 46.3 + 33.9 * log10(equipment.frequency_mhz) + _hata_geometry(equipment, metres) + setting


def _slant(equipment: Equipment, metres: Values) -> Values:
    """The straight distance between the two antennas."""
    return hypot(metres, equipment.mast_m - equipment.terminal_m)


def _rma_los(equipment: Equipment, metres: Values) -> Values:
    """3GPP TR 38.901, rural macrocell, in line of sight."""
    slant = _slant(equipment, metres)
    roofs = equipment.building_m
    breakpoint_m = 2 * pi * equipment.mast_m * equipment.terminal_m * equipment.frequency_mhz * 1e6 / LIGHT_SPEED
    near = np.minimum(slant, breakpoint_m)
    return (
        20 * log10(40 * pi * near * equipment.frequency_mhz / 3000)
        + min(0.03 * roofs**1.72, 10) * log10(near)
        - min(0.044 * roofs**1.72, 14.77)
        + 0.002 * log10(roofs) * near
        + 40 * log10(slant / near)
    )


def _rma_nlos(equipment: Equipment, metres: Values) -> Values:
    mast = equipment.mast_m
    roofs = equipment.building_m
    shadowed = (
        161.04
        - 7.1 * log10(equipment.street_m)
        + 7.5 * log10(roofs)
        - (24.37 - 3.7 * (roofs / mast) ** 2) * log10(mast)
        + (43.42 - 3.1 * log10(mast)) * (log10(_slant(equipment, metres)) - 3)
        + 20 * log10(equipment.frequency_mhz / 1000)
        - (3.2 * log10(11.75 * equipment.terminal_m) ** 2 - 4.97)
    )
    return np.maximum(shadowed, _rma_los(equipment, metres))


def _uma_los(equipment: Equipment, metres: Values) -> Values:
    """3GPP TR 38.901, urban macrocell, in line of sight."""
    # The surroundings are taken to be 1 m high, as the standard does for terminals below 13 m.
    heights = (equipment.mast_m - 1) * max(equipment.terminal_m - 1, 0)
    breakpoint_m = max(1.0, 4 * heights * equipment.frequency_mhz * 1e6 / LIGHT_SPEED)
    slant = _slant(equipment, metres)
    beyond = 18 * log10(np.maximum(slant / _slant(equipment, breakpoint_m), 1))
    return 28 + 22 * log10(slant) + 20 * log10(equipment.frequency_mhz / 1000) + beyond


def _uma_nlos(equipment: Equipment, metres: Values) -> Values:
    shadowed = 13.54 + 39.08 * log10(_slant(equipment, metres)) + 20 * log10(equipment.frequency_mhz / 1000)
    return np.maximum(shadowed - 0.6 * (equipment.terminal_m - 1.5), _uma_los(equipment, metres))


_HATA: dict[str, Span] = {
    "frequency_mhz": (150, 1500),
    "mast_m": (30, 200),
    "terminal_m": (1, 10),
    "distance": (1000, 20_000),
}
_COST231 = _HATA | {"frequency_mhz": (1500, 2000)}
_RMA: dict[str, Span] = {
    "frequency_mhz": (500, 30_000),
    "mast_m": (10, 150),
    "terminal_m": (1, 10),
    "building_m": (5, 50),
    "street_m": (5, 50),
    "distance": (10, 10_000),
}
_UMA: dict[str, Span] = {
    "frequency_mhz": (500, 100_000),
    "mast_m": (25, 25),
    "terminal_m": (1.5, 22.5),
    "distance": (10, 5000),
}

MODELS = {
    "free-space": PathLossModel(say("Free space"), _free_space, {}),
    "hata-large-city": PathLossModel(say("Okumura-Hata, large city"), partial(_hata, "large city"), _HATA),
    "hata-small-city": PathLossModel(say("Okumura-Hata, small city"), partial(_hata, "small city"), _HATA),
    "hata-suburban": PathLossModel(say("Okumura-Hata, suburban"), partial(_hata, "suburban"), _HATA),
    "hata-open": PathLossModel(say("Okumura-Hata, open country"), partial(_hata, "open country"), _HATA),
    "cost231-large-city": PathLossModel(say("COST-231, large city"), partial(_cost231, True), _COST231),
    "cost231-small-city": PathLossModel(say("COST-231, small city"), partial(_cost231, False), _COST231),
    "rma-los": PathLossModel(say("3GPP rural, in sight"), _rma_los, _RMA),
    "rma-nlos": PathLossModel(say("3GPP rural, out of sight"), _rma_nlos, _RMA | {"distance": (10, 5000)}),
    "uma-los": PathLossModel(say("3GPP urban, in sight"), _uma_los, _UMA),
    "uma-nlos": PathLossModel(say("3GPP urban, out of sight"), _uma_nlos, _UMA),
}
