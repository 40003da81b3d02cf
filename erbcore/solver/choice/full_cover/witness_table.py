"""What a full cover must reach, as a choice sees it."""

import math
from typing import Protocol

from scipy import sparse

from erbcore.model.arrays import Floats, Ints


class WitnessTable(Protocol):
    """Rows that sites reach at some distance, in any unit. More rows may appear as choices are measured."""

    @property
    def distances(self) -> Floats:
        """The distance of every row from every site that could matter to it."""

    def covers(self, limit: float) -> sparse.csr_array:
        """A column for each site, with 1 where the row is within the limit."""

    def look_closer(self, limit: float, greatest: float) -> None:
        """Starts anew with the rows that matter at `limit`. From now on, no limit over `greatest` is asked about."""

    def keep(self, rows: Ints) -> None:
        """Keeps only these rows, which must be in rising order."""

    def measure(self, chosen: Ints, limit: float = math.inf) -> float:
        """The distance that the chosen sites truly need. If that is beyond `limit`, some row now shows it."""
