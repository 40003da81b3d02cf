"""Each browser's work between visits, in one SQLite file. Nothing here lists the owners."""

import sqlite3
import time
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.stores.database import Result, Schema, check_index, data_folder, setting, unpacked

_SCHEMA = Schema(
    version=1,
    tables={
        "owners": "owner TEXT PRIMARY KEY, last_seen REAL NOT NULL",
        "entries": """
            owner TEXT NOT NULL REFERENCES owners ON DELETE CASCADE,
            key TEXT NOT NULL,
            document BLOB NOT NULL,
            PRIMARY KEY (owner, key)
        """,
    },
    packed_column="document",
    too_new=say("The store of saved work was made by a newer version of ERB Planner. Ask the host to update this one."),
    unusable=lambda cause: say(
        "The store of saved work cannot be used ({cause}). "
        "Ask the host to check that ERB_DATA_DIR has room and can be written to.",
        cause=cause,
    ),
    after_rescue="INSERT OR IGNORE INTO owners SELECT owner, strftime('%s', 'now') FROM entries",
)


@dataclass(frozen=True)
class WorkStore:
    """Documents by owner and key. They last `days` from the owner's last visit. Limits are on compressed sizes."""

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
        """The owner's entries, oldest first. They can be read from a disk that takes no writing."""

        def select(database: sqlite3.Connection) -> dict[str, bytes]:
            check_index(database, "entries", "owner", owner)
            rows = database.execute("SELECT key, document FROM entries WHERE owner = ? ORDER BY rowid", (owner,))
            return {key: unpacked(document) for key, document in rows}

        with suppress(InputError):
            self._visit(owner, lambda _: None)
        return _SCHEMA.run(self.path, select)

    def keys_of(self, owner: str) -> set[str]:
        select = "SELECT key FROM entries WHERE owner = ?"
        return _SCHEMA.run(self.path, lambda database: {key for (key,) in database.execute(select, (owner,))})

    def last_visit(self, owner: str) -> float:
        """The Unix time of the owner's last visit; for an unknown owner, the earliest that has not expired."""
        select = "SELECT CAST(last_seen AS REAL) FROM owners WHERE owner = ? AND last_seen NOT NULL"
        row = _SCHEMA.run(self.path, lambda database: database.execute(select, (owner,)).fetchone())
        return row[0] if row else self._expiry()

    def used_mb(self, owner: str) -> float:
        return self._visit(owner, lambda database: _used_mb(database, owner))

    def write(self, owner: str, changes: Mapping[str, bytes | None]) -> None:
        """Make all the changes or none. None deletes an entry."""
        packed = {key: document and zlib.compress(document, 1) for key, document in changes.items()}

        def change(database: sqlite3.Connection) -> None:
            before = _used_mb(database, owner)
            database.execute("INSERT OR IGNORE INTO owners VALUES (?, ?)", (owner, time.time()))
            for key, document in packed.items():
                database.execute("DELETE FROM entries WHERE owner = ? AND key = ?", (owner, key))
                if document:
                    database.execute("INSERT INTO entries VALUES (?, ?, ?)", (owner, key, document))
            # Work that shrinks is always taken, or a lowered limit would leave no way back under it.
            if (after := _used_mb(database, owner)) > before:
                self._check_room(database, after)

        self._visit(owner, change)

    def erase(self, owner: str) -> None:
        self._visit(owner, lambda database: database.execute("DELETE FROM owners WHERE owner = ?", (owner,)).rowcount)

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

    def _expiry(self) -> float:
        return time.time() - self.days * 86400

    def _visit(self, owner: str, action: Callable[[sqlite3.Connection], Result]) -> Result:
        """Delete all expired work, note the owner's visit, and run `action`, in one transaction."""

        def visit(database: sqlite3.Connection) -> Result:
            database.execute("DELETE FROM owners WHERE last_seen < ?", (self._expiry(),))
            database.execute("UPDATE owners SET last_seen = ? WHERE owner = ?", (time.time(), owner))
            return action(database)

        return _SCHEMA.run(self.path, visit, writing=True)


def _used_mb(database: sqlite3.Connection, owner: str) -> float:
    return database.execute("SELECT total(length(document)) FROM entries WHERE owner = ?", (owner,)).fetchone()[0] / 1e6
