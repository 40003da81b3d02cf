"""The rows of a table or GIS file, placed beside the region that they belong to."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from erbcore.language import units
from erbcore.language.message import say, say_n
from erbcore.model import earth
from erbcore.model.arrays import Bools, Floats, Geometries
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.readers import crs as systems
from erbcore.readers.layer import Layer
from erbcore.readers.selection import Where, distinct_values, layer_names, matching_rows, name_column, named_column
from erbcore.readers.tables import numbers
from erbcore.readers.tables.columns import names_an_operator, words_of
from erbcore.readers.tables.positions import Positions, has_positions, no_positions, table_positions
from erbcore.readers.text import as_text

_FEW_VALUES = 30
_FEW_OPERATORS = 500


@dataclass(frozen=True)
class Located:
    """The rows of a file that have a position, with their shapes in the region's coordinates."""

    table: pd.DataFrame
    shapes: Geometries
    skipped: int
    notes: tuple[str, ...]
    decimal_mark: str | None

    @cached_property
    def places(self) -> Floats:
        return shapely.get_coordinates(shapely.point_on_surface(self.shapes))

    def names(self, fallback: str) -> tuple[str, ...]:
        column = name_column(self.table)
        cells = [""] * len(self.table) if column is None else map(as_text, self.table[column])
        return tuple(cell or (fallback and f"{fallback} {number}") for number, cell in enumerate(cells, 1))

    def where(self, conditions: Where) -> "Located":
        """The rows with any of the values in each of the columns, whatever the case and accents."""
        keep = matching_rows(self.table, conditions)
        if keep.all():
            return self
        note = say_n(
            "Kept {n:,} of {total:,} rows, by {columns}.",
            "Kept {n:,} of {total:,} rows, by {columns}.",
            keep.sum(),
            total=len(keep),
            columns=units.some([named_column(self.table, name) for name in conditions]),
        )
        return replace(self, table=self.table[keep], shapes=self.shapes[keep], notes=(*self.notes, note))

    @cached_property
    def filter_columns(self) -> dict[str, list[str]]:
        """The columns with a few values in words, and those values. The likeliest to name the operator is first."""
        found = {}
        for column in self.table:
            cells, is_operator = self.table[column], names_an_operator(column)
            most = _FEW_OPERATORS if is_operator else min(_FEW_VALUES, len(cells) - 1)
            if column in self.numeric_columns or cells.iloc[:1000].map(as_text).nunique() > 3 * most:
                continue
            values = distinct_values(cells)
            splits = len(values) > 1 or (len(values) == 1 and not all(map(as_text, cells)))
            if splits and len(values) <= most and not {"lat", "lon"} & {word[:3] for word in words_of(column)}:
                found[column] = values
        return dict(sorted(found.items(), key=lambda entry: not names_an_operator(entry[0])))

    @cached_property
    def numeric_columns(self) -> list[str]:
        heads = {column: [c for c in self.table[column].iloc[:100] if not numbers.is_blank(c)] for column in self.table}
        return [
            column
            for column, cells in heads.items()
            if cells and all(np.isfinite([numbers.number(cell, mark) for mark in ".,"]).any() for cell in cells)
        ]

    def amounts(self, name: str, blank: float | None = None, signed: bool = False) -> tuple[Floats, list[str]]:
        """A numeric column. Empty cells become `blank`, or are refused."""
        column = named_column(self.table, name)
        values, notes = numbers.amounts(self.table[column], self.decimal_mark)
        empty = np.isnan(values)
        if empty.any() and blank is None:
            raise InputError(
                say(
                    "Column {column} is empty in row {rows}. Fill it in, or remove the row.",
                    column=column,
                    rows=self._rows(empty),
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
                    rows=self._rows(values < 0),
                )
            )
        return np.where(empty, blank or 0.0, values), notes

    def _rows(self, which: Bools) -> str:
        return units.some([str(row) for row in self.table.index[which]], 5)


