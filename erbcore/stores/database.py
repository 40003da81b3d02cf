"""What the stores share: their folder, their settings, and transactions on a SQLite file that may be damaged."""

import logging
import math
import os
import sqlite3
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import platformdirs

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.stores.damaged import set_aside

Result = TypeVar("Result")

# The stores' statements are fixed, so a plain error or a broken constraint also means that the file is not as written.
_DAMAGE_CODES = {sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CONSTRAINT}


class _DamageError(Exception):
    """Damage that SQLite itself does not report."""


_SIGNS_OF_DAMAGE = (_DamageError, zlib.error, UnicodeDecodeError)
_FAILURES = (OSError, sqlite3.Error, *_SIGNS_OF_DAMAGE)


def data_folder() -> Path:
    return Path(os.environ.get("ERB_DATA_DIR") or platformdirs.user_data_dir("erb-planner", appauthor=False))


def setting(name: str, default: float) -> float:
    """The number in this environment variable, or the default. Raises an InputError unless it is 0 or more."""
    try:
        value = float(os.environ.get(name) or default)
    except ValueError:
        value = math.nan
    if not value >= 0:
        raise InputError(say("The setting {name} is not a number of 0 or more. Ask the host to mend it.", name=name))
    return value


def unpacked(value: object) -> bytes:
    """Decompress a stored document. Its checksum finds damage that SQLite does not notice."""
    if not isinstance(value, bytes):
        raise _DamageError("a document is not binary")
    return zlib.decompress(value)


def check_index(database: sqlite3.Connection, table: str, column: str, value: str) -> None:
    """Report damage if the rows with this value number differently with the index and without it."""
    count = f"SELECT count(*) FROM {table} {{}} WHERE {column} = ?"
    if len({database.execute(count.format(scan), (value,)).fetchone() for scan in ("", "NOT INDEXED")}) > 1:
        raise _DamageError("an index does not match its table")


@dataclass(frozen=True)
class Schema:
    """A store's tables, and the way to run statements on a file that has them.

    `tables` gives the columns of each table, and `packed_column` names the one that holds compressed documents.
    `too_new` and `unusable` are the store's own messages; the second is made from the cause. `after_rescue` is a
    statement that makes the rows rescued from a damaged file consistent.
    """

    version: int
    tables: dict[str, str]
    packed_column: str
    too_new: str
    unusable: Callable[[str], str]
    after_rescue: str = ""
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def run(self, path: Path, action: Callable[[sqlite3.Connection], Result], writing: bool = False) -> Result:
        """Run `action` in one transaction. If the file proves damaged, rebuild it and run `action` again."""
        # No other thread may have the file open while it is replaced.
        with self._lock:
            try:
                try:
                    with self._transaction(path, writing) as database:
                        return action(database)
                except _FAILURES as error:
                    if not _is_damage(error):
                        raise
                self._rebuild(path)
                with self._transaction(path, writing) as database:
                    return action(database)
            except _FAILURES as error:
                cause = error.strerror if isinstance(error, OSError) else error
                raise InputError(self.unusable(str(cause))) from None

    @contextmanager
    def _transaction(self, path: Path, writing: bool) -> Iterator[sqlite3.Connection]:
        """Open the file, with its tables made if it is new, for one transaction that is all or nothing."""
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            path.touch(mode=0o600)
        with closing(_connect(path)) as database, database:
            database.execute("PRAGMA secure_delete = ON")
            database.execute("PRAGMA foreign_keys = ON")
            database.execute("BEGIN IMMEDIATE" if writing or not _version(database) else "BEGIN")
            if _version(database) > self.version:
                raise InputError(self.too_new)
            if not _version(database):
                for table, columns in self.tables.items():
                    database.execute(f"CREATE TABLE {table} ({columns})")
                database.execute(f"PRAGMA user_version = {self.version}")
            yield database

    def _rebuild(self, path: Path) -> None:
        """Copy the rows that are whole into a new file, and only then set the damaged one aside."""
        draft = path.with_name(f".{path.name}.part")
        draft.unlink(missing_ok=True)
        try:
            with closing(_connect(path)) as damaged, self._transaction(draft, writing=True) as rebuilt:
                # Without this, SQLite reads nothing from a file that has lost its end.
                damaged.execute("PRAGMA writable_schema = ON")
                rebuilt.execute("PRAGMA defer_foreign_keys = ON")
                for table in self.tables:
                    self._rescue(table, damaged, rebuilt)
                rebuilt.execute(self.after_rescue)
            kept = set_aside(path)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        logging.getLogger(__name__).warning("%s was damaged and has been rebuilt. The old file is %s", path, kept)

    def _rescue(self, table: str, damaged: sqlite3.Connection, rebuilt: sqlite3.Connection) -> None:
        """Copy each row of the table that can still be read."""
        columns = [column[1] for column in rebuilt.execute(f"PRAGMA table_info({table})")]
        select = f"SELECT {', '.join(columns)} FROM {table} WHERE rowid = ?"
        insert = f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(columns))})"
        for row_id in _row_ids(damaged, table):
            with _skipping_damage():
                for row in damaged.execute(select, (row_id,)):
                    if self.packed_column in columns:
                        unpacked(row[columns.index(self.packed_column)])
                    rebuilt.execute(insert, row)


def _connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path, timeout=30, isolation_level=None)
    database.text_factory = bytes.decode  # so that garbled text raises an error of its own kind
    return database


def _row_ids(damaged: sqlite3.Connection, table: str) -> list[int]:
    """The ids that can still be read. A scan ends at a damaged page, so index and table are tried, from both ends."""
    found: set[int] = set()
    for scan in ("", "NOT INDEXED ORDER BY rowid", "NOT INDEXED ORDER BY rowid DESC"):
        with _skipping_damage():
            found.update(row_id for (row_id,) in damaged.execute(f"SELECT rowid FROM {table} {scan}"))
    return sorted(found)


@contextmanager
def _skipping_damage() -> Iterator[None]:
    try:
        yield
    except _FAILURES as error:
        if not _is_damage(error):
            raise


def _is_damage(error: Exception) -> bool:
    """Whether the contents are at fault. A disk that is full, read-only or busy is not damage."""
    primary_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return isinstance(error, _SIGNS_OF_DAMAGE) or primary_code in _DAMAGE_CODES


def _version(database: sqlite3.Connection) -> int:
    return database.execute("PRAGMA user_version").fetchone()[0]
