"""The geometry of each row of a plain table."""

import re
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd
import shapely

from erbcore.language import units
from erbcore.language.message import joined, say, say_n
from erbcore.model.arrays import Floats
from erbcore.model.errors import InputError, MissingCrsError
from erbcore.model.region import Region
from erbcore.readers.layer import Layer
from erbcore.readers.tables import numbers
from erbcore.readers.tables.area_codes import HOW_TO_JOIN, tract_column
from erbcore.readers.tables.cell_shapes import shapes_in
from erbcore.readers.tables.columns import are_west_and_south
from erbcore.readers.tables.layout import Notation, PositionLayout, has_layout, sample_of
from erbcore.readers.text import as_text

_SPACED_NUMBERS = re.compile(r"\d\.\d+ +-?\d+\.\d")
_MANGLED_CURE = say("Export the table again from its source, without opening and saving it in a spreadsheet.")


class NoColumnsError(InputError):
    """Nothing says which columns hold the position."""


@dataclass(frozen=True)
class PositionReader:
    """How a table's numbers are read. It is settled once, so that all parts of a long table are read alike.

    `mangled_error` is for numbers too large for their headings: it is raised unless they prove to be metres. `negative`
    marks the axes whose minus sign is only in the heading, as in "Latitude (S)".
    """

    layout: PositionLayout
    in_metres: bool = False
    decimal_mark: str | None = None
    mangled_error: InputError | None = None
    negative: tuple[bool, ...] = (False, False)

    def read(self, table: pd.DataFrame, name: str) -> Layer:
        """The table as a layer with a shape for each row, or None where it has no position."""
        if self.layout.notation is Notation.SHAPES:
            shapes, crs = shapes_in(table[self.layout.x[0]], name)
            return Layer(name, table, shapes, crs, decimal_mark=None)
        values, notes = self._coordinates(table, name)
        shapes = np.full(len(table), None, dtype=object)
        usable = np.isfinite(values).all(1)
        shapes[usable] = shapely.points(values[usable])
        in_degrees = not self.in_metres and self.layout.notation is not Notation.GRID
        return Layer(name, table, shapes, implied_lonlat=in_degrees, notes=notes, decimal_mark=self.decimal_mark)

    def bounds(self, table: pd.DataFrame, name: str) -> Floats:
        """Each row's box, or NaN. For points this is far quicker than making their shapes."""
        if self.layout.notation is Notation.SHAPES:
            return shapely.bounds(self.read(table, name).shapes)
        return np.tile(self._coordinates(table, name)[0], 2)

    def _coordinates(self, table: pd.DataFrame, name: str) -> tuple[Floats, list[str]]:
        x, y = self.layout.cells(table)
        notes = list(self.layout.notes)
        if self.in_metres:
            mark = self.decimal_mark or "."
            return np.array([[numbers.number(cell, mark) for cell in axis] for axis in (x, y)]).T, notes
        values, mangled = _degrees(x, y)
        if mangled:
            notes.append(_mangled_note(len(mangled), _example(table, x, y, mangled[0])))
        if _are_whole(values):
            notes.append(_whole_degrees_note(name))
        if any(self.negative):
            headings = list(compress((self.layout.x[0], self.layout.y[0]), self.negative))
            notes.append(say("Minus signs were added, as the headings say: {names}.", names=units.some(headings)))
        return np.where(self.negative, -np.abs(values), values), notes


def has_positions(layer: Layer) -> bool:
    """Whether the layer has shapes, or columns that plainly hold positions."""
    return layer.has_shapes or has_layout(layer.table)


def reader_for(layer: Layer, layout: PositionLayout, projected: bool, region: Region) -> PositionReader:
    """Settle how to read a table's positions. `projected` says that they may be metres, whatever their headings."""
    if layout.notation is Notation.SHAPES:
        return PositionReader(layout)
    sample = sample_of(layer.table)
    x, y = layout.cells(sample)
    mark = numbers.decimal_mark([*x, *y])
    values, mangled = _degrees(x, y)
    filled = sum(not (numbers.is_blank(a) or numbers.is_blank(b)) for a, b in zip(x, y, strict=True))
    fit_degrees = 2 * np.isfinite(values).all(1).sum() >= filled
    if region.planar or (not fit_degrees and (projected or layout.notation is Notation.GRID)):
        return PositionReader(layout, True, mark)
    if 2 * len(mangled) <= filled:
        return PositionReader(layout, False, mark, negative=_signed_by_heading(layout, values, region))
    problem = say(
        "{layer} has latitude and longitude that a spreadsheet seems to have mangled (row {row} has {y}, {x}).",
        layer=layer.name,
        **_example(sample, x, y, mangled[0]),
    )
    otherwise = say("If they are metres, give their coordinate system ({@points-crs:EPSG:...}).")
    return PositionReader(layout, True, mark, MissingCrsError(joined([problem, _MANGLED_CURE, otherwise])))


