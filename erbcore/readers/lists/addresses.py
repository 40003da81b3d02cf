"""Homes, schools and health units, made from the rows of IBGE's register of addresses."""

import re
from functools import cache

import numpy as np
import pandas as pd

from erbcore.language.message import say, say_n
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.model.errors import InputError
from erbcore.model.places import NAMELESS, PlaceKind, PlaceNames
from erbcore.model.points import Demand
from erbcore.model.region import Region
from erbcore.readers.brazil.municipalities import municipalities
from erbcore.readers.brazil.overlap import overlap_of
from erbcore.readers.brazil.place_names import readable, spelling_key
from erbcore.readers.formats.official import ibge
from erbcore.readers.selection import comparable, has_column
from erbcore.readers.tables.columns import words_of
from erbcore.readers.tables.distinct_cells import coded, each_cell
from erbcore.readers.tables.placed_rows import Located

SOURCE = say("IBGE's register of addresses (CNEFE), of the 2022 census")
_COUNTED = (*ibge.HOMES, ibge.SCHOOL, ibge.HEALTH_UNIT)
_BY_LOCALITY_OR_TRACT = ("5", "6")


def is_address_list(located: Located, weight: str | None) -> bool:
    """Whether the rows are IBGE's addresses, and the person has not chosen to count something other than homes."""
    table = located.table
    if weight and weight != ibge.ADDRESSES and has_column(table, weight):
        return False
    if not _column(table, ibge.SPECIES):
        if _column(table, ibge.PRECISION) and not weight:
            raise InputError(
                say(
                    "This looks like IBGE's list of addresses, but it has no column {column} to tell the homes by. "
                    "Download it again.",
                    column=ibge.SPECIES,
                )
            )
        return False
    if _column(table, ibge.SPECIES) in located.chosen_by:
        has_homes = _is_among(table, ibge.SPECIES, ibge.HOMES).any()
        return bool(has_homes and _is_among(table, ibge.SPECIES, _COUNTED).all())
    return any(_column(table, name) for name in (ibge.PRECISION, ibge.TOWN, ibge.SHORT_TOWN))


def homes_in(located: Located, region: Region, weight: str | None = None) -> Demand:
    """The homes, by locality. Each school and health unit is a row that weighs nothing."""
    is_counted = _is_among(located.table, ibge.SPECIES, _COUNTED)
    if not is_counted.all():
        located = located.only(np.flatnonzero(is_counted), [])
    table = located.table
    is_home = _is_among(table, ibge.SPECIES, ibge.HOMES)
    if not is_home.any():
        raise ibge.no_homes(region.name)
    addresses = table[ibge.ADDRESSES].to_numpy(float) if ibge.ADDRESSES in table else np.ones(len(table))
    weights = np.where(is_home, addresses, 0.0)
    towns, codes = _towns(table)
    notes = [*located.notes, *_roughly_placed_note(table, addresses)]
    if weight and weight != ibge.ADDRESSES:
        notes.append(say("IBGE's list counts homes, so it needs no column {column}.", column=weight))
    overlap = overlap_of(region)
    return Demand(
        located.shapes,
        weights,
        located.skipped,
        tuple(notes),
        unit="homes",
        named=_named(table, weights, towns, [_town_names().get(code, code) for code in codes]),
        source=SOURCE,
        are_residents=not overlap.partly and set(codes) <= {town.code for town in overlap.towns},
    )


@cache
def _town_names() -> dict[str, str]:
    return {town.code: town.name for town in municipalities()}


def _column(table: pd.DataFrame, heading: str) -> str | None:
    """The column with this heading's words, however an export has joined them."""
    return next((column for column in table if "".join(words_of(column)) == "".join(words_of(heading))), None)


def _cells(table: pd.DataFrame, heading: str) -> pd.Series:
    """A column, or empty cells if this layout lacks it."""
    column = _column(table, heading)
    return pd.Series("", table.index, object) if column is None else table[column]


def _towns(table: pd.DataFrame) -> tuple[Ints, list[str]]:
    """A number for each row's municipality, and their codes without the marks that a spreadsheet may have added."""
    cells = _cells(table, ibge.TOWN if _column(table, ibge.TOWN) else ibge.SHORT_TOWN)
    numbers, texts = coded(cells)
    merged, codes = pd.factorize(np.array([re.sub(r"\D", "", comparable(text)) for text in texts], dtype=object))
    return merged[numbers], codes.tolist()


def _is_among(table: pd.DataFrame, heading: str, codes: tuple[str, ...]) -> Bools:
    return each_cell(_cells(table, heading), lambda cell: comparable(cell) in codes, bool)


def _named(table: pd.DataFrame, weights: Floats, towns: Ints, town_names: list[str]) -> PlaceNames:
    """The localities, and after them each school and each health unit."""
    of_rows, places = _localities(_cells(table, ibge.LOCALITY), weights, towns)
    kinds: list[PlaceKind] = ["locality"] * len(places)
    written = _cells(table, ibge.ESTABLISHMENT)
    species: dict[PlaceKind, str] = {"school": ibge.SCHOOL, "health": ibge.HEALTH_UNIT}
    for kind, code in species.items():
        rows = np.flatnonzero(_is_among(table, ibge.SPECIES, (code,)))
        of_rows[rows] = len(places) + np.arange(len(rows))
        numbers = pd.Series(towns[rows]).groupby(towns[rows]).cumcount() + 1
        for name, town, number in zip(each_cell(written.iloc[rows], readable), towns[rows], numbers, strict=True):
            places.append((name or _numbered(kind, number), town))
            kinds.append(kind)
    names = tuple(name for name, _ in places)
    return PlaceNames(of_rows, names, tuple(kinds), tuple(town_names[town] for _, town in places))


def _numbered(kind: PlaceKind, number: int) -> str:
    return say("School {number}", number=number) if kind == "school" else say("Health unit {number}", number=number)


def _localities(cells: pd.Series, weights: Floats, towns: Ints) -> tuple[Ints, list[tuple[str, int]]]:
    """Each row's locality, if it is of homes; and each locality's name, as most of its homes spell it, and town."""
    spellings, texts = coded(cells)
    key_numbers, keys = pd.factorize(np.array([spelling_key(text) for text in texts], dtype=object))
    rows = np.flatnonzero((weights > 0) & (keys != "")[key_numbers[spellings]])
    places, pairs = pd.factorize(towns[rows] * len(keys) + key_numbers[spellings[rows]])
    homes = pd.Series(weights[rows]).groupby([places, spellings[rows]]).sum()
    commonest = homes.sort_values(ascending=False, kind="stable").groupby(level=0).head(1).sort_index()
    names = [readable(texts[spelling]) for _, spelling in commonest.index]
    of_rows = np.full(len(cells), NAMELESS, dtype=np.int64)
    of_rows[rows] = places
    return of_rows, list(zip(names, (pairs // len(keys)).tolist(), strict=True))


def _roughly_placed_note(table: pd.DataFrame, addresses: Floats) -> list[str]:
    count = int(addresses[_is_among(table, ibge.PRECISION, _BY_LOCALITY_OR_TRACT)].sum())
    note = say_n(
        "IBGE placed {n:,} of the {total:,} addresses only by its locality or census tract, so it may be far out.",
        "IBGE placed {n:,} of the {total:,} addresses only by their locality or census tract, so they may be far out.",
        count,
        total=int(addresses.sum()),
    )
    return [note] if count else []
