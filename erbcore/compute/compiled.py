"""How kernels are compiled: cached on disk, and free of the GIL so that threads overlap."""

import itertools
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from erbcore.compute.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_FIRST_COMPILES = 40
_OPTIONS: dict[str, Any] = {
    "nopython": True,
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
    """A kernel for inner loops, where passing a tuple of arrays would cost more than the body."""
    return _compiled(function, _OPTIONS | {"forceinline": True})


def pasted(function: Function) -> Function:
    """A kernel that only calls others. Compiled by itself, it would have all of them optimised once more."""
    return _compiled(function, _OPTIONS | {"inline": "always"})


class _Unassembled(JITCodeLibrary):
    """Code that only goes into its callers'. They optimise and assemble it, so that is not done twice."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        """numba would store the function's environment in its machine code, of which there is none."""
        return _WithoutEnvironments(self._codegen)


class _WithoutEnvironments:
    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return (lambda *_: None) if name == "set_env" else getattr(self._codegen, name)


class _ForCallers(Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        super().__init__(typing, target, _Unassembled(target.codegen(), "kernel"), *others)


class _Kernel(CPUDispatcher):
    """Other kernels call a twin that Python cannot. Unpacking Python's arguments takes much of the time to compile."""

    twin: Any

    @property
    def _numba_type_(self) -> Any:
        return numba.types.Dispatcher(self.twin)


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
    dispatcher: Any = _Kernel(function, targetoptions=options)
    dispatcher.twin = CPUDispatcher(
        function, targetoptions=options | {"no_cpython_wrapper": True}, pipeline_class=_ForCallers
    )
    # A set's order differs from one process to the next.
    dispatcher._cache = KernelCache(function, json.dumps(options, default=sorted))
    return cast(Function, dispatcher)


@inlined
def draw_from(state: Any, at: int, below: int) -> int:
    """A random whole number, of at most 23 bits, from the seed that is kept at that place in an array."""
    state[at] = (state[at] * 1103515245 + 12345) % 2147483648
    return (state[at] >> 8) % below
