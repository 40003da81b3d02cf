"""A generous first cut of a state's lists, so that a task carries little more than its municipality needs."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from erbcore.batch.exclusions import Exclusions
from erbcore.geometry.surface import Surface, surface_of
from erbcore.model.arrays import Bools, Floats
from erbcore.model.networks import Networks
from erbcore.model.points import ExistingStations
from erbcore.model.question import Question
from erbcore.model.region import Region

_TO_SPARE = 1.1


class NearbyLists:
    """Cuts the lists to around one municipality. `local_question` gives the same from these as from the whole."""

    def __init__(self, frame: Region, question: Question, exclusions: Exclusions) -> None:
        self._question = question
        self._exclusions = exclusions
        self._people = shapely.bounds(question.demand.shapes) if question.demand else np.empty((0, 4))
        self._zones = shapely.bounds(exclusions.zones).reshape(-1, 4)
        self._towers = KDTree(surface_of(frame).lift(question.existing.places)) if question.existing else None
        self._frame = surface_of(frame)
        networks = None if question.existing is None else question.existing.networks
        self._networks = None if networks is None else _NearbyNetworks(networks, self._frame)

    def of(self, box: Region) -> tuple[Question, Exclusions]:
        """The question and the exclusions, cut to the surroundings of a box that holds the municipality."""
        question = self._question
        people = np.flatnonzero(_meet(self._people, box))
        if (demand := question.demand) is not None:
            # A table needs somebody in it. If that row is not the municipality's, the exact cut drops it.
            rows = np.union1d(people, [demand.weights.argmax()])
            question = replace(question, demand=replace(demand.in_rows(rows), are_residents=False))
        if question.existing:
            corners = self._people[people][:, [0, 1, 2, 3, 0, 3, 2, 1]].reshape(-1, 2)
            question = replace(question, existing=self._towers_near(surface_of(box), corners, question.existing))
        return question, replace(self._exclusions, zones=self._exclusions.zones[_meet(self._zones, box)])

    def _towers_near(self, surface: Surface, people: Floats, existing: ExistingStations) -> ExistingStations:
        assert self._towers is not None
        (centre,) = self._frame.lift(surface.centre)
        spread = np.linalg.norm(self._frame.lift(np.vstack([surface.places, people])) - centre, axis=1).max()
        reach = spread + max(self._question.reach_over_hills, self._towers.query(centre)[0] + spread)
        rows = self._towers.query_ball_point(centre, _TO_SPARE * reach, return_sorted=True)
        networks = None if self._networks is None else self._networks.around(centre, _TO_SPARE * reach)
        return replace(existing.in_rows(np.array(rows, dtype=np.int64)), complete_within=None, networks=networks)


class _NearbyNetworks:
    """Cuts every operator's towers to those around a place, and the nearest of each operator and generation."""

    def __init__(self, networks: Networks, frame: Surface) -> None:
        self._networks = networks
        self._lifted = frame.lift(networks.places)
        kinds = pd.DataFrame({"operator": networks.operators, "generation": networks.generations})
        self._rows_by_kind = list(kinds.groupby(["operator", "generation"]).indices.values())

    def around(self, centre: Floats, reach: float) -> Networks:
        networks = self._networks
        away = np.linalg.norm(self._lifted - centre, axis=1)
        nearest = [rows[away[rows].argmin()] for rows in self._rows_by_kind]
        rows = np.union1d(np.flatnonzero(away <= reach), nearest)
        names = tuple(networks.names[row] for row in rows)
        operators = tuple(networks.operators[row] for row in rows)
        return Networks(networks.places[rows], names, operators, networks.generations[rows])


def _meet(bounds: Floats, box: Region) -> Bools:
    """Which rows of bounds overlap the box, with some to spare."""
    west, south, east, north = box.geometry.bounds
    offsets = surface_of(box).beside((bounds[:, :2] + bounds[:, 2:]) / 2) - box.centre
    sizes = bounds[:, 2:] - bounds[:, :2] + (east - west, north - south)
    return (np.abs(offsets) <= _TO_SPARE * sizes / 2).all(1)
