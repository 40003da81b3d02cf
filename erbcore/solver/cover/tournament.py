"""With many stations, the honeycomb that a search starts from decides much of where it ends. So many compete."""

from functools import partial

import numpy as np

from erbcore.model.arrays import Floats
from erbcore.solver.cover import starts
from erbcore.solver.cover.campaign import Campaign
from erbcore.solver.cover.hops import all_moves, hop

_STARTS_SHARE, _START_WORK = 0.25, 24
# How many go on to each stage, and how far below the best radius it aims.
_STAGES = ((12, 0.025), (6, 0.013), (4, 0.007), (2, 0.004))

Entry = tuple[float, Floats, float]
"""A layout's energy, the layout, and the work that it took."""


def hold_tournament(campaign: Campaign, work: float, entrants: list[Floats], hopping: float) -> None:
    """Without `entrants`, fresh honeycombs enter. `hopping` is the share of the work for hops in the whole layout."""
    problem, pace = campaign.problem, campaign.pace

    def ranked(entries: list[Entry]) -> list[Floats]:
        campaign.offer(campaign.best, sum(entry[2] for entry in entries))
        return [entry[1] for entry in sorted(entries, key=lambda entry: entry[0])]

    def enter(radius: float, rng: np.random.Generator) -> Entry:
        if pace.halted:
            return np.inf, campaign.best.stations, 0.0
        rough = problem.rough()
        stations = starts.honeycomb_layout(problem, 1 + (radius - 1) * rng.uniform(0.4, 0.8), rng)
        return (
            rough.relax(stations, 1 + 0.5 * (radius - 1), 40, 0.02),
            stations,
            rough.work + (10 + problem.count / 40) * problem.count,
        )

    def hopped(target: float, each: float, task: tuple[Floats, np.random.Generator]) -> Entry:
        rough = problem.rough()
        stations, energy = hop(rough, task[0], target, all_moves(problem), each, task[1])
        return energy, stations, rough.work

    def finish(leaders: list[Floats]) -> None:
        task = partial(campaign.finish, target=0.985 * campaign.best.radius, record=campaign.best)
        for outcome in pace.map(task, [stations.copy() for stations in leaders[:2]]):
            campaign.offer(*outcome)

    count = 2 * max(1, int(_STARTS_SHARE * work / (10 * (_START_WORK + problem.count / 40) * problem.count)))
    # The first few show what radius is in reach, and so how wide the others' cells should be.
    for many in () if entrants else (count, 4 * count):
        fresh = partial(enter, min(campaign.best.radius, 1 + 1.5 / problem.count**0.5 + 0.05 * (many > count)))
        finish(entrants := ranked(list(pace.map(fresh, [campaign.new_rng() for _ in range(many)]))))
    for most, softness in _STAGES if hopping else ():
        if campaign.over:
            break
        count = int(np.clip(hopping * work / (2500 * problem.count), 2, most))
        tasks = [(entrants[turn % len(entrants)], campaign.new_rng()) for turn in range(count)]
        step = partial(hopped, campaign.best.radius * (1 - softness), hopping * work / len(_STAGES) / count)
        finish(entrants := ranked(list(pace.map(step, tasks))))
