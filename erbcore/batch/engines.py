"""Runs a batch's tasks on any `concurrent.futures.Executor`. Local processes are the usual one."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import NamedTuple, TypeVar

from erbcore.language.message import say

Item = TypeVar("Item")
Result = TypeVar("Result")

_QUEUED_PER_WORKER = 6
_CHECK_SECONDS = 0.5


class Pool(NamedTuple):
    """`width` tasks run at once. `check` is called during each wait, and raises if no result can come."""

    executor: Executor
    width: int
    check: Callable[[], object] = lambda: None


Engine = Callable[[], AbstractContextManager[Pool]]


@contextmanager
def local_processes(workers: int) -> Iterator[Pool]:
    with _working_folder_off_the_path():
        executor = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_parent)
        try:
            yield Pool(executor, workers)
        except BaseException:
            for worker in multiprocessing.active_children():
                worker.terminate()
            raise
        finally:
            executor.shutdown(cancel_futures=True)


@contextmanager
def _working_folder_off_the_path() -> Iterator[None]:
    """Keep new processes from importing a file such as random.py from the working folder."""
    before = os.environ.get("PYTHONSAFEPATH")
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        if before is None:
            os.environ.pop("PYTHONSAFEPATH", None)
        else:
            os.environ["PYTHONSAFEPATH"] = before


def _follow_parent() -> None:
    """Make a worker leave Ctrl-C to its parent, and end when the parent does."""

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def run_in_order(
    engine: Engine, task: Callable[[Item], Result], items: Iterable[Item], lost: Callable[[str], Result]
) -> Iterator[Result]:
    """Each item's result, with only a few items in memory at a time. `lost` stands in for a task that died."""
    waiting = iter(items)
    under_way: deque[tuple[Item, Future[Result] | None]] = deque()
    with ExitStack() as opened:
        pool = opened.enter_context(engine())

        def submit(item: Item) -> Future[Result] | None:
            try:
                return pool.executor.submit(task, item)
            except BrokenExecutor:
                return None

        while True:
            while len(under_way) < _QUEUED_PER_WORKER * pool.width and (item := next(waiting, None)) is not None:
                under_way.append((item, submit(item)))
            if not under_way:
                return
            item, future = under_way.popleft()
            if _broke_pool(future, pool):
                # A dead process takes all tasks with it. Trying this one alone shows whether it was the cause.
                opened.close()
                with engine() as pool:
                    future = submit(item)
                    _broke_pool(future, pool)
                pool = opened.enter_context(engine())
                under_way = deque((other, submit(other)) for other, _ in under_way)
            assert future is not None
            if error := future.exception():
                pool.check()  # the task is not to blame if the whole pool is gone
                yield lost(say("Its worker failed ({error}). Run the batch again.", error=repr(error)))
            else:
                yield future.result()


def _broke_pool(future: Future[Result] | None, pool: Pool) -> bool:
    """Wait for a task to end, and return whether the pool broke meanwhile."""
    if future is None:
        return True
    while not wait([future], _CHECK_SECONDS).done:
        pool.check()
    return isinstance(future.exception(), BrokenExecutor)
