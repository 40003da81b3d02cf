"""Signal levels measured in the field, as phones' logs and plain tables give them."""

import re
from collections.abc import Sequence
from enum import IntEnum, auto

import numpy as np
import pandas as pd
import shapely

from erbcore.geometry.surface import surface_of
from erbcore.language import units
from erbcore.language.message import joined, say, say_n
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.model.drive_test import DriveTest
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.model.speech import multilingual
from erbcore.readers.lists.pins import as_pins
from erbcore.readers.lists.points import located_rows
from erbcore.readers.lists.several_files import Tables, from_each, without_copies
from erbcore.readers.selection import Where
from erbcore.readers.tables import numbers
from erbcore.readers.tables.columns import names_a_cell
from erbcore.readers.tables.layout import ChosenColumns
from erbcore.readers.tables.locating import ReadOptions
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.text import as_text, folded, some_rows


class _Kind(IntEnum):
    """What a level is the power of."""

    UNSTATED = auto()
    TOTAL = auto()
    RSCP = auto()
    RSRP = auto()


_NEAR_KM = 10
# A 3G cell gives its pilot about a tenth of its power.
_PILOT_DB = 10
_WEAKEST_DBM = -160
# 3GPP's reports end at these levels. Phones write the next one, -24 for RSCP, when they have none.
_STRONGEST_DBM = {_Kind.UNSTATED: -10, _Kind.TOTAL: -10, _Kind.RSCP: -25, _Kind.RSRP: -30}

# These match a heading's letters and digits run together, so a neighbour's N1_RSRP or RSRP2 is not taken.
_FILLER = (
    "(?:serving|cell|best|lte|nr|gsm|umts|wcdma|[2-5]g|ss|ssb|cpich|rx|received|recebid[oa]|measured|medid[oa]|"
    "mean|avg|average|median|medi[oa]|value|valor|signal|sinal|level|nivel|d[aeo]|in|em|dbm)*"
)
_LEVELS = (
    ("rsrp", _Kind.RSRP),
    ("rscp", _Kind.RSCP),
    ("rsrprscp(?:rxlev|rssi)?|(?:rxlev|rssi)?rscprsrp", _Kind.UNSTATED),
    ("dbm|rxlev(?:sub|full)?", _Kind.UNSTATED),
    ("level|nivel|signal|sinal|strength|intensidade|(?:rx|received)power|potencia(?:recebida|rx)", _Kind.UNSTATED),
)
_RSSI = "rssi?"
_TECHNOLOGY = re.compile(
    "(?:network|net|radio|cell|serving|access)*(?:tech|technology|type|mode|generation|system)?|rat|act|"
    "tecnologia|geracao|(?:tipo(?:de)?)?rede|tipo"
)
_TECHNOLOGIES = {
    _Kind.RSRP: re.compile(r"(?<![a-z\d.,])([45] ?g|lte|nr|nb-?iot|e-?utra)"),
    _Kind.RSCP: re.compile(r"(?<![a-z\d.,])(3([.,]5)? ?g|umts|w-?cdma|hs[du]?pa|td-?scdma|utra)"),
    _Kind.TOTAL: re.compile(r"(?<![a-z\d.,])(2 ?g|gsm|edge|gprs|cdma|lora)"),
}


@multilingual
def read_drive_test(
    source: Tables,
    region: Region,
    *,
    crs: object = None,
    where: Where | None = None,
    columns: ChosenColumns | None = None,
    language: str | None = None,
) -> DriveTest:
    """Read measured signal levels, from one source or a list. Rows with no level, or far from the region, are skipped.

    `where` keeps the rows that match, such as `{"NetworkTech": "4G"}`.
    """
    return drive_test_from(located_rows(source, region, ReadOptions(crs, columns, True, where or {})), region)


def drive_test_from(files: Sequence[Located], region: Region) -> DriveTest:
    """The measurements of all the files."""
    return joined_drive_tests(from_each(files, lambda rows: _drive_test_in(rows, region)))


