"""Where a plain table keeps its positions: by its headings, by what its cells hold, or as the person says."""

import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
import pandas as pd

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.readers.selection import named_column
from erbcore.readers.tables import columns, numbers
from erbcore.readers.tables.cell_shapes import holds_shapes
from erbcore.readers.text import as_text, folded

ChosenColumns = str | Sequence[str | int]
"""X and Y, or the one column that has both; by heading or by number from 1. One text may hold them as "X,Y"."""

_SAMPLE_ROWS = 2000
_SAME_DEGREES = 0.001
_SEPARATORS = [re.compile(mark) for mark in (r"\s*[;/|]\s*", r",\s+", r"(?<=[NSns]),?\s+", r"\s+", ",")]
_LABELLED = re.compile(r"\b(lat|lon|lng)[a-z]*\W{1,4}?(-?\d+\.\d+)", re.IGNORECASE)
_FRACTION = re.compile(r"\d[.,]\d|[°º]")
_PRECISE = re.compile(r"\d[.,]\d{3}|[°º]")


class Notation(Enum):
    """How a table writes its positions."""

    SHAPES = auto()
    PAIR = auto()
    """Both coordinates in one cell."""
    DEGREES = auto()
    GRID = auto()


@dataclass(frozen=True)
class PositionLayout:
    """The columns that hold a table's positions. `notes` tell what was guessed.

    An axis has several columns if its degrees, minutes and seconds are apart.
    """

    notation: Notation
    x: tuple[str, ...]
    y: tuple[str, ...] = ()
    longitude_first: bool = False
    notes: tuple[str, ...] = ()

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(self.x + self.y))

    def cells(self, table: pd.DataFrame) -> tuple[list[object], list[object]]:
        """Each row's x and y, as written."""
        if self.notation is Notation.PAIR:
            halves = [_halves(cell, self.longitude_first) for cell in table[self.x[0]].to_numpy()]
            return [x for x, _ in halves], [y for _, y in halves]
        x, y = _angle_cells(table, self.x), _angle_cells(table, self.y)
        # No latitude lies west, so there an o stands for the degree sign.
        if any(isinstance(cell, str) and cell.endswith("o") and cell[-2:-1].isdigit() for cell in y[:100]):
            x, y = ([c.removesuffix("o") if isinstance(c, str) else c for c in cells] for cells in (x, y))
        return x, y


