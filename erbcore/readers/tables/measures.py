"""Columns of power, range, height and the like, in whatever unit their heading or their cells name."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from erbcore.language import units
from erbcore.language.message import joined, say
from erbcore.model.arrays import Floats
from erbcore.model.errors import InputError
from erbcore.readers.selection import has_column, named_column
from erbcore.readers.tables import numbers
from erbcore.readers.tables.columns import words_of
from erbcore.readers.text import folded

DIPOLE_DBI = 2.15

# What a unit may be run together with, as in POWERKW. Any other word that ends in w or m names no unit.
_SUBJECT = (
    "(?:power|potencia|puissance|pwr|pot|tx|eirp|erp|output|transmissor|transmitter|"
    "range|radius|reach|alcance|raio|distance|distancia|height|hgt|ht|altura|alt|agl|mast|antenna|antena|"
    "freq|frequency|frequencia|gain|ganho)"
)
_NUMBER_AND_UNIT = re.compile(r"(.*\d(?=\s*[^\W\d_])|[\d.,]+)\s*([^\W\d_]+|['′’])\.?")
_RADIATED = re.compile(r"(?<![a-z])(e\.?i\.?r\.?p|erp|pire)|radiated|radiada")
_ALTITUDE = re.compile(
    r"altitud|altimetri|elev|\b(ele|cota|z|m?asl|a?msl|msnm|sea|mar|ground|terrain|terreno)\b|^alt( m)?$"
)
_ABOVE_GROUND = re.compile(r"agl|above (the )?ground|\bsolo\b")


@dataclass(frozen=True)
class Unit:
    symbol: str
    spellings: str
    to_standard: Callable[[Floats], Floats]


@dataclass(frozen=True)
class Measure:
    """A quantity and its `units`: the first is the standard one, and the second is most often mistaken for it.

    Values outside `usual` get a note. Those outside `credible` are refused, unless their unit was named.
    """

    units: tuple[Unit, ...]
    usual: tuple[float, float]
    credible: tuple[float, float]
    # Both units give ordinary numbers, so nothing shows a mistake.
    is_ambiguous: bool = False

    @property
    def symbols(self) -> list[str]:
        return [unit.symbol for unit in self.units]

    def unit_called(self, word: str) -> Unit | None:
        return next((unit for unit in self.units if re.fullmatch(unit.spellings, folded(word))), None)

    def is_named_in(self, cells: pd.Series) -> bool:
        """Whether the column's heading or its first cells name a unit."""
        return bool(self.unit_in(str(cells.name)) or any(split_unit(cell, self)[1] for cell in cells.iloc[:100]))

    def unit_in(self, heading: str) -> Unit | None:
        """The last unit that the heading names, or None."""
        heading = re.sub(r"(?i)\bw/(o\b|\s)", " ", heading)  # with, or without
        spaced = re.sub(r"(?<=[a-z])(?=dB|[km]W|[A-Z])(?<!d(?=B))(?<![km](?=W))", " ", heading[:100])
        for word in reversed(re.findall(r"[a-z]+", folded(spaced))):
            for unit in self.units:
                found = re.fullmatch(rf"(.*?)(?:{unit.spellings})", word)
                if found and (not found[1] or re.search(rf"{_SUBJECT}(in|em)?$", found[1])):
                    return unit
        ending = re.search(r"(db[mw]|(kilo|quilo|milli|mili)?watts?|km|feet)$", folded(heading))
        return self.unit_called(ending[0]) if ending else None


def _dbm(milliwatts: Floats) -> Floats:
    """Milliwatts as dBm. 0 becomes NaN, since lists write it for a power that nobody entered."""
    return 10 * np.log10(np.where(milliwatts > 0, milliwatts, np.nan))


_METRES = Unit("m", "m|mts?|met(re|er|ro)s?", lambda values: values)
_KILOMETRES = Unit("km", "kms?|(k|qu)ilomet(re|er|ro)s?", lambda values: values * 1000)
_FEET = Unit("ft", "ft|feet|foot|pes|pies|['′’]", lambda values: values * 0.3048)
_MILES = Unit("mi", "mi|miles?|milhas?", lambda values: values * 1609.344)

POWER = Measure(
    (
        Unit("dBm", "dbmw?", lambda values: values),
        Unit("W", "w|watts?", lambda values: _dbm(values * 1e3)),
        Unit("kW", "kw|(k|qu)ilowatts?", lambda values: _dbm(values * 1e6)),
        Unit("mW", "mw|mill?iwatts?", _dbm),
        Unit("dBW", "dbw", lambda values: values + 30),
    ),
    usual=(0, 70),
    credible=(-50, 75),
    is_ambiguous=True,
)
RANGE = Measure((_METRES, _KILOMETRES, _FEET, _MILES), usual=(100, 100_000), credible=(35, np.inf))
HEIGHT = Measure((_METRES, _FEET, _KILOMETRES), usual=(2, 150), credible=(0, np.inf))
FREQUENCY = Measure(
    (
        Unit("MHz", "mhz", lambda values: values),
        Unit("GHz", "ghz", lambda values: values * 1e3),
        Unit("kHz", "khz", lambda values: values / 1e3),
        Unit("Hz", "hz", lambda values: values / 1e6),
    ),
    usual=(400, 6000),
    credible=(30, 100_000),
)
GAIN = Measure(
    (Unit("dBi", "dbi?", lambda values: values), Unit("dBd", "dbd", lambda values: values + DIPOLE_DBI)),
    usual=(0, 25),
    credible=(-10, 40),
)
ANGLE = Measure((Unit("°", "deg(rees?)?|graus?", lambda values: values),), usual=(0, 360), credible=(0, 360))


