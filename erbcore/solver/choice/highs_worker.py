"""A process that solves integer programs for its parent. It is run as a script, and imports only what HiGHS needs.

Each reply is (is_final, values or None, bound). Those that are not final keep the parent up to date, so that it
loses little by ending this process.
"""

import math
import os
import pickle
import sys
import threading
from typing import Any, BinaryIO

import highspy
import numpy as np

_MOST_FOR_THE_SIMPLEX = 20_000


def _solve(program: dict[str, Any], replies: BinaryIO) -> None:
    """Solves one program, and reports each better solution and bound as it is found."""
    told = -math.inf

    def reply(is_final: bool, values: Any, bound: float) -> None:
        pickle.dump((is_final, None if values is None else np.array(values), bound), replies)
        replies.flush()

    def on_bound(event: Any) -> None:
        nonlocal told
        # An infinite bound is believed only once the status confirms it.
        if told < (bound := min(event.data_out.mip_dual_bound, event.data_out.mip_primal_bound)) < math.inf:
            reply(False, None, told := bound)

    highs = highspy.Highs()
    costs = program["costs"]
    is_whole = bool(program["whole"].any())
    for name, value in {
        "output_flag": False,
        "threads": 1,
        "mip_rel_gap": 0.0,
        "time_limit": program["seconds"],
    }.items():
        highs.setOptionValue(name, value)
    if not is_whole and len(program["values"]) > _MOST_FOR_THE_SIMPLEX:
        highs.setOptionValue("solver", "ipm")
    sizes = len(costs), len(program["least"]), len(program["values"])
    by_rows = int(highspy.MatrixFormat.kRowwise)
    minimise = int(highspy.ObjSense.kMinimize)
    limits = np.zeros(len(costs)), program["upper"], program["least"], program["most"]
    matrix = program["first"], program["columns"], program["values"]
    if (
        highs.passModel(*sizes, by_rows, minimise, 0.0, costs, *limits, *matrix, program["whole"])
        == highspy.HighsStatus.kError
    ):
        return reply(True, None, -math.inf)
    if (start := program["start"]) is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    if is_whole:
        highs.cbMipImprovingSolution += lambda event: reply(False, event.data_out.mip_solution, -math.inf)
        highs.cbMipInterrupt += on_bound
    highs.run()
    status = highs.getModelStatus()
    info = highs.getInfo()
    bounds = {
        highspy.HighsModelStatus.kInfeasible: math.inf,
        highspy.HighsModelStatus.kOptimal: info.objective_function_value,
        highspy.HighsModelStatus.kTimeLimit: told,
    }
    is_found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    return reply(True, highs.getSolution().col_value if is_found else None, bounds.get(status, -math.inf))


def _solve_or_end(program: dict[str, Any], replies: BinaryIO) -> None:
    try:
        _solve(program, replies)
    except Exception:  # the parent takes the silence for "not known"
        os._exit(1)


def _serve() -> None:
    # Whatever HiGHS prints must not get among the replies.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    while True:
        try:
            program = pickle.load(sys.stdin.buffer)
        except (EOFError, pickle.UnpicklingError):  # the parent has gone
            os._exit(0)
        threading.Thread(target=_solve_or_end, args=(program, replies), daemon=True).start()


if __name__ == "__main__":
    _serve()
