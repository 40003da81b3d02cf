"""Reading tower types, ways of access, fibre points and places that must be served."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from erbcore.language import units
from erbcore.language.message import say, say_n
from erbcore.model.building import FIBRE_MAST_M, Access, Fibre, RequiredPlaces, TowerType
from erbcore.model.errors import InputError
from erbcore.model.places import PlaceKind
from erbcore.model.region import Region
from erbcore.readers.boundary import layers_of
from erbcore.readers.crs import beside
from erbcore.readers.lists.pins import as_masts, as_pins
from erbcore.readers.lists.points import located_rows
from erbcore.readers.lists.several_files import Table, Tables, in_file
from erbcore.readers.tables import numbers
from erbcore.readers.tables.columns import words_of
from erbcore.readers.tables.locating import ReadOptions
from erbcore.readers.tables.measures import HEIGHT, POWER, measured
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.text import as_text

NO_ACCESS = "none"
ADDRESSES = "addresses"
EXISTING = "existing"
REQUIRED_KINDS: dict[str, PlaceKind] = {"schools": "school", "health": "health"}

_HEADINGS = {
    "name": {"name", "nome", "type", "tipo"},
    "mast_m": {"mast", "mastro", "height", "altura"},
    "cost": {"cost", "custo", "price", "preco", "valor"},
    "power_dbm": {"power", "potencia"},
}


def building_fields(
    region: Region,
    types: Table | None,
    access: Tables | None,
    fibre: Tables | None,
    must_serve: Tables | None,
    crs: object = None,
) -> dict[str, Any]:
    """The fields of a question that these files and words give."""
    return {
        "types": () if types is None else read_types(types),
        "access": None if access is None else read_access(access, region, crs),
        "fibre": None if fibre is None else read_fibre(fibre, region, crs),
        "must_serve": None if must_serve is None else read_required(must_serve, region, crs),
    }


def read_types(source: Table) -> tuple[TowerType, ...]:
    table = max((layer.table for layer in layers_of(source)), key=lambda table: table.size)
    return types_from(table)


def types_from(table: pd.DataFrame) -> tuple[TowerType, ...]:
    """A type for each row of a table with a name, a mast, a cost and perhaps a power."""
    columns = {key: _column(table, key) for key in _HEADINGS}
    if missing := [key for key in ("name", "mast_m", "cost") if columns[key] is None]:
        raise InputError(
            say(
                "The table of tower types has no column {names}. Head its columns name, mast_m, cost and, "
                "if wanted, power_dbm.",
                names=units.some(missing),
            )
        )
    if not len(table):
        raise InputError(say("The table of tower types is empty. Add a row for each type."))
    masts = measured(table, str(columns["mast_m"]), HEIGHT, None)[1]
    costs = numbers.amounts(table[columns["cost"]], None)[0]
    powers = (
        measured(table, columns["power_dbm"], POWER, None)[1] if columns["power_dbm"] else np.full(len(table), np.nan)
    )
    rows = zip(map(as_text, table[columns["name"]]), masts.tolist(), costs.tolist(), powers.tolist(), strict=True)
    return tuple(TowerType(name, mast, cost, None if np.isnan(power) else power) for name, mast, cost, power in rows)


def read_access(sources: Tables, region: Region, crs: object = None) -> Access | None:
    """From files of lines or points; or the word "addresses" for the demand's own, or "none" for anywhere."""
    words, files = _words_and_files(sources, (NO_ACCESS, ADDRESSES))
    if words and (files or len(words) > 1):
        raise InputError(say("Access is given by files or by one word, not both ({@access})."))
    if words:
        return None if NO_ACCESS in words else Access()
    return access_from(located_rows(files, region, ReadOptions(crs)), region)


def access_from(files: Sequence[Located], region: Region) -> Access:
    shapes = np.concatenate([rows.shapes for rows in files])
    moved = beside(shapes, region)
    west, south, east, north = region.geometry.bounds
    around = region.geometry.envelope.buffer(0.5 * max(east - west, north - south))
    if not len(shapely.STRtree(moved).query(region.geometry, "dwithin", 0.02 * max(east - west, north - south))):
        raise InputError(
            say(
                "None of the roads ({@access}) is in {region}. Check that the file is of this place.",
                region=region.name,
            )
        )
    near = np.sort(shapely.STRtree(moved).query(around, "intersects"))
    far = say_n(
        "Left out {n:,} way of access that is far from the boundary.",
        "Left out {n:,} ways of access that are far from the boundary.",
        len(shapes) - len(near),
    )
    return Access(shapes[near], (*_notes(files), *([far] if len(near) < len(shapes) else [])))


def read_fibre(sources: Tables, region: Region, crs: object = None) -> Fibre:
    """From files of points; the word "existing" stands for every existing tower."""
    words, files = _words_and_files(sources, (EXISTING,))
    fibre = fibre_from(located_rows(files, region, ReadOptions(crs, pins=True)), region) if files else Fibre()
    return replace(fibre, includes_towers=bool(words))


def fibre_from(files: Sequence[Located], region: Region) -> Fibre:
    files = [as_masts(rows, region) for rows in files]
    masts = []
    notes = _notes(files)
    for rows in files:
        if (shapely.get_dimensions(rows.shapes) == 1).any():
            raise InputError(
                say(
                    "The fibre ({@fibre}) is given as lines, and a cable cannot be joined anywhere. "
                    "Give its points of access."
                )
            )
        column = _column(rows.table, "mast_m")
        heights, own = (
            rows.measures(column, HEIGHT, FIBRE_MAST_M) if column else (np.full(len(rows.shapes), FIBRE_MAST_M), [])
        )
        masts.append(heights)
        notes += own
    names = tuple(name for rows in files for name in rows.names("Fibre"))
    return Fibre(np.vstack([rows.places for rows in files]), names, np.concatenate(masts), notes=tuple(notes))


def read_required(sources: Tables, region: Region, crs: object = None) -> RequiredPlaces:
    """From files of points; the words "schools" and "health" stand for those of the demand."""
    words, files = _words_and_files(sources, tuple(REQUIRED_KINDS))
    places = required_from(located_rows(files, region, ReadOptions(crs, pins=True))) if files else RequiredPlaces()
    return replace(places, kinds=tuple(REQUIRED_KINDS[word] for word in words))


def required_from(files: Sequence[Located]) -> RequiredPlaces:
    files = [as_pins(rows) for rows in files]
    names = tuple(name for rows in files for name in rows.names("Place"))
    return RequiredPlaces(np.vstack([rows.places for rows in files]), names, notes=tuple(_notes(files)))


def _words_and_files(sources: Tables, known: tuple[str, ...]) -> tuple[list[str], list[Table]]:
    listed = list(sources) if isinstance(sources, list | tuple) else [sources]
    spelt = [os.fspath(source).lower() if isinstance(source, str | os.PathLike) else "" for source in listed]
    files = [source for source, word in zip(listed, spelt, strict=True) if word not in known]
    if not listed:
        raise InputError(say("The list of files is empty. Give at least one."))
    return [word for word in known if word in spelt], files


def _column(table: pd.DataFrame, key: str) -> str | None:
    return next((column for column in table if _HEADINGS[key] & set(words_of(column))), None)


def _notes(files: Sequence[Located]) -> list[str]:
    return [in_file(rows.file, note) for rows in files for note in rows.notes]
