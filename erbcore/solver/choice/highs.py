"""HiGHS, in a process of its own: it can overrun its time limit by seconds, but a process can be ended."""

import atexit
import contextlib
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

from erbcore.model.arrays import Floats, Ints

_GRACE_SECONDS = 0.1
_MOST_IDLE = 2


class _Worker:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("highs_worker.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the parent
        )

    def converse(self, program: dict[str, Any], replies: queue.SimpleQueue[Any]) -> None:
        """Passes on each reply, and then None if the process ended before its final one."""
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump(program, self.process.stdin)
            self.process.stdin.flush()
            while not (reply := pickle.load(self.process.stdout))[0]:
                replies.put(reply)
            replies.put(reply)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            replies.put(None)

    def end(self) -> None:
        with contextlib.suppress(OSError), self.process:
            self.process.kill()


# By process id, since a forked child must not talk to its parent's workers.
_idle: dict[int, list[_Worker]] = defaultdict(list)


@atexit.register
def _end_idle() -> None:
    for worker in _idle.pop(os.getpid(), []):
        worker.end()


def _idle_or_new() -> _Worker:
    with contextlib.suppress(IndexError):
        while (worker := _idle[os.getpid()].pop()).process.poll() is not None:
            worker.end()
        return worker
    return _Worker()


def minimised(program: dict[str, Any], seconds: float, halt: Ints) -> tuple[Floats | None, float]:
    """The best values found, and a bound that none beat: infinite only if HiGHS has shown that there are none."""
    best = None
    bound = -math.inf
    if seconds <= 0 or halt[0]:
        return best, bound
    worker = _idle_or_new()
    until = time.perf_counter() + seconds + _GRACE_SECONDS
    is_final = False
    replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=worker.converse, args=(program | {"seconds": seconds}, replies), daemon=True).start()
    try:
        while not is_final and not halt[0] and time.perf_counter() < until:
            with contextlib.suppress(queue.Empty):
                if (reply := replies.get(timeout=0.02)) is None:
                    break
                is_final, values, proven = reply
                best = best if values is None else values
                bound = proven if is_final else max(bound, proven)
    finally:
        if is_final and len(_idle[os.getpid()]) < _MOST_IDLE:
            _idle[os.getpid()].append(worker)
        else:
            worker.end()
    return best, bound
