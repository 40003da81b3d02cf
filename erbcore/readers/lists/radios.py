"""Each tower's own radios: the mast, power, frequency, gain, azimuth and beamwidth that its rows give."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median_high

import numpy as np
import pandas as pd

from erbcore.language import units
from erbcore.language.message import say, say_n
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.model.errors import InputError
from erbcore.model.radios import MOST_RADIOS, RADIO_LIMITS, Radios
from erbcore.readers.tables.columns import names_a_cell, words_of
from erbcore.readers.tables.measures import ANGLE, DIPOLE_DBI, FREQUENCY, GAIN, HEIGHT, POWER, Measure
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.tables.value_lists import ValueLists, value_lists
from erbcore.readers.text import as_text, some_rows

# These match a heading's words run together. Any other word, such as Rx or AMSL, makes it another column.
_FILLER = "(?:antenna|antena|ant|sector|setor|cell|station|estacao|site|erb|d[aeo]|of|in|em)*"
_SENT = "(?:tx|dl|downlink|transmit|transmitter|transmission|transmissor|transmissao|output|saida)"
_POWER = "(?:power|potencia|pwr|pot)"
_FREQUENCY = "(?:frequency|frequencies|frequencias?|freq)"
_HEIGHT = "(?:height|hgt|ht|altura)"
_ABOVE_GROUND = "(?:agl|above(?:the)?ground|solo)"
_MAST = "(?:mast|mastro|tower|torre)"
_RADIATED = f"{_POWER}?(?:eirp|pire|erp){_POWER}?"
_HORIZONTAL = "(?:h|hor|horiz|horizontal)?"
_BEAM = "(?:beamwidth|beam|hpbw|hbw|(?:abertura|largura)(?:d[eo])?feixe|abertura|(?:angulo)?(?:de)?meiapotencia)"

# Azimuths of one cell that span less than this are the antennas of one sector.
_ONE_SECTOR_DEGREES = 90
_MOST_WATTS = 5000


def _as_they_are(values: list[float]) -> list[float]:
    return values


def _least(values: list[float]) -> list[float]:
    return values[:1]


def _middle_width(widths: list[float]) -> list[float]:
    """The middle beamwidth. The least would give every band the narrow beam of one 5G antenna."""
    of_sectors = [width for width in widths if 0 < width < 360]
    return [median_high(of_sectors or widths)]


def _directions(azimuths: list[float]) -> list[float]:
    """The middle of azimuths that are close together; otherwise each of them."""
    turned = sorted({azimuth % 360 for azimuth in azimuths})
    span, first = min((max((other - first) % 360 for other in turned), first) for first in turned)
    return [(first + span / 2) % 360] if span < _ONE_SECTOR_DEGREES else turned


@dataclass(frozen=True)
class _Quantity:
    """One value of a radio. Its `headings` are patterns, the best first.

    `settle` is given a cell's distinct values within `sensible`, in rising order, and returns those to use.
    """

    headings: tuple[str, ...]
    measure: Measure
    sensible: tuple[float, float]
    settle: Callable[[list[float]], list[float]]

    def column_in(self, table: pd.DataFrame) -> str | None:
        unit = "|".join(unit.spellings for unit in self.measure.units)
        words = {column: "".join(words_of(column)) for column in table}
        patterns = [f"{_FILLER}(?:{heading}){_FILLER}(?:{unit})?" for heading in self.headings]
        return next((column for pattern in patterns for column in words if re.fullmatch(pattern, words[column])), None)


_QUANTITIES = {
    "mast_m": _Quantity(
        (
            f"{_HEIGHT}{_FILLER}{_ABOVE_GROUND}?|{_ABOVE_GROUND}{_HEIGHT}?|alt(?:da)?antena",
            f"mast|mastro|{_MAST}{_HEIGHT}{_ABOVE_GROUND}?|{_HEIGHT}{_FILLER}{_MAST}",
        ),
        HEIGHT,
        (RADIO_LIMITS["mast_m"][0], 350),
        _least,
    ),
    "power_dbm": _Quantity((f"{_SENT}?{_POWER}{_FILLER}{_SENT}?", _RADIATED), POWER, POWER.credible, _least),
    "frequency_mhz": _Quantity(
        (f"{_SENT}{_FREQUENCY}|{_FREQUENCY}{_FILLER}{_SENT}", _FREQUENCY, "(?:band|banda|faixa)?(?:in|em)?[mg]hz"),
        FREQUENCY,
        FREQUENCY.credible,
        _as_they_are,
    ),
    "gain_dbi": _Quantity((f"{_SENT}?(?:gain|ganho)",), GAIN, GAIN.credible, _least),
    "azimuth": _Quantity(("azimuths?|azimutes?|azimut|azim|azi|az", "bearing"), ANGLE, (0, 360), _directions),
    "beamwidth": _Quantity((f"{_HORIZONTAL}{_BEAM}{_HORIZONTAL}",), ANGLE, (0, 360), _middle_width),
}


@dataclass(frozen=True)
class _Column:
    """The values to use. Row `r` has `counts[r]` of them, from `starts[r]` on; one that has none has one NaN."""

    values: Floats
    starts: Ints
    counts: Ints
    has_several: Bools
    has_bad_value: Bools

    @property
    def firsts(self) -> Floats:
        return self.values[self.starts]


def has_radio_columns(rows: Located) -> bool:
    """Whether the list gives any value of its towers' radios."""
    return bool(_radio_columns(rows.table))


