"""How kernels are compiled: cached on disk, and free of the GIL so that threads overlap."""

import json
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from erbcore.compute.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "arcp", "nsz", "reassoc"},  # all but those that assume no NaN or infinity
    "_nrt": False,
}


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing.

    Without numba's runtime there is no reference counting, whose atomic updates on arrays that threads
    share would cost more than the arithmetic.
    """
    return _compiled(function, _OPTIONS)


def inlined(function: Function) -> Function:
    """A kernel for inner loops, where passing a tuple of arrays would cost more than the body."""
    return _compiled(function, _OPTIONS | {"forceinline": True})


def _compiled(function: Function, options: dict[str, Any]) -> Function:
    dispatcher = numba.njit(**options)(function)
    # A set's order differs from one process to the next.
    dispatcher._cache = KernelCache(function, json.dumps(options, default=sorted))
    return cast(Function, dispatcher)


@inlined
def draw_from(state: Any, at: int, below: int) -> int:
    """A random whole number, of at most 23 bits, from the seed that is kept at that place in an array."""
    state[at] = (state[at] * 1103515245 + 12345) % 2147483648
    return (state[at] >> 8) % below
