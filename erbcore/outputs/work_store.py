"""Each browser's work between visits, in one SQLite file. Nothing here lists the owners."""

import sqlite3
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.outputs.database import Schema, data_folder, setting

_SCHEMA = Schema(
    1,
    (
        "CREATE TABLE owners (owner TEXT PRIMARY KEY, last_seen REAL NOT NULL)",
        """CREATE TABLE entries (
            owner TEXT NOT NULL REFERENCES owners ON DELETE CASCADE,
            key TEXT NOT NULL,
            document BLOB NOT NULL,
            PRIMARY KEY (owner, key)
        )""",
    ),
    say("The store of saved work was made by a newer version of ERB Planner. Ask the host to update this one."),
    lambda cause: say(
        "The store of saved work cannot be used ({cause}). Ask the host to check ERB_DATA_DIR.", cause=cause
    ),
)


@dataclass(frozen=True)
class WorkStore:
    """An owner's entries last `days` from the last visit. Sizes are of compressed entries."""

    path: Path
    days: float = 30.0
    owner_mb: float = 50.0
    total_mb: float = 2000.0

    @classmethod
    def default(cls) -> "WorkStore":
        return cls(
            data_folder() / "work.sqlite3",
            setting("ERB_WORK_DAYS", cls.days),
            setting("ERB_WORK_MB", cls.owner_mb),
            setting("ERB_WORK_STORE_MB", cls.total_mb),
        )

    def read(self, owner: str) -> dict[str, bytes]:
        """The owner's entries, oldest first."""
        with self._visit(owner) as database:
            rows = database.execute("SELECT key, document FROM entries WHERE owner = ? ORDER BY rowid", (owner,))
            return {key: zlib.decompress(document) for key, document in rows}

    def used_mb(self, owner: str) -> float:
        with self._visit(owner) as database:
            return _used_mb(database, owner)

    def write(self, owner: str, changes: Mapping[str, bytes | None]) -> None:
        """Make all the changes or none. None deletes an entry."""
        packed = {key: document and zlib.compress(document, 1) for key, document in changes.items()}
        with self._visit(owner) as database:
            before = _used_mb(database, owner)
            database.execute("INSERT OR IGNORE INTO owners VALUES (?, ?)", (owner, time.time()))
            for key, document in packed.items():
                database.execute("DELETE FROM entries WHERE owner = ? AND key = ?", (owner, key))
                if document:
                    database.execute("INSERT INTO entries VALUES (?, ?, ?)", (owner, key, document))
            # Work that shrinks is always taken, or a lowered limit would leave no way back under it.
            if (after := _used_mb(database, owner)) > before:
                self._check_room(database, after)

    def erase(self, owner: str) -> None:
        with self._visit(owner) as database:
            database.execute("DELETE FROM owners WHERE owner = ?", (owner,))

    def _check_room(self, database: sqlite3.Connection, own_mb: float) -> None:
        if own_mb > self.owner_mb:
            raise InputError(
                say(
                    "Your work is larger than the {most:,g} MB that is saved for one browser. "
                    "Forget some kept plans on the Compare page, or ask the host to raise ERB_WORK_MB.",
                    most=self.owner_mb,
                )
            )
        if database.execute("SELECT total(length(document)) FROM entries").fetchone()[0] > self.total_mb * 1e6:
            raise InputError(
                say(
                    "The store of saved work is full ({most:,g} MB). Ask the host to raise ERB_WORK_STORE_MB.",
                    most=self.total_mb,
                )
            )

    @contextmanager
    def _visit(self, owner: str) -> Iterator[sqlite3.Connection]:
        """Every visit clears out what has expired, and starts this owner's days again."""
        with _SCHEMA.transaction(self.path, writing=True) as database:
            now = time.time()
            database.execute("DELETE FROM owners WHERE last_seen < ?", (now - self.days * 86400,))
            database.execute("UPDATE owners SET last_seen = ? WHERE owner = ?", (now, owner))
            yield database


def _used_mb(database: sqlite3.Connection, owner: str) -> float:
    return database.execute("SELECT total(length(document)) FROM entries WHERE owner = ?", (owner,)).fetchone()[0] / 1e6
