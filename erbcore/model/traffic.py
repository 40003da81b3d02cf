"""The people that stations carry, and the channels that they are given."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from erbcore.language import units
from erbcore.language.message import in_language, say, say_n
from erbcore.model.errors import InputError
from erbcore.model.input_checks import is_between

MOST_CHANNELS = 1_000_000
MOST_AT_A_STATION = 50_000
WIDEST_GAP = 100
USUAL_BLOCKING = 2.0
# In a honeycomb, neighbours stand 1.73 ranges apart, and a pattern of seven cells repeats after 4.58.
_USUAL_APART = {1: 4.5, 2: 2.0}


@dataclass(frozen=True)
class Loads:
    """The people at each station. An overloaded one is full, and with more room more people would be served."""

    people: tuple[float, ...]
    served_share: float
    is_overloaded: tuple[bool, ...]
    is_exact: bool


@dataclass(frozen=True)
class ChannelRequest:
    """What channels must satisfy. Two that are used less than `apart[gap]` metres apart differ by at least `gap`.

    With `erlangs_per_person`, the needs follow from the people and from `blocking`, in percent. With `by_signal`,
    stations whose signals meet over the hills are kept apart too, however far they are.
    """

    apart: Mapping[int, float]
    erlangs_per_person: float | None = None
    blocking: float = USUAL_BLOCKING
    by_signal: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.apart, Mapping) or not self.apart:
            raise InputError(say("Say how far apart channels must be used ({@apart})."))
        for gap, metres in self.apart.items():
            if not (isinstance(gap, Integral) and 1 <= gap <= WIDEST_GAP and is_between(metres, 0, math.inf)):
                raise InputError(
                    say(
                        "A separation ({@apart}) needs a whole gap from 1 to {most} channels and a distance above 0, "
                        "not {gap} and {metres}.",
                        most=WIDEST_GAP,
                        gap=gap,
                        metres=metres,
                    )
                )
        if not is_between(self.blocking, 0, 100):
            raise InputError(
                say(
                    "The blocking rate ({@blocking}) must be a percentage above 0 and below 100, not {value!r}.",
                    value=self.blocking,
                )
            )
        if not (self.erlangs_per_person is None or is_between(self.erlangs_per_person, 0, math.inf)):
            raise InputError(
                say(
                    "The traffic for each person ({@erlangs-per-person}) must be above 0, not {value!r}.",
                    value=self.erlangs_per_person,
                )
            )


def usual_apart(reach: float) -> dict[int, float]:
    """The separations of a honeycomb of stations with this range, as `ChannelRequest.apart` takes them."""
    return {gap: ranges * float(reach) for gap, ranges in _USUAL_APART.items()}


@dataclass(frozen=True)
class StationChannels:
    """One station's channels. With traffic, `blocking` is the share of its calls that find none free."""

    name: str
    x: float
    y: float
    channels: tuple[int, ...]
    erlangs: float | None = None
    blocking: float | None = None


@dataclass(frozen=True, repr=False)
class Channels:
    """Channels for some stations, from 1, with every separation checked. No `span` is below `lower_bound`."""

    stations: tuple[StationChannels, ...]
    lower_bound: int
    demands: ChannelRequest
    planar: bool = False
    notes: tuple[str, ...] = ()
    language: str = "en"

    def __repr__(self) -> str:
        return f"<Channels: {self.summary}>"

    @property
    def span(self) -> int:
        """The highest channel minus the lowest."""
        return max(station.channels[-1] for station in self.stations if station.channels) - 1

    @property
    def summary(self) -> str:
        """The result as a sentence."""
        band = say_n("{n:,} channel", "{n:,} channels", self.span + 1)
        need = say_n("This station needs {band}", "These {n:,} stations need {band}", len(self.stations), band=band)
        if self.lower_bound >= self.span:
            return in_language(say("{need}; no plan can do with fewer.", need=need), self.language)
        sentence = say("{need}; no plan can do with fewer than {least:,}.", need=need, least=self.lower_bound + 1)
        return in_language(sentence, self.language)

    @property
    def assumptions(self) -> list[str]:
        lines: list[str] = [say("Separation by distance stands in for interference, which is not modelled.")]
        for gap, metres in sorted(self.demands.apart.items()):
            values = {"length": units.length(metres, self.planar), "gap": gap}
            lines.append(
                say("No channel is used twice within {length}.", **values)
                if gap == 1
                else say("Channels within {length}, or at one station, differ by at least {gap}.", **values)
            )
        if self.demands.by_signal:
            lines.append(
                say(
                    "Over the hills, stations that reach the same ground share no channel, "
                    "and those that serve adjoining ground differ by at least 2."
                )
            )
        if self.demands.erlangs_per_person:
            lines.append(
                say(
                    "Each person offers {erlangs:g} erlangs. At most {blocking:g}% of calls are blocked, by Erlang B.",
                    erlangs=self.demands.erlangs_per_person,
                    blocking=self.demands.blocking,
                )
            )
        return lines

    @property
    def groups(self) -> list[int | None]:
        """For each station, a number from 1 that it shares with those that have the same lowest channel."""
        lowest = sorted({station.channels[0] for station in self.stations if station.channels})
        number = {channel: rank for rank, channel in enumerate(lowest, 1)}
        return [number[station.channels[0]] if station.channels else None for station in self.stations]

    def to_dict(self) -> dict[str, Any]:
        """What `erb channels --json` prints."""
        return {
            "summary": self.summary,
            "span": self.span,
            "lower_bound": self.lower_bound,
            "apart": [{"gap": gap, "metres": metres} for gap, metres in sorted(self.demands.apart.items())],
            "warnings": list(self.notes),
            "stations": [vars(station) | {"channels": list(station.channels)} for station in self.stations],
        }
