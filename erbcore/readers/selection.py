"""Choosing a layer, a column and rows by name, whatever the case and accents."""

import re
from collections.abc import Iterable, Mapping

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


def named_layer(layers: list[Layer], name: str) -> Layer:
    matches = [layer for layer in layers if layer.name == name]
    matches = matches or [layer for layer in layers if folded(layer.name) == folded(name)]
    if not matches:
        raise InputError(
            joined([say("There is no layer {name!r}.", name=name), suggestion(name, [layer.name for layer in layers])])
        )
    return matches[0]


def layer_names(layers: list[Layer]) -> str:
    return units.some([layer.name for layer in layers])


def named_column(table: pd.DataFrame, name: str) -> str:
    matches = [name] if name in table.columns else [column for column in table if folded(column) == folded(name)]
    if not matches:
        raise InputError(joined([say("There is no column {name!r}.", name=name), suggestion(name, table.columns)]))
    return matches[0]


def values_of(wanted: object) -> list[object]:
    return list(wanted) if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]


def has_column(table: pd.DataFrame, name: str) -> bool:
    return folded(name) in map(folded, table.columns)


def matching_rows(table: pd.DataFrame, where: Where) -> Bools:
    """Rows with any of the values in each of the columns. Conditions that no row meets are refused."""
    check_conditions(table, where)
    return rows_with(table, where)


def rows_with(table: pd.DataFrame, where: Where) -> Bools:
    keep = np.ones(len(table), dtype=bool)
    for name, wanted in where.items():
        cells = _comparable_cells(table[named_column(table, name)])
        keep &= cells.isin([comparable(value) for value in values_of(wanted)]).to_numpy()
    return keep


def check_conditions(table: pd.DataFrame, where: Where) -> None:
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
    """Each distinct text is folded once, since a long table repeats a few."""
    texts = cells.map(as_text)
    return texts.map({text: comparable(text) for text in texts.unique()})


def distinct_values(cells: pd.Series) -> list[str]:
    """The commonest first, each in its commonest spelling."""
    spellings: dict[str, str] = {}
    for text in cells.map(as_text).value_counts(sort=False).sort_values(ascending=False, kind="stable").index:
        spellings.setdefault(comparable(text), text)
    return [text for text in spellings.values() if text]


def _values_on_offer(wanted: str, cells: pd.Series) -> str:
    """The nearest values, and all of them if they are few."""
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
