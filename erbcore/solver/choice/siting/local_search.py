"""What a local search on a siting problem does, and which one suits a problem."""

import math
from typing import Protocol

from erbcore.compute.threads_and_stop import Pace
from erbcore.model.arrays import Ints
from erbcore.solver.choice.siting.cover_search import CoverSearch
from erbcore.solver.choice.siting.load_search import LoadSearch
from erbcore.solver.choice.siting.problem import SitingProblem


class LocalSearch(Protocol):
    """Each `start` must fill the quotas with no conflict, and each result then does. `spent` counts the work done."""

    spent: float

    def most(
        self, count: int, start: Ints, work: float, seed: int, need: float = math.inf, is_polishing: bool = False
    ) -> Ints:
        """`count` options that serve the most that the work finds, or the first that serve the `need`.

        With `is_polishing`, the start is taken to be good already.
        """

    def cheapest(self, need: float, start: Ints, work: float, seed: int) -> Ints:
        """Options that serve the `need` at little cost, or else serve all that they can."""


def local_search(problem: SitingProblem, pace: Pace) -> LocalSearch:
    return LoadSearch(problem, pace) if problem.has_capacity else CoverSearch(problem, pace)
