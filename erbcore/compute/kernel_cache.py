"""Compiled kernels on disk. A file that is damaged, stale or out of reach costs a compilation, and nothing more.

numba's own cache hands damaged machine code to LLVM, which aborts the process, and it fails on a full disk. It has no
public hook for either, so this module relies on its internals.
"""

import contextlib
import hashlib
import inspect
import pickle
import secrets
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.codegen import CPUCodegen, CPUCodeLibrary
from numba.core.compiler import CompileResult
from numba.core.cpu import CPUTargetOptions
from numba.core.serialize import dumps

from erbcore.compute.kernel_files import cache_folders, sources_hash

_SEAL_BYTES = hashlib.sha256().digest_size
_OVERRIDDEN = ("load_overload", "save_overload")
_INTERNALS = [
    (CompileResult, "_rebuild"),
    (CompileResult, "_reduce"),
    (CPUCodegen, "magic_tuple"),
    (CPUCodeLibrary, "has_dynamic_globals"),
    (CPUTargetOptions, "_nrt"),
]


def fits_numba() -> bool:
    """Whether the installed numba has the internals that `KernelCache` and the kernels' options rely on."""

    def parameters(cache: type, method: str) -> list[str]:
        return list(inspect.signature(getattr(cache, method)).parameters) if hasattr(cache, method) else []

    return (
        all(hasattr(owner, name) for owner, name in _INTERNALS)
        and all(parameters(NullCache, name) == parameters(KernelCache, name) for name in _OVERRIDDEN)
        and isinstance(getattr(numba.njit(lambda: None), "_cache", None), NullCache)
    )


class KernelCache(NullCache):
    """One file for each signature. It starts with a hash of its own content and of all that it was compiled from."""

    def __init__(self, function: Callable[..., Any], options: str) -> None:
        self._source = Path(inspect.getfile(function))
        self._name = f"{self._source.stem}.{function.__qualname__}"
        self._origin = sources_hash(function) + options.encode()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        name = self._file_name(sig, target_context.codegen())
        for folder in cache_folders(self._source.parent):
            with contextlib.suppress(Exception):  # whatever is wrong, compiling mends it
                data = (folder / name).read_bytes()
                if data[:_SEAL_BYTES] == self._seal(name, data[_SEAL_BYTES:]):
                    return CompileResult._rebuild(target_context, *pickle.loads(data[_SEAL_BYTES:]))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # addresses that hold only in this process
            return
        name, content = self._file_name(sig, cres.codegen), dumps(cres._reduce())
        for folder in cache_folders(self._source.parent):
            with contextlib.suppress(OSError):
                _write(folder / name, self._seal(name, content) + content)
                return

    def _file_name(self, sig: Any, codegen: Any) -> str:
        variant = repr((sig, codegen.magic_tuple(), numba.__version__, sys.version_info[:2], str(self._source)))
        return f"{self._name}-{hashlib.sha256(variant.encode()).hexdigest()[:16]}.kernel"

    def _seal(self, name: str, content: bytes) -> bytes:
        return hashlib.sha256(self._origin + name.encode() + content).digest()


def _write(path: Path, data: bytes) -> None:
    """Whole or not at all, since a batch's workers compile side by side."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
