"""Choosing a layer, a KML folder, a column and rows by name, whatever the case and accents."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from erbcore.language import units
from erbcore.language.message import joined, say
from erbcore.model.arrays import Bools
from erbcore.model.errors import InputError
from erbcore.readers.layer import FOLDER_COLUMN, Layer
from erbcore.readers.text import as_text, folded, suggestion

Where = Mapping[str, object]
"""For each column, one value or several."""

_LISTED_WHOLE = 12
# Three zeros may be thousands.
_PADDED_WHOLE = re.compile(r"^(-?\d+)[.,](00?|0{4,})$")
_NAME_LIKE = re.compile(r"name|nome|nombre|navn|^nm_|^no_|^nom|munic|cidade|city|commune|^lib|label|title")
_CODE_LIKE = re.compile(r"^(cd|co|cod|id)(_|$)|code|codigo|geocod|(^|_)id$")


def layer_names(layers: list[Layer]) -> str:
    return units.some([layer.name for layer in layers])


def named_column(table: pd.DataFrame, name: str) -> str:
    matches = [name] if name in table.columns else [column for column in table if folded(column) == folded(name)]
    if not matches:
        raise InputError(joined([say("There is no column {name!r}.", name=name), suggestion(name, table.columns)]))
    return matches[0]


def values_of(wanted: object) -> list[object]:
    """A condition's value, or its several values, as a list."""
    return list(wanted) if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]


def has_column(table: pd.DataFrame, name: str) -> bool:
    return folded(name) in map(folded, table.columns)


def matching_rows(table: pd.DataFrame, where: Where) -> Bools:
    """Rows with any of the values in each of the columns. Conditions that no row meets are refused."""
    check_conditions(table, where)
    return rows_with(table, where)


def rows_with(table: pd.DataFrame, where: Where) -> Bools:
    """Like `matching_rows`, but conditions that no row meets are allowed."""
    keep = np.ones(len(table), dtype=bool)
    for name, wanted in where.items():
        cells = _comparable_cells(table[named_column(table, name)])
        keep &= cells.isin([comparable(value) for value in values_of(wanted)]).to_numpy()
    return keep


def check_conditions(table: pd.DataFrame, where: Where) -> None:
    """Refuse a value that its column lacks, and conditions that no row meets together."""
    for name, wanted in where.items():
        column = named_column(table, name)
        present = set(_comparable_cells(table[column]).unique())
        for value in values_of(wanted):
            if comparable(value) not in present:
                missing = say("No feature has {column} = {value!r}.", column=column, value=value)
                raise InputError(joined([missing, _values_on_offer(as_text(value), table[column])]))
    if where and not rows_with(table, where).any():
        raise no_row_matches(where)


def no_row_matches(where: Where) -> InputError:
    columns = joined(where, say(" and "))
    return InputError(say("No feature matches {columns} at once. Leave one of the conditions out.", columns=columns))


def comparable(value: object) -> str:
    """A value without its case and accents. A whole number loses the ".0" or ",00" that an export gave it."""
    return _PADDED_WHOLE.sub(r"\1", folded(value))


def _comparable_cells(cells: pd.Series) -> pd.Series:
    """`comparable` of each cell, worked out once for each distinct text."""
    texts = cells.map(as_text)
    return texts.map({text: comparable(text) for text in texts.unique()})


def distinct_values(cells: pd.Series) -> list[str]:
    """A column's distinct values, the commonest first, each in its commonest spelling."""
    spellings: dict[str, str] = {}
    for text in cells.map(as_text).value_counts(sort=False).sort_values(ascending=False, kind="stable").index:
        spellings.setdefault(comparable(text), text)
    return [text for text in spellings.values() if text]


def _values_on_offer(wanted: str, cells: pd.Series) -> str:
    """A sentence that offers the nearest values, and lists all of them if they are few."""
    values = distinct_values(cells)
    nearest = suggestion(wanted, values)
    every = suggestion("", values)
    return joined([nearest, every]) if nearest != every and len(values) <= _LISTED_WHOLE else nearest


def name_column(table: pd.DataFrame) -> str | None:
    """The column likeliest to hold each row's name: short words, mostly distinct, under a heading that says so."""
    scores = {}
    for column in table:
        cells = [text for text in map(as_text, table[column].iloc[:5000]) if text]
        headed = bool(_NAME_LIKE.search(folded(column))) and not _CODE_LIKE.search(folded(column))
        wordy = [text for text in cells if len(text) <= 80 and sum(map(str.isalpha, text)) >= len(text) / 2]
        if headed and cells:
            scores[column] = 0.5 + (0.3 * len(set(cells)) + len(set(wordy))) / min(len(table), 5000)
        elif len(set(wordy)) > 1 and column != FOLDER_COLUMN:
            scores[column] = len(set(wordy)) / min(len(table), 5000)
    return max(scores, key=scores.__getitem__, default=None)


def file_and_part(given: str | os.PathLike[str]) -> tuple[str, str | None]:
    """Split `FILE#NAME` in two. Either half may have a `#`, so the longest path that exists is the file."""
    path = whole = os.fspath(given)
    while not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        path, mark, _ = path.rpartition("#")
        if not mark:
            return whole, None
    return path, whole[len(path) + 1 :] or None


def shown_name(given: str | os.PathLike[str]) -> str:
    """`FILE#NAME` without the file's folders."""
    path, part = file_and_part(given)
    return Path(path).name + (f"#{part}" if part else "")


def named_part(layers: list[Layer], name: str) -> Layer:
    """The layer or KML folder of this name. A folder wins over a lone layer, which is only named after its file."""
    folders = folders_of(layers)
    is_folder = len(layers) == 1 and any(folded(folder.name) == folded(name) for folder in folders)
    parts = folders if is_folder else layers + folders
    matches = [part for part in parts if part.name == name] or [
        part for part in parts if folded(part.name) == folded(name)
    ]
    if not matches:
        names = [part.name for part in parts]
        raise InputError(joined([say("There is no layer {name!r}.", name=name), suggestion(name, names)]))
    return matches[0]


def folders_of(layers: list[Layer]) -> list[Layer]:
    """Each KML folder as a layer of its own."""
    return [
        replace(layer, name=str(folder) or layer.name, table=layer.table.iloc[rows], shapes=layer.shapes[rows])
        for layer in layers
        if layer.shapes is not None and not layer.load and FOLDER_COLUMN in layer.table
        for folder, rows in layer.table.groupby(layer.table[FOLDER_COLUMN].map(as_text)).indices.items()
    ]