def radios_in(located: Located, towers: Ints, tower_names: tuple[str, ...]) -> tuple[Radios, list[str]]:
    """A radio for each frequency and direction of each row, and notes. `towers` says which tower each row is of."""
    headings = _radio_columns(located.table)
    if not headings:
        raise InputError(
            say(
                "The list of towers has no column of their radios. Head its columns with any of {names}, "
                "or as Anatel's Mosaico does. Or else give every tower the same equipment.",
                names=units.some(list(RADIO_LIMITS)),
            )
        )
    read_from = say("The towers' own radios were read from: {names}.", names=units.some(list(headings.values())))
    notes: list[str] = [read_from]
    columns = {}
    for key, quantity in _QUANTITIES.items():
        read = ValueLists([[]], np.zeros(len(towers), dtype=np.intp), [])
        if key in headings:
            read = value_lists(located.table[headings[key]], quantity.measure, located.decimal_mark)
            notes += _unit_notes(read, headings[key], quantity.measure)
        columns[key] = _settled(read, quantity)
    rows, values = _expanded(columns)
    is_omnidirectional = _settle_beams(values)
    notes += _settle_radiated_power(values, headings.get("power_dbm", ""))
    for key, heading in headings.items():
        is_missing = np.zeros(len(towers), dtype=bool)
        is_missing[rows[np.isnan(values[key])]] = True
        if key == "azimuth":
            is_missing[rows[is_omnidirectional]] = False
        notes += _missing_note(key, heading, located.table.index[is_missing])
        notes += _bad_value_note(heading, located.table.index[columns[key].has_bad_value & ~is_missing])
        notes += _several_note(key, heading, int(columns[key].has_several.sum()))
    names = _row_names(located.table, towers, tower_names)
    table = np.column_stack([values[key] for key in RADIO_LIMITS])
    radios, repeats = _without_repeats(Radios(towers[rows], tuple(names[rows]), table))
    return radios, notes + repeats


def joined_radios(parts: Sequence[Radios]) -> tuple[Radios | None, list[str]]:
    """The radios of several lists whose towers are numbered alike, each once; or None if there are none. And notes."""
    if not parts:
        return None, []
    towers = np.concatenate([part.towers for part in parts])
    names = tuple(name for part in parts for name in part.names)
    return _without_repeats(Radios(towers, names, np.vstack([part.values for part in parts])))


def _radio_columns(table: pd.DataFrame) -> dict[str, str]:
    return {key: column for key, quantity in _QUANTITIES.items() if (column := quantity.column_in(table))}


