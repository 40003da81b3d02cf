"""Loads the kernels, or compiles them on first use, so that no search's clock pays for it."""

import threading

import shapely
from threadpoolctl import threadpool_limits

from erbcore.solver.pace import paced
from erbcore.solver.problem import Problem, Roles
from erbcore.solver.search import least_radius

_lock = threading.Lock()
_warm = threading.Event()


def is_warm() -> bool:
    return _warm.is_set()


def warm_up() -> None:
    with _lock:
        if is_warm():
            return
        # BLAS threads only slow L-BFGS-B down on vectors this short, and would fight the search's own.
        threadpool_limits(1, user_api="blas")
        square = shapely.box(0, 0, 1, 1)
        with paced(1, None, None) as pace:
            least_radius(Problem(square, Roles(3, square)), 20_000, 0, pace)
        _warm.set()
