"""Basin hopping: disturb a layout, let it relax, and keep it if the corner excess fell."""

import math
from collections.abc import Callable

import numpy as np

from erbcore.model.arrays import Floats, Ints
from erbcore.solver.cover.problem import Problem
from erbcore.solver.cover.relax import Relaxer
from erbcore.solver.cover.starts import place_group

_STEPS = 200
_TOLERANCE = 0.01
_TEMPERATURE = 0.02

Move = Callable[[Floats, Floats, np.random.Generator], None]
"""Changes stations in place, given each one's worst corner (x, y, excess)."""


def hop(
    relaxer: Relaxer, stations: Floats, target: float, moves: list[Move], work: float, rng: np.random.Generator
) -> tuple[Floats, float]:
    """The best layout met in this much work, and its energy at the target radius."""
    until = relaxer.work + work
    stations = stations.copy()
    energy = relaxer.relax(stations, target, _STEPS, _TOLERANCE)
    gaps = relaxer.excesses.gaps.copy()
    best, least = stations, energy
    while moves and least > 1e-12 and relaxer.work < until and not relaxer.halt[0]:
        trial = stations.copy()
        moves[int(rng.random() * len(moves))](trial, gaps, rng)
        threshold = energy * (1 + _TEMPERATURE * rng.exponential())
        trial_energy = relaxer.relax(trial, target, _STEPS, _TOLERANCE, threshold)
        if trial_energy < threshold:
            stations, energy, gaps = trial, trial_energy, relaxer.excesses.gaps.copy()
            if energy < least:
                best, least = stations, energy
    return best, least


def _poorly_covered_spot(gaps: Floats, rng: np.random.Generator) -> Floats:
    """A random one of the stations' worst corners; the worse, the likelier."""
    return gaps[((gaps[:, 2] + 1e-9) * rng.random(len(gaps)) ** 2).argmax(), :2]


def _by_distance(stations: Floats, among: Ints, spot: Floats) -> Ints:
    """The indices in `among`, nearest to the spot first."""
    offsets = stations[among] - spot
    return among[np.hypot(offsets[:, 0], offsets[:, 1]).argsort()]


def free_moves(movable: Ints, unbound: Ints) -> list[Move]:
    """Moves that need no knowledge of rules. Only `unbound` stations are sent far."""

    def relocate(stations: Floats, gaps: Floats, rng: np.random.Generator) -> None:
        """Send a station that is little needed to a poorly covered spot."""
        spare = unbound[((gaps[unbound, 2] + 0.3 * gaps[:, 2].max()) * rng.random(len(unbound))).argmin()]
        stations[spare] = _poorly_covered_spot(gaps, rng) + rng.normal(0, 0.1, 2)

    def shake(stations: Floats, gaps: Floats, rng: np.random.Generator) -> None:
        """Jolt a few stations around a poorly covered spot."""
        near = _by_distance(stations, movable, _poorly_covered_spot(gaps, rng))[: 2 + int(8 * rng.random())]
        stations[near] += rng.normal(0, 0.25 + 0.45 * rng.random(), (len(near), 2))

    def pull(stations: Floats, gaps: Floats, rng: np.random.Generator) -> None:
        """Put one of the stations near a poorly covered spot on it."""
        spot = _poorly_covered_spot(gaps, rng)
        near = _by_distance(stations, movable, spot)[:10]
        stations[near[int(len(near) * rng.random())]] = spot + rng.normal(0, 0.1, 2)

    moves: list[Move] = []
    if len(movable):
        moves += [shake, pull]
    if len(unbound):
        moves += [relocate, relocate]  # twice as likely
    return moves


def all_moves(problem: Problem) -> list[Move]:
    return free_moves(_movable(problem), np.flatnonzero(problem.roles.kinds == 0)) + rule_moves(problem)


def _movable(problem: Problem) -> Ints:
    return np.setdiff1d(np.arange(problem.count), list(problem.roles.choices))


def rule_moves(problem: Problem) -> list[Move]:
    """Moves that try which station answers to which rule and where a group goes."""
    roles = problem.roles
    kinds = problem.roles.kinds
    movable = _movable(problem)
    ruled = movable[kinds[movable] != 0]
    options = {i: spots for i, spots in roles.choices.items() if len(spots) > 1}
    options |= {i: ring.spots for i, ring in roles.rings.items()}
    choosers = list(options)

    def stand_in(stations: Floats, vacated: Floats, taken: Floats, rng: np.random.Generator) -> None:
        """Half the time, the free station nearest to the new place takes the old one."""
        free = np.flatnonzero(kinds == 0)
        if len(free) and rng.random() < 0.5:
            stations[_by_distance(stations, free, taken)[0]] = vacated

    def choose_again(stations: Floats, gaps: Floats, rng: np.random.Generator) -> None:
        """Move one or two stations to other places that their rules allow."""
        for _ in range(2 if rng.random() < 0.3 else 1):
            station = choosers[rng.integers(len(choosers))]
            vacated = stations[station].copy()
            stations[station] = options[station][rng.integers(len(options[station]))]
            stand_in(stations, vacated, stations[station], rng)

    def trade_roles(stations: Floats, gaps: Floats, rng: np.random.Generator) -> None:
        """Swap the places of a station under a rule and a neighbour that is not under the same."""
        station = ruled[rng.integers(len(ruled))]
        others = _by_distance(stations, movable[kinds[movable] != kinds[station]], stations[station])[:6]
        pair = np.array([station, others[rng.integers(len(others))]])
        stations[pair] = stations[pair[::-1]]

    def move_group(stations: Floats, gaps: Floats, rng: np.random.Generator) -> None:
        """Gather a group somewhere else."""
        members, most = roles.groups[rng.integers(len(roles.groups))]
        before = stations.copy()
        place_group(problem, stations, members, most, rng)
        # Whoever stood there takes the old places: another group as a whole, or the nearest free stations.
        rival = _by_distance(before, np.setdiff1d(movable, members), stations[members].mean(0))
        if len(rival) and kinds[rival[0]] < 0:
            rivals = kinds == kinds[rival[0]]
            stations[rivals] += before[members].mean(0) - before[rivals].mean(0)
        else:
            free = rival[kinds[rival] == 0][: rng.integers(1, len(members) + 1)]
            stations[free] = before[members[: len(free)]]

    moves: list[Move] = []
    if choosers:
        moves += [choose_again] * math.ceil(4 * len(choosers) / problem.count)
    if len(ruled) and len(np.unique(kinds[movable])) > 1:
        moves.append(trade_roles)
    if roles.groups:
        moves.append(move_group)
    return moves
