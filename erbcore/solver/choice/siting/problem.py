"""The siting problem, as arrays. It knows nothing of places, terrain or people: only who reaches whom."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from erbcore.compute import flows
from erbcore.compute.compiled import inlined
from erbcore.compute.equal_rows import equal_rows
from erbcore.compute.hops import hops_from_fibre
from erbcore.model.arrays import Bools, Floats, Ints

FREE = -1
"""The quota, or the group, of an option that has none."""
REQUIRED = 2.0
"""The weight of a row that must be served. All the others together weigh at most 1, so it comes before them."""


class Constraints(NamedTuple):
    """What a choice of options must keep. `sizes` is indexed by quota, `max_spacings` by group, and the rest by option.

    Every `forced` option is chosen. Exactly `sizes[q]` of the options whose `quota` is q are chosen. Two options
    of `group` g conflict if their `positions` are more than `max_spacings[g]` apart.
    """

    forced: Bools
    quota: Ints
    sizes: Ints
    group: Ints
    max_spacings: Floats
    positions: Floats

    @classmethod
    def none(cls, options: int) -> "Constraints":
        free = np.full(options, FREE)
        return cls(np.zeros(options, dtype=bool), free, free[:0], free, np.empty(0), np.zeros((options, 3)))

    def required(self, start: Ints) -> Ints:
        """The forced options, and those of `start` that fill the quotas."""
        ruled = start[(self.quota[start] != FREE) & ~self.forced[start]]
        return np.append(np.flatnonzero(self.forced), ruled)

    def too_far_from(self, option: int, others: Ints) -> Bools:
        """Which of some options of its own group are too far from this one."""
        apart = np.linalg.norm(self.positions[others] - self.positions[option], axis=1)
        return apart > self.max_spacings[self.group[option]]


class Links(NamedTuple):
    """Who can feed whom. Option j sees the options `seen[first[j] : first[j + 1]]`, which are in rising order.

    `least_hops` is the fewest links from each option to the fibre if all were built, or more than `most_hops`.
    """

    first: Ints
    seen: np.ndarray
    least_hops: Ints
    most_hops: int

    @classmethod
    def none(cls) -> "Links":
        return cls(np.zeros(1, dtype=np.int64), np.empty(0, dtype=np.int32), np.empty(0, dtype=np.int64), 0)

    @classmethod
    def of(cls, sight: sparse.csr_array, sees_fibre: Bools, most_hops: int) -> "Links":
        sight = sight.sorted_indices()
        hops = hops_from_fibre(sight, sees_fibre, most_hops)
        return cls(sight.indptr.astype(np.int64), sight.indices.astype(np.int32), hops, most_hops)

    @property
    def sight(self) -> sparse.csr_array:
        size = len(self.least_hops)
        return sparse.csr_array((np.ones(len(self.seen), dtype=np.float32), self.seen, self.first), (size, size))


@inlined
def is_optional(constraints: Constraints, option: int) -> bool:
    """Whether the option may be put in or taken out by itself."""
    return constraints.quota[option] == FREE and not constraints.forced[option]


@inlined
def may_replace(constraints: Constraints, chosen: Ints, old: int, new: int) -> bool:
    """Whether a choice that keeps the constraints still does with `new` in place of `old`."""
    if constraints.forced[old] or constraints.quota[old] != constraints.quota[new]:
        return False
    group = constraints.group[new]
    if group == FREE:
        return True
    is_old_left = True
    for other in chosen:
        if other == old and is_old_left:  # only once, since it may be chosen several times
            is_old_left = False
        elif constraints.group[other] == group:
            squared = 0.0
            for axis in range(constraints.positions.shape[1]):
                squared += (constraints.positions[other, axis] - constraints.positions[new, axis]) ** 2
            if squared > constraints.max_spacings[group] ** 2:
                return False
    return True


@dataclass(frozen=True, eq=False)
class SitingProblem:
    """Choose options so that much weight is served, or enough of it at little cost.

    `covers` has a row for each piece of demand and a column for each option, with 1 where the option reaches it.
    A station serves at most `capacity` of the weight. Further columns, after the options', are towers that stand
    already: they matter only under a capacity, since they can be full. With `may_repeat`, an option can be chosen
    more than once. A choice is an array of options, the forced ones included.

    A row is served only by `times_needed` stations, or 1. One that weighs `REQUIRED` or more takes no room. Options
    with the same entry in `places` exclude one another. With `links`, each chosen option needs a way to the fibre.
    """

    covers: sparse.csr_array
    weights: Floats
    costs: Floats
    constraints: Constraints
    capacity: float = math.inf
    may_repeat: bool = False
    times_needed: Ints | None = None
    places: Ints | None = None
    links: Links | None = None

    @classmethod
    def unconstrained(cls, covers: sparse.csr_array, weights: Floats) -> "SitingProblem":
        options = covers.shape[1]
        return cls(covers, weights, np.ones(options), Constraints.none(options)).merged()

    def merged(self) -> "SitingProblem":
        """The same problem without the rows that nothing reaches, and with equal rows as one."""
        useful = np.flatnonzero((np.diff(self.covers.indptr) >= self.needs) & (self.weights > 0))
        first, merged_row = equal_rows(self.covers, useful, 2 * (self.needs - 1) + self.is_required)
        weights = np.bincount(merged_row, self.weights[useful]).astype(float)
        times_needed = None if self.times_needed is None else self.times_needed[first]
        return replace(self, covers=self.covers[first], weights=weights, times_needed=times_needed)

    @cached_property
    def needs(self) -> Ints:
        return np.ones(len(self.weights), dtype=np.int64) if self.times_needed is None else self.times_needed

    @cached_property
    def is_required(self) -> Bools:
        """Only a problem with `places` has such rows. The weights of any other may be on any scale."""
        return (self.weights >= REQUIRED) & (self.places is not None)

    @cached_property
    def place_of(self) -> Ints:
        return np.arange(self.options) if self.places is None else self.places

    def is_linked(self, chosen: Ints) -> bool:
        """Whether each of the chosen options has a way to the fibre through the others."""
        if self.links is None:
            return True
        sight = self.links.sight[chosen][:, chosen]
        most = self.links.most_hops
        return bool((hops_from_fibre(sight, self.links.least_hops[chosen] == 1, most) <= most).all())

    @property
    def options(self) -> int:
        return len(self.costs)

    @property
    def towers(self) -> Ints:
        """The columns of the towers that stand already."""
        return np.arange(self.options, self.covers.shape[1])

    @property
    def has_capacity(self) -> bool:
        return self.capacity < math.inf

    @property
    def has_equal_costs(self) -> bool:
        return not self.options or not np.ptp(self.costs)

    @cached_property
    def columns(self) -> sparse.csc_array:
        return self.covers.tocsc()

    @cached_property
    def reachable(self) -> float:
        return float(self.weights.sum())

    def served(self, chosen: Ints) -> float:
        """The weight that the chosen options serve. Under a capacity, that is a maximum flow."""
        opened = np.append(self.towers, chosen).astype(np.int64)
        is_reached = self.columns[:, opened].sum(1) >= self.needs
        if not self.has_capacity:
            return float(self.weights[is_reached].sum())
        flow = flows.gains_in_turn(self.columns, self.weights * (is_reached & ~self.is_required), opened, self.capacity)
        return float(flow.sum() + self.weights[is_reached & self.is_required].sum())

    def required_missed(self, chosen: Ints) -> float:
        """The weight of the required rows that the chosen options do not serve."""
        is_reached = self.columns[:, np.append(self.towers, chosen).astype(np.int64)].sum(1) >= self.needs
        return float(self.weights[self.is_required & ~is_reached].sum())

    def ceiling(self, count: int) -> float:
        """A weight that no `count` distinct options exceed: each is given all that it could serve alone."""
        alone = np.minimum(self.columns.T @ self.weights, self.capacity)
        forced = self.constraints.forced
        best = np.sort(alone[: self.options][~forced])[::-1][: count - forced.sum()]
        return min(self.reachable, float(alone[self.towers].sum() + alone[: self.options][forced].sum() + best.sum()))

    def everything(self, start: Ints) -> Ints:
        """The largest choice: what is required, as in `start`, and every free option."""
        free = np.flatnonzero((self.constraints.quota == FREE) & ~self.constraints.forced)
        return np.sort(np.append(self.constraints.required(start), free))
