"""Where a batch runs: local processes or a Dask cluster, both behind `concurrent.futures.Executor`."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import TypeVar

from erbcore.model.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

Engine = Callable[[], AbstractContextManager[tuple[Executor, int]]]
"""Opens an executor, and says how many tasks it runs at once."""

_QUEUED_PER_WORKER = 6
_CONNECT_SECONDS = 15


@contextmanager
def local_processes(workers: int) -> Iterator[tuple[Executor, int]]:
    executor = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield executor, workers
    except BaseException:
        for worker in multiprocessing.active_children():
            worker.terminate()
        raise
    finally:
        executor.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def dask_cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. In the project\'s folder, run: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}). Start it, or check the address.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=4 * _CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"The scheduler at {address} has no workers. Start one: dask worker {address}") from None
        yield client.get_executor(pure=False), sum(client.nthreads().values())


def run_in_order(
    engine: Engine, task: Callable[[Item], Result], items: Iterable[Item], lost: Callable[[str], Result]
) -> Iterator[Result]:
    """Each item's result, with only a few items in memory at a time. `lost` stands in for a task that died."""
    waiting = iter(items)
    under_way: deque[tuple[Item, Future[Result] | None]] = deque()
    with ExitStack() as opened:
        executor, width = opened.enter_context(engine())

        def submit(item: Item) -> Future[Result] | None:
            try:
                return executor.submit(task, item)
            except BrokenExecutor:
                return None

        while True:
            while len(under_way) < _QUEUED_PER_WORKER * width and (item := next(waiting, None)) is not None:
                under_way.append((item, submit(item)))
            if not under_way:
                return
            item, future = under_way.popleft()
            if _broke_pool(future):
                # A dead process takes all tasks with it. Trying this one alone shows whether it was the cause.
                opened.close()
                with engine() as (executor, _):
                    future = submit(item)
                    _broke_pool(future)
                executor, width = opened.enter_context(engine())
                under_way = deque((other, submit(other)) for other, _ in under_way)
            assert future is not None
            error = future.exception()
            yield lost(f"Its worker failed ({error!r}). Run the batch again.") if error else future.result()


def _broke_pool(future: Future[Result] | None) -> bool:
    return future is None or isinstance(future.exception(), BrokenExecutor)