def joined_drive_tests(parts: Sequence[DriveTest]) -> DriveTest:
    """One drive test from several, in which a file that is given twice counts once."""
    parts, notes = without_copies(parts)
    return DriveTest(
        np.vstack([part.places for part in parts]),
        np.concatenate([part.dbm for part in parts]),
        np.concatenate([part.is_rsrp for part in parts]),
        tuple(cell for part in parts for cell in part.cells),
        sum(part.skipped for part in parts),
        notes,
    )


def _drive_test_in(located: Located, region: Region) -> DriveTest:
    located = as_pins(located)
    columns = _level_columns(located.table)
    dbm, kinds = _levels(located.table, columns)
    has_level = np.isfinite(dbm)
    if not has_level.any():
        raise _no_levels(located.table, list(columns))
    is_kept = has_level & _are_near(located.places, region)
    if not is_kept.any():
        raise InputError(
            say(
                "No measurement lies within {km} km of {region}, so they seem to be of another town. "
                "Choose the town where they were made, or check that the coordinates have their minus signs.",
                km=_NEAR_KM,
                region=region.name,
            )
        )
    kept = located.only(np.flatnonzero(is_kept), [])
    kinds = kinds[is_kept]
    notes = (
        *located.notes,
        say("Signal levels were read from: {names}.", names=units.some(list(columns))),
        *_no_level_note(located.table.index[~has_level]),
        *_far_note(int((has_level & ~is_kept).sum()), region),
        *_kind_notes(kinds),
        *_operators_note(kept),
    )
    return DriveTest(
        kept.places,
        dbm[is_kept] + _PILOT_DB * (kinds == _Kind.RSCP),
        kinds == _Kind.RSRP,
        _cells(kept.table),
        located.skipped + located.far + int((~is_kept).sum()),
        notes,
    )


def _run_together(heading: object) -> str:
    return re.sub("[^a-z0-9]", "", folded(heading)[:60])


def _level_columns(table: pd.DataFrame) -> dict[str, _Kind]:
    """The columns of levels, the best first. RSSI includes other cells' power, so it serves only if it is alone."""

    def headed(pattern: str) -> list[str]:
        return [column for column in table if re.fullmatch(f"{_FILLER}(?:{pattern}){_FILLER}", _run_together(column))]

    found: dict[str, _Kind] = {}
    for pattern, kind in _LEVELS:
        for column in headed(pattern):
            found.setdefault(column, kind)
    # A column called level may count a phone's bars.
    if not any((_numbers_in(table[column]) < 0).any() for column in found):
        found = dict.fromkeys(headed(_RSSI), _Kind.TOTAL) or found
    if not found:
        raise InputError(
            say(
                "The measurements have no column of signal levels. Their columns are: {names}. "
                "Head the levels dbm, RSRP, RSCP or RSSI.",
                names=units.some(list(table.columns)),
            )
        )
    return found


def _levels(table: pd.DataFrame, columns: dict[str, _Kind]) -> tuple[Floats, Ints]:
    """Each row's level, from the first column that has one, or NaN; and its kind."""
    dbm = np.full(len(table), np.nan)
    kinds = np.full(len(table), _Kind.UNSTATED)
    by_technology = _kinds_by_technology(table)
    for column, kind in columns.items():
        values = _numbers_in(table[column])
        own_kinds = by_technology if kind is _Kind.UNSTATED else np.full(len(table), kind)
        strongest = pd.Series(own_kinds).map(_STRONGEST_DBM).to_numpy()
        is_taken = np.isnan(dbm) & (values >= _WEAKEST_DBM) & (values <= strongest)
        dbm[is_taken] = values[is_taken]
        kinds[is_taken] = own_kinds[is_taken]
    return dbm, kinds


def _numbers_in(cells: pd.Series) -> Floats:
    """The cells as numbers, or NaN. No level runs into the thousands, so any comma is a decimal mark."""
    codes, texts = pd.factorize(cells.map(as_text))
    bare = (numbers.tidy(text).lower().removesuffix("dbm").replace(",", ".") for text in texts)
    return np.array([numbers.number(text, ".") for text in bare])[codes]


