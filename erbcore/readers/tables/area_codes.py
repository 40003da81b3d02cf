"""The columns that hold the code of a census tract, or of another area."""

import re
from collections.abc import Sequence

import pandas as pd

from erbcore.language.message import joined, say
from erbcore.model.errors import InputError
from erbcore.readers.selection import has_column
from erbcore.readers.tables.columns import words_of
from erbcore.readers.text import as_text, suggestion

HOW_TO_JOIN = say(
    "If the map of the tracts and their table are apart, put both in one zip, and they are joined on their code. "
    "Or join them in QGIS."
)

_TRACT_HEADING = re.compile(r"(cd|co|cod|codigo|code|id)?(d[eo])?(setor|(census)?tract|geocodi$|geoid).*")
_CODE_WORDS = {"cd", "co", "cod", "codigo", "code", "id", "geocod", "geocodigo", "geocode", "geocodm", "geocmu"}
_IBGE_TRACT = re.compile(r"[1-5]\d{14}P?")
_LONG_NUMBER = re.compile(r"\d{4}")
_ZERO_DECIMALS = r"[.,]0+$"
_ROWS_SEEN = 100


def tract_column(table: pd.DataFrame) -> str | None:
    """The column of tracts' codes, known by its heading or by IBGE's 15 digits. The longest code is the finest."""
    lengths = {}
    for column in table:
        cells = [text for text in map(as_text, table[column].iloc[:_ROWS_SEEN]) if text]
        words = words_of(column)
        is_headed = _TRACT_HEADING.fullmatch("".join(words)) and all(map(_LONG_NUMBER.search, cells))
        if cells and (is_headed or (_CODE_WORDS & set(words) and all(map(_IBGE_TRACT.fullmatch, cells)))):
            lengths[column] = len(cells[0])
    return max(lengths, key=lengths.__getitem__, default=None)


def code_columns(table: pd.DataFrame) -> list[str]:
    """Every column whose heading says that it holds a code."""
    return [column for column in table if _CODE_WORDS & set(words_of(column))]


def codes_in(cells: pd.Series) -> pd.Series:
    """Each code as text that is the same whether a file stored it as text or as a number. A missing one is empty."""
    return cells.map(as_text).astype(str).str.upper().str.replace(_ZERO_DECIMALS, "", regex=True).str.lstrip("'0")


def refuse_bare_tracts(table: pd.DataFrame, weight: str | None, notes: Sequence[str]) -> None:
    """Refuse a map of tracts that lacks the `weight` column. The reader's `notes` tell why no table was joined."""
    if weight and not has_column(table, weight) and tract_column(table):
        problem = say("There is no column {name!r}.", name=weight)
        raise InputError(joined([problem, suggestion(weight, table.columns), *notes, HOW_TO_JOIN]))
