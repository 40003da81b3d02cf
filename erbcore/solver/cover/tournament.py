"""With many stations, the honeycomb that a search starts from decides much of where it ends. So many compete."""

from functools import partial

import numpy as np

from erbcore.model.arrays import Floats
from erbcore.solver.cover import starts
from erbcore.solver.cover.campaign import Campaign
from erbcore.solver.cover.hops import all_moves, hop

_STARTS_SHARE = 0.25
_START_WORK = 24
# How many go on to each stage, and how far below the best radius it aims.
_STAGES = ((12, 0.025), (6, 0.013), (4, 0.007), (2, 0.004))

Entry = tuple[float, Floats, float]
"""A layout's energy, the layout, and the work that it took."""


def hold_tournament(campaign: Campaign, work: float, entrants: list[Floats], hopping: float) -> None:
    """Rank many layouts, hop the best through stages of fewer and fewer, and offer the leaders to the campaign.

    Without `entrants`, fresh honeycombs enter. `hopping` is the share of the work that goes to hops.
    """
    problem = campaign.problem
    pace = campaign.pace

    def ranked(entries: list[Entry]) -> list[Floats]:
        """Count the entries' work, and return their layouts with the lowest energy first."""
        campaign.offer(campaign.best, sum(entry[2] for entry in entries))
        return [entry[1] for entry in sorted(entries, key=lambda entry: entry[0])]

    def enter(radius: float, rng: np.random.Generator) -> Entry:
        """A fresh honeycomb for about this radius, briefly relaxed."""
        if pace.halted:
            return np.inf, campaign.best.stations, 0.0
        rough = problem.rough()
        stations = starts.honeycomb_layout(problem, 1 + (radius - 1) * rng.uniform(0.4, 0.8), rng)
        energy = rough.relax(stations, 1 + 0.5 * (radius - 1), 40, 0.02)
        return energy, stations, rough.work + (10 + problem.count / 40) * problem.count

    def hopped(target: float, each: float, task: tuple[Floats, np.random.Generator]) -> Entry:
        rough = problem.rough()
        stations, energy = hop(rough, task[0], target, all_moves(problem), each, task[1])
        return energy, stations, rough.work

    def finish(leaders: list[Floats]) -> None:
        """Polish the first two, and offer them."""
        task = partial(campaign.finish, target=0.985 * campaign.best.radius, record=campaign.best)
        for outcome in pace.map(task, [stations.copy() for stations in leaders[:2]]):
            campaign.offer(*outcome)

    if not entrants:
        few = 2 * max(1, int(_STARTS_SHARE * work / (10 * (_START_WORK + problem.count / 40) * problem.count)))
        # The first few show what radius is in reach, and so how wide the others' cells should be.
        for count, leeway in ((few, 0.0), (4 * few, 0.05)):
            fresh = partial(enter, min(campaign.best.radius, 1 + 1.5 / problem.count**0.5 + leeway))
            entrants = ranked(list(pace.map(fresh, [campaign.new_rng() for _ in range(count)])))
            finish(entrants)
    for most, softness in _STAGES:
        if not hopping or campaign.over:
            break
        count = int(np.clip(hopping * work / (2500 * problem.count), 2, most))
        tasks = [(entrants[turn % len(entrants)], campaign.new_rng()) for turn in range(count)]
        step = partial(hopped, campaign.best.radius * (1 - softness), hopping * work / len(_STAGES) / count)
        entrants = ranked(list(pace.map(step, tasks)))
        finish(entrants)