def _kinds_by_technology(table: pd.DataFrame) -> Ints:
    """What a phone means by its level in each row: RSRP on 4G and 5G, RSCP on 3G, and the total power on 2G."""
    kinds = np.full(len(table), _Kind.UNSTATED)
    for column in table:
        if (heading := _run_together(column)) and heading != "cell" and _TECHNOLOGY.fullmatch(heading):
            codes, texts = pd.factorize(table[column].map(as_text))
            stated = np.array([_kind_on(folded(text)) for text in texts])[codes]
            kinds = np.where(kinds == _Kind.UNSTATED, stated, kinds)
    return kinds


def _kind_on(technology: str) -> _Kind:
    return next((kind for kind, pattern in _TECHNOLOGIES.items() if pattern.search(technology)), _Kind.UNSTATED)


def _are_near(places: Floats, region: Region) -> Bools:
    surface = surface_of(region)
    # The far side of the earth has no place in the region's plane.
    points = np.nan_to_num(surface.to_plane(places), nan=1e12, posinf=1e12, neginf=-1e12)
    return shapely.dwithin(surface.prepared(), shapely.points(points), 1000 * _NEAR_KM)


def _cells(table: pd.DataFrame) -> tuple[str, ...]:
    """The name of the cell that each row heard, from the column that tells most apart. It may be empty."""
    choices = []
    for column in filter(names_a_cell, table):
        texts = table[column].map(as_text)
        # A cell may well be called X, which elsewhere marks a missing number.
        blanks = [text for text in texts.unique() if numbers.is_blank(text) and text.lower() != "x"]
        choices.append(tuple(texts.mask(texts.isin(blanks), "")))
    return max(choices, key=lambda cells: len(set(cells) - {""}), default=("",) * len(table))


def _no_levels(table: pd.DataFrame, columns: list[str]) -> InputError:
    """The refusal for a log in which no row has a level, with some of what it has instead."""
    written = [text for column in columns for text in table[column].map(as_text).unique() if text]
    problem = say("No row has a signal level in {names}.", names=units.some(columns))
    found = [say("Its cells hold {values}.", values=units.some(written, 3))] if written else []
    cure = say(
        "Levels are negative numbers of dBm, such as -95. Export them so, and not as bars or ASU, "
        "from a log made where the phone had signal."
    )
    return InputError(joined([problem, *found, cure]))


def _no_level_note(rows: pd.Index) -> list[str]:
    note = say_n(
        "Skipped {n:,} row with no level, or with a stand-in for no signal such as 0 or -200: row {rows}.",
        "Skipped {n:,} rows with no level, or with a stand-in for no signal such as 0 or -200: row {rows}.",
        len(rows),
        rows=some_rows(rows),
    )
    return [note] if len(rows) else []


def _far_note(count: int, region: Region) -> list[str]:
    note = say_n(
        "Skipped {n:,} measurement that lies over {km} km from {region}.",
        "Skipped {n:,} measurements that lie over {km} km from {region}.",
        count,
        km=_NEAR_KM,
        region=region.name,
    )
    return [note] if count else []


def _kind_notes(kinds: Ints) -> list[str]:
    """Notes on what the levels were taken to be."""
    notes: list[str] = []
    if pilots := int((kinds == _Kind.RSCP).sum()):
        notes.append(
            say_n(
                "Added {db} dB to {n:,} level of 3G, since RSCP is the pilot's power, about a tenth of the total.",
                "Added {db} dB to {n:,} levels of 3G, since RSCP is the pilot's power, about a tenth of the total.",
                pilots,
                db=_PILOT_DB,
            )
        )
    if unstated := int((kinds == _Kind.UNSTATED).sum()):
        notes.append(
            say_n(
                "Took {n:,} level with no technology as the total power. If it is RSRP, head its column RSRP.",
                "Took {n:,} levels with no technology as the total power. If they are RSRP, head their column RSRP.",
                unstated,
            )
        )
    if len(set(kinds.tolist()) - {_Kind.UNSTATED}) > 1:
        notes.append(say("The measurements mix technologies, whose bands and powers may differ. Pick the rows of one."))
    return notes


def _operators_note(located: Located) -> list[str]:
    operators = [name for name in located.operators() if not numbers.is_blank(name)]
    note = say(
        "The measurements mix operators: {names}. Pick the rows of the one whose towers are given.",
        names=units.some(operators, 5),
    )
    return [note] if len(operators) > 1 else []
