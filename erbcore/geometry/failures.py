"""What is lost if one station fails, measured as the plan itself is."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from erbcore.geometry import shares
from erbcore.geometry.corners import exact_radius
from erbcore.geometry.loads import loads_of
from erbcore.geometry.remainder import Remainder
from erbcore.geometry.surface import surface_of
from erbcore.model.arrays import Floats
from erbcore.model.kind import Counts
from erbcore.model.plan import Plan
from erbcore.model.question import Question
from erbcore.model.station import Station, places_of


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


def failures(plan: Plan) -> Iterator[Failure]:
    """What is lost without each station, in the plan's order."""
    question = plan.question
    surface = surface_of(plan.region)
    land, is_exact = _served_by_one(plan, question.of_land_only)
    people = None
    if question.demand is not None:
        shares_lost, are_people_exact = _served_by_one(plan, question)
        people = question.demand.total * shares_lost
        is_exact &= are_people_exact
    for row, station in enumerate(plan.stations):
        others = plan.stations[:row] + plan.stations[row + 1 :]
        people_lost = None if people is None else float(people[row])
        if plan.loads:
            people_lost = _not_taken_over(plan, plan.loads.people[row], others)
        needed = None
        if others and question.kind.counts is Counts.ALL_LAND:
            needed = exact_radius(surface, places_of(others)).radius
        yield Failure(station, float(land[row]) * surface.area, people_lost, needed, is_exact)


def _served_by_one(plan: Plan, question: Question) -> tuple[Floats, bool]:
    """For each station, the share that it alone reaches, of the people or else the land; and whether that is exact."""
    surface = surface_of(plan.region)
    footprints = shares.footprints_of(surface, question, plan.stations, plan.range, with_tower_columns=True)
    covers, weights, is_exact = Remainder(surface, shares.counted(surface, question)).table(footprints)
    has_one_server = np.diff(covers.indptr) == 1
    return covers.T @ (weights * has_one_server), is_exact


def _not_taken_over(plan: Plan, load: float, others: tuple[Station, ...]) -> float:
    """How many of a failed station's people are left once the others take all that they reach and have room for."""
    assert plan.question.demand is not None
    if not (load and others):
        return load
    left = loads_of(surface_of(plan.region), plan.question, others, plan.range)
    return max(0.0, plan.share - left.served_share) * plan.question.demand.total
