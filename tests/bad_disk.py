"""A disk that is full, read-only or damaged, simulated without harm to the real one."""

import ctypes
import os
import sys
from contextlib import contextmanager

import pytest

PAGE_BYTES = 4096
_CAPABILITY_VERSION, _OVERRIDE_PERMISSIONS = 0x20080522, 0b110


@contextmanager
def full_disk(room=0, process=0):
    """No file can be written beyond `room` bytes, by this process or by the one with the given id."""
    if sys.platform != "linux":
        pytest.skip("the limit on file size is set in Linux's way")
    import resource

    before = resource.prlimit(process, resource.RLIMIT_FSIZE)
    resource.prlimit(process, resource.RLIMIT_FSIZE, (room, before[1]))
    try:
        yield
    finally:
        resource.prlimit(process, resource.RLIMIT_FSIZE, before)


def read_only(folder):
    return _with_modes({folder: 0o500} | dict.fromkeys(folder.iterdir(), 0o400))


def unreadable(folder):
    return _with_modes(dict.fromkeys(folder.iterdir(), 0))


@contextmanager
def _with_modes(modes):
    if sys.platform != "linux":
        pytest.skip("permissions are set in Linux's way")
    before = {path: path.stat().st_mode for path in modes}
    for path, mode in modes.items():
        path.chmod(mode)
    try:
        with _bound_by_permissions():
            yield
    finally:
        for path, mode in before.items():
            path.chmod(mode)


@contextmanager
def _bound_by_permissions():
    """Root ignores permissions, so this thread, and any that it starts, gives up that right for a while."""
    library = ctypes.CDLL(None)
    header = (ctypes.c_uint32 * 2)(_CAPABILITY_VERSION, 0)
    capabilities = (ctypes.c_uint32 * 6)()
    assert library.capget(header, capabilities) == 0
    effective = capabilities[0]
    capabilities[0] &= ~_OVERRIDE_PERMISSIONS
    assert library.capset(header, capabilities) == 0
    try:
        yield
    finally:
        capabilities[0] = effective
        assert library.capset(header, capabilities) == 0


def overwrite(path, start, count):
    with path.open("r+b") as file:
        file.seek(start)
        file.write(b"\xa5" * count)


def _lose_page(path, number):
    overwrite(path, number * PAGE_BYTES, PAGE_BYTES)


DAMAGES = {
    "header": lambda path: overwrite(path, 0, 100),
    "first table": lambda path: _lose_page(path, 1),
    "first index": lambda path: _lose_page(path, 2),
    "last page": lambda path: _lose_page(path, path.stat().st_size // PAGE_BYTES - 1),
    "cut short": lambda path: os.truncate(path, path.stat().st_size - PAGE_BYTES),
    "names of columns": lambda path: path.write_bytes(path.read_bytes().replace(b" TEXT ", b"XTEXT ")),
}
