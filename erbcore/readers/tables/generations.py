"""The generation of mobile network that each row of a list of towers has."""

import re

import numpy as np
import pandas as pd

from erbcore.language import units
from erbcore.language.message import say
from erbcore.model.arrays import Ints
from erbcore.model.errors import InputError
from erbcore.model.networks import GENERATIONS
from erbcore.readers.selection import comparable
from erbcore.readers.tables.columns import words_of
from erbcore.readers.tables.distinct_cells import each_cell
from erbcore.readers.text import folded

_HEADING = re.compile(r"geracao|geracoes|generations?|generacion|tecnologias?|technolog(y|ies)|tech|radio|rat")
_FLAG_HEADING = re.compile(r"(?:tem|has)?[ _]?([2-5]) ?g")
_YES = {"sim", "s", "yes", "y", "true", "verdadeiro", "1", "x"}
_WORDS = {
    2: re.compile(r"(?<![\d.,])2 ?g(?![a-z])|\b(gsm|gprs|edge|cdma)"),
    3: re.compile(r"(?<![\d.,])3([.,]5)? ?g(?![a-z])|\b(w-?cdma|umts|hs[du]?pa)"),
    4: re.compile(r"(?<![\d.,])4([.,]5)? ?g(?![a-z])|\blte"),
    5: re.compile(r"(?<![\d.,])5 ?g(?![a-z])|\bnr(?![a-z])"),
}


def generation_named(written: object) -> str:
    """A generation as the person gave it, such as 4g, 4 or LTE, in its usual spelling. Refuses any other."""
    if generation := _latest(str(written), is_number_enough=True):
        return f"{generation}G"
    raise InputError(
        say(
            "The generation ({@generation}) must be one of {choices}, not {value!r}.",
            choices=units.some(GENERATIONS),
            value=written,
        )
    )


def generations_in(table: pd.DataFrame) -> Ints:
    """Each row's latest generation, from 2 to 5; or 0 where the table does not say."""
    latest = np.zeros(len(table), dtype=np.int64)
    for column in table:
        heading = "".join(words_of(column))
        if flag := _FLAG_HEADING.fullmatch(folded(column)):
            has_it = each_cell(table[column], lambda cell: comparable(cell) in _YES, bool)
            latest = np.maximum(latest, int(flag[1]) * has_it)
        elif _HEADING.fullmatch(heading):
            read = _latest_or_number if heading.startswith("ge") else _latest
            latest = np.maximum(latest, each_cell(table[column], read, int))
    return latest


def _latest_or_number(text: str) -> int:
    return _latest(text, is_number_enough=True)


def _latest(text: str, is_number_enough: bool = False) -> int:
    """The latest generation that a cell names, as in "GSM|LTE"; or 0."""
    text = comparable(text).replace("_", " ")
    if is_number_enough and text in ("2", "3", "4", "5"):
        return int(text)
    return max((generation for generation, words in _WORDS.items() if words.search(text)), default=0)
