"""An earlier plan as the start of a search, also for more or fewer stations, or under other rules."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from erbcore.geometry.surface import Surface
from erbcore.language.message import say
from erbcore.model.arrays import Floats
from erbcore.model.errors import InputError
from erbcore.model.station import Station, places_of
from erbcore.planning.binding import Binding
from erbcore.solver.cover.problem import Problem
from erbcore.solver.cover.starts import resized


@dataclass(frozen=True)
class WarmStart:
    """`seated` holds the stations that have their own index in the solver; `loose` ones are interchangeable."""

    seated: dict[int, Station]
    loose: tuple[Station, ...]

    @property
    def pinned(self) -> dict[int, Floats]:
        return {index: places_of((station,)) for index, station in self.seated.items() if station.pinned}

    def layout(self, surface: Surface, problem: Problem) -> Floats:
        """In the plane. Stations are added at the worst covered spots, or dropped where least needed."""
        given = surface.to_plane(places_of((*self.seated.values(), *self.loose))) / problem.cell
        spread = resized(np.clip(given, -problem.reach, problem.reach), problem.count, problem.points, len(self.seated))
        layout = np.empty_like(spread)
        layout[[*self.seated, *(k for k in range(problem.count) if k not in self.seated)]] = spread
        for station, sites in problem.roles.choices.items():
            layout[station] = sites[np.hypot(*(sites - layout[station]).T).argmin()]
        return layout * problem.cell


def warm_start(binding: Binding, stations: tuple[Station, ...], count: int) -> WarmStart:
    """Matches earlier stations to the slots of the rules. `count` is of the stations that the solver sees."""
    waiting: dict[tuple[str, ...], list[Station]] = defaultdict(list)
    for station in stations:
        waiting[station.rules].append(station)
    seated = {}
    for index, slot in enumerate(binding.slots):
        if waiting[tuple(slot.labels)]:
            own = waiting[tuple(slot.labels)].pop(0)
            # Where the rule leaves one place, that place outranks a pin.
            seated[index] = replace(own, pinned=False) if slot.places is not None and len(slot.places) == 1 else own
    # An existing station that the solver does not see is no start for a new one.
    loose = [station for own in waiting.values() for station in own if not station.exists]
    pinned = [station for station in loose if station.pinned]
    if len(binding.slots) + len(pinned) > count:
        raise InputError(
            say(
                "More stations are pinned or bound by rules than the {count} asked for. Unpin some, or ask for more.",
                count=count,
            )
        )
    seated |= dict(enumerate(pinned, len(binding.slots)))
    return WarmStart(seated, tuple(station for station in loose if not station.pinned))


def with_identities(surface: Surface, found: tuple[Station, ...], earlier: tuple[Station, ...]) -> tuple[Station, ...]:
    """Each new station takes the pin and the given name of the nearest earlier one; with as many, its number too."""
    built = [s for s in found if s.exists]
    found = tuple(s for s in found if not s.exists)
    earlier = tuple(s for s in earlier if not s.exists)
    if not (found and earlier):
        return (*built, *found)
    is_alike = {s.id for s in found} == {s.id for s in earlier} or (not built and len(found) == len(earlier))
    moves = cdist(surface.lift(places_of(found)), surface.lift(places_of(earlier)))
    mismatch = np.array([[new.rules != old.rules for old in earlier] for new in found])
    pins = np.array([old.pinned for old in earlier]) & (moves == 0)
    stations = list(found)
    for new, old in zip(*linear_sum_assignment(moves + (mismatch - 2.0 * pins) * (2 * moves.max() + 1)), strict=True):
        before = earlier[old]
        station = stations[new]
        number = before.id if is_alike else station.id
        names = [s.name for s in (station, before) if s.has_own_name and (s is station or s.rules == station.rules)]
        stations[new] = replace(station, id=number, name=(*names, f"Station {number}")[0], pinned=bool(pins[new, old]))
    return tuple(sorted([*built, *stations], key=lambda station: station.id))
