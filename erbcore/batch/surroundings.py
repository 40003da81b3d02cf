"""A generous first cut of a state's lists, so that a task carries little more than its municipality needs."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from erbcore.batch.cuts import Cuts
from erbcore.geometry.surface import Surface, surface_of
from erbcore.model.arrays import Bools, Floats
from erbcore.model.points import Demand, ExistingStations
from erbcore.model.question import Question
from erbcore.model.region import Region
from erbcore.model.terrain import longest_path

_TO_SPARE = 1.1


class Surroundings:
    """`local_question` makes the exact cut, and gives the same from these lists as from the whole ones."""

    def __init__(self, frame: Region, question: Question, cuts: Cuts) -> None:
        self._question, self._cuts = question, cuts
        self._people = shapely.bounds(question.demand.shapes) if question.demand else np.empty((0, 4))
        self._zones = shapely.bounds(cuts.zones).reshape(-1, 4)
        self._towers = KDTree(surface_of(frame).lift(question.existing.places)) if question.existing else None
        self._frame = surface_of(frame)

    def of(self, box: Region) -> tuple[Question, Cuts]:
        """`box` holds the municipality."""
        question, surface = self._question, surface_of(box)
        people = np.flatnonzero(_meet(self._people, box))
        if (demand := question.demand) is not None:
            # A table needs somebody in it. If that row is not the municipality's, the exact cut drops it.
            rows = np.union1d(people, [demand.weights.argmax()])
            question = replace(question, demand=Demand(demand.shapes[rows], demand.weights[rows]))
        if question.existing:
            corners = self._people[people][:, [0, 1, 2, 3, 0, 3, 2, 1]].reshape(-1, 2)
            question = replace(question, existing=self._towers_near(surface, corners, question.existing))
        return question, replace(self._cuts, zones=self._cuts.zones[_meet(self._zones, box)])

    def _towers_near(self, surface: Surface, people: Floats, existing: ExistingStations) -> ExistingStations:
        assert self._towers is not None
        (centre,) = self._frame.lift(surface.centre)
        spread = np.linalg.norm(self._frame.lift(np.vstack([surface.places, people])) - centre, axis=1).max()
        over_hills = float(longest_path(self._question.range or 0))
        reach = spread + max(over_hills, self._towers.query(centre)[0] + spread)
        rows = self._towers.query_ball_point(centre, _TO_SPARE * reach, return_sorted=True)
        return ExistingStations(existing.places[rows], tuple(existing.names[row] for row in rows))


def _meet(bounds: Floats, box: Region) -> Bools:
    west, south, east, north = box.geometry.bounds
    offsets = surface_of(box).beside((bounds[:, :2] + bounds[:, 2:]) / 2) - box.centre
    sizes = bounds[:, 2:] - bounds[:, :2] + (east - west, north - south)
    return (np.abs(offsets) <= _TO_SPARE * sizes / 2).all(1)
