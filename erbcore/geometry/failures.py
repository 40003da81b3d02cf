"""What is lost if one station fails, with any that it feeds, measured as the plan itself is."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from erbcore.compute.equal_rows import equal_rows
from erbcore.geometry import shares
from erbcore.geometry.corners import exact_radius
from erbcore.geometry.loads import load_table
from erbcore.geometry.redundancy import redundancy
from erbcore.geometry.surface import surface_of
from erbcore.model.arrays import Floats, Ints
from erbcore.model.kind import Counts
from erbcore.model.measured_plan import MeasuredPlan
from erbcore.model.question import Question
from erbcore.model.station import Station, measuring_order, places_of


@dataclass(frozen=True)
class Failure:
    """The land and the people that lose their service if the station fails.

    `radius_needed` is what the others then need to cover everything. It is given only where that was the question.
    `is_exact` is False where the losses were counted on sample points.
    """

    station: Station
    area_lost: float
    people_lost: float | None
    radius_needed: float | None
    is_exact: bool


def failures(plan: MeasuredPlan) -> Iterator[Failure]:
    """What is lost without each station, in the plan's order."""
    question = plan.question
    surface = surface_of(plan.region)
    land = Losses(plan, question.of_land_only)
    people = None if question.demand is None else Losses(plan, question)
    is_exact = land.is_exact and (people is None or people.is_exact)
    for row, station in enumerate(plan.stations):
        others = plan.stations[:row] + plan.stations[row + 1 :]
        people_lost = question.demand.total * people.of(row) if people and question.demand else None
        needed = None
        if others and question.kind.counts is Counts.ALL_LAND:
            needed = exact_radius(surface, places_of(others)).radius
        yield Failure(station, land.of(row) * surface.area, people_lost, needed, is_exact)


class Losses:
    """The share of a question's demand, or else of its land, that each failure leaves with no station at all."""

    def __init__(self, plan: MeasuredPlan, question: Question) -> None:
        self._plan = plan
        self._question = question
        self._surface = surface_of(plan.region)
        order = measuring_order(plan.stations)
        found = redundancy(self._surface, question, tuple(plan.stations[row] for row in order), plan.range)
        self._alone = found.alone[np.argsort(order)]
        self.is_exact = found.is_exact
        self._known: dict[int, float] = {}

    def of(self, row: int) -> float:
        if row not in self._known:
            self._known[row] = self._measured(row)
        return self._known[row]

    def _measured(self, row: int) -> float:
        failed = np.append(row, self._plan.survey.cut_off_by(row))
        if self._question.capacity is not None:
            return self._without_room(failed)
        if len(failed) == 1:
            return float(self._alone[row])
        return max(0.0, self._reached_without(failed[:0]) - self._reached_without(failed))

    def _reached_without(self, failed: Ints) -> float:
        left = tuple(station for row, station in enumerate(self._plan.stations) if row not in failed)
        if not left:
            return 0.0
        footprints = shares.footprints_of(self._surface, self._question, left, self._plan.range)
        return shares.share_of(footprints, self._question.demand)

    def _without_room(self, failed: Ints) -> float:
        """What is lost once the others take all that they reach and have room for."""
        from erbcore.compute.flows import gains_in_turn  # loads numba

        columns, weights, groups = self._load_table
        # Only stations that share people, directly or through others, can take any over.
        around = np.flatnonzero(np.isin(groups, groups[failed]))
        order = np.append(np.setdiff1d(around, failed), failed)
        return max(0.0, float(gains_in_turn(columns, weights, order, self._question.room)[-len(failed) :].sum()))

    @cached_property
    def _load_table(self) -> tuple[sparse.csc_array, Floats, Ints]:
        """Who reaches whom, with equal rows as one; their weights; and the group of stations that each is in."""
        from scipy.sparse.csgraph import connected_components

        table = load_table(self._surface, self._question, self._plan.stations, self._plan.range)
        rows = np.flatnonzero(np.diff(table.covers.indptr))
        first, merged = equal_rows(table.covers, rows)
        covers = table.covers[first]
        groups = connected_components(covers.T @ covers, directed=False)[1]
        return covers.tocsc(), np.bincount(merged, table.weights[rows]).astype(float), groups
