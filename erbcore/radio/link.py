"""From equipment to a range, and from a radius to the power that it takes."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from erbcore.language import units
from erbcore.language.message import say
from erbcore.model.arrays import Floats
from erbcore.model.equipment import Equipment, limits_of
from erbcore.model.errors import InputError
from erbcore.model.speech import multilingual
from erbcore.radio.path_loss import MODELS

_SHORTEST_M = 1.0
_LONGEST_M = 1e7

# As the subject of a sentence, article and all, with the unit. Any input that a model limits needs a row.
_INPUTS = {
    "frequency_mhz": (say("The frequency"), "MHz"),
    "mast_m": (say("The mast height"), "m"),
    "terminal_m": (say("The terminal height"), "m"),
    "building_m": (say("The building height"), "m"),
    "street_m": (say("The street width"), "m"),
    "distance": (say("The distance"), "m"),
}


def path_loss_db(equipment: Equipment, metres: float) -> float:
    """The loss over level ground: the model's with the calibration's offset, and never less than free space."""
    if not 0 < metres < math.inf:
        raise InputError(say("The distance must be a number of metres above 0, not {metres!r}.", metres=metres))
    loss = MODELS[equipment.model].loss(equipment, metres) + equipment.offset_db
    return float(max(loss, MODELS["free-space"].loss(equipment, metres)))


def losses_at(equipment: Equipment, ranges: Floats, masts: Floats) -> Floats:
    """The loss at each station's range, from its own mast; -inf for a range of 0."""
    kinds, kind = np.unique(np.column_stack([ranges, masts]), axis=0, return_inverse=True)
    losses = [path_loss_db(with_mast(equipment, mast), reach) if reach else -math.inf for reach, mast in kinds.tolist()]
    return np.array(losses)[kind]


def ranges_for(equipment: Equipment, losses: Floats, masts: Floats) -> Floats:
    """The inverse of `losses_at`. A range is from 1 m to 10,000 km, or 0 for a loss of -inf."""
    kinds, kind = np.unique(np.column_stack([losses, masts]), axis=0, return_inverse=True)
    ranges = [_distance_of(with_mast(equipment, mast), loss) if loss > -math.inf else 0.0 for loss, mast in kinds]
    return np.array(ranges)[kind]


def with_mast(equipment: Equipment, mast_m: float) -> Equipment:
    least, most = limits_of("mast_m")
    return replace(equipment, mast_m=min(max(float(mast_m), least), most))


def _distance_of(equipment: Equipment, loss_db: float) -> float:
    from scipy.optimize import brentq  # slow to import, and the readers rarely need it

    def excess_db(log_metres: float) -> float:
        return path_loss_db(equipment, math.exp(log_metres)) - loss_db

    shortest, longest = math.log(_SHORTEST_M), math.log(_LONGEST_M)
    if excess_db(shortest) > 0:
        return _SHORTEST_M
    return _LONGEST_M if excess_db(longest) < 0 else math.exp(brentq(excess_db, shortest, longest, xtol=1e-13))


def signal_dbm(equipment: Equipment, metres: float) -> float:
    """The median signal received at this distance."""
    return equipment.power_dbm + equipment.net_gain_db - path_loss_db(equipment, metres)


@multilingual
def least_power_dbm(equipment: Equipment, metres: float, *, language: str | None = None) -> float:
    """The least transmit power at which this equipment reaches so far, fade margin included."""
    return equipment.least_signal_dbm - equipment.net_gain_db + path_loss_db(equipment, metres)


@multilingual
def signal_range(equipment: Equipment, *, language: str | None = None) -> float:
    """The metres at which the signal falls to the receiver's sensitivity plus the fade margin."""
    if path_loss_db(equipment, _SHORTEST_M) > equipment.most_loss_db:
        raise InputError(
            say("This equipment does not reach even 1 m. Raise the power; sensitivity is usually negative.")
        )
    if path_loss_db(equipment, _LONGEST_M) < equipment.most_loss_db:
        raise InputError(say("This equipment would reach beyond 10,000 km. Check the power, the gains and the model."))
    return _distance_of(equipment, equipment.most_loss_db)


@multilingual
def validity_warnings(equipment: Equipment, metres: float, *, language: str | None = None) -> list[str]:
    """One sentence for each input that lies outside what the model was made for."""
    return warnings_for([equipment], [metres])


def warnings_for(variants: Sequence[Equipment], distances: Sequence[float]) -> list[str]:
    """The warnings for sites that share a model: each input is named once, with its first value out of range."""
    model = MODELS[variants[0].model]
    warnings: list[str] = []
    for key, (least, most) in model.valid.items():
        values = distances if key == "distance" else [getattr(variant, key) for variant in variants]
        if outside := [value for value in values if not least <= value <= most]:
            what, unit = _INPUTS[key]
            span = (
                units.number(least, ",g") if least == most else say("{least:,g} to {most:,g}", least=least, most=most)
            )
            facts = {"what": what, "value": outside[0], "unit": unit, "model": model.title, "span": span}
            warnings.append(_outside_at_sites(len(outside), facts) if len(variants) > 1 else _outside(facts))
    return warnings


def _outside(facts: dict[str, object]) -> str:
    return say(
        '{what}, {value:,.5g} {unit}, is outside what the model "{model}" was made for ({span} {unit}). '
        "Treat the result as rough.",
        **facts,
    )


def _outside_at_sites(count: int, facts: dict[str, object]) -> str:
    return say(
        '{what}, {value:,.5g} {unit} (at {count:,} of the sites), is outside what the model "{model}" '
        "was made for ({span} {unit}). Treat the result as rough.",
        count=count,
        **facts,
    )