def _settled(read: ValueLists, quantity: _Quantity) -> _Column:
    least, most = quantity.sensible
    values: list[float] = []
    counts = []
    has_several = []
    has_bad_value = []
    for written in read.lists:
        sensible = [value for value in written if least <= value <= most]
        distinct = sorted(set(sensible))
        used = quantity.settle(distinct) if distinct else [np.nan]
        values += used
        counts.append(len(used))
        has_several.append(len(distinct) > 1)
        has_bad_value.append(len(sensible) < len(written))
    starts = np.cumsum(counts) - counts
    by_row = (np.asarray(facts)[read.codes] for facts in (starts, counts, has_several, has_bad_value))
    return _Column(np.array(values), *by_row)


def _expanded(columns: dict[str, _Column]) -> tuple[Ints, dict[str, Floats]]:
    """Each radio's row and values. A row has a radio for each of its frequencies in each of its directions."""
    frequencies = columns["frequency_mhz"]
    azimuths = columns["azimuth"]
    counts = frequencies.counts * azimuths.counts
    if counts.sum() > MOST_RADIOS:
        raise InputError(
            say(
                "The list gives {count:,} radios, and the limit is {limit:,}. Keep one town's, or one operator's.",
                count=int(counts.sum()),
                limit=MOST_RADIOS,
            )
        )
    rows = np.repeat(np.arange(len(counts)), counts)
    within_row = np.arange(len(rows)) - (counts.cumsum() - counts)[rows]
    direction, carrier = np.divmod(within_row, frequencies.counts[rows])
    values = {key: column.firsts[rows] for key, column in columns.items()}
    values["frequency_mhz"] = frequencies.values[frequencies.starts[rows] + carrier]
    values["azimuth"] = azimuths.values[azimuths.starts[rows] + direction]
    return rows, values


def _settle_beams(values: dict[str, Floats]) -> Bools:
    """Take the azimuth from antennas that send all round, and return which they are. Other widths of 0 are unknown."""
    azimuths = values["azimuth"]
    widths = values["beamwidth"]
    is_omnidirectional = (widths == 360) | ((widths == 0) & (np.nan_to_num(azimuths) == 0))
    azimuths[is_omnidirectional] = np.nan
    widths[is_omnidirectional] = 360
    widths[widths < RADIO_LIMITS["beamwidth"][0]] = np.nan
    return is_omnidirectional


def _settle_radiated_power(values: dict[str, Floats], heading: str) -> list[str]:
    """If the powers are EIRP or ERP, take the antennas' gain out of them, so that it counts once. Returns a note."""
    found = re.search("eirp|pire|erp", "".join(words_of(heading)).replace("power", "").replace("transmitter", ""))
    if not found:
        return []
    gains = values["gain_dbi"]
    gains[np.isnan(gains) & ~np.isnan(values["power_dbm"])] = 0
    values["power_dbm"] += (DIPOLE_DBI if found[0] == "erp" else 0) - gains
    return [say("Column {column} is radiated power, so the antenna's gain is not added to it again.", column=heading)]


def _row_names(table: pd.DataFrame, towers: Ints, tower_names: tuple[str, ...]) -> np.ndarray:
    """Each row's name, from the column of names that tells most rows apart; or else its tower's."""
    fallback = np.array(tower_names, dtype=object)[towers]
    headings = [column for column in table if names_a_cell(column) or words_of(column) in (["name"], ["nome"])]
    choices = []
    for column in headings:
        cells = table[column].map(as_text).to_numpy(dtype=object)
        is_filled = cells != ""
        distinct = len(set(cells[is_filled]))
        # Sectors called 1, 2 and 3 on every tower name nothing.
        if not names_a_cell(column) or distinct > len(set(zip(towers[is_filled], cells[is_filled], strict=True))) / 2:
            choices.append(np.where(is_filled, cells, fallback))
    return max(choices, key=lambda names: len(set(names)), default=fallback)


