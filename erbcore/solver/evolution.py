"""A small population of layouts, spliced with each other and hopped side by side."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from erbcore.model.arrays import Floats
from erbcore.solver import starts
from erbcore.solver.campaign import Campaign
from erbcore.solver.hops import all_moves, hop
from erbcore.solver.polish import Layout, radius_of
from erbcore.solver.smoothing import smooth

Maker = Callable[[np.random.Generator], Floats]

_HOP_WORK_PER_STATION = 500
_BREADTH = 0.35
_SOFTNESS = (0.015, 0.08)
_PATIENCE = 8
_FRESH_SHARE = 0.1
_TWIN_GAP = 0.12


def evolve(campaign: Campaign, start: Floats | None, planned_work: float) -> None:
    problem = campaign.problem
    hop_work = _HOP_WORK_PER_STATION * (problem.count + 10)
    size = 2 * int(np.clip(math.sqrt(planned_work / hop_work) * _BREADTH, 1, 24))
    rng = campaign.new_rng()
    makers: list[Maker | None] = [None] * size
    if start is not None:
        makers[: size // 2] = [lambda _: start.copy()] * (size // 2)
    population: list[Layout] = []
    stale = 0
    while not campaign.over:
        leader = population[0].radius if population else math.inf
        population = _fittest(population + generation(campaign, makers, hop_work), size)
        stale = 0 if population and population[0].radius < leader * (1 - 1e-4) else stale + 1
        if stale >= _PATIENCE or not population:
            population, makers, stale = [], [None] * size, 0
            continue
        makers = []
        for _ in range(size):
            mother, father = (population[int(len(population) * rng.random() ** 1.5)].stations for _ in range(2))
            makers.append(None if rng.random() < _FRESH_SHARE else partial(starts.spliced, problem, mother, father))


def generation(campaign: Campaign, makers: list[Maker | None], hop_work: float) -> list[Layout]:
    """Make a layout with each maker, or afresh for None, then hop and polish it."""
    problem, record, moves = campaign.problem, campaign.best, all_moves(campaign.problem)

    def improve(task: tuple[Maker | None, np.random.Generator]) -> tuple[Layout, float] | None:
        maker, rng = task
        if campaign.pace.halted:
            return None
        rough = problem.rough()
        if maker:
            stations, making = maker(rng), 1000.0
        else:
            stations = smooth(starts.fresh_layout(problem, rng), problem.points, rough.limits, problem.halt)
            making = 5000.0 + 80 * problem.count
        radius = radius_of(rough, stations) if record.breach else record.radius
        target = radius * (1 - math.exp(rng.uniform(*np.log(_SOFTNESS))))
        layout, finishing = campaign.finish(hop(rough, stations, target, moves, hop_work, rng)[0], target, record)
        return layout, making + rough.work + finishing

    found = []
    for outcome in campaign.pace.map(improve, [(maker, campaign.new_rng()) for maker in makers]):
        if outcome:
            found.append(outcome[0])
            campaign.offer(*outcome)
    return found


def _fittest(layouts: list[Layout], size: int) -> list[Layout]:
    """The best layouts, without twins: copies of one would soon fill the population."""
    kept: list[Layout] = []
    for layout in sorted(layouts, key=lambda layout: layout.rank):
        if len(kept) < size and not any(_are_twins(layout, other) for other in kept):
            kept.append(layout)
    return kept


def _are_twins(a: Layout, b: Layout) -> bool:
    return bool(np.abs(a.stations.view(complex) - b.stations.view(complex).T).min(1).mean() < _TWIN_GAP)
