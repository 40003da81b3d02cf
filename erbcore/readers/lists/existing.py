"""Stations that are built, made from located rows. Regulators list a row for each carrier and sector."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from erbcore.geometry.surface import surface_of
from erbcore.language import units
from erbcore.language.message import say, say_n
from erbcore.model.arrays import Floats, Ints
from erbcore.model.errors import InputError
from erbcore.model.points import ExistingStations
from erbcore.model.radios import Radios
from erbcore.model.region import Region
from erbcore.readers.lists.pins import as_masts
from erbcore.readers.lists.radios import joined_radios, radios_in
from erbcore.readers.lists.several_files import from_each
from erbcore.readers.selection import comparable
from erbcore.readers.tables.columns import names_a_service_code, station_name_columns
from erbcore.readers.tables.long_tables import NEAR_KM
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.text import as_text

_ONE_STATION_M = 10
# Anatel's code for Serviço Móvel Pessoal is 010.
_MOBILE_SERVICE = "10"
_INVENTED_NAME = re.compile(r"Existing \d+")


def existing_from(files: Sequence[Located], region: Region, own_radios: bool = False) -> ExistingStations:
    """Every station of the files, however far away: which of them matter depends on the question."""
    return joined_existing(from_each(files, lambda rows: _existing_in(rows, region, own_radios)), region)


def joined_existing(lists: Sequence[ExistingStations], region: Region) -> ExistingStations:
    """One list, in which a mast that several of the lists have is one station."""
    if len(lists) == 1:
        return lists[0]
    places = np.vstack([part.places for part in lists])
    names = [name for part in lists for name in part.names]
    rows, towers = np.unique(_station_rows(places, region), return_inverse=True)
    tower_names = tuple(names[row] for row in rows)
    notes = [note for part in lists for note in part.notes]
    notes.append(say("The towers of all the files count as one network. Each alone may cover less."))
    if len(rows) < len(places):
        notes.append(_merging_note(len(places), len(rows), region.planar))
    radios, radio_notes = joined_radios(_moved_radios(lists, towers, tower_names))
    return ExistingStations(
        places[rows],
        tower_names,
        read=sum(part.read for part in lists),
        skipped=sum(part.skipped for part in lists),
        notes=(*notes, *radio_notes),
        complete_within=min((part.complete_within for part in lists if part.complete_within is not None), default=None),
        radios=radios,
    )


def _moved_radios(lists: Sequence[ExistingStations], towers: Ints, names: tuple[str, ...]) -> list[Radios]:
    """Each list's radios, on the joined towers. `towers` says which of those each station of the lists became."""
    moved = []
    start = 0
    for part in lists:
        if part.radios is not None:
            own_towers = towers[start + part.radios.towers]
            # Each file numbers its nameless towers afresh, so one radio could come under two such names.
            own_names = tuple(
                names[tower] if _INVENTED_NAME.fullmatch(name) else name
                for tower, name in zip(own_towers.tolist(), part.radios.names, strict=True)
            )
            moved.append(replace(part.radios, towers=own_towers, names=own_names))
        start += len(part)
    return moved


def _existing_in(located: Located, region: Region, own_radios: bool) -> ExistingStations:
    located = mobile_masts(located, region)
    station_rows = _station_rows(located.places, region)
    rows, towers = np.unique(station_rows, return_inverse=True)
    notes = [*located.notes, *_operators_note(located)]
    if len(rows) < len(station_rows):
        notes.append(_merging_note(len(station_rows), len(rows), region.planar))
    names = _names(located, station_rows, rows)
    read = len(station_rows) + located.far
    complete_within = 1000.0 * NEAR_KM if located.far else None
    radios, radio_notes = radios_in(located, towers, names) if own_radios else (None, [])
    return ExistingStations(
        located.places[rows], names, read, located.skipped, (*notes, *radio_notes), complete_within, radios=radios
    )


def mobile_masts(located: Located, region: Region) -> Located:
    """The rows that are masts of the mobile service.

    Anatel's lists also hold radio links and private networks. These are left out unless rows were picked by service.
    """
    column = next(filter(names_a_service_code, located.table), None)
    if column is None or column in located.chosen_by:
        return as_masts(located, region)
    services = located.table[column].map(as_text)
    others = [code for code in services.unique() if code and comparable(code).lstrip("0") != _MOBILE_SERVICE]
    rows = np.flatnonzero(~services.isin(others))
    if not len(rows):
        raise InputError(
            say(
                "No tower is of the mobile service (010): column {column} has {codes}. "
                "Export the mobile service's stations, or pick rows by that column to count others.",
                column=column,
                codes=units.some(others, 5),
            )
        )
    note = say_n(
        "Left out {n:,} row of a service other than mobile (010): {column} = {codes}. "
        "To count it, pick rows by that column.",
        "Left out {n:,} rows of services other than mobile (010): {column} = {codes}. "
        "To count them, pick rows by that column.",
        len(services) - len(rows),
        column=column,
        codes=units.some(others, 5),
    )
    return as_masts(located.only(rows, [note] if others else []), region)


def _station_rows(places: Floats, region: Region) -> Ints:
    """Group rows that lie within 10 m. Returns, for each row, the row whose position its station takes."""
    spots, first, spot_of, uses = np.unique(places, axis=0, return_index=True, return_inverse=True, return_counts=True)
    leader = np.arange(len(spots))
    if not region.planar:
        tree = KDTree(surface_of(region).lift(spots))
        is_waiting = np.isfinite(tree.query(tree.data, [2], distance_upper_bound=2 * _ONE_STATION_M)[0][:, 0])
        # Rows join a leader and not each other, so a street of poles is no chain. The file's order has no say.
        busiest_first = np.argsort(-uses, kind="stable")
        for spot in busiest_first[is_waiting[busiest_first]].tolist():
            if is_waiting[spot]:
                for near in tree.query_ball_point(tree.data[spot], _ONE_STATION_M):
                    if is_waiting[near]:
                        leader[near] = spot
                        is_waiting[near] = False
    return first[leader[spot_of.ravel()]]


def _names(located: Located, station_rows: Ints, rows: Ints) -> tuple[str, ...]:
    """Each station's name, from the best column that any of its rows has filled in."""
    names: dict[int, str] = {}
    for column in station_name_columns(list(located.table)):
        for leader, cell in zip(station_rows.tolist(), located.table[column].tolist(), strict=True):
            if leader not in names and (name := as_text(cell)):
                names[leader] = name
    return tuple(names.get(row) or f"Existing {number}" for number, row in enumerate(rows.tolist(), 1))


def _operators_note(located: Located) -> list[str]:
    """A note if the rows are of several operators."""
    operators = located.operators()
    note = say(
        "The towers of several operators count as one network: {names}. Each alone may cover less.",
        names=units.some(operators, 5),
    )
    return [note] if len(operators) > 1 else []


def _merging_note(rows: int, stations: int, planar: bool) -> str:
    if planar:
        return say_n(
            "Rows at one position are one station, so {rows:,} rows became {n:,} existing station.",
            "Rows at one position are one station, so {rows:,} rows became {n:,} existing stations.",
            stations,
            rows=rows,
        )
    return say_n(
        "Rows within {metres} m of one another are one station, so {rows:,} rows became {n:,} existing station.",
        "Rows within {metres} m of one another are one station, so {rows:,} rows became {n:,} existing stations.",
        stations,
        rows=rows,
        metres=_ONE_STATION_M,
    )
