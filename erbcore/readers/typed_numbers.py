"""A number as a person types it: with either decimal mark, with marks between thousands, and perhaps a unit."""

import math
import re
from dataclasses import dataclass

import numpy as np
from babel.numbers import NumberFormatError, parse_decimal

from erbcore.language import units
from erbcore.language.catalogues import decimal_mark, local_number
from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers.tables.measures import POWER, RANGE, Unit
from erbcore.readers.text import folded

_NUMBER_AND_UNIT = re.compile(r"([-+]?[\d.,]*\d[.,]?(?:e[-+]?\d{1,2})?)\s*([^\d\s.,].*?)?\.?")
_SPACE_BEFORE_THOUSANDS = re.compile(r"(?<=\d)\s(?=\d{3}(?!\d))")
_CURRENCY = re.compile(r"^\s*(r\$|us\$|[$€£])|((?<=\s)de\s+)?(reais|real)\s*$", re.IGNORECASE)
_LOCALES = {".": "en", ",": "pt_BR"}


def _scaled(symbol: str, spellings: str, factor: float = 1) -> Unit:
    return Unit(symbol, spellings, lambda values: values * factor)


METRES = RANGE.units
DBM = POWER.units
DB = (_scaled("dB", "db[i]?"),)
MHZ = (_scaled("MHz", "mhz"), _scaled("GHz", "ghz", 1e3), _scaled("kHz", "khz", 1e-3))
PERCENT = (_scaled("%", "%"),)
KM2 = (_scaled("km²", "km[2²]"), _scaled("ha", "ha", 1e-2), _scaled("m²", "m[2²]", 1e-6))
THOUSANDS = (_scaled("", "k|mil|thousand", 1e3),)
MONEY = (
    *THOUSANDS,
    _scaled("", "m|mi|milhao|milhoes|millions?", 1e6),
    _scaled("", "bi|bn|bilhao|bilhoes|billions?", 1e9),
)


class AmbiguousNumberError(InputError):
    """The text can be read as either of two `readings`."""

    def __init__(self, message: str, readings: list[float]) -> None:
        super().__init__(message)
        self.readings = readings


@dataclass(frozen=True)
class Quantity:
    """What a field takes. Its limits are in the standard unit, and are themselves allowed.

    A length under `maybe_km_below` that is typed with no unit may be meant in kilometres.
    """

    least: float = -math.inf
    most: float = math.inf
    units: tuple[Unit, ...] = ()
    is_whole: bool = False
    maybe_km_below: float = 0

    def allows(self, value: float) -> bool:
        return math.isfinite(value) and self.least <= value <= self.most and not (self.is_whole and value % 1)

    def parse(self, typed: str, language: str) -> float:
        """The typed number in the standard unit. The language's own marks are tried before the other convention."""
        bare = _CURRENCY.sub("", typed) if self.units is MONEY else typed
        found = _NUMBER_AND_UNIT.fullmatch(_SPACE_BEFORE_THOUSANDS.sub("", bare.strip().replace("−", "-")))
        readings = _readings(found[1], language) if found else []
        if not (found and readings):
            example = local_number("1,500.5", language)
            raise InputError(
                say("“{typed}” is not a number. Type one such as {example}.", typed=typed, example=example)
            )
        values = [self._in_standard_unit(figure, found[2]) for figure in readings]
        allowed = [int(value) if self.is_whole else value for value in values if self.allows(value)]
        if not allowed:
            raise InputError(self._out_of_range(typed))
        # The language's own mark between thousands leaves no doubt, unless a larger unit follows.
        if len(allowed) > 1 and not (readings[0] == values[0] and abs(readings[0]) > abs(readings[1])):
            raise _either(typed, sorted(allowed))
        if found[2] is None and 0 < allowed[0] < self.maybe_km_below:
            raise _either(typed, [allowed[0], self._in_standard_unit(allowed[0], "km")])
        return allowed[0]

    def _in_standard_unit(self, figure: float, word: str | None) -> float:
        if word is None:
            return figure
        for unit in self.units:
            if re.fullmatch(unit.spellings, folded(word)):
                return float(f"{unit.to_standard(np.array([figure]))[0]:.12g}")
        if self.units is MONEY:
            raise InputError(say("“{word}” is not understood. Type an amount such as 2 million.", word=word))
        if symbols := [unit.symbol for unit in self.units if unit.symbol]:
            raise InputError(say("“{word}” is not a unit here. Use {units}.", word=word, units=units.some(symbols)))
        raise InputError(say("This takes a number alone. Leave out “{word}”.", word=word))

    def _out_of_range(self, typed: str) -> str:
        limits = {"typed": typed, "least": self.least, "most": self.most}
        if self.is_whole:
            return say("It must be a whole number from {least:,.0f} to {most:,.0f}, not “{typed}”.", **limits)
        return say("It must be a number from {least:,.10g} to {most:,.10g}, not “{typed}”.", **limits)


def _either(typed: str, readings: list[float]) -> AmbiguousNumberError:
    low, high = (units.number(value, ".12g") for value in readings)
    doubt = say("“{typed}” may mean {low} or {high}. Which is it?", typed=typed, low=low, high=high)
    return AmbiguousNumberError(doubt, readings)


def _readings(digits: str, language: str) -> list[float]:
    """The distinct ways to read the digits, that of the language first."""
    own = decimal_mark(language)
    readings = []
    for mark in sorted(_LOCALES, key=lambda mark: mark != own):
        try:
            readings.append(float(parse_decimal(digits.lstrip("+"), _LOCALES[mark], strict=True)))
        except (NumberFormatError, ArithmeticError):
            continue
    return list(dict.fromkeys(readings))


def written(value: float, language: str) -> str:
    """A figure that reads the same in every language but for its decimal mark, and that `parse` takes back."""
    plain = np.format_float_positional(value, precision=12, fractional=False, trim="-")
    if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", plain):
        plain += "0"
    elif abs(value) >= 1e6 and not value % 1:
        plain = f"{int(value):,}"
    return local_number(plain, language)
