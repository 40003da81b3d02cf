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
from erbcore.model.arrays import Bools, Floats, Ints

FREE = -1
"""The quota, or the group, of an option that has none."""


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
    """

    covers: sparse.csr_array
    weights: Floats
    costs: Floats
    constraints: Constraints
    capacity: float = math.inf
    may_repeat: bool = False

    @classmethod
    def unconstrained(cls, covers: sparse.csr_array, weights: Floats) -> "SitingProblem":
        options = covers.shape[1]
        return cls(covers, weights, np.ones(options), Constraints.none(options)).merged()

    def merged(self) -> "SitingProblem":
        """The same problem without the rows that nothing reaches, and with equal rows as one."""
        useful = np.flatnonzero((np.diff(self.covers.indptr) > 0) & (self.weights > 0))
        first, merged_row = equal_rows(self.covers, useful)
        weights = np.bincount(merged_row, self.weights[useful]).astype(float)
        return replace(self, covers=self.covers[first], weights=weights)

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
        if self.has_capacity:
            opened = np.append(self.towers, chosen)
            return float(flows.gains_in_turn(self.columns, self.weights, opened, self.capacity).sum())
        return float(self.weights[self.columns[:, chosen].sum(1) > 0].sum())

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