def _signed_by_heading(layout: PositionLayout, values: Floats, region: Region) -> tuple[bool, ...]:
    """For x and y, whether to add a minus sign: the heading says W or S, no number has one, and the region does."""
    if layout.notation is not Notation.DEGREES:
        return False, False
    has_no_sign = ~((values < 0) | (values > 180)).any(0)
    is_said = np.array(are_west_and_south(layout.x[0], layout.y[0]))
    return tuple((is_said & has_no_sign & (np.array(region.centre) < 0)).tolist())


def no_positions(layer: Layer) -> InputError:
    """The refusal for a table with no columns of positions, with the likeliest cause."""
    if not len(layer.table):
        return InputError(say("No coordinates were found in {layer}, which has no rows of data.", layer=layer.name))
    cells = [*layer.table.columns, *layer.table.iloc[:50].to_numpy().ravel()]
    mangled = next(filter(numbers.has_lost_its_decimal_mark, cells), None)
    problem = say(
        "No coordinates were found in {layer}, whose columns are: {names}. "
        "Say which hold longitude and latitude ({@points-columns:X,Y}), or give them those headings.",
        layer=layer.name,
        names=units.some(list(layer.table.columns), 8),
    )
    if codes := tract_column(layer.table):
        tracts = say("{layer} lists tracts by their code ({column}), without shapes.", layer=layer.name, column=codes)
        return NoColumnsError(joined([tracts, HOW_TO_JOIN, problem]))
    if len(layer.table.columns) == 1 and any(_SPACED_NUMBERS.search(as_text(cell)[:200]) for cell in cells):
        spaced = say("If spaces separate its columns, import it into a spreadsheet and save it as CSV.")
        return NoColumnsError(joined([problem, spaced]))
    if not mangled:
        return NoColumnsError(problem)
    also = say("Also, {cell} looks like a coordinate that a spreadsheet has mangled.", cell=str(mangled))
    return InputError(joined([problem, also, _MANGLED_CURE]))


def none_usable(layer: Layer, layout: PositionLayout | None) -> InputError:
    """The refusal for a layer in which no row has a usable position."""
    problem = say("No row of {layer} has usable coordinates.", layer=layer.name)
    examples = layer.table[layout.columns].head(100) if layout else pd.DataFrame()
    for row, cells in examples.iterrows():
        if not any(map(numbers.is_blank, cells)):
            example = say(
                "Row {row} has {cells}. Write them as numbers, such as -22.9 and -43.1.",
                row=row,
                cells=units.some([as_text(cell)[:40] for cell in cells]),
            )
            return InputError(joined([problem, example]))
    return InputError(joined([problem, say("Fill in its latitude and longitude.")]))


def _degrees(x: list[object], y: list[object]) -> tuple[Floats, list[int]]:
    """The cells as longitude and latitude, with NaN for what cannot be; and the rows that look mangled."""
    angles = np.column_stack([numbers.angles(x), numbers.angles(y)])
    sizes = np.abs(angles)
    plausible = (sizes.max(1) <= 360) & (sizes.min(1) <= 90)
    are_numbers = np.isfinite(angles[:, 0]) & np.isfinite(angles[:, 1])
    mangled = [
        row
        for row in np.flatnonzero(~plausible).tolist()
        if are_numbers[row] or numbers.has_lost_its_decimal_mark(x[row]) or numbers.has_lost_its_decimal_mark(y[row])
    ]
    return np.where(plausible[:, None], angles, np.nan), mangled


def _example(table: pd.DataFrame, x: list[object], y: list[object], row: int) -> dict[str, object]:
    return {"row": table.index[row], "y": as_text(y[row])[:40], "x": as_text(x[row])[:40]}


def _mangled_note(count: int, example: dict[str, object]) -> str:
    return say_n(
        "Skipped {n:,} row with latitude and longitude that a spreadsheet seems to have mangled "
        "(row {row} has {y}, {x}).",
        "Skipped {n:,} rows with latitude and longitude that a spreadsheet seems to have mangled "
        "(row {row} has {y}, {x}).",
        count,
        **example,
    )


def _are_whole(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return len(known) > 0 and not (known % 1).any()


def _whole_degrees_note(name: str) -> str:
    return say(
        "The coordinates of {layer} are whole degrees, so they may be 100 km out. If minutes and seconds have "
        "columns of their own, head them lat_min, lat_sec, lon_min and lon_sec.",
        layer=name,
    )
