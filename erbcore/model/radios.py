"""The radios of existing towers, as their list gives them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from erbcore.language.message import say
from erbcore.model.arrays import Floats, Ints, fingerprint
from erbcore.model.equipment import limits_of
from erbcore.model.errors import InputError

RADIO_LIMITS = {
    "mast_m": limits_of("mast_m"),
    "power_dbm": limits_of("power_dbm"),
    "frequency_mhz": limits_of("frequency_mhz"),
    "gain_dbi": limits_of("station_gain_db"),
    "azimuth": (0, 360),
    "beamwidth": (1, 360),
}
"""The columns of `Radios.values`, in order, each with its least and greatest value."""


@dataclass(frozen=True, eq=False, repr=False)
class Radios:
    """A row for each carrier of each sector. `towers` are their rows in the list of existing stations.

    A value that is NaN is the equipment's, and a radio with no azimuth sends equally all round. A tower with no row has
    one radio, all of the equipment's. A measurement's cell refers to one of the `names`.
    """

    towers: Ints
    names: tuple[str, ...]
    values: Floats

    def __post_init__(self) -> None:
        least, most = np.transpose(list(RADIO_LIMITS.values()))
        is_whole = self.values.shape == (len(self.names), len(RADIO_LIMITS)) and len(self.towers) == len(self.names)
        if not is_whole or (self.towers < 0).any() or ((self.values < least) | (self.values > most)).any():
            raise InputError(say("The towers' radios are damaged. Read them again from their file."))

    def __len__(self) -> int:
        return len(self.towers)

    def column(self, name: str, default: float = np.nan) -> Floats:
        """One of the values of every radio, with `default` where the list gives none."""
        values = self.values[:, list(RADIO_LIMITS).index(name)]
        return np.where(np.isnan(values), default, values)

    def of_towers(self, rows: Ints) -> "Radios":
        """The radios of these towers, which are in rising order, for a list that holds only them."""
        kept = np.flatnonzero(np.isin(self.towers, rows))
        names = tuple(self.names[row] for row in kept.tolist())
        return Radios(np.searchsorted(rows, self.towers[kept]), names, self.values[kept])

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.towers, np.nan_to_num(self.values, nan=-1e9))
