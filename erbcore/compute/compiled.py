"""How kernels are compiled: cached on disk, and free of the GIL so that threads overlap."""

import itertools
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from erbcore.compute.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_FIRST_COMPILES = 40
_FRACTIONS = 1 << 22
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "arcp", "nsz", "reassoc"},  # all but those that assume no NaN or infinity
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing.

    Without numba's runtime there is no reference counting, whose atomic updates on arrays that threads
    share would cost more than the arithmetic.
    """
    return _compiled(function, _OPTIONS)


def inlined(function: Function) -> Function:
    """Compile a kernel for inner loops, which LLVM inlines: passing a tuple of arrays would cost more than its body."""
    return _compiled(function, _OPTIONS | {"forceinline": True})


def pasted(function: Function) -> Function:
    """Compile a kernel that only calls others, by pasting it into its callers, so that none is optimised twice."""
    return _compiled(function, _OPTIONS | {"inline": "always"})


@contextmanager
def watching_compiles(report: Callable[[float], None]) -> Iterator[None]:
    """Call `report` as each function starts to compile, with about what share of a first search's is done."""
    started = itertools.count()

    class Watcher(event.Listener):
        def on_start(self, _: Any) -> None:
            report(min(0.95, next(started) / _FIRST_COMPILES))

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Watcher()):
        yield


def _compiled(function: Function, options: dict[str, Any]) -> Function:
    dispatcher: Any = numba.njit(**options)(function)
    # A set's order differs from one process to the next.
    dispatcher._cache = KernelCache(function, json.dumps(options, default=sorted))
    return cast(Function, dispatcher)


@inlined
def draw_from(state: Any, at: int, below: int) -> int:
    """A random whole number under `below`, of at most 23 bits. `state[at]` holds the seed, and is advanced."""
    state[at] = (state[at] * 1103515245 + 12345) % 2147483648
    return (state[at] >> 8) % below


@inlined
def draw_fraction(state: Any, at: int) -> float:
    """A random number between 0 and 1, and never either."""
    return (draw_from(state, at, _FRACTIONS) + 0.5) / _FRACTIONS
