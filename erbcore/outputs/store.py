"""Scenarios behind links, in one SQLite file. Nothing here lists them: an id is the only way in."""

import hashlib
import os
import secrets
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from erbcore.model.errors import InputError

SCHEMA_VERSION = 1
DEFAULT_LIMIT_MB = 1000.0

_SCHEMA = """
CREATE TABLE links (
    id TEXT PRIMARY KEY,
    key_hash TEXT NOT NULL UNIQUE,
    created TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
    scenario BLOB NOT NULL
)"""


@dataclass(frozen=True)
class Link:
    """Anyone with the `id` can open the plan. Only its maker has the `key`, which withdraws it."""

    id: str
    key: str


@dataclass(frozen=True)
class LinkStore:
    path: Path
    limit_mb: float = DEFAULT_LIMIT_MB

    @classmethod
    def default(cls) -> "LinkStore":
        folder = os.environ.get("ERB_DATA_DIR") or platformdirs.user_data_dir("erb-planner", appauthor=False)
        try:
            return cls(Path(folder, "links.sqlite3"), float(os.environ.get("ERB_STORE_MB") or DEFAULT_LIMIT_MB))
        except ValueError:
            raise InputError("The setting ERB_STORE_MB is not a number. Ask the host to mend it.") from None

    def put(self, scenario: bytes) -> Link:
        link, packed = Link(secrets.token_hex(16), secrets.token_hex(16)), zlib.compress(scenario)
        with self._open(writing=True) as database:
            (used,) = database.execute("SELECT total(length(scenario)) FROM links").fetchone()
            if used + len(packed) > self.limit_mb * 1e6:
                raise InputError(
                    f"The store of links is full ({self.limit_mb:,g} MB), and old links are never dropped. "
                    "Send the report instead, withdraw a link, or ask the host to raise ERB_STORE_MB."
                )
            row = link.id, _hashed(link.key), packed
            database.execute("INSERT INTO links (id, key_hash, scenario) VALUES (?, ?, ?)", row)
        return link

    def get(self, link_id: str) -> bytes:
        with self._open() as database:
            row = database.execute("SELECT scenario FROM links WHERE id = ?", (link_id,)).fetchone()
            if row is None:
                raise InputError("This link leads to no plan: it was withdrawn, or is incomplete. Ask for a new one.")
            return zlib.decompress(row[0])

    def withdraw(self, key: str) -> None:
        with self._open(writing=True) as database:
            if not database.execute("DELETE FROM links WHERE key_hash = ?", (_hashed(key),)).rowcount:
                raise InputError("No link has this withdrawal code. Check it; the link may be withdrawn already.")

    @contextmanager
    def _open(self, writing: bool = False) -> Iterator[sqlite3.Connection]:
        """One transaction. SQLite's journal undoes it if the process dies halfway."""
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if not self.path.exists():
                self.path.touch(mode=0o600)
            with closing(sqlite3.connect(self.path, timeout=30, isolation_level=None)) as database, database:
                database.execute("PRAGMA secure_delete = ON")
                database.execute("BEGIN IMMEDIATE" if writing or not _version(database) else "BEGIN")
                if _version(database) > SCHEMA_VERSION:
                    raise InputError("The store of links was made by a newer version of ERB Planner. Update this one.")
                if not _version(database):
                    database.execute(_SCHEMA)
                    database.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")
                yield database
        except (OSError, sqlite3.Error, zlib.error) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            raise InputError(
                f"The store of links cannot be used ({cause}). Ask the host to check ERB_DATA_DIR."
            ) from None


def _version(database: sqlite3.Connection) -> int:
    return database.execute("PRAGMA user_version").fetchone()[0]


def _hashed(key: str) -> str:
    return hashlib.sha256(key.strip().encode("utf-8", "replace")).hexdigest()