def locate(layers: list[Layer], region: Region, crs: object = None) -> Located:
    layer, notes = _point_layer(layers)
    given = None if crs is None or region.planar else systems.parse_crs(crs)
    if layer.shapes is None:
        found = table_positions(layer, bool(given and given.is_projected), region.planar)
    else:
        found = Positions(layer.shapes_of(np.arange(len(layer.shapes))), layer.implied_lonlat, layer.crs)
    shapes = shapely.force_2d(found.shapes)
    bounds = shapely.bounds(shapes).reshape(-1, 4)
    # Databases write 0, 0 for a position that nobody entered.
    usable = np.isfinite(bounds).all(1) & (bounds.any(1) | region.planar)
    if not usable.any():
        raise InputError(
            say("No row of {layer} has usable coordinates. Fill in its latitude and longitude.", layer=layer.name)
        )
    table = layer.table if layer.shapes is None else layer.table.set_axis(range(1, len(shapes) + 1))
    notes += layer.notes + found.notes
    if not usable.all():
        rows = units.some([str(row) for row in table.index[~usable]], 5)
        notes.append(
            say_n(
                "Skipped {n:,} row of {layer} with no position: row {rows}.",
                "Skipped {n:,} rows of {layer} with no position: row {rows}.",
                (~usable).sum(),
                layer=layer.name,
                rows=rows,
            )
        )
    table, shapes = table[usable], shapes[usable]
    if not region.planar:
        stated = replace(layer, crs=found.crs, implied_lonlat=found.in_degrees)
        shapes, remarks = _in_degrees(stated, shapes, region, given)
        notes += remarks
    return Located(table, shapes, int((~usable).sum()), tuple(notes), found.decimal_mark)


def _point_layer(layers: list[Layer]) -> tuple[Layer, list[str]]:
    candidates = [layer for layer in layers if has_positions(layer)]
    if not candidates:
        raise no_positions(layers[0])
    points = [c for c in candidates if c.shapes is None or shapely.get_dimensions(c.shapes).max() == 0]
    chosen, *others = points or candidates
    if others:
        raise InputError(
            say(
                "Several layers hold positions: {names}. Save the one that you mean as a file of its own.",
                names=layer_names([chosen, *others]),
            )
        )
    return chosen, [say("Of {count} layers, {layer} was read.", count=len(candidates), layer=chosen.name)] * (
        len(candidates) > 1
    )


def _in_degrees(layer: Layer, shapes: Geometries, region: Region, given: object) -> tuple[Geometries, list[str]]:
    places = shapely.get_coordinates(shapely.centroid(shapes))
    near, near_if_swapped = region.is_near(places), region.is_near(places[:, ::-1])
    swapped = near_if_swapped & ~near
    if 2 * swapped.sum() > len(places):
        raise InputError(
            say(
                "Latitude and longitude look swapped in {layer}: only the other way round do its rows land near "
                "{region}. Swap the two headings.",
                layer=layer.name,
                region=region.name,
            )
        )
    notes = [
        say_n(
            "Latitude and longitude look swapped in {n:,} row.",
            "Latitude and longitude look swapped in {n:,} rows.",
            swapped.sum(),
        )
    ] * bool(swapped.any())
    if not near.any() and any(region.is_near(places * signs).any() for signs in ((-1, 1), (1, -1), (-1, -1))):
        notes.append(say("The coordinates of {layer} seem to have lost a minus sign.", layer=layer.name))
    # One option serves two files, and only one of them may be in metres.
    is_degrees = (layer.implied_lonlat and np.abs(places).max() <= 360) or near.any()
    if layer.crs or (is_degrees and given is not None and systems.parse_crs(given).is_projected):
        given = None
    system, guessed = systems.settle_crs(layer, shapes, given, say("{@points-crs:EPSG:...}"))
    shapes, strayed = systems.to_lonlat(shapes, system, layer.name)
    return shapely.transform(shapes, lambda places: earth.longitudes_near(places, 0.0)), notes + guessed + strayed
