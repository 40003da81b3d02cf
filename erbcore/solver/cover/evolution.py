"""A small population of layouts, spliced with each other and hopped side by side."""

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

import numpy as np

from erbcore.model.arrays import Floats
from erbcore.solver.cover import starts
from erbcore.solver.cover.campaign import Campaign
from erbcore.solver.cover.hops import Move, all_moves, hop
from erbcore.solver.cover.polish import Layout, radius_of

Maker = Callable[[np.random.Generator], Floats]

_DEPTH = 0.7
_BREADTH = 0.7
# A task aims at a radius that is below the best by a share in this range.
_SOFTNESS = (0.015, 0.08)
_PATIENCE = 8
_FRESH_SHARE = 0.1
# Layouts whose stations are this close on average, in cells, are near copies.
_TWIN_GAP = 0.12


def evolve(campaign: Campaign, start: Floats | None, planned_work: float) -> None:
    """Breed layouts until the campaign is over, and start a new population whenever one stops improving.

    A fixed number of tasks are always under way, and are collected in order: no thread waits for a generation.
    """
    problem = campaign.problem
    moves = all_moves(campaign.problem)
    rng = campaign.new_rng()
    # More work goes partly into longer chains of hops, and partly into a larger population.
    hop_work = min(6000, _DEPTH * math.sqrt(planned_work)) * (problem.count + 10)
    size = int(np.clip(math.sqrt(planned_work / hop_work) * _BREADTH, 4, 48))
    population: list[Layout] = []
    under_way: deque[tuple[int, Future[tuple[Layout, float] | None]]] = deque()
    epoch = born = stale = 0
    task_work = 1.5 * hop_work

    def next_maker() -> Maker | None:
        """How the next layout is made: from the start, from two parents, or afresh if None."""
        if start is not None and epoch == 0 and born < size and born % 2 == 0:
            return lambda _: start.copy()
        if born < size or not population or rng.random() < _FRESH_SHARE:
            return None
        mother, father = (population[int(len(population) * rng.random() ** 1.5)].stations for _ in range(2))
        return partial(starts.spliced, problem, mother, father)

    while not campaign.over:
        while len(under_way) < max(4, size // 2) and campaign.spent + task_work * len(under_way) < campaign.work:
            task = partial(_improve, campaign, moves, next_maker(), hop_work, campaign.best, campaign.new_rng())
            under_way.append((epoch, campaign.pace.submit(task)))
            born += 1
        born_in, future = under_way.popleft()
        if not (outcome := future.result()):
            break
        layout, work = outcome
        campaign.offer(layout, work)
        task_work += 0.2 * (work - task_work)
        if born_in == epoch:
            stale = stale + 1 if population and layout.rank >= _slightly_better(population[0]) else 0
            population = _fittest(population, layout, size)
        if stale > _PATIENCE * size:
            population = []
            epoch += 1
            born = stale = 0
    for _, future in under_way:
        # Cut short by the clock, a task still hands in the best that it had.
        if campaign.pace.halted and not future.cancel() and (outcome := future.result()):
            campaign.offer(*outcome)
        future.cancel()


def _improve(
    campaign: Campaign,
    moves: list[Move],
    maker: Maker | None,
    hop_work: float,
    record: Layout,
    rng: np.random.Generator,
) -> tuple[Layout, float] | None:
    """Make a layout, then hop and polish it. Returns it with the work that it took, or None after a halt."""
    if campaign.pace.halted:
        return None
    stations, making = (maker(rng), 1500.0) if maker else campaign.smoothed_start(rng)
    rough = campaign.problem.rough()
    radius = radius_of(rough, stations) if record.breach else record.radius
    target = radius * (1 - math.exp(rng.uniform(*np.log(_SOFTNESS))))
    layout, finishing = campaign.finish(hop(rough, stations, target, moves, hop_work, rng)[0], target, record)
    return layout, making + rough.work + finishing


def _slightly_better(layout: Layout) -> tuple[float, float]:
    """The rank that a layout must beat to count as progress over this one."""
    return layout.breach * (1 - 1e-4), layout.radius * (1 - 1e-4)


def _fittest(population: list[Layout], newcomer: Layout, size: int) -> list[Layout]:
    """The best `size` layouts, the newcomer included. Of near copies only the better stays, or they would fill it."""
    own = newcomer.stations.view(complex)
    is_twin = [np.abs(own - other.stations.view(complex).T).min(1).mean() < _TWIN_GAP for other in population]
    if any(twin and other.rank <= newcomer.rank for twin, other in zip(is_twin, population, strict=True)):
        return population
    others = [other for twin, other in zip(is_twin, population, strict=True) if not twin]
    return sorted([newcomer, *others], key=lambda layout: layout.rank)[:size]
