"""What the stores share: their folder, their settings, and one transaction on a private SQLite file."""

import math
import os
import sqlite3
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from erbcore.language.message import say
from erbcore.model.errors import InputError


def data_folder() -> Path:
    return Path(os.environ.get("ERB_DATA_DIR") or platformdirs.user_data_dir("erb-planner", appauthor=False))


def setting(name: str, default: float) -> float:
    try:
        value = float(os.environ.get(name) or default)
    except ValueError:
        value = math.nan
    if not value >= 0:
        raise InputError(say("The setting {name} is not a number of 0 or more. Ask the host to mend it.", name=name))
    return value


@dataclass(frozen=True)
class Schema:
    """`too_new` and `unusable` are the store's own messages; the second is made from the cause."""

    version: int
    tables: tuple[str, ...]
    too_new: str
    unusable: Callable[[str], str]

    @contextmanager
    def transaction(self, path: Path, writing: bool = False) -> Iterator[sqlite3.Connection]:
        """SQLite's journal undoes it if the process dies halfway."""
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if not path.exists():
                path.touch(mode=0o600)
            with closing(sqlite3.connect(path, timeout=30, isolation_level=None)) as database, database:
                database.execute("PRAGMA secure_delete = ON")
                database.execute("PRAGMA foreign_keys = ON")
                database.execute("BEGIN IMMEDIATE" if writing or not _version(database) else "BEGIN")
                if _version(database) > self.version:
                    raise InputError(self.too_new)
                if not _version(database):
                    for table in self.tables:
                        database.execute(table)
                    database.execute(f"PRAGMA user_version = {self.version}")
                yield database
        except (OSError, sqlite3.Error, zlib.error) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            raise InputError(self.unusable(str(cause))) from None


def _version(database: sqlite3.Connection) -> int:
    return database.execute("PRAGMA user_version").fetchone()[0]
