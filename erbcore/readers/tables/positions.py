"""The geometry of each row of a plain table, from WKT or from coordinate columns."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import shapely

from erbcore.language import units
from erbcore.language.message import joined, say, say_n
from erbcore.model.arrays import Geometries
from erbcore.model.errors import InputError
from erbcore.readers.layer import Layer
from erbcore.readers.tables import columns, numbers
from erbcore.readers.text import as_text

_MANGLED_CURE = say("Export the table again from its source, without opening and saving it in a spreadsheet.")


@dataclass
class Positions:
    """None for a row with no position. `in_degrees` says that the headings promise longitude and latitude."""

    shapes: Geometries
    in_degrees: bool = False
    crs: str | None = None
    decimal_mark: str | None = "."
    notes: list[str] = field(default_factory=list)


def has_positions(layer: Layer) -> bool:
    if layer.shapes is not None:
        return bool(shapely.get_num_coordinates(layer.shapes).any())
    headings = list(layer.table.columns)
    named = columns.degree_columns(headings) or columns.grid_columns(headings) or columns.joint_column(headings)
    return bool(named or columns.wkt_column(layer.table))


def no_positions(layer: Layer) -> InputError:
    cells = [*layer.table.columns, *layer.table.iloc[:50].to_numpy().ravel()]
    mangled = next(filter(numbers.has_lost_its_decimal_mark, cells), None)
    problem = say(
        "No coordinates were found in {layer}, whose first row has: {names}. "
        "Put a row of headings on top, with latitude and longitude, X and Y, or a column of WKT.",
        layer=layer.name,
        names=units.some(list(layer.table.columns), 8),
    )
    if not mangled:
        return InputError(problem)
    also = say("Also, {cell} looks like a coordinate that a spreadsheet has mangled.", cell=str(mangled))
    return InputError(joined([problem, also, _MANGLED_CURE]))


def wkt_positions(table: pd.DataFrame) -> Positions | None:
    column = columns.wkt_column(table)
    if column is None:
        return None
    matches = [columns.WKT.match(as_text(cell)) for cell in table[column]]
    shapes = shapely.from_wkt(np.array([match and match[2] for match in matches], dtype=object), on_invalid="ignore")
    for row in np.flatnonzero(shapely.is_missing(shapes)):
        shapes[row] = (match := matches[row]) and shapely.from_wkt(match[2], on_invalid="fix")
    codes = [match[1] for match in matches if match and match[1]]
    return Positions(shapes, crs=f"EPSG:{codes[0]}" if codes else None, decimal_mark=None)


def table_positions(layer: Layer, projected: bool, planar: bool) -> Positions:
    """`projected` says that the numbers may well be metres, even under the headings latitude and longitude."""
    table, headings = layer.table, list(layer.table.columns)
    degrees, grid, wkt = columns.degree_columns(headings), columns.grid_columns(headings), wkt_positions(table)
    if wkt and (not degrees or (shapely.get_dimensions(wkt.shapes) == 2).any()):
        return wkt
    if pair := degrees or grid:
        x, y = (_joined(table, columns.angle_parts(headings, column)) for column in pair)
    else:
        x, y = _split(table[columns.joint_column(headings)])
    mark = numbers.decimal_mark([*x, *y])
    angles = np.array([[numbers.angle(cell) for cell in column] for column in (x, y)]).T
    filled = np.array([not (numbers.is_blank(a) or numbers.is_blank(b)) for a, b in zip(x, y, strict=True)], dtype=bool)
    plausible = (np.abs(angles) <= 360).all(1) & (np.abs(angles) <= 90).any(1)
    named_degrees = bool(degrees) or not grid
    notes: list[str] = []
    if not planar and (2 * plausible.sum() >= filled.sum() or (named_degrees and not projected)):
        values = np.where(plausible[:, None], angles, np.nan)
        grouped = np.array(
            [any(map(numbers.has_lost_its_decimal_mark, row)) for row in zip(x, y, strict=True)], dtype=bool
        )
        mangled = np.flatnonzero(~plausible & (grouped | np.isfinite(angles).all(1)))
        if len(mangled):
            row = mangled[0]
            example = {"row": table.index[row], "y": as_text(y.iloc[row]), "x": as_text(x.iloc[row])}
            notes.append(_mangled_note(layer.name, len(mangled), int(filled.sum()), example))
    else:
        values = np.array([[numbers.number(cell, mark or ".") for cell in column] for column in (x, y)]).T
        named_degrees = False
    shapes = shapely.points(values)
    shapes[~np.isfinite(values).all(1)] = None
    return Positions(shapes, named_degrees, None, mark, notes)


def _mangled_note(name: str, count: int, filled: int, example: dict[str, object]) -> str:
    """Refuses the table if most of its rows are mangled."""
    if 2 * count > filled:
        problem = say(
            "{layer} has latitude and longitude that a spreadsheet seems to have mangled (row {row} has {y}, {x}).",
            layer=name,
            **example,
        )
        raise InputError(joined([problem, _MANGLED_CURE, say("If they are metres, give their coordinate system.")]))
    return say_n(
        "Skipped {n:,} row with latitude and longitude that a spreadsheet seems to have mangled "
        "(row {row} has {y}, {x}).",
        "Skipped {n:,} rows with latitude and longitude that a spreadsheet seems to have mangled "
        "(row {row} has {y}, {x}).",
        count,
        **example,
    )


def _joined(table: pd.DataFrame, parts: list[str]) -> pd.Series:
    """Degrees, minutes, seconds and hemisphere from columns of their own, as one text."""
    if len(parts) == 1:
        return table[parts[0]]
    return pd.Series(
        [" ".join(map(as_text, row)).strip() for row in table[parts].to_numpy()], table.index, dtype=object
    )


def _split(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Cells such as "-22.9, -43.1". Latitude is first, as map sites write it, unless the heading says otherwise."""
    halves = []
    for text in (as_text(cell).strip("()[] ") for cell in cells):
        splits = (re.split(separator, text) for separator in (r"\s*[;/]\s*", r",\s+", r"(?<=[NS])\s+", r"\s+", ","))
        halves.append(next((parts for parts in splits if len(parts) == 2), ["", ""]))
    first, second = (
        pd.Series(half, index=cells.index, dtype=object) for half in np.reshape(halves, (-1, 2)).T.tolist()
    )
    return (first, second) if re.search(r"(lon|lng).*lat", str(cells.name), re.IGNORECASE) else (second, first)
