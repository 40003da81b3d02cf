"""Runs a reader in a child process, so that one that crashes, hangs or fills the memory costs only a message.

The parent watches the child's memory. A limit set with `resource` holds only on Linux, counts addresses that are never
used, and makes libraries report a full memory as a damaged file.
"""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import psutil

from erbcore.language.message import say
from erbcore.model.errors import ErbError, InputError
from erbcore.readers import child_process, limits
from erbcore.readers.child_process import Child, ReaderError, Request, Started

Result = TypeVar("Result")

_WATCH_SECONDS = 0.01


def run_isolated(
    reader: Callable[..., Result], *arguments: Any, label: str = "", size: int = 0, seconds: float | None = None
) -> Result:
    """`reader(*arguments)`, which must be importable and take and return what pickles.

    `label` names the file in a refusal, and its `size` in bytes sets how much memory the reader may take.
    """
    if child_process.is_child:
        return reader(*arguments)
    label = label or say("The file")
    request = Request(reader, arguments)
    outcome: Any
    with child_process.child_for(request) as child:
        with _Watchdog(child, label, limits.memory_mb(size), seconds or limits.READ_SECONDS) as watchdog:
            try:
                watchdog.start = child.begin(request)
                outcome = child.answer()
            except child_process.PIPE_ERRORS:
                outcome = ReaderError("The child process ended with no answer.")
        if watchdog.refusal or isinstance(outcome, MemoryError):
            raise InputError(watchdog.refusal or watchdog.too_large)
        if isinstance(outcome, ReaderError):
            logging.getLogger(__name__).info("A reader failed: %s", outcome)
            raise InputError(
                say(
                    "{file} could not be read: it is probably damaged. Export it again, or in another format.",
                    file=label,
                )
            ) from outcome
    if isinstance(outcome, ErbError):
        raise outcome
    return outcome


class _Watchdog:
    """Kills the child if it passes a limit, and leaves the `refusal` that says which."""

    def __init__(self, child: Child, label: str, megabytes: int, seconds: float) -> None:
        self.start: Started | None = None
        self.refusal = ""
        self._child = child
        self._megabytes = megabytes
        self._deadline = time.monotonic() + seconds
        self._too_slow = say(
            "{file} took more than {seconds:g} seconds to read, and was stopped. "
            "Simplify it, or export only the municipality.",
            file=label,
            seconds=seconds,
        )
        self.too_large = say(
            "{file} is over the limit of {limit:,} MB of memory for a file of its size, or is damaged. "
            "Export only the area, rows and columns that you need.",
            file=label,
            limit=megabytes,
        )
        self._is_over = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> "_Watchdog":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._is_over.set()
        self._thread.join()

    def _watch(self) -> None:
        while not self.refusal and not self._is_over.wait(_WATCH_SECONDS):
            if self._bytes_taken() > self._megabytes * limits.MEGABYTE:
                self.refusal = self.too_large
            elif time.monotonic() > self._deadline:
                self.refusal = self._too_slow
        if self.refusal:
            self._child.kill()

    def _bytes_taken(self) -> int:
        with suppress(psutil.Error):
            if self.start:
                return child_process.memory_of(self.start.pid) - self.start.memory
        return 0
