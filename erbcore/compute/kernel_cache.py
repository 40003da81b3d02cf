"""Compiled kernels on disk. A file that is damaged, stale or out of reach costs a compilation, and nothing more.

numba's own cache hands damaged machine code to LLVM, which aborts the process. It also refuses to work with no folder
to write in, and misses a change to a kernel that is called from another file.
"""

import contextlib
import hashlib
import inspect
import os
import pickle
import secrets
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher
from numba.core.serialize import dumps

_SEAL_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):
    """One file for each signature. It starts with a hash of its own content and of all that it was compiled from."""

    def __init__(self, function: Callable[..., Any], options: str) -> None:
        self._source = Path(inspect.getfile(function))
        self._name = f"{self._source.stem}.{function.__qualname__}"
        # Read now, beside the import: the files may be replaced while a server runs.
        self._origin = _sources_hash(function) + options.encode()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        name = self._file_name(sig, target_context.codegen())
        for folder in _folders(self._source.parent):
            with contextlib.suppress(Exception):  # whatever is wrong, compiling mends it
                data = (folder / name).read_bytes()
                if data[:_SEAL_BYTES] == self._seal(name, data[_SEAL_BYTES:]):
                    return CompileResult._rebuild(target_context, *pickle.loads(data[_SEAL_BYTES:]))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # addresses that hold only in this process
            return
        name, content = self._file_name(sig, cres.codegen), dumps(cres._reduce())
        for folder in _folders(self._source.parent):
            with contextlib.suppress(OSError):
                _write(folder / name, self._seal(name, content) + content)
                return

    def _file_name(self, sig: Any, codegen: Any) -> str:
        variant = repr((sig, codegen.magic_tuple(), numba.__version__, sys.version_info[:2], str(self._source)))
        return f"{self._name}-{hashlib.sha256(variant.encode()).hexdigest()[:16]}.kernel"

    def _seal(self, name: str, content: bytes) -> bytes:
        return hashlib.sha256(self._origin + name.encode() + content).digest()


def _sources_hash(function: Callable[..., Any]) -> bytes:
    """A kernel holds copies of those that it calls, so a change to its file or to theirs makes it stale."""
    source = Path(inspect.getfile(function))
    caches = [
        getattr(value, "_cache", None) for value in function.__globals__.values() if isinstance(value, Dispatcher)
    ]
    imported = {cache._origin for cache in caches if isinstance(cache, KernelCache) and cache._source != source}
    return hashlib.sha256(source.read_bytes() + b"".join(sorted(imported))).digest()


def _folders(package: Path) -> Iterator[Path]:
    """All are read, so a read-only install can bring its kernels along. The first that allows it is written."""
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


def _write(path: Path, data: bytes) -> None:
    """Whole or not at all, since a batch's workers compile side by side."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
