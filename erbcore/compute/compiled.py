"""How kernels are compiled: cached on disk, and free of the GIL so that threads overlap."""

import inspect
import itertools
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from erbcore.compute.kernel_files import cache_folders, sources_hash

try:
    from erbcore.compute.kernel_cache import KernelCache, fits_numba

    _KNOWS_INTERNALS = fits_numba()
except ImportError:
    _KNOWS_INTERNALS = False

Function = TypeVar("Function", bound=Callable[..., Any])

_FIRST_COMPILES = 40
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "arcp", "nsz", "reassoc"},  # all but those that assume no NaN or infinity
}
_INTERNAL_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing.

    Without numba's runtime there is no reference counting, whose atomic updates on arrays that threads
    share would cost more than the arithmetic.
    """
    return _compiled(function, _OPTIONS)


def inlined(function: Function) -> Function:
    """A kernel for inner loops, where passing a tuple of arrays would cost more than the body."""
    return _compiled(function, _OPTIONS | {"forceinline": True})


def pasted(function: Function) -> Function:
    """A kernel that only calls others. Compiled by itself, it would have all of them optimised once more."""
    return _compiled(function, _OPTIONS | {"inline": "always"})


@contextmanager
def watching_compiles(report: Callable[[float], None]) -> Iterator[None]:
    """`report` is told, as each function begins to be compiled, about what share of a first search's is done."""
    started = itertools.count()

    class Watcher(event.Listener):
        def on_start(self, _: Any) -> None:
            report(min(0.95, next(started) / _FIRST_COMPILES))

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Watcher()):
        yield


def _compiled(function: Function, options: dict[str, Any]) -> Function:
    if not _KNOWS_INTERNALS:
        return _plainly_compiled(function, options)
    options = options | _INTERNAL_OPTIONS
    dispatcher: Any = numba.njit(**options)(function)
    # A set's order differs from one process to the next.
    dispatcher._cache = KernelCache(function, json.dumps(options, default=sorted))
    return cast(Function, dispatcher)


def _plainly_compiled(function: Function, options: dict[str, Any]) -> Function:
    """With numba's own cache. That misses a change to a callee's file, so each state of the sources gets a folder."""
    name = sources_hash(function).hex()[:16]
    for parent in cache_folders(Path(inspect.getfile(function)).parent):
        with suppress(OSError), _caching_in(parent / name):
            return cast(Function, numba.njit(cache=True, **options)(function))
    return cast(Function, numba.njit(**options)(function))


@contextmanager
def _caching_in(folder: Path) -> Iterator[None]:
    """Functions that are decorated meanwhile keep this folder. Raises OSError if it cannot be written."""
    folder.mkdir(parents=True, exist_ok=True)
    TemporaryFile(dir=folder).close()
    config: Any = numba.config
    usual = config.CACHE_DIR
    config.CACHE_DIR = str(folder)
    try:
        yield
    finally:
        config.CACHE_DIR = usual


@inlined
def draw_from(state: Any, at: int, below: int) -> int:
    """A random whole number, of at most 23 bits, from the seed that is kept at that place in an array."""
    state[at] = (state[at] * 1103515245 + 12345) % 2147483648
    return (state[at] >> 8) % below
