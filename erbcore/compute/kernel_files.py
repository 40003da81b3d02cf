"""The files that a kernel is compiled from, and the folders that may keep the result."""

import contextlib
import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import platformdirs
from numba.extending import is_jitted

_hashes: dict[Callable[..., Any], bytes] = {}


def sources_hash(function: Callable[..., Any]) -> bytes:
    """A hash of the function's file and of the kernels that it imports, since a kernel holds copies of its callees.

    Call it at import: the files may be replaced while a server runs.
    """
    kernels = [value.py_func for value in function.__globals__.values() if is_jitted(value)]
    imported = {_hashes[other] for other in kernels if other in _hashes and other.__module__ != function.__module__}
    source = Path(inspect.getfile(function)).read_bytes()
    _hashes[function] = hashlib.sha256(source + b"".join(sorted(imported))).digest()
    return _hashes[function]


def cache_folders(package: Path) -> Iterator[Path]:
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
