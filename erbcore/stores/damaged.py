"""A file that cannot be read is never overwritten: it stays in its folder under a name that says so."""

import glob
import itertools
import os
import time
from pathlib import Path


def set_aside(path: Path) -> Path:
    """Rename the file to NAME.damaged-1, or to the next free number, and date it now. Returns the new path."""
    names = (path.with_name(f"{path.name}.damaged-{number}") for number in itertools.count(1))
    kept = path.rename(next(name for name in names if not name.exists()))
    now = time.time()
    os.utime(kept, (now, now))
    return kept


def last_set_aside(path: Path, since: float = 0.0) -> Path | None:
    """The latest damaged file of this name, if it was set aside after the Unix time `since`."""
    try:
        times = {kept: kept.stat().st_mtime for kept in path.parent.glob(f"{glob.escape(path.name)}.damaged-*")}
    except OSError:
        return None
    return max((kept for kept in times if times[kept] > since), key=times.__getitem__, default=None)
