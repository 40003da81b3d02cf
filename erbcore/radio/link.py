"""From equipment to a range, and from a radius to the power that it takes."""

import math
from collections.abc import Sequence

from erbcore.language import units
from erbcore.language.message import say
from erbcore.model.equipment import Equipment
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
    if not 0 < metres < math.inf:
        raise InputError(say("The distance must be a number of metres above 0, not {metres!r}.", metres=metres))
    return MODELS[equipment.model].loss(equipment, metres)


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
    from scipy.optimize import brentq  # slow to import, and the readers rarely need it

    def spare_db(log_metres: float) -> float:
        return signal_dbm(equipment, math.exp(log_metres)) - equipment.least_signal_dbm

    shortest, longest = math.log(_SHORTEST_M), math.log(_LONGEST_M)
    if spare_db(shortest) < 0:
        raise InputError(
            say("This equipment does not reach even 1 m. Raise the power; sensitivity is usually negative.")
        )
    if spare_db(longest) > 0:
        raise InputError(say("This equipment would reach beyond 10,000 km. Check the power, the gains and the model."))
    return math.exp(brentq(spare_db, shortest, longest, xtol=1e-13))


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
