"""One list given as several files, such as a file of towers for each operator."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.model.points import Demand, Sites
from erbcore.readers.boundary import Readable
from erbcore.readers.selection import Where, check_conditions, has_column, named_column, no_row_matches
from erbcore.readers.tables.placed_rows import Located

Table: TypeAlias = Readable | pd.DataFrame
Tables: TypeAlias = Table | Sequence[Table]
Made = TypeVar("Made", Sites, Demand, Located)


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
        made.append(replace(part, notes=tuple(in_file(rows.file, note) for note in part.notes)))
    return made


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


def joined_rows(files: Sequence[Located]) -> Located:
    """The rows of all the files as one table, with every column that any of them has."""
    if len(files) == 1:
        return files[0]
    return Located(
        pd.concat([rows.table for rows in files]).fillna(""),
        np.concatenate([rows.shapes for rows in files]),
        sum(rows.skipped for rows in files),
        tuple(note for rows in files for note in rows.notes),
        decimal_mark=None,
        far=sum(rows.far for rows in files),
    )


def joined_sites(lists: Sequence[Sites]) -> Sites:
    """The lists were read with the same columns, so all or none have costs, ranges and masts."""
    lists, notes = _without_copies(lists)

    def column(name: str) -> np.ndarray | None:
        return None if getattr(lists[0], name) is None else np.concatenate([getattr(part, name) for part in lists])

    return Sites(
        np.vstack([part.places for part in lists]),
        tuple(name for part in lists for name in part.names),
        costs=column("costs"),
        ranges=column("ranges"),
        masts=column("masts"),
        skipped=sum(part.skipped for part in lists),
        notes=notes,
    )


def joined_demand(lists: Sequence[Demand]) -> Demand:
    lists, notes = _without_copies(lists)
    return Demand(
        np.concatenate([part.shapes for part in lists]),
        np.concatenate([part.weights for part in lists]),
        sum(part.skipped for part in lists),
        notes,
    )


Listed = TypeVar("Listed", Sites, Demand)


def _without_copies(lists: Sequence[Listed]) -> tuple[list[Listed], tuple[str, ...]]:
    """The lists that differ from one another, and their notes."""
    distinct: dict[str, Listed] = {}
    for part in lists:
        distinct.setdefault(part.fingerprint if len(lists) > 1 else "", part)
    notes = [note for part in distinct.values() for note in part.notes]
    if len(distinct) < len(lists):
        notes.append(say("The same rows were given in more than one file, and count once."))
    return list(distinct.values()), tuple(notes)
