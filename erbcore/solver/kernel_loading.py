"""Loads the kernels, or compiles them on first use, so that no search's clock pays for it."""

import threading
from functools import cache

import numpy as np
import shapely
from scipy import sparse
from threadpoolctl import threadpool_limits

from erbcore.compute.threads_and_stop import paced
from erbcore.model.terrain import Antennas
from erbcore.radio import over_ground
from erbcore.solver import paper
from erbcore.solver.channels import assign
from erbcore.solver.choice.capacities import Crowding
from erbcore.solver.choice.swaps import swap_cover
from erbcore.solver.choice.weighted_table import Coverage
from erbcore.solver.cover.outline import signed_distance
from erbcore.solver.cover.polish import settled
from erbcore.solver.cover.problem import Problem, Roles
from erbcore.solver.cover.smoothing import smooth
from erbcore.solver.hyperbolic import penalty
from erbcore.solver.proof.disc_weights import count_bound
from erbcore.solver.share import smoothed_miss

_SQUARE = shapely.box(0, 0, 1, 1)
_STATIONS = np.array([[0.2, 0.3], [0.9, 0.8]])

_lock = threading.Lock()


def warm_up(*parts: str) -> None:
    """Any of "main", "paper", "sites", "tables", "budget", "capacity", "channels" and "terrain"."""
    with _lock:
        for part in parts:
            _load(part)


@cache
def _load(part: str) -> None:
    problem = Problem(_SQUARE, Roles(2, _SQUARE))
    limits, near = problem.rough().limits, np.zeros((2, 1), dtype=np.int64)
    if part == "main":
        # BLAS threads only slow L-BFGS-B down on vectors this short, and would fight the search's own.
        threadpool_limits(1, user_api="blas")
        settled(problem.fine(), smooth(_STATIONS, problem.points, limits, problem.halt), 0.0)
        count_bound(_SQUARE, 0.5, 5000.0, problem.halt)
    elif part == "paper":
        paper.objective(np.append(_STATIONS, 1.0), _STATIONS, Roles(2), paper.Smoothness(*[1.0] * 6))
        penalty(1.0, 1.0, 1.0)
    elif part == "sites":
        swap_cover(
            sparse.eye_array(2, format="csr"), np.ones(2), np.zeros(2, dtype=bool), near[0], 2, 1, 0, problem.halt
        )
    elif part == "tables":
        table, none = Coverage(sparse.eye_array(3, format="csr"), np.ones(3)), np.zeros(3, dtype=bool)
        with paced(1, None, None) as pace:
            table.most(1, none, near[0], 1.0, 0, pace)
            table.cheapest(np.ones(3), none, 3.0, 1.0, 0, pace)
    elif part == "capacity":
        crowding = Crowding(
            sparse.eye_array(3, format="csr"), np.ones(3), 0.5, np.zeros(3, dtype=bool), near[[0] * 3], True
        )
        with paced(1, None, None) as pace:
            crowding.improved(crowding.resized(np.arange(3), 1), (1.0, 1.0), 1.0, 0, pace, costs=np.ones(3))
    elif part == "channels":
        with paced(1, None, None) as pace:
            assign(sparse.eye_array(1, format="csr"), np.array([2]), 0, 1.0, 0, pace, lambda _: None)
    elif part == "terrain":
        medium, ends = (
            over_ground.medium_of(np.zeros((2, 2), dtype=np.float32), Antennas(1.0, 2.0, 1.0)),
            np.ones((1, 9)),
        )
        over_ground.level_loss_db(medium, 1.0, 1.0)
        over_ground.fill_heights(medium.heights, ends)
        over_ground.mark_served(medium, ends, ends, np.zeros((1, 1), dtype=bool), over_ground.profile_room())
        over_ground.raise_margins(medium, ends, ends, np.zeros(1), near[0], 0.0, over_ground.profile_room())
    elif part == "budget":
        smoothed_miss.objective(_STATIONS.ravel(), 1.0, _STATIONS, np.ones(2), near, 0.1, limits)
        signed_distance(limits.ground, 0.0, 0.0, 0.0, 1.0)
