"""A long column has few distinct cells, so each of those is worked on once."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from erbcore.model.arrays import Ints
from erbcore.readers.text import as_text


def coded(cells: pd.Series) -> tuple[Ints, list[str]]:
    """A number for each cell, and the text that each number stands for."""
    try:
        codes, values = pd.factorize(cells, use_na_sentinel=False)
    except TypeError:  # JSON may put a list in a cell
        codes, values = pd.factorize(cells.map(as_text))
    return codes, [as_text(value) for value in values.tolist()]


def each_cell(cells: pd.Series, convert: Callable[[str], Any], kind: type = object) -> np.ndarray:
    """What `convert` gives for the text of each cell."""
    codes, texts = coded(cells)
    return np.fromiter(map(convert, texts), kind, len(texts))[codes]
