"""Where a search gets its candidates. The plain source has a fixed list; others can offer closer ones."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from erbcore.model.arrays import Ints
from erbcore.model.station import places_of
from erbcore.planning.run import Run, Stations
from erbcore.planning.siting.candidates import Candidates, stations_of
from erbcore.planning.siting.table import Table, table_of


class CandidateSource:
    """A fixed list of candidates, of which `start` keeps the rules. `reach` is for towers with no range of their own.

    A source with `rounds` of refinement gives, from `closer`, a table of candidates near the chosen ones.
    """

    rounds = 0

    def __init__(self, run: Run, candidates: Candidates, start: Ints, reach: float | None = None) -> None:
        self.run = run
        self.candidates = candidates
        self.start = start
        self.reach = reach or run.question.range or 0.0

    @cached_property
    def table(self) -> Table:
        return table_of(self.run, self.candidates, self.start, self.reach, self.run.search_work / 3)

    def most(self, count: int, start: Ints) -> Ints:
        """The `count` candidates of the table that serve most."""
        return self.table.search.most(count, start, self.table.work, self.run.settings.seed)

    def closer(self, chosen: Candidates, turn: int) -> Table:
        raise NotImplementedError

    def stations(self, chosen: Candidates) -> Stations:
        return stations_of(self.run, chosen)

    def nearest(self, stations: Stations) -> Ints:
        """The candidates nearest to the new ones among the stations."""
        new = places_of(tuple(station for station in stations if not station.exists))
        if not len(new):
            return np.empty(0, dtype=np.int64)
        lift = self.run.surface.lift
        return np.unique(KDTree(lift(self.candidates.places)).query(lift(new))[1])
