"""Rules bound to one region: the solver's constraints, and all that can be known to be impossible."""

import copy
import itertools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from erbcore.geometry.sampling import ring_segments
from erbcore.geometry.surface import surface_of
from erbcore.language import units
from erbcore.language.message import say, say_n
from erbcore.model import earth
from erbcore.model.arrays import Floats, Ints, as_points
from erbcore.model.kind import Placement
from erbcore.model.region import Region
from erbcore.model.rules import Place, Rule, complaint, group_label, heading
from erbcore.planning.misplaced import misplaced
from erbcore.planning.rings import ring_in_plane
from erbcore.solver.cover.problem import Ring, Roles


@dataclass
class Slot:
    """A station that some rule asks for. `room` is where in the plane it could stand, if the rule narrows that."""

    labels: list[str]
    name: str = ""
    places: Floats | None = None
    ring: Ring | None = None
    room: shapely.Geometry | None = field(default=None, repr=False)

    @property
    def exists(self) -> bool:
        return bool(self.labels) and self.labels[0].startswith("existing")


def first_places(slots: Sequence[Slot]) -> Floats:
    """The place of each slot, for slots that have exactly one."""
    return as_points([slot.places[0] for slot in slots if slot.places is not None])


class Binding:
    """Implements `Requirements`. Slot k is station k of the solver; the stations after the slots are free."""

    def __init__(
        self,
        region: Region,
        placement: Placement,
        labelled: Mapping[str, Rule | None],
        listed: Mapping[str, Rule] | None = None,
    ) -> None:
        self.region = region
        self.surface = surface_of(region)
        self.placement = placement
        self.aside: list[Slot] = []
        self.slots: list[Slot] = []
        self.problems: list[str] = []
        self.warnings: list[str] = []
        self._zones: list[shapely.Geometry] = []
        self.groups: list[tuple[list[int], float]] = []
        self._labelled = labelled
        # Zones shape the ground that rings need, and groups gather the slots that name them.
        for label in sorted(labelled, key=lambda label: (not label.startswith("no_build"), label.startswith("groups"))):
            self._label = label
            rule = labelled[label]
            if rule and self._is_sound(rule):
                rule.constrain(self)
        # Listed stations were checked as they were read, and may be thousands.
        self._listed = len(listed or ())
        self.slots += [Slot([label], rule.name, rule.places) for label, rule in (listed or {}).items()]

    @cached_property
    def built(self) -> list[int]:
        """The slots of existing stations that no other rule needs."""
        return [k for k, slot in enumerate(self.slots) if slot.exists and len(slot.labels) == 1]

    @cached_property
    def built_places(self) -> Floats:
        return first_places([self.slots[k] for k in self.built])

    @property
    def quotas(self) -> Ints:
        """For each slot, its own index; but a group's stations that no other rule binds share the first of theirs."""
        quotas = np.arange(len(self.slots))
        for members, _ in self.groups:
            unbound = [member for member in members if self.slots[member].room is None]
            quotas[unbound] = unbound[:1]
        return quotas

    def setting_aside(self, slots: Collection[int]) -> "Binding":
        """The same, with some of the `built` left out of the search. They still belong to every plan."""
        narrowed = copy.copy(self)
        gone = set(slots)
        for cached in ("built", "built_places"):
            vars(narrowed).pop(cached, None)
        index = {old: new for new, old in enumerate(k for k in range(len(self.slots)) if k not in gone)}
        narrowed.slots = [self.slots[k] for k in index]
        narrowed.aside = [*self.aside, *(self.slots[k] for k in sorted(gone))]
        narrowed.groups = [([index[k] for k in members], most) for members, most in self.groups]
        return narrowed

    def _refuse(self, problem: str) -> None:
        self.problems.append(complaint(self._label, self._labelled[self._label], problem))

    def _is_sound(self, rule: Rule) -> bool:
        problems = [*rule.problems(), *misplaced(rule, self.region)]
        if (group := group_label(rule)) and group not in self._labelled:
            problems.append(
                say("it names {group}, which does not exist. Add that group, or remove the reference.", group=group)
            )
        for problem in problems:
            self._refuse(problem)
        return not problems

    def keep_out(self, zone: shapely.Geometry) -> None:
        """Adds a zone where no new station may stand."""
        if not self.surface.flat_zone(zone).intersects(self.surface.shape):
            self.warnings.append(
                say("{rule} lies outside the boundary.", rule=heading(self._label, self._labelled[self._label]))
            )
        self._zones.append(zone)

    def in_zones(self, places: Floats) -> np.ndarray:
        """Whether each place is inside a no-build zone."""
        depths = [self.surface.depth_inside(zone, places) for zone in self._zones]
        return np.max([np.zeros(len(places)), *depths], axis=0) > self.surface.tolerance / 2

    def one_of(self, places: Floats, exempt: bool) -> None:
        """Adds a station that stands on one of the places; if `exempt`, even in a no-build zone."""
        rule = self._labelled[self._label]
        blocked = np.zeros(len(places), dtype=bool) if exempt else self.in_zones(places)
        if blocked.all():
            self._refuse(say("all its sites lie in no-build zones. Add a site elsewhere, or shrink the zone."))
            return
        if blocked.any():
            skipped = say_n(
                "skipped {n:,} site in a no-build zone.", "skipped {n:,} sites in a no-build zone.", blocked.sum()
            )
            self.warnings.append(complaint(self._label, rule, skipped))
        room = shapely.multipoints(self.surface.to_plane(places[~blocked]))
        self._add(Slot([self._label], rule.name if rule and exempt else "", places[~blocked], room=room))

    def within(self, centre: Place, least: float, most: float) -> None:
        """Adds a station that stands between two distances from a place."""
        ring, band, room = ring_in_plane(self.surface, centre, least, most, self.ground)
        if ring:
            self._add(Slot([self._label], ring=ring, room=room))
        elif self.placement == "inside" and not band.intersects(self.surface.shape):
            self._refuse(say("its ring lies wholly outside the boundary. Move the place, or widen the distances."))
        else:
            self._refuse(say("its ring lies wholly inside no-build zones. Widen the distances, or shrink the zone."))

    def _add(self, slot: Slot) -> None:
        if group := group_label(self._labelled[self._label]):
            slot.labels.append(group)
        self.slots.append(slot)

    def together(self, size: int, most: float) -> None:
        """Adds the group's remaining stations as slots, and refuses a group whose members cannot be near enough."""
        members = [k for k, slot in enumerate(self.slots) if self._label in slot.labels]
        if len(members) > size:
            self._refuse(
                say(
                    "{count} rules put a station in it, but its size is {size}. Raise the size.",
                    count=len(members),
                    size=size,
                )
            )
            return
        for a, b in itertools.combinations([self.slots[k] for k in members], 2):
            if (apart := self._least_distance(a, b)) > most + self.surface.tolerance:
                self._refuse(
                    say(
                        "the stations of {one} and {other} are at least {length} apart. "
                        "Raise the spacing, or take one out of the group.",
                        one=a.labels[0],
                        other=b.labels[0],
                        length=units.radius(apart, self.region.planar),
                    )
                )
        needs_ground = len(members) < size and self.ground is not None and self.has_ground
        for k in members:
            if needs_ground and shapely.distance(self.slots[k].room, self.ground) > most * self.surface.stretch[1]:
                self._refuse(
                    say(
                        "no new station may stand near enough to {rule}. Raise the spacing.",
                        rule=self.slots[k].labels[0],
                    )
                )
        fillers = range(len(self.slots), len(self.slots) + min(size, 100_000) - len(members))
        self.slots += [Slot([self._label]) for _ in fillers]
        self.groups.append(([*members, *fillers], most))

    def _least_distance(self, a: Slot, b: Slot) -> float:
        if a.places is None or b.places is None:
            return float(shapely.distance(a.room, b.room) / self.surface.stretch[1])
        return float(min(self.surface.distance(place, b.places).min() for place in a.places))

    @cached_property
    def ground(self) -> shapely.Geometry | None:
        """Where in the plane new stations may stand; None for anywhere."""
        allowed = self.surface.shape if self.placement == "inside" else None
        if not self._zones:
            return allowed
        if allowed is None:
            size = 20 * np.abs(self.surface.hull).max()
            allowed = shapely.box(-size, -size, size, size)
        # Widened by a hair, so that no sliver of ground is left where a zone runs along the boundary.
        zones = shapely.union_all([self.surface.flat_zone(zone) for zone in self._zones])
        return earth.repaired(allowed.difference(zones.buffer(self.surface.tolerance / 4, join_style="mitre")))

    def allows(self, places: Floats) -> np.ndarray:
        """Whether a new station may stand at each place."""
        points = self.surface.to_plane(places)
        return np.hypot(*(self.on_ground(points) - points).T) <= self.surface.tolerance / 4

    def on_ground(self, points: Floats) -> Floats:
        """The nearest points of the plane where a new station may stand: the same array, if all may."""
        if self.ground is None:
            return points
        ground = shapely.transform(self.ground, lambda corners: corners)  # a copy, to prepare for this thread
        shapely.prepare(ground)
        if not (off := ~shapely.intersects_xy(ground, *points.T)).any():
            return points
        moved = points.copy()
        edges = shapely.linestrings(ring_segments(ground).reshape(-1, 2, 2))
        strays = shapely.points(points[off])
        nearest = edges[shapely.STRtree(edges).nearest(strays)]
        moved[off] = shapely.get_coordinates(shapely.shortest_line(nearest, strays))[::2]
        return moved

    @property
    def has_ground(self) -> bool:
        return self.ground is None or not self.ground.is_empty

    def problems_with(self, count: int | None, needs_ground: bool = True) -> list[str]:
        """All that is known to be impossible, for this many stations or for any number."""
        problems = list(self.problems)
        asked = max(len(self.slots), _stations_asked(self._labelled) + self._listed)
        if count is not None and asked > count:
            problems.append(
                say(
                    "The rules bind {asked:,} stations, but the plan has only {count:,}. "
                    "Ask for at least {asked:,} stations, existing ones included, or remove a rule.",
                    asked=asked,
                    count=count,
                )
            )
        on_sites = sum(slot.places is not None for slot in self.slots)
        if needs_ground and not self.has_ground and max(count or 1, asked) > on_sites:
            problems.append(say("The no-build zones (no_build) leave no room for a new station. Shrink or remove one."))
        return problems

    def roles(self, count: int, pinned: Mapping[int, Floats] | None = None) -> Roles:
        """The solver's view, for `count` stations of which some may be held at given places."""
        fixed = {k: slot.places for k, slot in enumerate(self.slots) if slot.places is not None} | dict(pinned or {})
        return Roles(
            count,
            self.ground if self.has_ground else None,
            self.surface.tolerance / 4,
            {k: self.surface.to_plane(places) for k, places in fixed.items()},
            {k: slot.ring for k, slot in enumerate(self.slots) if slot.ring and k not in fixed},
            [(members, most * self.surface.stretch[0]) for members, most in self.groups],
        )


def _stations_asked(labelled: Mapping[str, Rule | None]) -> int:
    """Counted from the rules themselves, since a refused rule makes no slot."""
    return sum(rule.stations_bound or 0 for rule in labelled.values() if rule and not group_label(rule))
