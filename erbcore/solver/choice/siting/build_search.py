"""Local search on a problem with a budget, one option a place, links, rows that need two stations, or required rows."""

import math
from functools import cached_property, partial

import numpy as np
from scipy.spatial import KDTree

from erbcore.compute import flows
from erbcore.compute.threads_and_stop import Pace
from erbcore.model.arrays import Floats, Ints
from erbcore.solver.choice.siting import annealing
from erbcore.solver.choice.siting.annealing import BEST_COUNT, BEST_SERVED, MOST_IN_A_MOVE, PRICE, Aim, State, Tables
from erbcore.solver.choice.siting.problem import FREE, Links, SitingProblem

_ENTRIES_PER_WORK = 700
_ENTRIES_FOR_A_STEP = 1000
"""What any move costs, beside the entries of its options."""
_NEARBY = 30
_WEIGHTY_ROWS = 20_000
_STEPS_PER_STATION = 5000
_MOST_RUNS = 48
# The losses that a run takes at first, from nothing and from a good start, and at last.
_HOT = 0.35
_WARM = 0.08
_COLD = 0.004


class BuildSearch:
    """Runs of annealing on all threads: half from the start, then half from the best so far.

    A `start` must fill the quotas with no conflict. The result is None if no choice that was tried keeps every limit.
    `finalists` gathers the options of each run's best.
    """

    def __init__(self, problem: SitingProblem, pace: Pace) -> None:
        self._problem = problem
        self._pace = pace
        self.finalists = np.empty(0, dtype=np.int64)

    def within(self, budget: float, start: Ints, work: float, seed: int, is_polishing: bool = False) -> Ints | None:
        """The choice that serves most for the budget."""
        return self._best(Aim(float(budget), math.inf, self._usual_cost), start, work, seed, is_polishing)

    def cheapest(self, need: float, start: Ints, work: float, seed: int, is_polishing: bool = False) -> Ints | None:
        """The cheapest choice that serves the need, or else one that serves as much as any found."""
        return self._best(Aim(math.inf, float(need), self._usual_cost), start, work, seed, is_polishing)

    def _best(self, aim: Aim, start: Ints, work: float, seed: int, is_polishing: bool) -> Ints | None:
        problem = self._problem
        if not problem.options:
            return start
        start = np.union1d(start, np.flatnonzero(problem.constraints.forced)).astype(np.int64)
        first = self._greedy(aim, start)
        price = self._price_of(first)
        # A small table is soon exhausted.
        steps = work * _ENTRIES_PER_WORK / (4 * problem.covers.nnz / problem.options + _ENTRIES_FOR_A_STEP)
        steps = min(steps, 2000.0 * problem.options * max(len(first), 2))
        runs = 2 * int(np.clip(steps / (4 * _STEPS_PER_STATION * max(len(first), 4)), 1, _MOST_RUNS / 4))
        found: list[Ints] = []
        for turn, heat in enumerate((_WARM if is_polishing else _HOT, _WARM)):
            run = partial(self._run, aim, found[0] if found else first, max(int(steps / 2 / runs), 200), heat, price)
            seeds = range(2 * _MOST_RUNS * seed + runs * turn, 2 * _MOST_RUNS * seed + runs * (turn + 1))
            found += [choice for choice in self._pace.map(run, seeds) if choice is not None]
            found.sort(key=partial(self._rank, aim))
        self.finalists = np.unique(np.concatenate([self.finalists, *found]))
        return self._without_the_idle(aim, found[0]) if found else None

    def _rank(self, aim: Aim, choice: Ints) -> tuple[float, float, float]:
        served = self._problem.served(choice)
        return -round(min(served, aim.need), 11), float(self._problem.costs[choice].sum()), -served

    def _run(self, aim: Aim, start: Ints, steps: int, heat: float, price: float, seed: int) -> Ints | None:
        problem = self._problem
        state = self._state(start, seed)
        state.sums[PRICE] = price
        sizes = np.diff(problem.columns.indptr) if problem.has_capacity else np.zeros(1, dtype=np.int64)
        flow = flows.empty_flow(problem.columns, problem.weights, sizes)
        links = problem.links or Links.none()
        annealing.anneal(
            self._tables, problem.constraints, links, aim, state, flow, steps, heat, _COLD, self._pace.halt
        )
        return np.sort(state.best[: state.counts[BEST_COUNT]]) if state.sums[BEST_SERVED] >= 0 else None

    def _state(self, chosen: Ints, seed: int) -> State:
        problem = self._problem
        options = problem.options
        lack = problem.needs - problem.columns[:, problem.towers].sum(1)
        state = State(
            chosen=np.zeros(options, dtype=np.int64),
            position=np.full(options, -1),
            occupant=np.full(options, -1),
            lack=lack.astype(np.int32),
            best=np.zeros(options, dtype=np.int64),
            counts=np.array([0, np.random.default_rng(seed).integers(2**31), 0, 0, 0, 0]),
            sums=np.array([problem.weights @ (lack <= 0), 0.0, 0.0, 0.0, -1.0, math.inf]),
            leaving=np.zeros(MOST_IN_A_MOVE, dtype=np.int64),
            joining=np.zeros(MOST_IN_A_MOVE, dtype=np.int64),
            hops=np.zeros(options, dtype=np.int64),
        )
        for option in chosen.tolist():
            annealing.put_in(self._tables, state, option)
        return state

    def _greedy(self, aim: Aim, start: Ints) -> Ints:
        """The start, and then each time the option that adds most for its cost and keeps the limits."""
        problem = self._problem
        tables = self._tables
        state = self._state(start, 0)
        chosen = start.tolist()
        is_open = (problem.constraints.quota == FREE) & ~problem.constraints.forced
        is_linked = np.ones(problem.options, dtype=bool) if problem.links is None else problem.links.least_hops == 1
        by_option = problem.columns[:, : problem.options].T.tocsr()

        def waiting(rows: Ints | slice) -> Floats:
            return problem.weights[rows] * (state.lack[rows] > 0) / np.maximum(state.lack[rows], 1)

        gains = by_option @ waiting(slice(None))
        for _ in range(problem.options):
            is_open &= (state.occupant[tables.places] < 0) & (problem.costs <= aim.budget - state.sums[annealing.COST])
            worth = (
                np.minimum(gains, problem.capacity) / (problem.costs + 1e-6 * aim.usual_cost) * (is_open & is_linked)
            )
            option = int(worth.argmax())
            if gains[option] * (worth[option] > 0) <= annealing.ROUNDING or state.sums[annealing.REACHED] >= aim.need:
                break
            rows = by_option.indices[by_option.indptr[option] : by_option.indptr[option + 1]]
            before = waiting(rows)
            annealing.put_in(tables, state, option)
            gains += ((waiting(rows) - before) @ problem.covers[rows])[: problem.options]
            chosen.append(option)
        return np.array(chosen, dtype=np.int64)

    def _price_of(self, choice: Ints) -> float:
        """A first guess at what a unit of cost buys at the margin."""
        problem = self._problem
        share = float(problem.weights @ ~problem.is_required) or 1.0
        return 0.3 * share / max(len(choice), 1) / self._usual_cost

    def _without_the_idle(self, aim: Aim, choice: Ints) -> Ints:
        """The choice without any option that neither serves anything nor feeds another."""
        problem = self._problem
        constraints = problem.constraints
        columns = problem.columns[:, choice]
        spare = columns.sum(1) + problem.columns[:, problem.towers].sum(1) - problem.needs
        is_idle = columns.T @ (spare == 0) == 0
        served = min(problem.served(choice), aim.need)
        for option in choice[is_idle & (constraints.quota[choice] == FREE) & ~constraints.forced[choice]].tolist():
            others = choice[choice != option]
            if problem.is_linked(others) and problem.served(others) >= served - annealing.ROUNDING:
                choice = others
        return choice

    @cached_property
    def _usual_cost(self) -> float:
        costs = self._problem.costs
        return float(np.median(costs[costs > 0])) if costs.any() else 1.0

    @cached_property
    def _tables(self) -> Tables:
        problem = self._problem
        constraints = problem.constraints
        # Options of other quotas cannot take an option's place, so they are set far apart.
        far = 4 * np.ptp(constraints.positions) + 1
        points = np.column_stack([constraints.positions, far * constraints.quota])
        nearby = KDTree(points).query(points, list(range(1, min(_NEARBY, problem.options) + 1)))[1]
        peers = np.argsort(constraints.quota, kind="stable")
        spans = np.searchsorted(constraints.quota[peers], constraints.quota[:, None] + (0, 1))
        weights = np.minimum(problem.weights, 0.1)
        marks = np.linspace(0, 0.999 * weights.sum(), _WEIGHTY_ROWS if len(weights) else 0)
        return Tables(
            option_first=problem.columns.indptr.astype(np.int64),
            option_rows=problem.columns.indices.astype(np.int32),
            row_first=problem.covers.indptr.astype(np.int64),
            row_options=problem.covers.indices.astype(np.int32),
            weights=problem.weights.astype(float),
            is_required=problem.is_required,
            costs=problem.costs.astype(float),
            places=problem.place_of,
            nearby=nearby.astype(np.int32),
            peers=peers,
            peer_spans=spans,
            weighty=np.searchsorted(np.cumsum(weights), marks),
            capacity=float(problem.capacity),
        )
