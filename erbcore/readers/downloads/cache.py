"""The folder in which downloads are kept: SERVICE/HASH OF ITS ADDRESS/FILE.

A file's time of change is when it was fetched. Its time of access is set at each use, and decides which file goes.
"""

import hashlib
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock
import platformdirs

from erbcore.atomic_write import write_atomically
from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.downloads.services import SERVICES, Service, is_offline
from erbcore.readers.downloads.watch import Watch

_USUAL_MB = 2000
_HASH_DIGITS = 12
_ANY_HASH = "[0-9a-f]" * _HASH_DIGITS
_DRAFT_SECONDS = 3600
_LOCK_CHECK_SECONDS = 0.05


def cache_folder() -> Path:
    chosen = os.environ.get("ERB_CACHE_DIR", "").strip()
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("erb-planner", appauthor=False)


def most_bytes() -> int:
    """The size that the cache is held to."""
    written = os.environ.get("ERB_CACHE_MB", "").strip() or str(_USUAL_MB)
    if not written.isdecimal():
        raise InputError(say("ERB_CACHE_MB must be a whole number of megabytes, not {value!r}.", value=written))
    return int(written) * limits.MEGABYTE


def find(service: Service, name: str) -> Path | None:
    """The kept copy from the address in force. Offline, the newest from any other address serves in its place."""
    own = _path(service, name)
    with suppress(OSError):
        if own.is_file():
            return own
        if is_offline():
            copies = (cache_folder() / service.folder).glob(f"{_ANY_HASH}/{name}")
            return max(copies, key=lambda path: path.stat().st_mtime, default=None)
    return None


def fetched_at(service: Service, name: str) -> float | None:
    """When the kept copy was fetched, in seconds since 1970. None if there is none."""
    with suppress(OSError):
        if path := find(service, name):
            return path.stat().st_mtime
    return None


def read(service: Service, name: str) -> bytes | None:
    """The kept copy, which now counts as the one used last. None if there is none."""
    data = None
    with suppress(OSError):
        if path := find(service, name):
            data = path.read_bytes()
            _mark_as_used(path)
    return data


def keep(service: Service, name: str, data: bytes) -> bool:
    """Write a file whole or not at all, and make room for it. Returns whether it could be kept."""
    if len(data) > most_bytes():
        return False
    path = _path(service, name)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, data)
    except OSError:
        return False
    with suppress(OSError):
        _mark_as_used(path)
        _trim()
    return True


@contextmanager
def turn_to_fetch(service: Service, name: str, watch: Watch) -> Iterator[None]:
    """Wait until no other thread or process is fetching this file. The system frees the lock of one that dies."""
    lock = filelock.FileLock(cache_folder() / "locks" / f"{service.folder}-{_hash(service)}-{name}.lock")
    while not _take(lock):
        watch.pause(_LOCK_CHECK_SECONDS)
    try:
        yield
    finally:
        lock.release()


def _take(lock: filelock.BaseFileLock) -> bool:
    """Try the lock once. Where the folder cannot hold locks, everybody goes ahead."""
    try:
        Path(lock.lock_file).parent.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except filelock.Timeout:
        return False
    except (OSError, NotImplementedError):
        return True
    return True


def _hash(service: Service) -> str:
    return hashlib.sha256(service.url.encode()).hexdigest()[:_HASH_DIGITS]


def _path(service: Service, name: str) -> Path:
    return cache_folder() / service.folder / _hash(service) / name


def _mark_as_used(path: Path) -> None:
    os.utime(path, ns=(time.time_ns(), path.stat().st_mtime_ns))


def _trim() -> None:
    """Remove the drafts that a killed program left, and then the files used longest ago until the rest fit."""
    files = []
    for service in SERVICES:
        for path in (cache_folder() / service.folder).glob(f"{_ANY_HASH}/*"):
            # Another process may be trimming too.
            with suppress(OSError):
                facts = path.stat()
                if path.suffix != ".part":
                    files.append((facts.st_atime_ns, facts.st_size, path))
                elif time.time() - facts.st_mtime > _DRAFT_SECONDS:
                    path.unlink()
    excess = sum(size for _, size, _ in files) - most_bytes()
    for _, size, path in sorted(files):
        if excess <= 0:
            return
        with suppress(OSError):
            path.unlink(missing_ok=True)
            excess -= size
