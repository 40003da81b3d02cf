"""The named places among the demand: villages, schools, health units and roads; and how each is served."""

import unicodedata
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np
import shapely

from erbcore.language.catalogues import ENGLISH
from erbcore.language.message import in_language, say
from erbcore.model.arrays import Ints
from erbcore.model.errors import InputError

PlaceKind = Literal["locality", "school", "health", "road", "place"]
FACILITIES = ("school", "health")
NAMELESS = -1


@dataclass(frozen=True, eq=False, repr=False)
class PlaceNames:
    """`of_rows` says which of the places each row of the demand belongs to, or `NAMELESS`.

    A school or a health unit is a place of its own, whose row weighs nothing. A municipality may be empty.
    """

    of_rows: Ints
    names: tuple[str, ...]
    kinds: tuple[PlaceKind, ...]
    municipalities: tuple[str, ...]

    def __post_init__(self) -> None:
        is_whole = len(self.names) == len(self.kinds) == len(self.municipalities)
        are_known = ((self.of_rows >= NAMELESS) & (self.of_rows < len(self))).all()
        if not (is_whole and are_known and set(self.kinds) <= set(get_args(PlaceKind))):
            raise InputError(say("The table of people is damaged. Read it again from its file."))

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The names to show. A district that is named like its town says that it is not the whole town."""
        return tuple(
            _district(town) if kind == "locality" and _letters(name) == _letters(town) else name
            for name, kind, town in zip(self.names, self.kinds, self.municipalities, strict=True)
        )

    def in_rows(self, rows: Ints) -> "PlaceNames":
        """For a demand of only these rows. A place that has none of them is dropped."""
        of_rows = self.of_rows[rows]
        kept = np.unique(of_rows[of_rows != NAMELESS]).tolist()
        return PlaceNames(
            np.where(of_rows == NAMELESS, NAMELESS, np.searchsorted(kept, of_rows)),
            tuple(self.names[place] for place in kept),
            tuple(self.kinds[place] for place in kept),
            tuple(self.municipalities[place] for place in kept),
        )


def _district(town: str) -> str:
    """Labels are kept, so their plain text must not follow the language of whoever read them first."""
    return in_language(say("{name} (district)", name=town), ENGLISH)


def _letters(name: str) -> str:
    """Census takers leave out accents and hyphens."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


@dataclass(frozen=True)
class PlaceCover:
    """A place's share in reach, of the existing towers and of the whole plan, and the id of its chief station.

    `x` and `y` are a spot in it: one that is not served, if there is any.
    """

    name: str
    kind: PlaceKind
    municipality: str | None
    weight: float
    before: float
    after: float
    station: int | None
    x: float
    y: float

    @property
    def is_facility(self) -> bool:
        """Whether it is a school or a health unit, which is served or not."""
        return self.kind in FACILITIES

    @property
    def unserved(self) -> float:
        return self.weight * (1 - self.after)


@dataclass(frozen=True)
class Unserved:
    """How much of the demand has no signal, in its unit; and how many schools and health units."""

    demand: float
    schools: int
    health_units: int


@dataclass(frozen=True)
class NetworkCover:
    """What one operator's towers of a generation, or a later one, leave unserved. No operator stands for any."""

    operator: str | None
    generation: str | None
    unserved: Unserved


@dataclass(frozen=True)
class Stretch:
    """An unbroken length of a road that has no signal. `x` and `y` are its middle."""

    road: str
    km: float
    x: float
    y: float
    shape: shapely.Geometry


@dataclass(frozen=True)
class MunicipalityCover:
    """A municipality of a larger region: its new stations and their cost, and what is in reach before and after.

    `before` and `after` are shares of its `weight` of the demand; the schools are counts.
    """

    code: str
    name: str
    stations: int
    cost: float | None
    weight: float
    before: float
    after: float
    schools: int
    schools_before: int
    schools_after: int
