"""Joining a table that has no positions to the map of its areas, on a code that they share."""

import itertools
from dataclasses import replace

import pandas as pd

from erbcore.language import units
from erbcore.language.message import say, say_n
from erbcore.readers import limits
from erbcore.readers.layer import Layer
from erbcore.readers.tables.area_codes import code_columns, codes_in, tract_column
from erbcore.readers.tables.long_tables import LongTable
from erbcore.readers.tables.positions import has_positions
from erbcore.readers.text import as_text, folded


def takes_a_table(layer: Layer) -> bool:
    """Whether it is a map with a code to join on."""
    return layer.has_shapes and bool(_key_columns(layer))


def with_tables(layer: Layer, others: list[Layer]) -> Layer:
    """The map with the columns of each of the `others` that has its codes and no positions."""
    if not takes_a_table(layer):
        return layer
    for other in others:
        if other.shapes is None and not has_positions(other):
            layer = _joined(layer, other)
    return layer


def _key_columns(layer: Layer) -> list[str]:
    """The columns to join a map on. Tracts use only their own code: by their town's, each would get its total."""
    tracts = tract_column(layer.table)
    return [tracts] if tracts else code_columns(layer.table)


def _shared_key(layer: Layer, other: Layer) -> tuple[str, str] | None:
    """The map's column and the table's to join on, or None. Unless both are of tracts, they share a heading."""
    if (ours := tract_column(layer.table)) and (theirs := tract_column(other.table)):
        return ours, theirs
    headings = {folded(column): column for column in other.table}
    pairs = [(column, headings[folded(column)]) for column in _key_columns(layer) if folded(column) in headings]
    return max(pairs, key=lambda pair: codes_in(layer.table[pair[0]]).nunique(), default=None)


def _joined(layer: Layer, other: Layer) -> Layer:
    """The map with the table's columns added; or unchanged, with a note that says why."""
    key = _shared_key(layer, other)
    if key is None:
        note = say(
            "{table} was not joined to {layer}: they share no column of codes.", table=other.name, layer=layer.name
        )
        return replace(layer, notes=[*layer.notes, note]) if tract_column(layer.table) else layer
    facts = {"table": other.name, "layer": layer.name, "column": key[1]}
    codes = codes_in(layer.table[key[0]])
    rows, unmatched, notes = _rows_with(other, key[1], set(codes) - {""})
    if rows.empty or not rows.index.is_unique:
        none_match = say(
            "{table} was not joined to {layer}: no code in {column} is on the map. "
            "Use the map of the same census, and codes that no spreadsheet has rounded.",
            **facts,
        )
        repeated = say("{table} was not joined to {layer}: {column} repeats. Keep one row for each code.", **facts)
        return replace(layer, notes=[*layer.notes, none_match if rows.empty else repeated])
    notes.append(say("{table} was joined to {layer} on {column}.", **facts))
    if unmatched:
        notes.append(
            say_n(
                "Left out {n:,} row of {table} whose code is not on the map.",
                "Left out {n:,} rows of {table} whose codes are not on the map.",
                unmatched,
                table=other.name,
            )
        )
    limits.check_columns(len(layer.table.columns) + len(rows.columns), other.name)
    added = rows.drop(columns=key[1]).reindex(codes).set_axis(layer.table.index)
    added, renaming = _without_clashes(added, layer.table, other.name)
    table = pd.concat([layer.table, added], axis=1)
    return replace(layer, table=table, notes=[*layer.notes, *notes, *renaming], decimal_mark=None)


def _rows_with(other: Layer, column: str, codes: set[str]) -> tuple[pd.DataFrame, int, list[str]]:
    """The table's distinct rows that have these codes, indexed by code; how many rows have not; and its notes."""
    total = len(other.table)
    if isinstance(other, LongTable):
        position = list(other.table.columns).index(column)
        cells = pd.Series([row[position] if position < len(row) else "" for _, row in other.rows()])
        total = len(cells)
        other = other.layer_of(itertools.compress(other.rows(), codes_in(cells).isin(codes)))
    rows = other.table.set_axis(codes_in(other.table[column]))
    rows = rows[rows.index.isin(codes)]
    return rows.drop_duplicates(), total - len(rows), list(other.notes)


def _without_clashes(added: pd.DataFrame, table: pd.DataFrame, name: str) -> tuple[pd.DataFrame, list[str]]:
    """Drop the columns that the map has already, and rename those that only share a heading with one."""
    headings = {folded(column): column for column in table}
    shared = [column for column in added if folded(column) in headings]
    same = [column for column in shared if _agree(added[column], table[headings[folded(column)]])]
    renamed = {column: f"{column} ({name})" for column in shared if column not in same}
    note = say(
        "Some headings of {table} were in use already, so its columns are called: {names}.",
        table=name,
        names=units.some(list(renamed.values()), 5),
    )
    return added.drop(columns=same).rename(columns=renamed), [note] if renamed else []


def _agree(added: pd.Series, own: pd.Series) -> bool:
    """Whether each added cell is empty or equals the map's own."""
    return all(as_text(cell) in ("", as_text(other)) for cell, other in zip(added, own, strict=True))