def sample_of(table: pd.DataFrame) -> pd.DataFrame:
    return table.iloc[:: 1 + len(table) // _SAMPLE_ROWS]


def has_layout(table: pd.DataFrame) -> bool:
    """Whether `found_layout` finds one, for any region."""
    headings = list(table.columns)
    sample = sample_of(table)
    named = columns.degree_columns(headings) or columns.grid_columns(headings) or columns.wkt_column(table)
    return bool(named) or any(_holds_pairs(sample[column]) for column in sample)


def found_layout(table: pd.DataFrame, region: Region, projected: bool, areas: bool) -> PositionLayout | None:
    """The position columns, by headings and cells; or None.

    `projected` says that metres are expected. With `areas`, a row's outline is preferred to its point.
    """
    headings = list(table.columns)
    sample = sample_of(table)
    degrees = columns.degree_columns(headings)
    grid = columns.grid_columns(headings)
    named = _degree_layout(sample, *degrees) if degrees else None
    gridded = PositionLayout(Notation.GRID, (grid[0],), (grid[1],)) if grid else None
    pairs = [column for column in sample if _holds_pairs(sample[column])]
    joint = _one_column(sample, columns.joint_column(pairs) or pairs[0], region) if pairs else None
    outlines = columns.wkt_column(table)
    drawn = None if outlines is None else PositionLayout(Notation.SHAPES, (outlines,))
    if drawn and areas and any("POLYGON" in as_text(c).upper() for c in sample[outlines].iloc[:200]):
        return drawn
    # Metres need a system, so a cell of degrees beside them is the better source.
    is_usable = grid and (
        projected or region.planar or _mostly(sample[grid[0]], lambda x: abs(numbers.angle(x)) <= 360)
    )
    order = (named, drawn, gridded, joint) if is_usable else (named, joint, drawn, gridded)
    layouts = [layout for layout in order if layout]
    return next((layout for layout in layouts if _is_filled(sample, layout)), next(iter(layouts), None))


def guessed_layout(table: pd.DataFrame, region: Region) -> PositionLayout | None:
    """The one pair of columns whose numbers land around the region."""
    sample = sample_of(table)
    # Under a heading, a number with few decimals is likelier to be what that heading says.
    proof = _FRACTION if columns.unnamed(1) in table and columns.unnamed(2) in table else _PRECISE
    precise = [column for column in sample.columns[:100] if _mostly(sample[column], proof.search)]
    angles = {column: numbers.angles(sample[column].tolist()) for column in precise}
    fitting = [
        (x, y)
        for x, y in itertools.permutations(precise, 2)
        if not region.planar and region.is_near(np.column_stack([angles[x], angles[y]])).mean() >= 0.5
    ]
    if len(fitting) != 1:
        return None
    ((x, y),) = fitting
    note = say(
        "{x} was taken as longitude and {y} as latitude, since their numbers land around {region}.",
        x=x,
        y=y,
        region=region.name,
    )
    return PositionLayout(Notation.DEGREES, (x,), (y,), notes=(note,))


def chosen_layout(table: pd.DataFrame, chosen: ChosenColumns, region: Region) -> PositionLayout:
    """The position columns that the person named."""
    x, *others = dict.fromkeys(chosen_columns(table, chosen))
    if others:
        layout = _two_columns(sample_of(table), x, others[0])
        return layout if columns.degree_columns([x, *others]) else replace(layout, notation=Notation.GRID)
    if holds_shapes(table[x]):
        return PositionLayout(Notation.SHAPES, (x,))
    if not any(np.isfinite(numbers.angles(_halves(cell, False))).all() for cell in sample_of(table)[x]):
        raise InputError(
            say("Column {column} does not hold both coordinates. Name two columns ({@points-columns:X,Y}).", column=x)
        )
    return _one_column(sample_of(table), x, region)


def chosen_columns(table: pd.DataFrame, chosen: ChosenColumns) -> list[str]:
    """The headings of the one or two columns that the person named or numbered."""
    names = [as_text(name) for name in chosen] if isinstance(chosen, list | tuple) else _split_names(str(chosen), table)
    if not 1 <= len(names) <= 2 or not all(names):
        raise InputError(say("Name two columns, longitude or X first ({@points-columns:X,Y})."))
    return [_named_or_numbered(table, name) for name in names]


def _split_names(written: str, table: pd.DataFrame) -> list[str]:
    """Split "X,Y" into names, minding that a heading may have a comma of its own."""
    known = set(map(folded, table.columns))
    cuts = [[written[: comma.start()], written[comma.end() :]] for comma in re.finditer(",", written)]
    fitting = (names for names in ([written], *cuts) if known.issuperset(map(folded, names)))
    return [name.strip() for name in next(fitting, written.split(","))]


def _named_or_numbered(table: pd.DataFrame, name: str) -> str:
    if not re.fullmatch("[0-9]{1,9}", name) or name in table.columns:
        return named_column(table, name)
    if not 1 <= int(name) <= len(table.columns):
        raise InputError(
            say("There is no column {name}: they are numbered from 1 to {count}.", name=name, count=len(table.columns))
        )
    return table.columns[int(name) - 1]


def _degree_layout(sample: pd.DataFrame, x: str, y: str) -> PositionLayout:
    """The columns of longitude and latitude, with a note if a second pair, such as a town's centre, disagrees."""
    layout = _two_columns(sample, x, y)
    other = columns.degree_columns([c for c in sample if c not in layout.columns and not columns.is_angle_part(c)])
    if other is None or not _is_filled(sample, rival := _two_columns(sample, *other)):
        return layout
    if not _is_filled(sample, layout):
        return rival
    ours, theirs = (np.array([numbers.angles(cells) for cells in one.cells(sample)]) for one in (layout, rival))
    if not ((np.abs(ours - theirs) > _SAME_DEGREES) & (np.abs(theirs) <= 180)).any():
        return layout
    note = say(
        "Positions were taken from {x} and {y}. To use {other_x} and {other_y}, choose them ({@points-columns:X,Y}).",
        x=x,
        y=y,
        other_x=other[0],
        other_y=other[1],
    )
    return replace(layout, notes=(note,))


def _two_columns(sample: pd.DataFrame, x: str, y: str) -> PositionLayout:
    return PositionLayout(Notation.DEGREES, _angle_columns(sample, x, y, "EWLO"), _angle_columns(sample, y, x, "NS"))


def _angle_columns(sample: pd.DataFrame, column: str, other: str, hemispheres: str) -> tuple[str, ...]:
    """The columns of one angle: degrees, then any minutes, seconds and hemisphere.

    The cells must bear the headings out, since lat_min may be a minimum and lat_dir anything.
    """
    degrees, finer, sides = columns.angle_parts(list(sample.columns), column, other)
    parts = [degrees]
    for part in finer:
        if not _mostly(sample[parts[-1]], lambda text: numbers.angle(text).is_integer(), share=0.9):
            break
        if not _mostly(sample[part], lambda text: abs(numbers.angle(text)) <= 60):
            break
        parts.append(part)
    sides = [side for side in sides if _mostly(sample[side], lambda text: numbers.hemisphere(text) in set(hemispheres))]
    return (*parts, *sides[:1])


def _angle_cells(table: pd.DataFrame, parts: tuple[str, ...]) -> list[object]:
    if len(parts) == 1:
        return table[parts[0]].tolist()
    return [numbers.angle_from_parts(row) for row in table[list(parts)].to_numpy()]


def _one_column(sample: pd.DataFrame, column: str, region: Region) -> PositionLayout:
    """How a column of pairs is read: latitude first unless the heading or numbers say otherwise; in metres, X."""
    stated = bool(re.search(r"(lon|lng).*lat|(\b|_)x\W?_?y\b", column, re.IGNORECASE))
    layout = PositionLayout(Notation.PAIR, (column,), longitude_first=stated)
    places = np.column_stack([numbers.angles(cells) for cells in layout.cells(sample)])

    def fit(places: np.ndarray) -> tuple[int, int]:
        return int(region.is_near(places).sum()), int((np.abs(places[:, 1]) <= 90).sum())

    if (np.abs(places) > 360).all(1).any() and not (np.abs(places) <= 360).any():
        return replace(layout, longitude_first=not re.search(r"lat.*(lon|lng)", column, re.IGNORECASE))
    if region.planar or fit(places[:, ::-1]) <= fit(places):
        return layout
    note = say("The two numbers in column {column} were read in the order that fits the map.", column=column)
    return replace(layout, longitude_first=not stated, notes=(note,))


def _halves(cell: object, longitude_first: bool) -> tuple[str, str]:
    """x and y of cells such as "-22.9, -43.1", alone or in brackets after an address."""
    text = as_text(cell)[-200:]
    if len(labelled := {name[:2].lower(): value for name, value in _LABELLED.findall(text)}) == 2 and "la" in labelled:
        return labelled.get("lo") or labelled["ln"], labelled["la"]
    text = text.rpartition("(")[2].strip(")[] ")
    splits = (separator.split(text) for separator in _SEPARATORS)
    first, second = next((parts for parts in splits if len(parts) == 2), ("", ""))
    if second.upper().endswith(("N", "S")) != first.upper().endswith(("N", "S")):
        longitude_first = second.upper().endswith(("N", "S"))
    return (first, second) if longitude_first else (second, first)


def _holds_pairs(cells: pd.Series) -> bool:
    """Whether a column's cells are pairs of coordinates. The less its heading says, the stricter the test."""
    is_named = columns.joint_column([cells.name]) is not None
    proof = _FRACTION if columns.hints_at_a_place(cells.name) else _PRECISE

    def is_pair(text: str) -> bool:
        halves = _halves(text, False)
        if is_named:
            return bool(np.isfinite(numbers.angles(halves)).all())
        return all(proof.search(half) and abs(numbers.angle(half)) <= 360 for half in halves)

    return _mostly(cells, is_pair, share=0.3) and not holds_shapes(cells)


def _is_filled(sample: pd.DataFrame, layout: PositionLayout) -> bool:
    return all(_mostly(sample[axis[0]], bool) for axis in (layout.x, layout.y) if axis)


def _mostly(cells: pd.Series, test: Callable[[str], object], share: float = 0.5) -> bool:
    """Whether `test` holds for at least this `share` of the first filled cells."""
    filled = list(itertools.islice((as_text(cell) for cell in cells.to_numpy() if not numbers.is_blank(cell)), 100))
    return bool(filled) and sum(bool(test(text)) for text in filled) >= share * len(filled)
