"""All that a plan says of one station."""

from dataclasses import dataclass, field
from typing import NamedTuple

from erbcore.model.building import Link
from erbcore.model.station import Station
from erbcore.model.survey import Survey


class StationPeople(NamedTuple):
    """The people to whom a station is the nearest and, if stations can be full, those whom it serves."""

    nearest: float | None = None
    load: float | None = None
    is_overloaded: bool = False


@dataclass(frozen=True)
class StationRecord:
    """A station with its figures. One that does not apply is None. The slow ones are worked out when first read."""

    station: Station
    range: float
    mast_m: float
    cost: float | None
    people_nearest: float | None
    is_overloaded: bool
    _survey: Survey = field(repr=False, compare=False)
    _row: int = field(repr=False, compare=False)

    @property
    def load(self) -> float | None:
        """The people whom it serves."""
        return None if self.people_nearest is None else self._survey.loads.people[self._row]

    @property
    def order(self) -> int | None:
        """For a new station: its place, from 1, in a good order of building."""
        step = self._survey.build_steps[self._row]
        return step.order if step else None

    @property
    def gain(self) -> float | None:
        """For a new station: the share that it adds to those before it, of the people if any, else of the land."""
        step = self._survey.build_steps[self._row]
        return step.gain if step else None

    @property
    def schools_gained(self) -> int | None:
        """For a new station: the schools that it is the first to reach."""
        step = self._survey.build_steps[self._row]
        return step.schools if step else None

    @property
    def link(self) -> Link | None:
        return self._survey.links[self._row]

    @property
    def lost_share(self) -> float:
        """What is lost if it alone fails. With links, that includes the stations that it feeds."""
        return self._survey.lost_share(self._row)

    @property
    def ground_m(self) -> float | None:
        return self._survey.ground_heights[self._row]

    @property
    def municipality(self) -> str | None:
        return self._survey.municipalities[self._row]
