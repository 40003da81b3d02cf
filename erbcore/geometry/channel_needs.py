"""From stations to what their channels must satisfy, and from assigned channels to a checked answer."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from erbcore.geometry import separations
from erbcore.language import units
from erbcore.language.message import say
from erbcore.model.arrays import Floats, Ints
from erbcore.model.errors import InputError
from erbcore.model.plan import Plan
from erbcore.model.station import places_of
from erbcore.model.traffic import MOST_AT_A_STATION, MOST_CHANNELS, ChannelRequest, Channels, StationChannels
from erbcore.radio.erlang import channels_for


@dataclass(frozen=True)
class Network:
    """Stations that need channels: as many as their `people` call for, or as `stated`, or else one each.

    `signal_gaps` are the separations that their signals call for over hills, beside those by distance.
    """

    names: tuple[str, ...]
    places: Floats
    planar: bool
    demands: ChannelRequest
    people: Floats | None = None
    stated: Floats | None = None
    notes: tuple[str, ...] = ()
    signal_gaps: sparse.csr_array | None = None

    @classmethod
    def of(cls, plan: Plan, demands: ChannelRequest) -> "Network":
        if demands.erlangs_per_person and plan.question.demand is None:
            raise InputError(
                say(
                    "Traffic ({@erlangs-per-person}) comes from people, and this plan has none. Plan with {@demand}, "
                    "or give each station one channel."
                )
            )
        people = np.array(plan.survey.loads.people) if demands.erlangs_per_person else None
        names = tuple(station.label for station in plan.stations)
        signal_gaps = None
        if demands.by_signal and plan.is_estimate:
            from erbcore.geometry.ground.neighbours import gaps_by_signal  # loads numba

            signal_gaps = gaps_by_signal(plan)
        return cls(names, places_of(plan.stations), plan.region.planar, demands, people, signal_gaps=signal_gaps)

    @cached_property
    def _traffic(self) -> tuple[Floats, Ints, Floats] | None:
        """Each station's erlangs, its channels, and the share of calls that they block."""
        if self.people is None or self.demands.erlangs_per_person is None:
            return None
        with np.errstate(over="ignore"):
            erlangs = np.minimum(self.people * self.demands.erlangs_per_person, 1e12)
        return erlangs, *channels_for(erlangs, self.demands.blocking / 100, MOST_AT_A_STATION)

    @cached_property
    def needs(self) -> Ints:
        """The number of channels that each station needs."""
        stated = np.ones(len(self.names)) if self.stated is None else self.stated
        needs = self._traffic[1] if self._traffic else stated
        if needs.max() > MOST_AT_A_STATION or needs.sum() > MOST_CHANNELS:
            raise InputError(
                say(
                    "That is more than the limit of {each:,} channels at one station, or of {total:,} in all. "
                    "The busiest is {name}. Check the needs, or lower the traffic for each person.",
                    each=MOST_AT_A_STATION,
                    total=MOST_CHANNELS,
                    name=units.some([self.names[needs.argmax()]]),
                )
            )
        if not needs.any():
            raise InputError(say("No station needs a channel. Check the column of needs ({@needs})."))
        return needs.astype(np.int64)

    @cached_property
    def gaps(self) -> sparse.csr_array:
        """For each two stations, the least difference between their channels."""
        by_distance = separations.gaps_between(self.places, self.planar, self.demands.apart)
        return by_distance if self.signal_gaps is None else by_distance.maximum(self.signal_gaps).tocsr()

    @cached_property
    def least_span(self) -> int:
        return separations.least_span(self.gaps, self.needs)

    def checked(self, channels: list[Ints]) -> Channels | None:
        """The assignment as `Channels`, numbered from 1; None if a station lacks some or a separation is broken."""
        if list(map(len, channels)) != self.needs.tolist() or not separations.keeps_apart(self.gaps, channels):
            return None
        below = min(own[0] for own in channels if len(own)) - 1
        erlangs = blocking = [None] * len(channels)
        if self._traffic:
            erlangs = self._traffic[0].tolist()
            blocking = self._traffic[2].tolist()
        rows = zip(self.names, self.places.tolist(), channels, erlangs, blocking, strict=True)
        stations = (
            StationChannels(name, x, y, tuple((own - below).tolist()), *rest) for name, (x, y), own, *rest in rows
        )
        return Channels(tuple(stations), self.least_span, self.demands, self.planar, self.notes)
