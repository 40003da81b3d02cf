"""Searches run beside the page, on a pool that all visitors share."""

import logging
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from erbcore.language.message import say
from erbcore.model.errors import ErbError

_GRACE_SECONDS = 8.0


class Job:
    """Slow work for one visitor. The work may set `share` and `interim`, and should heed `stop`.

    `on_end` is called once there is a `result`, whether or not a page is still watching.
    """

    def __init__(self, is_wanted: Callable[[], bool]) -> None:
        self.stop = threading.Event()
        self.started = False
        self.done = False
        self.share = 0.0
        self.interim: Any = None
        self.result: Any = None
        self.error: str | None = None
        self.is_wanted = is_wanted
        self.on_end: Callable[[], None] = lambda: None
        self.last_wanted = time.monotonic()

    def follow(self, progress: Any) -> None:
        """Takes a search's `Progress`."""
        self.share, self.interim = progress.share, progress.best


class JobPool:
    """At most `size` jobs run at once, and the others wait their turn. A job that nobody wants is stopped."""

    def __init__(self, size: int, grace_seconds: float = _GRACE_SECONDS) -> None:
        self._executor = ThreadPoolExecutor(size, thread_name_prefix="erb-job")
        self._grace_seconds = grace_seconds
        self._jobs: list[Job] = []
        threading.Thread(target=self._stop_abandoned, daemon=True).start()

    def submit(self, work: Callable[[Job], Any], is_wanted: Callable[[], bool]) -> Job:
        job = Job(is_wanted)
        self._jobs.append(job)
        self._executor.submit(self._run, job, work)
        return job

    @property
    def load(self) -> int:
        """The jobs that are running or waiting."""
        return len(self._jobs)

    def ahead_of(self, job: Job) -> int:
        """How many waiting jobs will start before this one."""
        queue = [other for other in list(self._jobs) if not other.started and not other.stop.is_set()]
        return queue.index(job) if job in queue else 0

    def cancel(self, job: Job) -> None:
        """Stop a running job, which keeps its best result so far, or drop a waiting one."""
        job.stop.set()
        job.done = job.done or not job.started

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
        while threading.main_thread().is_alive():
            time.sleep(self._grace_seconds / 16)
            for job in list(self._jobs):
                if job.is_wanted():
                    job.last_wanted = time.monotonic()
                elif time.monotonic() - job.last_wanted > self._grace_seconds:
                    self.cancel(job)
        # The interpreter waits for pool threads before it exits.
        for job in list(self._jobs):
            self.cancel(job)


def pool_size() -> int:
    setting = os.environ.get("ERB_MAX_SEARCHES", "")
    return int(setting) if setting.isdigit() and int(setting) else max(3, (os.cpu_count() or 1) // 2)