def _without_repeats(radios: Radios) -> tuple[Radios, list[str]]:
    """Of radios with one tower, name, frequency and azimuth, keep the strongest. A stated value beats a missing one."""
    unknown = -1000
    strength = radios.column("power_dbm", unknown) + radios.column("gain_dbi", unknown)
    best_first = np.lexsort((-radios.column("beamwidth", unknown), -radios.column("mast_m", unknown), -strength))
    identities = pd.DataFrame(
        {
            "tower": radios.towers,
            "name": np.array(radios.names, dtype=object),
            "frequency": radios.column("frequency_mhz"),
            "azimuth": radios.column("azimuth"),
        }
    )
    kept = np.sort(best_first[~identities.iloc[best_first].duplicated().to_numpy()])
    note = say_n(
        "{n:,} radio repeats another's tower, name, frequency and azimuth. Only the strongest counts.",
        "{n:,} radios repeat another's tower, name, frequency and azimuth. Only the strongest counts.",
        len(radios) - len(kept),
    )
    names = tuple(radios.names[row] for row in kept.tolist())
    return Radios(radios.towers[kept], names, radios.values[kept]), [note] if len(kept) < len(radios) else []


def _unit_notes(read: ValueLists, heading: str, measure: Measure) -> list[str]:
    """Notes on the units that were converted or assumed. Refuses powers that have no unit and cannot be dBm."""
    if read.units or measure is not POWER:
        converted = [unit for unit in read.units if unit is not measure.units[0]]
        return [say("Column {column} was read in {unit}.", column=heading, unit=unit.symbol) for unit in converted]
    greatest = np.array([max(filter(np.isfinite, values), default=np.nan) for values in read.lists])[read.codes]
    greatest = greatest[np.isfinite(greatest) & ~np.isin(greatest, (99, 999))]
    like_watts = greatest[(greatest > POWER.credible[1]) & (greatest <= _MOST_WATTS)]
    in_watts = f"{heading} (W)"
    # One such cell among others is a slip, and is counted with the absurd values.
    if len(like_watts) > max(1, len(greatest) / 20) or 0 < len(like_watts) == len(greatest):
        raise InputError(
            say(
                "Column {column} names no unit, and {value:g} is too much for dBm. "
                "Put the unit in its heading, as in {example}.",
                column=heading,
                value=like_watts[0],
                example=in_watts,
            )
        )
    note = say(
        "Column {column} names no unit, and was read in dBm. If it is in watts, head it {example}.",
        column=heading,
        example=in_watts,
    )
    return [note]


def _missing_note(key: str, heading: str, rows: pd.Index) -> list[str]:
    if not len(rows):
        return []
    if key == "azimuth":
        note = say_n(
            "Column {column} is empty or absurd in {n:,} row, which sends equally all round: row {rows}.",
            "Column {column} is empty or absurd in {n:,} rows, which send equally all round: row {rows}.",
            len(rows),
            column=heading,
            rows=some_rows(rows),
        )
    else:
        note = say_n(
            "Column {column} is empty or absurd in {n:,} row, which takes the equipment's value: row {rows}.",
            "Column {column} is empty or absurd in {n:,} rows, which take the equipment's value: row {rows}.",
            len(rows),
            column=heading,
            rows=some_rows(rows),
        )
    return [note]


def _bad_value_note(heading: str, rows: pd.Index) -> list[str]:
    note = say_n(
        "Passed over an absurd value of column {column} in {n:,} row that can do without it: row {rows}.",
        "Passed over an absurd value of column {column} in {n:,} rows that can do without it: row {rows}.",
        len(rows),
        column=heading,
        rows=some_rows(rows),
    )
    return [note] if len(rows) else []


def _several_note(key: str, heading: str, count: int) -> list[str]:
    """A note on what was made of the cells that hold several values."""
    rules = {
        "frequency_mhz": say("Each is a radio."),
        "beamwidth": say("The middle one was taken."),
        "azimuth": say(
            "Those less than {degrees}° apart are one sector, aimed midway. Otherwise each is a sector.",
            degrees=_ONE_SECTOR_DEGREES,
        ),
    }
    rule = rules.get(key) or say("The least was taken, to be cautious.")
    note = say_n(
        "Column {column} has several values in {n:,} row. {rule}",
        "Column {column} has several values in {n:,} rows. {rule}",
        count,
        column=heading,
        rule=rule,
    )
    return [note] if count else []
