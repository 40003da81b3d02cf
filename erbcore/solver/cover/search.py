"""The search for the least radius."""

import math

from erbcore.compute.threads_and_stop import Pace
from erbcore.model.arrays import Floats
from erbcore.solver.cover.campaign import Campaign, Report
from erbcore.solver.cover.evolution import evolve
from erbcore.solver.cover.hops import all_moves
from erbcore.solver.cover.nearest_valid import nearest_valid
from erbcore.solver.cover.polish import Layout, polish, settled
from erbcore.solver.cover.problem import Problem
from erbcore.solver.cover.starts import fresh_layout
from erbcore.solver.cover.tournament import hold_tournament
from erbcore.solver.cover.windows import anneal_windows

_WINDOWS_FROM = 150
_HOPS_UP_TO = 700
_ROUND_WORK = 45_000
WORK_PER_SECOND = 1.6e6


def least_radius(
    problem: Problem,
    work: float,
    seed: int,
    pace: Pace,
    start: Floats | None = None,
    enough: float = 0.0,
    report: Report | None = None,
) -> Layout:
    """The best layout found in about `work` microseconds of one core, or the first with a radius of `enough`.

    With infinite work the search goes on until the pace's deadline. It never returns worse than a valid `start`.
    """
    campaign = Campaign(problem, work, seed, pace, enough, report)
    start = None if start is None else start / problem.cell
    first = fresh_layout(problem, campaign.new_rng()) if start is None else start.copy()
    campaign.offer(settled(problem.fine(), first, problem.roles.tolerance))
    if not campaign.over and all_moves(problem):
        _improve(campaign, first, start)
    if campaign.best.breach:
        campaign.offer(nearest_valid(problem, campaign.best.stations, campaign.new_rng()))
    return campaign.result()


def _improve(campaign: Campaign, first: Floats, start: Floats | None) -> None:
    """Polish the first layout, then spend the work: on evolution, or with many stations on tournaments and windows."""
    problem = campaign.problem
    work = campaign.work
    pace = campaign.pace
    rough = problem.rough()
    estimate = polish(rough, first, 0.9 * min(campaign.best.radius, 1.25), 0.1, 24)
    campaign.offer(settled(problem.fine(), first, problem.roles.tolerance))
    polish(rough, first, 0.95 * min(estimate, campaign.best.radius), 0.01, 60)
    campaign.offer(settled(problem.fine(), first, problem.roles.tolerance), rough.work)

    planned = work if work < math.inf else max(1.0, pace.seconds_left * WORK_PER_SECOND)
    if (problem.roles.kinds == 0).sum() < _WINDOWS_FROM:
        evolve(campaign, start, planned)
        return
    # Rounds of one size make a longer search begin as a shorter one does, so that more time never ends worse.
    each = min(planned, _ROUND_WORK * problem.count)
    hopping = 0.65 if problem.count <= _HOPS_UP_TO else 0.0
    entrants = [] if start is None or campaign.best.breach else [campaign.best.stations]
    while not campaign.over:
        began = campaign.spent
        hold_tournament(campaign, each, entrants, hopping)
        anneal_windows(campaign, max(0.1 * each, each - campaign.spent + began))
        entrants = []