def with_unit(column: str, symbol: str) -> str:
    """A column's name as `measured` takes it."""
    return f"{column}:{symbol}"


def without_unit(cell: object) -> object:
    """The number of a cell such as "20 W"; any other cell as it is."""
    number, unit = split_unit(cell, POWER)
    return number if unit else split_unit(cell, RANGE)[0]


def measured(table: pd.DataFrame, name: str, measure: Measure, mark: str | None) -> tuple[str, Floats, list[str]]:
    """The column, and its values in the standard unit with NaN for those missing. `name` may be COLUMN:UNIT."""
    column, given = _column_and_unit(table, name, measure)
    stated = given or measure.unit_in(column)
    split = [split_unit(cell, measure) for cell in table[column]]
    cells = pd.Series([number for number, _ in split], table.index, dtype=object, name=column)
    own = [unit for _, unit in split]
    written, notes = numbers.amounts(cells, mark)
    unit_of = [unit or stated or measure.units[0] for unit in own]
    values = written.copy()
    for unit in (unit for unit in measure.units[1:] if unit in unit_of):
        rows = np.array([other is unit for other in unit_of])
        with np.errstate(over="ignore"):
            values[rows] = unit.to_standard(written[rows])
        notes.append(say("Column {column} was read in {unit}.", column=column, unit=unit.symbol))
    # -9 is a common mark for no data, but also a small cell's power in dBm.
    is_credible = (written < 0) & (values >= measure.credible[0])
    values[numbers.are_no_data(written) & ~is_credible] = np.nan
    is_assumed = stated is None and not any(own)
    notes += _check_plausible(pd.Series(values, table.index, name=column).dropna(), measure, is_assumed)
    if measure is POWER and _RADIATED.search(folded(column)):
        notes.append(
            say(
                "{column} sounds like radiated power, which includes the antenna's gain. If so, set that gain to 0 "
                "in the equipment, or it counts twice.",
                column=column,
            )
        )
    if measure is HEIGHT and (_names_an_altitude(column) or (values > measure.usual[1]).any()):
        notes.append(
            say(
                "{column} may be an altitude above sea level, and was taken as the mast's height above the ground. "
                "If it is an altitude, choose another column or none.",
                column=column,
            )
        )
    return column, values, notes


def _names_an_altitude(heading: str) -> bool:
    words = " ".join(words_of(heading))
    return bool(_ALTITUDE.search(words)) and not _ABOVE_GROUND.search(words)


def _column_and_unit(table: pd.DataFrame, name: str, measure: Measure) -> tuple[str, Unit | None]:
    column, colon, word = name.rpartition(":")
    if not colon or has_column(table, name):
        return named_column(table, name), None
    if unit := measure.unit_called(word):
        return named_column(table, column), unit
    raise InputError(
        say(
            "{word!r} is not a unit for column {column}. Choose from: {names}.",
            word=word,
            column=named_column(table, column),
            names=units.some(measure.symbols),
        )
    )


def split_unit(cell: object, measure: Measure) -> tuple[object, Unit | None]:
    """The number and the unit of a cell such as "20 W". Any other cell comes back whole, with None."""
    match = _NUMBER_AND_UNIT.fullmatch(cell) if isinstance(cell, str) and len(cell) < 40 else None
    unit = measure.unit_called(match[2]) if match else None
    return match[1] if match and unit else cell, unit


def _check_plausible(values: pd.Series, measure: Measure, is_assumed: bool) -> list[str]:
    """Notes on unusual values. Raises for incredible ones if their unit `is_assumed`."""
    values = values[values != 0]
    standard, other = measure.symbols[:2]
    cure = say(
        "If it is in another unit, name that in its heading or choose it with the column, as in {example}.",
        example=with_unit(str(values.name), other),
    )
    # One short range is a small cell, but a column of them is in kilometres.
    if is_assumed and (values.median() < measure.credible[0] or values.max() > measure.credible[1]):
        odd = _first_outside(values, measure.credible, standard)
        confirm = say("If it is right, confirm it as {example}.", example=with_unit(str(values.name), standard))
        raise InputError(joined([odd, cure, confirm]))
    if not values.between(*measure.usual).all():
        return [joined([_first_outside(values, measure.usual, standard), cure])]
    if is_assumed and measure.is_ambiguous:
        read_as = say("Column {column} names no unit, and was read in {unit}.", column=values.name, unit=standard)
        return [joined([read_as, cure])]
    return []


def _first_outside(values: pd.Series, span: tuple[float, float], symbol: str) -> str:
    """A sentence that shows the first value outside the span."""
    odd = values[~values.between(*span)]
    return say(
        "Column {column} gives {value:,.6g} {unit} in row {row}, which is unlikely for a base station.",
        column=values.name,
        value=odd.iloc[0],
        unit=symbol,
        row=odd.index[0],
    )
