"""The processes that files are read in: a fork where that is safe, and else a new Python, kept for the next file.

Neither uses `multiprocessing`, which runs the caller's script again and gives a daemonic worker no children.
"""

import atexit
import faulthandler
import gc
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import traceback
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np
import psutil
import shapely

from erbcore.model.arrays import Geometries
from erbcore.model.errors import ErbError
from erbcore.readers import limits

PIPE_ERRORS = (OSError, EOFError, pickle.UnpicklingError)
_MOST_IDLE_MB = 400
is_child = False


@dataclass(frozen=True)
class Request:
    reader: Callable[..., Any]
    arguments: tuple[Any, ...]
    limits: dict[str, int] = field(default_factory=limits.in_force)


@dataclass(frozen=True)
class Started:
    """The child's id, and the bytes that it held before it began to read."""

    pid: int
    memory: int


class ReaderError(Exception):
    """A reader failed in a way that has no message of its own."""


class Child:
    """A process that runs a `Request`. It sends back `Started`, and then the reader's result or error."""

    answers: IO[bytes]

    def begin(self, request: Request) -> Started:
        return self.answer()

    def answer(self) -> Any:
        return pickle.load(self.answers)

    def kill(self) -> None:
        raise NotImplementedError

    def end(self) -> None:
        raise NotImplementedError


class _Fork(Child):
    """A fork, which starts in milliseconds with the libraries loaded and the request in hand."""

    def __init__(self, request: Request) -> None:
        reading_end, writing_end = os.pipe()
        self.answers = os.fdopen(reading_end, "rb")
        with os.fdopen(writing_end, "wb") as answers, warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # about the libraries' idle threads
            self._pid = os.fork()
            if not self._pid:
                try:
                    gc.freeze()  # the parent's garbage may own files
                    self.answers.close()
                    _become_child()
                    _answer(request, answers)
                finally:
                    os._exit(0)

    def kill(self) -> None:
        with suppress(ProcessLookupError):
            os.kill(self._pid, signal.SIGKILL)

    def end(self) -> None:
        self.kill()
        self.answers.close()
        with suppress(ChildProcessError):
            os.waitpid(self._pid, 0)


class _NewPython(Child):
    """A new interpreter, which takes one request after another on its standard input."""

    def __init__(self) -> None:
        # The parent owns the scratch folder, so it goes even when the child is killed.
        self._scratch = tempfile.TemporaryDirectory(prefix="erb-", ignore_cleanup_errors=True)
        settings = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), self._scratch.name)
        self.process = subprocess.Popen(
            # Without -P, a random.py in the working folder would stand in for Python's own.
            [sys.executable, "-P", "-c", f"import {__name__} as child; child.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | settings | {"PYTHONPATH": os.pathsep.join(sys.path), "PROJ_NETWORK": "OFF"},
            start_new_session=True,  # Ctrl-C is for the parent
        )
        assert self.process.stdout
        self.answers = self.process.stdout
        self._pid = self.process.pid

    def begin(self, request: Request) -> Started:
        assert self.process.stdin
        _send(request, self.process.stdin)
        start = self.answer()
        self._pid = start.pid  # on Windows, the process that was started may be only a launcher
        return start

    def is_worth_keeping(self) -> bool:
        with suppress(psutil.Error):
            return self.process.poll() is None and memory_of(self._pid) < _MOST_IDLE_MB * limits.MEGABYTE
        return False

    def kill(self) -> None:
        self.process.kill()

    def end(self) -> None:
        with suppress(OSError), self.process:
            self.kill()
        self._scratch.cleanup()


# By process id, since a fork of the caller must not talk to the caller's children.
_idle: dict[int, list[_NewPython]] = defaultdict(list)


@atexit.register
def _end_idle() -> None:
    for child in _idle.pop(os.getpid(), []):
        child.end()


@contextmanager
def child_for(request: Request) -> Iterator[Child]:
    """A child to run the request. Afterwards it is ended, or kept for the next file."""
    child = _Fork(request) if can_fork() else _idle_or_new()
    try:
        yield child
    except BaseException:
        child.end()
        raise
    if isinstance(child, _NewPython) and child.is_worth_keeping() and not _idle[os.getpid()]:
        _idle[os.getpid()].append(child)
    else:
        child.end()


def can_fork() -> bool:
    """Whether a fork is safe: another thread may hold a lock for ever, and macOS's libraries do not survive one."""
    return sys.platform == "linux" and len(sys._current_frames()) == 1


def _idle_or_new() -> _NewPython:
    with suppress(IndexError):
        while not (child := _idle[os.getpid()].pop()).is_worth_keeping():
            child.end()
        return child
    return _NewPython()


def memory_of(pid: int) -> int:
    return psutil.Process(pid).memory_info().rss


def serve() -> None:
    """The main loop of a `_NewPython`: answer requests until the parent closes the pipe."""
    answers = os.fdopen(os.dup(1), "wb")
    _become_child()
    with suppress(*PIPE_ERRORS):
        while True:
            _answer(pickle.load(sys.stdin.buffer), answers)


def _become_child() -> None:
    """Mark this process as a child, and silence its output and core dumps: a crash is the parent's to report."""
    global is_child
    is_child = True
    faulthandler.disable()
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    os.dup2(nowhere, 2)
    with suppress(ImportError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _answer(request: Request, answers: IO[bytes]) -> None:
    vars(limits).update(request.limits)
    _send(Started(os.getpid(), memory_of(os.getpid())), answers)
    try:
        outcome = request.reader(*request.arguments)
    except (ErbError, MemoryError) as error:
        outcome = error
    except Exception:
        outcome = ReaderError(traceback.format_exc())
    _send(outcome, answers)


def _send(value: object, pipe: IO[bytes]) -> None:
    _ShapePickler(pipe, pickle.HIGHEST_PROTOCOL).dump(value)
    pipe.flush()


class _ShapePickler(pickle.Pickler):
    """Converts an array of shapes in one call, which is several times faster than shape by shape."""

    def reducer_override(self, value: Any) -> Any:
        is_objects = type(value) is np.ndarray and value.dtype == object and value.ndim == 1
        if is_objects and shapely.is_geometry(value).any() and shapely.is_valid_input(value).all():
            return _shapes_from, (shapely.to_wkb(value),)
        return NotImplemented


def _shapes_from(cells: Geometries) -> Geometries:
    with np.errstate(invalid="ignore"):
        return shapely.from_wkb(cells, on_invalid="fix")
