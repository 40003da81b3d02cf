"""Signal levels that were measured in the field."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from erbcore.language.message import say
from erbcore.model.arrays import Bools, Floats, fingerprint
from erbcore.model.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class DriveTest:
    """A row for each measurement. `read_drive_test` makes it.

    `cells` name the tower or sector that was heard, or are empty. A level that `is_rsrp` is that of one subcarrier,
    which the equipment's bandwidth turns into the total power. Any other is the total power.
    """

    places: Floats
    dbm: Floats
    is_rsrp: Bools
    cells: tuple[str, ...]
    skipped: int = 0
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        is_whole = self.places.shape == (len(self.dbm), 2) and len(self.is_rsrp) == len(self.cells) == len(self.dbm)
        if not (is_whole and np.isfinite(self.places).all() and np.isfinite(self.dbm).all()):
            raise InputError(say("The measurements are damaged. Read them again from their file."))

    def __len__(self) -> int:
        return len(self.dbm)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.places, self.dbm, self.is_rsrp)
