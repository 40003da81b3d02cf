"""Candidates as a siting problem: who reaches whom, and how far that table can be trusted."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from erbcore.geometry.discs import EarlyStop
from erbcore.geometry.remainder import Remainder
from erbcore.geometry.shares import Reach, footprints
from erbcore.model.arrays import Floats, Ints
from erbcore.planning.binding import first_places
from erbcore.planning.run import Run
from erbcore.planning.siting.candidates import Candidates
from erbcore.solver.choice.siting.local_search import LocalSearch, local_search
from erbcore.solver.choice.siting.problem import SitingProblem

# By this share, a table and a plan's own measure can differ: of pieces of discs, and of sample points.
FACE_SLACK = 2e-6
SAMPLE_SLACK = 5e-4


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of `covers` are demand, and its columns the `candidates`, followed by any `shared_towers`.

    `start` is a choice that keeps the rules. `covered` is the share that is served without any of the columns.
    `slack` is how much more the table may promise than a plan measures. People who are `pooled` into squares only
    stand in for the real ones. `work` is for one search on the table.
    """

    run: Run
    candidates: Candidates
    start: Ints
    covers: sparse.csr_array
    weights: Floats
    work: float
    covered: float = 0.0
    slack: float = SAMPLE_SLACK
    is_pooled: bool = False
    may_repeat: bool = False

    @cached_property
    def problem(self) -> SitingProblem:
        question = self.run.question
        capacity = math.inf if question.capacity is None else question.room
        constraints = self.candidates.constraints(self.run)
        costs = self.candidates.costs.astype(float)
        return SitingProblem(self.covers, self.weights, costs, constraints, capacity, self.may_repeat).merged()

    @cached_property
    def search(self) -> LocalSearch:
        return local_search(self.problem, self.run.pace)

    @property
    def is_exact(self) -> bool:
        return self.slack < SAMPLE_SLACK

    @property
    def need(self) -> float:
        """What the columns must serve to meet the target."""
        return self.run.question.least_share - self.covered

    @property
    def required(self) -> Ints:
        return self.problem.constraints.required(self.start)

    @property
    def spent(self) -> float:
        """The work of making the table, and of the searches on it so far."""
        return 2000 + 0.2 * self.covers.nnz + self.search.spent


def shared_towers(run: Run) -> Candidates:
    """The existing towers that need columns: under a capacity all, since they can be full; otherwise none."""
    towers = Candidates.at(run, first_places([] if run.question.capacity is None else run.binding.aside))
    return replace(towers, exists=np.ones(len(towers), dtype=bool))


def reach_of(run: Run, candidates: Candidates, start: Ints) -> tuple[Reach, EarlyStop]:
    """What the candidates and then the shared towers reach, and how a stop may cut their table short."""
    stations = candidates + shared_towers(run)
    needed = stations.forced | (np.arange(len(stations)) >= len(candidates))
    needed[start] = True
    columns = stations.places, stations.ranges, stations.exists, stations.masts
    reach = footprints(run.surface, run.question, *columns, with_tower_columns=True)
    return reach, EarlyStop(run.pace.halt, needed)


def table_of(run: Run, candidates: Candidates, start: Ints, reach: float, work: float) -> Table:
    """The table for all that is left to serve, as exact as its size allows. `reach` is that of existing towers."""
    left = Remainder(run.surface, run.question.demand) if len(shared_towers(run)) else run.remainder(reach)
    covers, weights, is_exact = left.table(*reach_of(run, candidates, start))
    slack = 0.0 if left.is_points else FACE_SLACK if is_exact else SAMPLE_SLACK
    return Table(run, candidates, start, covers, weights, work, left.covered, slack)
