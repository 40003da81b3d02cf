"""Loads the kernels, or compiles them on first use, so that no search's clock pays for it.

Each part imports only its own. numba compiles on one core, so a helper process takes on the later parts.
Run as a module, it compiles the parts that are named, or all.
"""

import contextlib
import math
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely
from scipy import sparse
from threadpoolctl import threadpool_limits

from erbcore.compute.compiled import watching_compiles
from erbcore.compute.threads_and_stop import available_cores, paced
from erbcore.solver.cover.problem import Problem, Roles

FREE_COVER = ("descent", "smoothing", "bounds")

_SQUARE = shapely.box(0, 0, 1, 1)
_STATIONS = np.array([[0.2, 0.3], [0.9, 0.8]])
_NEAR = np.zeros((3, 1), dtype=np.int64)
_NONE = np.zeros(3, dtype=bool)
_HALT = np.zeros(1, dtype=np.int64)
_HELPER_SECONDS = 120

_lock = threading.Lock()
_loaded = set[str]()


def warm_up(*parts: str) -> None:
    """The first part should be the one that takes longest to compile."""
    if _loaded.issuperset(parts):
        return
    with _lock, contextlib.ExitStack() as stack:
        waiting = [part for part in dict.fromkeys(parts) if part not in _loaded]
        helpers = list[subprocess.Popen[bytes]]()

        def ask_for_help(_: float) -> None:
            if waiting and not helpers and available_cores() > 1:
                with contextlib.suppress(OSError):
                    helpers.append(stack.enter_context(_helper(waiting)))
                    stack.callback(helpers[0].kill)

        stack.enter_context(watching_compiles(ask_for_help))
        while waiting:
            for helper in helpers:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    helper.wait(_HELPER_SECONDS)
            _PARTS[part := waiting.pop(0)]()
            _loaded.add(part)


def _helper(parts: list[str]) -> "subprocess.Popen[bytes]":
    """It leaves its kernels in the cache. If it fails, they are compiled here."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, *parts],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        start_new_session=True,  # Ctrl-C is for the parent
    )


def _problem() -> Problem:
    return Problem(_SQUARE, Roles(2, _SQUARE))


def _descent() -> None:
    _problem().rough().meet_limits(_STATIONS.copy())


def _smoothing() -> None:
    from erbcore.solver.cover.smoothing import smooth

    # BLAS threads only slow L-BFGS-B down on vectors this short, and would fight the search's own.
    threadpool_limits(1, user_api="blas")
    smooth(_STATIONS, _STATIONS, _problem().rough().limits, _HALT)


def _bounds() -> None:
    from erbcore.solver.choice.full_cover import branching
    from erbcore.solver.proof import disc_weights

    disc_weights.discs_needed(_STATIONS, np.ones(2), 0.1, _HALT, False)
    branching.settle(
        np.eye(2, dtype=bool)[branching.widest(np.eye(2, dtype=bool))], _NEAR[:2, 0], _HALT + 1, np.ones(2), 1.0, _HALT
    )


def _paper() -> None:
    from erbcore.solver import hyperbolic, paper

    paper.objective(np.append(_STATIONS, 1.0), _STATIONS, Roles(2), paper.Smoothness(*[1.0] * 6))
    hyperbolic.penalty(1.0, 1.0, 1.0)


def _sites() -> None:
    from erbcore.solver.choice.full_cover.dominance import reduced
    from erbcore.solver.choice.full_cover.swaps import swap_cover

    reduced(sparse.eye_array(3, format="csr"), np.ones(3), _NONE)
    swap_cover(sparse.eye_array(3, format="csr"), np.ones(3), _NONE, _NEAR[0], 3, 1, 0, _HALT)


def _siting(capacity: float) -> None:
    from erbcore.solver.choice.siting.local_search import local_search
    from erbcore.solver.choice.siting.problem import SitingProblem

    problem = replace(SitingProblem.unconstrained(sparse.eye_array(3, format="csr"), np.ones(3)), capacity=capacity)
    with paced(1, None, None) as pace:
        search = local_search(problem, pace)
        search.most(1, np.arange(3), 1.0, 0)
        search.cheapest(3.0, np.arange(0), 1.0, 0)


def _tables() -> None:
    _siting(math.inf)


def _capacity() -> None:
    _siting(0.5)


def _building() -> None:
    from erbcore.solver.choice.siting.build_search import BuildSearch
    from erbcore.solver.choice.siting.problem import SitingProblem

    with paced(1, None, None) as pace:
        problem = SitingProblem.unconstrained(sparse.eye_array(3, format="csr"), np.ones(3))
        BuildSearch(problem, pace).within(1.0, np.arange(0), 1.0, 0)


def _channels() -> None:
    from erbcore.solver.channels import assign

    with paced(1, None, None) as pace:
        assign(sparse.eye_array(1, format="csr"), np.array([2]), 0, 1.0, 0, pace, lambda _: None)


def _terrain() -> None:
    from erbcore.radio import clearance, margins, over_ground

    medium = over_ground.medium_of(np.zeros((2, 2), dtype=np.float32), 1.0, 1.0, 1.0)
    setting = medium, margins.LossModel(False), np.zeros((1, 2))
    ends = np.ones((1, margins.RADIO_COLUMNS))
    room = over_ground.profile_room(medium)
    over_ground.level_loss_db(medium, 1.0, 1.0, 1.0)
    over_ground.fill_heights(medium.heights, ends)
    clearance.fill_spare(medium.heights, ends, np.ones(1), _NEAR[:0].reshape(0, 2), 0.0, np.zeros(0))
    margins.fill_ceilings(setting[1], setting[2], ends, np.zeros((2, 3)), np.zeros(1))
    boxes = margins.boxes_of(ends, np.arange(2))
    margins.mark_served(*setting, ends, _HALT, ends, boxes, np.zeros((1, 1), dtype=bool), room)
    margins.raise_margins(*setting, ends, _HALT, _HALT, np.zeros(1), ends, _HALT, np.zeros(1), _HALT.copy(), 0.0, room)


def _budget() -> None:
    from erbcore.solver.cover.outline import move_inside
    from erbcore.solver.proof.share_prices import ceiling_line
    from erbcore.solver.share import drift, smoothed_miss

    limits = _problem().rough().limits
    smoothed_miss.objective(_STATIONS.ravel(), 1.0, _STATIONS, np.ones(2), _NEAR[:2], 0.1, limits)
    move_inside(limits.ground, _STATIONS.copy())
    strips = drift.strips_of(_STATIONS, np.ones(2), 1.0)
    drift.drifted(strips, _STATIONS, np.arange(2), limits, drift.Schedule(1.0, 1.0, 0.1, 0.1, 1), 0, _HALT)
    ceiling_line(_STATIONS, np.ones(2), 0.1, 1, _HALT)


_PARTS: dict[str, Callable[[], None]] = {
    load.__name__[1:]: load
    for load in (
        _descent,
        _smoothing,
        _bounds,
        _paper,
        _sites,
        _tables,
        _capacity,
        _channels,
        _terrain,
        _budget,
        _building,
    )
}

if __name__ == "__main__":
    for name in sys.argv[1:] or _PARTS:
        _PARTS[name]()
