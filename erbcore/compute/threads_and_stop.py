"""How long a search goes on, on how many threads, and who hears about it."""

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")
Result = TypeVar("Result")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pace:
    """A thread pool and a stop signal that compiled kernels can read: `halt[0]` turns 1 when it is time."""

    def __init__(self, pool: ThreadPoolExecutor, deadline: float | None) -> None:
        self.halt = np.zeros(1, dtype=np.int64)
        self.deadline = deadline
        self._pool = pool

    @property
    def halted(self) -> bool:
        return bool(self.halt[0])

    @property
    def seconds_left(self) -> float:
        return float("inf") if self.deadline is None else max(0.0, self.deadline - time.perf_counter())

    def submit(self, task: Callable[[], Result]) -> Future[Result]:
        return self._pool.submit(task)

    def map(self, task: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Run the task on each item, on the pool. Results come in the order of the items, whatever the threads."""
        return self._pool.map(task, items)


_current: ContextVar[Pace | None] = ContextVar("pace", default=None)


def on_threads(task: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Run the task on each item: on the pool of the search that is under way, or else on all cores."""
    if pace := _current.get():
        return list(pace.map(task, items))
    with ThreadPoolExecutor(available_cores(), thread_name_prefix="erb-measure") as pool:
        return list(pool.map(task, items))


@contextmanager
def paced(threads: int | None, deadline: float | None, stop: threading.Event | None) -> Iterator[Pace]:
    """Give a `Pace` that halts at `deadline`, on the clock of `time.perf_counter`, or when `stop` is set."""
    finished = threading.Event()
    pool = ThreadPoolExecutor(threads or available_cores(), thread_name_prefix="erb-search")
    pace = Pace(pool, deadline)

    def watch() -> None:
        while pace.seconds_left > 0 and not (stop and stop.is_set()):
            if finished.wait(min(0.02, pace.seconds_left)):
                return
        pace.halt[0] = 1

    if stop and stop.is_set():
        pace.halt[0] = 1
    elif deadline is not None or stop is not None:
        threading.Thread(target=watch, daemon=True).start()
    token = _current.set(pace)
    try:
        yield pace
    finally:
        _current.reset(token)
        finished.set()
        pace.halt[0] = 1
        pool.shutdown(cancel_futures=True)
