"""Loads the kernels, or compiles them on first use, so that no search's clock pays for it."""

import threading

import numpy as np
import shapely
from threadpoolctl import threadpool_limits

from erbcore.solver import paper
from erbcore.solver.hyperbolic import penalty
from erbcore.solver.packing import count_bound
from erbcore.solver.polish import settled
from erbcore.solver.problem import Problem, Roles
from erbcore.solver.smoothing import smooth

_lock = threading.Lock()
_warm: set[str] = set()


def warm_up(with_paper: bool = False) -> None:
    square, stations = shapely.box(0, 0, 1, 1), np.array([[0.2, 0.3], [0.9, 0.8]])
    with _lock:
        if "tuned" not in _warm:
            # BLAS threads only slow L-BFGS-B down on vectors this short, and would fight the search's own.
            threadpool_limits(1, user_api="blas")
            problem = Problem(square, Roles(2, square))
            settled(problem.fine(), smooth(stations, problem.points, problem.rough().limits, problem.halt), 0.0)
            count_bound(square, 0.5, 5000.0, problem.halt)
            _warm.add("tuned")
        if with_paper and "paper" not in _warm:
            paper.objective(np.append(stations, 1.0), stations, Roles(2), paper.Smoothness(*[1.0] * 6))
            penalty(1.0, 1.0, 1.0)
            _warm.add("paper")
