"""The radios of existing towers, as their list gives them."""

import base64
import contextlib
import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from erbcore.language.message import say
from erbcore.model.arrays import Floats, Ints, fingerprint
from erbcore.model.equipment import limits_of
from erbcore.model.errors import InputError

MOST_RADIOS = 5_000_000
RADIO_LIMITS = {
    "mast_m": limits_of("mast_m"),
    "power_dbm": limits_of("power_dbm"),
    "frequency_mhz": limits_of("frequency_mhz"),
    "gain_dbi": limits_of("station_gain_db"),
    "azimuth": (0, 360),
    "beamwidth": (1, 360),
}
"""The columns of `Radios.values`, in order, each with its least and greatest value."""
_DAMAGED = say("The towers' radios are damaged. Read them again from their file.")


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
            raise InputError(_DAMAGED)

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
    def distinct_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.names))

    @cached_property
    def packed(self) -> str:
        """As a scenario holds them: each radio's tower, the number of its name and its values, column by column."""
        number_of = {name: number for number, name in enumerate(self.distinct_names)}
        columns = np.vstack([self.towers, [number_of[name] for name in self.names], self.values.T])
        return base64.b64encode(zlib.compress(columns.astype("<f8").tobytes(), 3)).decode()

    @classmethod
    def unpacked(cls, packed: str, count: int, distinct_names: tuple[str, ...]) -> "Radios":
        size = 8 * count * (2 + len(RADIO_LIMITS))
        data = b""
        with contextlib.suppress(ValueError, zlib.error):
            data = zlib.decompressobj().decompress(base64.b64decode(packed), size + 1)
        if len(data) != size:
            raise InputError(_DAMAGED)
        columns = np.frombuffer(data, "<f8").reshape(2 + len(RADIO_LIMITS), count)
        if not ((columns[:2] >= 0) & (columns[:2] < [[2**31], [len(distinct_names)]])).all():
            raise InputError(_DAMAGED)
        towers, numbers = columns[:2].astype(np.int64)
        return cls(towers, tuple(distinct_names[number] for number in numbers.tolist()), columns[2:].T.copy())

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.towers, np.nan_to_num(self.values, nan=-1e9))
