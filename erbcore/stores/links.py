"""Scenarios behind links, in one SQLite file. Nothing here lists them: an id is the only way in."""

import hashlib
import secrets
import sqlite3
import zlib
from dataclasses import dataclass
from pathlib import Path

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.stores.damaged import last_set_aside
from erbcore.stores.database import Schema, check_index, data_folder, setting, unpacked

_COLUMNS = """
    id TEXT PRIMARY KEY,
    key_hash TEXT NOT NULL UNIQUE,
    created TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
    scenario BLOB NOT NULL
"""
_SCHEMA = Schema(
    version=1,
    tables={"links": _COLUMNS},
    packed_column="scenario",
    too_new=say("The store of links was made by a newer version of ERB Planner. Update this one."),
    unusable=lambda cause: say(
        "The store of links cannot be used ({cause}). "
        "Ask the host to check that ERB_DATA_DIR has room and can be written to.",
        cause=cause,
    ),
)


class UnknownCodeError(InputError):
    """The store works, and holds no link with this withdrawal code."""


@dataclass(frozen=True)
class Link:
    """Anyone with the `id` can open the plan. Only its maker has the `key`, which withdraws it."""

    id: str
    key: str


@dataclass(frozen=True)
class LinkStore:
    path: Path
    limit_mb: float = 1000.0

    @classmethod
    def default(cls) -> "LinkStore":
        return cls(data_folder() / "links.sqlite3", setting("ERB_STORE_MB", cls.limit_mb))

    def put(self, scenario: bytes) -> Link:
        """Store a scenario, and return its new link. Raises an InputError if the store is full."""
        link = Link(secrets.token_hex(16), secrets.token_hex(16))
        packed = zlib.compress(scenario)

        def insert(database: sqlite3.Connection) -> None:
            (used,) = database.execute("SELECT total(length(scenario)) FROM links").fetchone()
            if used + len(packed) > self.limit_mb * 1e6:
                raise InputError(
                    say(
                        "The store of links is full ({most:,g} MB), and old links are never dropped. "
                        "Send the report instead, withdraw a link, or ask the host to raise ERB_STORE_MB.",
                        most=self.limit_mb,
                    )
                )
            row = link.id, _hashed(link.key), packed
            database.execute("INSERT INTO links (id, key_hash, scenario) VALUES (?, ?, ?)", row)

        _SCHEMA.run(self.path, insert, writing=True)
        return link

    def get(self, link_id: str) -> bytes:
        """The scenario behind a link. Raises an InputError if there is none."""

        def select(database: sqlite3.Connection) -> bytes | None:
            check_index(database, "links", "id", link_id)
            row = database.execute("SELECT scenario FROM links WHERE id = ?", (link_id,)).fetchone()
            return unpacked(row[0]) if row else None

        if (scenario := _SCHEMA.run(self.path, select)) is not None:
            return scenario
        if damaged := last_set_aside(self.path):
            raise InputError(
                say(
                    "This link leads to no plan: it was withdrawn, is incomplete, or was lost when the store of links "
                    "was damaged. Ask for a new one. The host has the damaged file, {file}.",
                    file=damaged.name,
                )
            )
        raise InputError(say("This link leads to no plan: it was withdrawn, or is incomplete. Ask for a new one."))

    def withdraw(self, key: str) -> None:
        """Delete the link that has this key, or raise an UnknownCodeError."""

        def delete(database: sqlite3.Connection) -> int:
            check_index(database, "links", "key_hash", _hashed(key))
            return database.execute("DELETE FROM links WHERE key_hash = ?", (_hashed(key),)).rowcount

        if not _SCHEMA.run(self.path, delete, writing=True):
            raise UnknownCodeError(
                say("No link has this withdrawal code. Check it; the link may be withdrawn already.")
            )


def _hashed(key: str) -> str:
    return hashlib.sha256(key.strip().encode("utf-8", "replace")).hexdigest()
