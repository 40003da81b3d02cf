"""Searches run beside the page, on a pool that all visitors share."""

import contextlib
import ctypes
import gc
import itertools
import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Literal

from erbcore.language.message import say
from erbcore.model.errors import ErbError

_GRACE_SECONDS = 8.0
_TIDY_SECONDS = 30.0

Lane = Literal["short", "long", "spare"]
"""Each has its own queue, so that a long job never holds up a short one. Spare jobs take what time is left."""

_numbers = itertools.count()
_NICENESS: dict[Lane, int] = {"short": 0, "long": 3, "spare": 12}


class Job:
    """Slow work for one visitor. The work may set `share` and `interim`, and should heed `stop`.

    `on_end` is called once there is a `result`, whether or not a page is still watching.
    """

    def __init__(self, is_wanted: Callable[[], bool], lane: Lane = "long") -> None:
        self.number = next(_numbers)
        self.lane = lane
        self.stop = threading.Event()
        self.started = False
        self.done = False
        self.is_abandoned = False
        self.share = 0.0
        self.interim: Any = None
        self.result: Any = None
        self.error: str | None = None
        self.is_wanted = is_wanted
        self.on_end: Callable[[], None] = lambda: None
        self.last_wanted = time.monotonic()

    @property
    def is_unfinished(self) -> bool:
        """Whether it has yet to end, or was stopped because its page or the server had gone."""
        return self.is_abandoned or not (self.done or self.result)

    def cancel(self) -> None:
        """Stop a running job, which keeps its best result so far, or drop a waiting one."""
        self.stop.set()
        self.done = self.done or not self.started

    def follow(self, progress: Any) -> None:
        """Takes a search's `Progress`."""
        self.share = progress.share
        self.interim = progress.best


class JobPool:
    """At most `size` jobs of a lane run at once, and the others wait their turn. A job that nobody wants is stopped."""

    def __init__(self, size: int, grace_seconds: float = _GRACE_SECONDS) -> None:
        self._size = size
        self._lanes = {
            lane: ThreadPoolExecutor(max(1, size // 3) if lane == "spare" else size, "erb-job", _give_way, (niceness,))
            for lane, niceness in _NICENESS.items()
        }
        self._grace_seconds = grace_seconds
        self._jobs: list[Job] = []
        threading.Thread(target=self._stop_abandoned, daemon=True).start()

    def submit(self, work: Callable[[Job], Any], is_wanted: Callable[[], bool], lane: Lane = "long") -> Job:
        job = Job(is_wanted, lane)
        self._jobs.append(job)
        self._lanes[lane].submit(self._run, job, work)
        return job

    @property
    def load(self) -> int:
        """The jobs that are running or waiting."""
        return len(self._jobs)

    @property
    def is_busy(self) -> bool:
        """Whether a long job would have to wait, or would slow down many others."""
        return sum(not job.stop.is_set() for job in list(self._jobs)) >= self._size

    def ahead_of(self, job: Job) -> int:
        """How many waiting jobs will start before this one."""
        lane = [other for other in list(self._jobs) if other.lane == job.lane]
        queue = [other for other in lane if not other.started and not other.stop.is_set()]
        return queue.index(job) if job in queue else 0

    def _run(self, job: Job, work: Callable[[Job], Any]) -> None:
        job.started = True
        try:
            if not job.stop.is_set():
                job.result = work(job)
                job.on_end()
        except ErbError as error:
            job.error = error.message
        except Exception:
            logging.getLogger(__name__).exception("A search failed")
            job.error = say("The search failed through a fault in the program. Try another seed, and please report it.")
        finally:
            job.done = True
            self._jobs.remove(job)

    def _stop_abandoned(self) -> None:
        tidied = time.monotonic()
        while threading.main_thread().is_alive():
            time.sleep(self._grace_seconds / 16)
            if not self._jobs and time.monotonic() > tidied + _TIDY_SECONDS:
                tidied = time.monotonic()
                _give_memory_back()
            for job in list(self._jobs):
                if job.is_wanted():
                    job.last_wanted = time.monotonic()
                elif time.monotonic() - job.last_wanted > self._grace_seconds:
                    self._abandon(job)
        # The interpreter waits for pool threads before it exits.
        for job in list(self._jobs):
            self._abandon(job)

    def _abandon(self, job: Job) -> None:
        job.is_abandoned = True
        job.cancel()


def _give_memory_back() -> None:
    """Closed tabs leave cycles behind, and glibc keeps what each thread has freed."""
    gc.collect()
    if sys.platform == "linux":
        with contextlib.suppress(OSError, AttributeError):
            ctypes.CDLL(None).malloc_trim(0)


def _give_way(niceness: int) -> None:
    """Only on Linux has each thread its own priority. A search's threads inherit it."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.nice(niceness)


def pool_size() -> int:
    setting = os.environ.get("ERB_MAX_SEARCHES", "")
    return int(setting) if setting.isdigit() and int(setting) else max(3, (os.cpu_count() or 1) // 2)
