"""Places where a station may stand, with what it would cost and reach there. A choice is some of them."""

from collections import defaultdict
from dataclasses import dataclass, fields, replace

import numpy as np

from erbcore.geometry.corners import chord_within
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.planning.run import Run, Stations
from erbcore.solver.choice.siting.problem import FREE, Constraints

UNLISTED = -1
UNTYPED = -1


@dataclass(frozen=True)
class Candidates:
    """One entry of each array for each candidate. Those that are `forced` are pinned, or are towers that exist.

    `site` is the row in the question's list of sites, and `type` the index among its types.
    `quota` says which of the rules' stations it may be: see `Binding.quotas`.
    """

    places: Floats
    ranges: Floats
    masts: Floats
    costs: Floats
    forced: Bools
    site: Ints
    quota: Ints
    exists: Bools
    type: Ints

    @classmethod
    def at(cls, run: Run, places: Floats, quota: int | Ints = FREE, forced: bool | Bools = False) -> "Candidates":
        """Stations of the question's one range and mast, which all cost the same."""
        count = len(places)
        # The last entry is for candidates with no quota.
        is_tower = np.array([*(slot.exists for slot in run.binding.slots), False])
        return cls(
            places=places,
            ranges=np.full(count, run.question.range or 0.0, dtype=float),
            masts=np.full(count, run.question.antennas.mast_m, dtype=float),
            costs=np.ones(count),
            forced=np.full(count, forced, dtype=bool),
            site=np.full(count, UNLISTED),
            quota=np.full(count, quota, dtype=np.int64),
            exists=np.full(count, is_tower[quota]),
            type=np.full(count, UNTYPED),
        )

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, rows: Ints | Bools) -> "Candidates":
        return Candidates(*(getattr(self, field.name)[rows] for field in fields(self)))

    def __add__(self, other: "Candidates") -> "Candidates":
        return Candidates(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))

    def with_range(self, reach: float) -> "Candidates":
        return replace(self, ranges=np.full(len(self), reach))

    def constraints(self, run: Run) -> Constraints:
        """The question's rules, as quotas and conflicts among these candidates."""
        binding = run.binding
        # The last entry is for candidates with no quota.
        group_of_slot = np.full(len(binding.slots) + 1, FREE)
        for group, (members, _) in enumerate(binding.groups):
            group_of_slot[members] = group
        max_spacings = np.array([most for _, most in binding.groups], dtype=float) + run.surface.tolerance / 2
        points = run.surface.lift(self.places)
        return Constraints(
            forced=self.forced.copy(),
            quota=self.quota.copy(),
            sizes=np.bincount(binding.quotas, minlength=len(binding.slots)),
            group=group_of_slot[self.quota],
            max_spacings=chord_within(run.surface, max_spacings),
            positions=np.pad(points, ((0, 0), (0, 3 - points.shape[1]))),
        )


def stations_of(run: Run, chosen: Candidates) -> Stations:
    """A whole plan's stations: one on each chosen candidate, and the towers that the search set aside."""
    slots = run.binding.slots
    chosen = chosen[np.argsort(np.where(chosen.quota == FREE, len(slots), chosen.quota), kind="stable")]
    pinned = [row for row in np.flatnonzero(chosen.forced).tolist() if row >= len(slots) or not slots[row].exists]
    stations = run.stations_at(chosen.places, pinned)
    if types := run.question.types:
        typed = chosen[chosen.type != UNTYPED]
        type_at = {(x, y): types[index].name for (x, y), index in zip(typed.places.tolist(), typed.type, strict=True)}
        stations = tuple(own if own.exists else replace(own, type=type_at[own.x, own.y]) for own in stations)
    sites = run.question.sites
    if sites is None:
        return stations
    sites_at = defaultdict(list)
    for place, site in zip(chosen.places.tolist(), chosen.site.tolist(), strict=True):
        if site != UNLISTED:
            sites_at[tuple(place)].append(site)
    rows = [None if station.rules else sites_at[station.x, station.y].pop() for station in stations]
    return tuple(
        station if row is None else replace(station, site=row, name=sites.names[row])
        for station, row in zip(stations, rows, strict=True)
    )
