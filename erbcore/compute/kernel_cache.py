"""Compiled kernels on disk. A file that is damaged, stale or out of reach costs a compilation, and nothing more.

numba's own cache hands damaged machine code to LLVM, which aborts the process, and it fails on a full disk. It has no
public hook for either, so this module relies on its internals.
"""

import contextlib
import hashlib
import inspect
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.extending import is_jitted

from erbcore.atomic_write import write_atomically

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_hashes: dict[Callable[..., Any], bytes] = {}


class KernelCache(NullCache):
    """A file for each signature of a kernel. It starts with a hash of its content and of all that it came from."""

    def __init__(self, function: Callable[..., Any], options: str) -> None:
        self._source = Path(inspect.getfile(function))
        self._name = f"{self._source.stem}.{function.__qualname__}"
        self._origin = _sources_hash(function) + options.encode()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        name = self._file_name(sig, target_context.codegen())
        for folder in _cache_folders(self._source.parent):
            with contextlib.suppress(Exception):  # whatever is wrong, compiling mends it
                data = (folder / name).read_bytes()
                if data[:_CHECKSUM_BYTES] == self._checksum(name, data[_CHECKSUM_BYTES:]):
                    return CompileResult._rebuild(target_context, *pickle.loads(data[_CHECKSUM_BYTES:]))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # addresses that hold only in this process
            return
        name = self._file_name(sig, cres.codegen)
        content = dumps(cres._reduce())
        for folder in _cache_folders(self._source.parent):
            with contextlib.suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                write_atomically(folder / name, self._checksum(name, content) + content)
                return

    def _file_name(self, sig: Any, codegen: Any) -> str:
        variant = repr((sig, codegen.magic_tuple(), numba.__version__, sys.version_info[:2], str(self._source)))
        return f"{self._name}-{hashlib.sha256(variant.encode()).hexdigest()[:16]}.kernel"

    def _checksum(self, name: str, content: bytes) -> bytes:
        return hashlib.sha256(self._origin + name.encode() + content).digest()


def _sources_hash(function: Callable[..., Any]) -> bytes:
    """A hash of the function's file and of the kernels that it imports, since a kernel holds copies of its callees.

    Call it at import: the files may be replaced while a server runs.
    """
    kernels = [value.py_func for value in function.__globals__.values() if is_jitted(value)]
    imported = {_hashes[other] for other in kernels if other in _hashes and other.__module__ != function.__module__}
    source = Path(inspect.getfile(function)).read_bytes()
    _hashes[function] = hashlib.sha256(source + b"".join(sorted(imported))).digest()
    return _hashes[function]


def _cache_folders(package: Path) -> Iterator[Path]:
    """The folders for a package's kernels. All are read, and the first that allows it is written."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "erb-planner")
    yield package / "__pycache__"
    with contextlib.suppress(OSError, RuntimeError, KeyError):
        # With no home folder, "~" stays as it is, and would become a folder of that name.
        if (personal := platformdirs.user_cache_path("erb-planner", appauthor=False)).is_absolute():
            yield personal
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            scratch = Path(tempfile.gettempdir(), f"erb-kernels-{os.getuid()}")
            # These files are run, so nobody else may be able to put one there.
            scratch.mkdir(mode=0o700, exist_ok=True)
            status = scratch.lstat()
            if not scratch.is_symlink() and status.st_uid == os.getuid() and not status.st_mode & 0o077:
                yield scratch
