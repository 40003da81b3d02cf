"""One list given as several files, such as a file of towers for each operator."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd

from erbcore.language import units
from erbcore.language.message import joined, say
from erbcore.model.drive_test import DriveTest
from erbcore.model.errors import InputError
from erbcore.model.points import Demand, ExistingStations, Sites
from erbcore.readers.boundary import Readable
from erbcore.readers.layer import Layer
from erbcore.readers.lists.named_places import joined_places
from erbcore.readers.lists.repeats import counted_once
from erbcore.readers.selection import Where, check_conditions, has_column, named_column, no_row_matches
from erbcore.readers.tables.area_codes import tract_column
from erbcore.readers.tables.joining import takes_a_table, with_tables
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.tables.positions import has_positions

Table: TypeAlias = Readable | pd.DataFrame
Tables: TypeAlias = Table | Sequence[Table]
Listed = TypeVar("Listed", Sites, Demand, DriveTest)
Made = TypeVar("Made", Sites, Demand, ExistingStations, DriveTest)


def labelled(sources: Tables) -> list[tuple[str, Table]]:
    """Each source, with the name by which messages call it. A lone source needs none."""
    if not isinstance(sources, list | tuple):
        return [("", sources)]
    if not sources:
        raise InputError(say("The list of files is empty. Give at least one."))
    if len(sources) == 1:
        return [("", sources[0])]
    return [
        (Path(source).name if isinstance(source, str | os.PathLike) else say("table {number}", number=number), source)
        for number, source in enumerate(sources, 1)
    ]


def in_file(file: str, message: str) -> str:
    return say("In {file}: {message}", file=file, message=message) if file else message


@contextmanager
def naming(file: str) -> Iterator[None]:
    """Makes a refusal say which file it is about."""
    try:
        yield
    except InputError as error:
        error.args = (in_file(file, error.message),)
        raise


def from_each(files: Sequence[Located], make: Callable[[Located], Made]) -> list[Made]:
    """What `make` gives for each file, with the file's name in its notes and refusals."""
    made = []
    for rows in files:
        with naming(rows.file):
            part = make(rows)
        made.append(replace(part, notes=tuple(in_file(rows.file, note) for note in part.notes)) if rows.file else part)
    return made


def is_tract_table(layers: list[Layer]) -> bool:
    """Whether the file is a table of census tracts with no positions."""
    return not any(map(has_positions, layers)) and any(tract_column(layer.table) for layer in layers)


def with_tract_tables(files: list[tuple[str, list[Layer]]]) -> list[tuple[str, list[Layer]]]:
    """Joins a file that is only a table of census tracts to the files that are their maps."""
    tables = [layer for _, layers in files if is_tract_table(layers) for layer in layers]
    others = [(name, layers) for name, layers in files if not is_tract_table(layers)]
    if not any(takes_a_table(layer) for _, layers in others for layer in layers):
        return files
    return [(name, [with_tables(layer, tables) for layer in layers]) for name, layers in others]


def matching(files: Sequence[Located], conditions: Where) -> list[Located]:
    """The rows that meet the conditions. Each condition applies to the files that have its column."""
    for name, wanted in conditions.items():
        cells = [rows.table[named_column(rows.table, name)] for rows in files if has_column(rows.table, name)]
        table = pd.concat(cells).to_frame(cells[0].name) if cells else pd.concat(rows.table.head(0) for rows in files)
        check_conditions(table, {name: wanted})
    kept = [
        rows.where({name: wanted for name, wanted in conditions.items() if has_column(rows.table, name)})
        for rows in files
    ]
    filled = [rows for rows in kept if len(rows.shapes)]
    if not filled:
        raise no_row_matches(conditions)
    unused = [say("No row of {file} meets the conditions.", file=rows.file) for rows in kept if not len(rows.shapes)]
    return [*filled[:-1], replace(filled[-1], notes=(*filled[-1].notes, *unused))]


def joined_sites(lists: Sequence[Sites]) -> Sites:
    """One list of sites from several. They were read alike, so all or none have costs, ranges and masts."""
    lists, notes = without_copies(lists)

    def column(name: str) -> np.ndarray | None:
        return None if getattr(lists[0], name) is None else np.concatenate([getattr(part, name) for part in lists])

    return Sites(
        np.vstack([part.places for part in lists]),
        tuple(name for part in lists for name in part.names),
        costs=column("costs"),
        ranges=column("ranges"),
        masts=column("masts"),
        has_equipment_ranges=all(part.has_equipment_ranges for part in lists),
        skipped=sum(part.skipped for part in lists),
        notes=notes,
    )


def joined_demand(lists: Sequence[Demand]) -> Demand:
    """One demand from several of one unit, in which a tract that two of them have counts once."""
    if len({part.is_roads for part in lists}) > 1:
        raise InputError(
            say(
                "Roads cannot be added to homes or people. To cover the roads, "
                "remove the other lists, and any downloaded homes."
            )
        )
    if len({part.unit for part in lists}) > 1:
        raise InputError(
            say("Some of the files count homes and others people, and the two cannot be added. Give only one kind.")
        )
    lists, notes = without_copies(lists)
    if len(lists) == 1:
        return lists[0] if notes == lists[0].notes else replace(lists[0], notes=notes)
    shapes = np.concatenate([part.shapes for part in lists])
    # Neighbouring towns' files may both have the tracts along their border.
    kept, weights, repeats = counted_once(shapes, np.concatenate([part.weights for part in lists]))
    named = joined_places(lists)
    halves = [part.half_pieces for part in lists if part.half_pieces is not None]
    return Demand(
        shapes[kept],
        weights,
        sum(part.skipped for part in lists),
        (*notes, *repeats, *_shared_towns_note(lists)),
        unit=lists[0].unit,
        named=None if named is None else named.in_rows(kept),
        source=joined_sources(lists),
        are_residents=all(part.are_residents for part in lists),
        half_pieces=np.vstack(halves)[kept] if halves else None,
    )


def joined_sources(lists: Sequence[Demand] | Sequence[ExistingStations]) -> str:
    """The lists' distinct sources, as one text."""
    sources = list(dict.fromkeys(part.source for part in lists if part.source))
    return joined(sources, "; ") if len(sources) > 1 else next(iter(sources), "")


def _shared_towns_note(lists: Sequence[Demand]) -> list[str]:
    """A note if two of IBGE's lists are of one town, as its two layouts would be."""
    uses = Counter(town for part in lists if part.source and part.named for town in set(part.named.municipalities))
    shared = sorted(town for town, count in uses.items() if town and count > 1)
    note = say(
        "Several files list the addresses of {towns}. All count: remove one if it is a repeat.",
        towns=units.some(shared, 5),
    )
    return [note] if shared else []


def without_copies(lists: Sequence[Listed]) -> tuple[list[Listed], tuple[str, ...]]:
    """The lists that differ from one another, and their notes."""
    distinct: dict[str, Listed] = {}
    for part in lists:
        distinct.setdefault(part.fingerprint if len(lists) > 1 else "", part)
    notes = [note for part in distinct.values() for note in part.notes]
    if len(distinct) < len(lists):
        notes.append(say("The same rows were given in more than one file, and count once."))
    return list(distinct.values()), tuple(notes)
