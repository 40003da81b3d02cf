"""How kernels are compiled: cached on disk, and free of the GIL so that threads overlap."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "cache": True,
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
    return cast(Function, numba.njit(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A kernel for inner loops, where passing a tuple of arrays would cost more than the body."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def _drop_stale_cache() -> None:
    """numba checks only a kernel's own file, not the files of the kernels that it calls."""
    folder = Path(__file__).parent
    with contextlib.suppress(OSError):
        edited = max(path.stat().st_mtime for path in folder.glob("*.py") if "@kernel" in path.read_text("utf-8"))
        for path in folder.glob("__pycache__/*.nb[ic]"):
            if path.stat().st_mtime < edited:
                path.unlink()


_drop_stale_cache()
