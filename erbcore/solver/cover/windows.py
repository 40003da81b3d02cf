"""Hopping in many neighbourhoods at once, so that a hop costs the same in a plan of any size."""

from functools import partial

import numpy as np
from scipy.spatial import KDTree

from erbcore.model.arrays import Floats, Ints
from erbcore.solver.cover.campaign import Campaign
from erbcore.solver.cover.excess import land_of
from erbcore.solver.cover.hops import free_moves, hop
from erbcore.solver.cover.problem import Problem
from erbcore.solver.cover.relax import Relaxer

_STATIONS = 32
_WINDOW_WORK = 25_000
_SOFTNESS = (0.03, 0.005)
_FINISH_EVERY = 0.2


def anneal_windows(campaign: Campaign, work: float) -> None:
    """Improve the best layout window by window, under a target radius that nears the best as the work is spent."""
    problem = campaign.problem
    stations = campaign.best.stations.copy()
    whole = problem.rough()
    rng = campaign.new_rng()
    began = campaign.spent
    stage = 0.0
    finished = 0.0
    finishing = None
    while stage < 1 and not campaign.over:
        target = campaign.best.radius * (1 - _SOFTNESS[0] * (_SOFTNESS[1] / _SOFTNESS[0]) ** stage)
        before = whole.work
        energy = whole.relax(stations, target, 60, 0.005)
        windows = _pick_windows(problem, stations, whole.excesses.gaps, rng)
        task = partial(_hop_in_window, problem, whole, stations.copy(), target)
        hopped = campaign.pace.map(task, [(members, campaign.new_rng()) for members in windows])
        for members, places in zip(windows, hopped, strict=True):
            trial = stations.copy()
            trial[members] = places
            # Neighbouring windows each assumed that the other stood still.
            trial_energy = whole.relax(trial, target, 0, 0.0)
            if trial_energy < energy:
                stations, energy = trial, trial_energy
        campaign.offer(campaign.best, whole.work - before + _WINDOW_WORK * len(windows))
        stage = (campaign.spent - began) / work
        if stage > min(finished + _FINISH_EVERY, 1) or campaign.over:
            # One layout is polished while the windows go on with the next.
            finished = stage
            earlier = finishing
            finishing = campaign.pace.submit(partial(campaign.finish, stations.copy(), target, campaign.best))
            if earlier:
                campaign.offer(*earlier.result())
    if finishing:
        campaign.offer(*finishing.result())


def _pick_windows(problem: Problem, stations: Floats, gaps: Floats, rng: np.random.Generator) -> list[Ints]:
    """Sets of neighbouring free stations around poorly covered spots. No station is in two."""
    free = np.flatnonzero(problem.roles.kinds == 0)
    worst = np.argsort(-gaps[:, 2] * rng.random(len(gaps)))[: len(gaps) // 4]
    neighbours = KDTree(stations[free]).query(gaps[worst, :2], k=_STATIONS)[1]
    taken = np.zeros(len(stations), dtype=bool)
    windows = []
    for members in free[neighbours]:
        if not taken[members].any():
            taken[members] = True
            windows.append(members)
    return windows


def _hop_in_window(
    problem: Problem, whole: Relaxer, stations: Floats, target: float, task: tuple[Ints, np.random.Generator]
) -> Floats:
    """Better places for the window's members, with all other stations held still."""
    members, rng = task
    if problem.halt[0]:
        return stations[members]
    centre = stations[members].mean(0)
    away = np.hypot(*(stations - centre).T)
    radius = away[members].max() + 1.3 * target
    local = np.concatenate([members, np.setdiff1d(np.flatnonzero(away < radius + 1.5 * target), members)])
    segments = whole.land.segments[np.hypot(*(whole.land.segments[:, :2] - centre).T) < radius]
    land = land_of(segments, whole.land.outline, (centre[0], centre[1], radius))
    limits = whole.limits._replace(movable=np.arange(len(local)) < len(members), ends=whole.limits.ends[:0])
    relaxer = Relaxer(land, limits, problem.reach, problem.halt)
    inner = np.arange(len(members))
    return hop(relaxer, stations[local], target, free_moves(inner, inner), _WINDOW_WORK, rng)[0][inner]
