"""One owner's saved work as all their tabs share it, with the changes that the disk has yet to take."""

import hashlib
import threading
import time
from collections.abc import Mapping

from erbcore.model.errors import ErbError
from erbcore.stores.saved_work import WorkStore
from erbcore.work.saved_entries import Entry, entry_bytes, entry_from

_FIRST_RETRY_SECONDS = 2.0
_LONGEST_RETRY_SECONDS = 60.0
# Unsaved changes take memory, so once no tab is open they do not wait for ever.
_GIVE_UP_SECONDS = 3600.0


class Desk:
    """`entries` are the latest, oldest first, whether stored or not. `problem` says why some are not stored.

    Callers hold `lock`. They set `last_used` while a tab is open.
    """

    def __init__(self, owner: str) -> None:
        self.owner = owner
        self.lock = threading.RLock()
        self.entries: dict[str, Entry] = {}
        self.problem: str | None = None
        self.has_read = False
        self.last_used = time.monotonic()
        self._digests: dict[str, bytes] = {}
        self._unsaved: dict[str, bytes | None] = {}
        self._retry: threading.Timer | None = None

    def read(self, store: WorkStore) -> list[str]:
        """Take in what the store holds. Returns why any entry was left out."""
        left_out = []
        for key, document in store.read(self.owner).items():
            # The digest spares a reload from measuring every plan again.
            if key not in self._unsaved and self._digests.get(key) != hashlib.sha256(document).digest():
                try:
                    self._hold(key, entry_from(document), document)
                except ErbError as error:
                    left_out.append(error.message)
        self.has_read = True
        return left_out

    def change(self, changes: Mapping[str, Entry | None]) -> None:
        """Note changes for the next `save`. None deletes an entry."""
        for key, entry in changes.items():
            self._unsaved.pop(key, None)
            if entry is None:
                self._unsaved[key] = None
                self.entries.pop(key, None)
                self._digests.pop(key, None)
            else:
                self._unsaved[key] = document = entry_bytes(entry)
                self._hold(key, entry, document)

    def _hold(self, key: str, entry: Entry, document: bytes) -> None:
        self.entries.pop(key, None)
        self.entries[key] = entry
        self._digests[key] = hashlib.sha256(document).digest()

    def save(self, store: WorkStore, retry_seconds: float = _FIRST_RETRY_SECONDS) -> None:
        """Store the changes. If that fails it is tried again, at growing intervals."""
        self.stop_retrying()
        try:
            store.write(self.owner, self._unsaved)
            self._unsaved.clear()
            # The store loses entries when it is damaged, or when a tab stays open for longer than work is stored.
            stored = store.keys_of(self.owner)
            if lost := {key: entry_bytes(entry) for key, entry in self.entries.items() if key not in stored}:
                store.write(self.owner, lost)
        except ErbError as error:
            self.problem = error.message
            if time.monotonic() - self.last_used < _GIVE_UP_SECONDS:
                self._retry = threading.Timer(retry_seconds, self._save_again, (store, retry_seconds))
                self._retry.daemon = True
                self._retry.start()
        else:
            self.problem = None

    def _save_again(self, store: WorkStore, waited_seconds: float) -> None:
        with self.lock:
            if self._retry is threading.current_thread():
                self.save(store, min(2 * waited_seconds, _LONGEST_RETRY_SECONDS))

    def stop_retrying(self) -> None:
        if self._retry:
            self._retry.cancel()
        self._retry = None

    def erase(self, store: WorkStore) -> None:
        store.erase(self.owner)
        self.stop_retrying()
        self.entries.clear()
        self._digests.clear()
        self._unsaved.clear()
        self.problem = None
