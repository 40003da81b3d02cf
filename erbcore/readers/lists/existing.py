"""Stations that are built, made from located rows. Regulators list a row for each carrier and sector."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from erbcore.geometry.surface import surface_of
from erbcore.language import units
from erbcore.language.message import say, say_n
from erbcore.model.arrays import Floats, Ints
from erbcore.model.errors import InputError
from erbcore.model.networks import Networks
from erbcore.model.points import ExistingStations
from erbcore.model.radios import Radios
from erbcore.model.region import Region
from erbcore.readers.lists.choice_notes import (
    choice_notes,
    several_files_note,
    several_operators_note,
    without_choice_notes,
)
from erbcore.readers.lists.operators import (
    network_rows,
    networks_of,
    operator_named,
    refuse_unknown_networks,
    rows_of_networks,
    wanted_rows,
)
from erbcore.readers.lists.pins import as_masts
from erbcore.readers.lists.radios import joined_radios, radios_in
from erbcore.readers.lists.several_files import from_each, in_file, joined_sources, naming
from erbcore.readers.selection import comparable
from erbcore.readers.tables.columns import names_a_service_code, station_name_columns
from erbcore.readers.tables.distinct_cells import each_cell
from erbcore.readers.tables.generations import generation_named
from erbcore.readers.tables.long_tables import NEAR_KM
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.text import as_text

_ONE_STATION_M = 10
# Anatel's code for Serviço Móvel Pessoal is 010.
_MOBILE_SERVICE = "10"
_INVENTED_NAME = re.compile(r"Existing \d+")


def existing_from(
    files: Sequence[Located],
    region: Region,
    own_radios: bool = False,
    operator: str | None = None,
    generation: str | None = None,
) -> ExistingStations:
    """Every station of the files, however far away: which of them matter depends on the question.

    With an `operator` or a `generation`, only that network's, as `of_network` picks them.
    """
    is_picked = bool(operator or generation)

    def read(rows: Located) -> ExistingStations:
        existing = _existing_in(rows, region, own_radios and not is_picked)
        refuse_unknown_networks(existing.networks, operator, generation)
        return existing

    existing = joined_existing(from_each(files, read), region)
    if not is_picked:
        return existing
    picked = of_network(existing, operator, generation)
    return _with_radios(picked, files, region) if own_radios and len(picked) else picked


def of_network(existing: ExistingStations, operator: str | None, generation: str | None) -> ExistingStations:
    """One operator's towers with a generation or a later one, picked afresh from the list's `networks`.

    None means any. Radios do not say whose they are, so a list with its own radios has to be read again instead.
    """
    given = existing.given
    networks = given.networks
    generation = generation_named(generation) if generation else None
    refuse_unknown_networks(networks, operator, generation)
    if networks is None:
        return given
    operator = operator_named(operator, networks.operator_names) if operator else None
    if given.radios is not None:
        if (operator, generation) == (given.operator, given.generation):
            return given
        raise InputError(say("These towers have their own radios. Read their list again to pick another network."))
    rows = networks.rows_of(operator, generation)
    notes = [*without_choice_notes(given.notes), *choice_notes(networks, operator, generation)]
    return replace(
        given,
        places=networks.places[rows],
        names=tuple(networks.names[row] for row in rows),
        notes=tuple(notes),
        operator=operator,
        generation=generation,
    )


def _with_radios(picked: ExistingStations, files: Sequence[Located], region: Region) -> ExistingStations:
    """The picked towers, with the radios of the rows that are of their network."""
    surface = surface_of(region)
    masts = KDTree(surface.lift(picked.places))
    parts = []
    notes = list(picked.notes)
    for file in files:
        located = mobile_masts(file, region)
        located = located.only(wanted_rows(located.table, picked.operator, picked.generation), [])
        if len(located.shapes):
            with naming(file.file):
                own, own_notes = radios_in(located, masts.query(surface.lift(located.places))[1], picked.names)
            parts.append(own)
            notes += [in_file(file.file, note) for note in own_notes]
    radios, repeats = joined_radios(parts)
    return replace(picked, radios=radios, notes=(*notes, *repeats))


def joined_existing(lists: Sequence[ExistingStations], region: Region) -> ExistingStations:
    """One list, in which a mast that several of the lists have is one station."""
    if len(lists) == 1:
        return lists[0]
    places = np.vstack([part.places for part in lists])
    names = [name for part in lists for name in part.names]
    rows, towers = np.unique(_station_rows(places, region), return_inverse=True)
    tower_names = tuple(names[row] for row in rows)
    notes = [note for part in lists for note in part.notes]
    if not _shared([part.operator for part in lists]):
        notes.append(several_files_note())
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
        networks=_joined_networks(lists, region),
        operator=_shared([part.operator for part in lists]),
        generation=_shared([part.generation for part in lists]),
        source=joined_sources(lists),
    )


def _shared(choices: list[str | None]) -> str | None:
    """The choice that was made for every list, if it is the same."""
    return choices[0] if len(set(map(comparable, choices))) == 1 else None


def _joined_networks(lists: Sequence[ExistingStations], region: Region) -> Networks | None:
    """The networks of all the lists. The towers of one that has none are nobody's, of no known generation."""
    if all(part.networks is None for part in lists):
        return None
    masts = np.empty((0, 2))
    tables = []
    for part in lists:
        unknown = Networks(part.places, part.names, ("",) * len(part), np.zeros(len(part), dtype=np.int64))
        own_masts, rows = rows_of_networks(part.networks or unknown)
        tables.append(rows.assign(mast=rows["mast"] + len(masts)))
        masts = np.vstack([masts, own_masts])
    rows = pd.concat(tables, ignore_index=True)
    return networks_of(masts, rows.assign(mast=_station_rows(masts, region)[rows["mast"]]))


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
    notes = [*located.notes, *several_operators_note(located.operators())]
    if len(rows) < len(station_rows):
        notes.append(_merging_note(len(station_rows), len(rows), region.planar))
    names = _names(located, station_rows, rows)
    read = len(station_rows) + located.far
    complete_within = 1000.0 * NEAR_KM if located.far else None
    radios, radio_notes = radios_in(located, towers, names) if own_radios else (None, [])
    return ExistingStations(
        located.places[rows],
        names,
        read,
        located.skipped,
        (*notes, *radio_notes),
        complete_within,
        radios=radios,
        networks=_networks(located, located.places[rows], towers, names),
        source=located.source,
    )


def _networks(located: Located, masts: Floats, towers: Ints, mast_names: tuple[str, ...]) -> Networks | None:
    """Each operator's entry on each mast, under its own name for the station. `towers` gives each row's mast."""
    names = np.array(mast_names, dtype=object)[towers]
    # A lesser column would give some masts another name than they have among all operators' towers.
    for column in station_name_columns(list(located.table))[:1]:
        written = each_cell(located.table[column], str)
        names = np.where(written != "", written, names)
    rows = network_rows(located.table)
    return networks_of(masts, rows.assign(mast=towers[rows["row"]], name=names[rows["row"]]))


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
