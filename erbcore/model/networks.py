"""Whose each tower is, and of which generation, so that one operator's can be picked without reading them again."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from erbcore.language.message import say
from erbcore.model.arrays import Floats, Ints
from erbcore.model.errors import InputError

GENERATIONS = ("2G", "3G", "4G", "5G")


@dataclass(frozen=True, eq=False, repr=False)
class Networks:
    """A row for each operator on each mast. Rows of one mast have the very same place.

    `generations` are the latest that each has, from 2 to 5, or 0 if its list does not say. An operator may be empty.
    """

    places: Floats
    names: tuple[str, ...]
    operators: tuple[str, ...]
    generations: Ints

    def __post_init__(self) -> None:
        count = len(self.names)
        is_whole = self.places.shape == (count, 2) and len(self.operators) == len(self.generations) == count
        if not (is_whole and np.isfinite(self.places).all() and np.isin(self.generations, (0, 2, 3, 4, 5)).all()):
            raise InputError(say("The list of existing stations is damaged. Read it again from its file."))

    @cached_property
    def operator_names(self) -> tuple[str, ...]:
        return tuple(sorted(set(self.operators) - {""}))

    def operators_at(self, place: tuple[float, float]) -> list[str]:
        """Those that are known to be on the mast at this very place."""
        rows = np.flatnonzero((self.places == place).all(1))
        return sorted({self.operators[row] for row in rows} - {""})

    def rows_of(self, operator: str | None, generation: str | None) -> Ints:
        """One row for each mast of the operator, as it is spelt here, with that generation or a later one."""
        is_wanted = self.generations >= int((generation or "0")[0])
        if operator:
            is_wanted &= np.array(self.operators, dtype=object) == operator
        rows = np.flatnonzero(is_wanted)
        return rows[np.sort(np.unique(self.places[rows], axis=0, return_index=True)[1])]
