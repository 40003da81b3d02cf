"""The rows of a table or GIS file, placed beside the region that they belong to."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from erbcore.language import units
from erbcore.language.message import joined, say, say_n
from erbcore.model.arrays import Floats, Geometries, Ints
from erbcore.model.errors import InputError
from erbcore.readers.selection import Where, distinct_values, name_column, named_column, rows_with, values_of
from erbcore.readers.tables import numbers
from erbcore.readers.tables.columns import (
    names_a_network_code,
    names_a_service_code,
    names_an_operator,
    operator_column,
    words_of,
)
from erbcore.readers.tables.measures import Measure, measured, without_unit
from erbcore.readers.text import as_text, some_rows

_FEW_VALUES = 30
_FEW_OPERATORS = 500


@dataclass(frozen=True)
class Located:
    """The rows of a file that have a position, with their shapes in the region's coordinates.

    `far` counts the rows of a long list that were left out as it was read. `chosen_by` has the columns that the
    person has filtered. `file` is its name, if it is one of several. `source` names an official list, and its date.
    """

    table: pd.DataFrame
    shapes: Geometries
    skipped: int
    notes: tuple[str, ...]
    decimal_mark: str | None
    far: int = 0
    has_guessed_crs: bool = False
    has_guessed_columns: bool = False
    chosen_by: tuple[str, ...] = ()
    file: str = ""
    source: str = ""

    @cached_property
    def places(self) -> Floats:
        return shapely.get_coordinates(shapely.point_on_surface(self.shapes))

    def with_shapes(self, rows: Ints, shapes: Geometries, notes: list[str]) -> "Located":
        """A copy with the rows at these positions, which may repeat, given new shapes; and more notes."""
        return replace(self, table=self.table.iloc[rows], shapes=shapes, notes=(*self.notes, *notes))

    def only(self, rows: Ints, notes: list[str]) -> "Located":
        """A copy with just the rows at these positions, and more notes."""
        return self.with_shapes(rows, self.shapes[rows], notes)

    def names(self, fallback: str) -> tuple[str, ...]:
        """Each row's name. A row with none gets the `fallback` and its number."""
        column = name_column(self.table)
        cells = [""] * len(self.table) if column is None else map(as_text, self.table[column])
        file = f" ({self.file})" if self.file else ""
        return tuple(cell or (fallback and f"{fallback} {number}{file}") for number, cell in enumerate(cells, 1))

    def operators(self) -> list[str]:
        """The operators that the rows name, the commonest first."""
        column = operator_column(list(self.table))
        operators = [] if column is None else distinct_values(self.table[column])
        return [f"{column}={code}" for code in operators] if names_a_network_code(column) else operators

    def where(self, conditions: Where) -> "Located":
        """The rows with any of the values in each of the columns, whatever the case and accents."""
        keep = rows_with(self.table, conditions)
        chosen_by = (*self.chosen_by, *(named_column(self.table, name) for name in conditions))
        if keep.all():
            return replace(self, chosen_by=chosen_by) if conditions else self
        described = [
            joined([named_column(self.table, name), units.some(list(map(as_text, values_of(wanted))))], " = ")
            for name, wanted in conditions.items()
        ]
        note = say_n(
            "Kept {n:,} of {total:,} rows, by {columns}.",
            "Kept {n:,} of {total:,} rows, by {columns}.",
            keep.sum(),
            total=len(keep),
            columns=joined(described, "; "),
        )
        return replace(self.only(np.flatnonzero(keep), [note]), chosen_by=chosen_by)

    @cached_property
    def filter_columns(self) -> dict[str, list[str]]:
        """The columns with a few words or codes, and those values. The likeliest to name the operator is first."""
        found = {}
        for column in self.table:
            cells = self.table[column]
            is_operator = names_an_operator(column)
            most = _FEW_OPERATORS if is_operator else min(_FEW_VALUES, len(cells) - 1)
            is_code = names_a_network_code(column) or names_a_service_code(column)
            if (column in self.numeric_columns and not is_code) or cells.iloc[:1000].map(as_text).nunique() > 3 * most:
                continue
            values = distinct_values(cells)
            splits = len(values) > 1 or (len(values) == 1 and not all(map(as_text, cells)))
            if splits and len(values) <= most and not {"lat", "lon"} & {word[:3] for word in words_of(column)}:
                found[column] = values
        return dict(sorted(found.items(), key=lambda entry: not names_an_operator(entry[0])))

    @cached_property
    def numeric_columns(self) -> list[str]:
        """The columns whose first cells are mostly numbers. Reading one names any cell that is not."""

        def is_number(cell: object) -> bool:
            return bool(np.isfinite([numbers.number(without_unit(cell), mark) for mark in ".,"]).any())

        heads = {column: [c for c in self.table[column].iloc[:100] if not numbers.is_blank(c)] for column in self.table}
        return [column for column, cells in heads.items() if cells and 2 * sum(map(is_number, cells)) >= len(cells)]

    def amounts(self, name: str) -> tuple[Floats, list[str]]:
        """A numeric column that every row must fill."""
        column = named_column(self.table, name)
        return self._checked(column, *numbers.amounts(self.table[column], self.decimal_mark))

    def weights(self, name: str) -> tuple[Floats, list[str]]:
        """A numeric column in which a missing value counts as 0."""
        column = named_column(self.table, name)
        values, notes = numbers.amounts(self.table[column], self.decimal_mark)
        if (missing := numbers.are_no_data(values)).any():
            notes.append(
                say_n(
                    "Column {column} has {mark:.10g}, a mark for missing data, in {n:,} row, taken as 0.",
                    "Column {column} has {mark:.10g}, a mark for missing data, in {n:,} rows, taken as 0.",
                    missing.sum(),
                    column=column,
                    mark=values[missing][0],
                )
            )
        return self._checked(column, np.where(missing, 0.0, values), notes, blank=0.0)

    def measures(self, name: str, measure: Measure, blank: float | None = None) -> tuple[Floats, list[str]]:
        """A column in the measure's standard unit. Only one that has a `blank` to fall back on may be negative."""
        return self._checked(*measured(self.table, name, measure, self.decimal_mark), blank, signed=blank is not None)

    def _checked(
        self, column: str, values: Floats, notes: list[str], blank: float | None = None, signed: bool = False
    ) -> tuple[Floats, list[str]]:
        """The values, with missing ones made `blank` or refused. Negative ones are refused unless `signed`."""
        empty = np.isnan(values)
        if empty.any() and blank is None:
            raise InputError(
                say(
                    "Column {column} is empty in row {rows}. Fill it in, or remove the row.",
                    column=column,
                    rows=some_rows(self.table.index[empty]),
                )
            )
        if empty.any():
            notes.append(
                say_n(
                    "Column {column} is empty in {n:,} row, taken as {blank:g}.",
                    "Column {column} is empty in {n:,} rows, taken as {blank:g}.",
                    empty.sum(),
                    column=column,
                    blank=blank,
                )
            )
        if not signed and (values < 0).any():
            raise InputError(
                say(
                    "Column {column} is negative in row {rows}. Use numbers of 0 or more.",
                    column=column,
                    rows=some_rows(self.table.index[values < 0]),
                )
            )
        return np.where(empty, blank or 0.0, values), notes
