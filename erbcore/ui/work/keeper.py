"""Saves a tab's workspace as it changes, and brings it back on the next visit."""

import hashlib
import logging
import threading
from collections.abc import Callable
from weakref import WeakSet, WeakValueDictionary

from erbcore.language.message import say
from erbcore.model.errors import ErbError
from erbcore.outputs.work_store import WorkStore
from erbcore.ui.work.saved_entries import CURRENT, Entry, entries_of, entry_bytes, entry_from, restore
from erbcore.ui.workspace import Workspace, first_visit


class _Desk:
    """What one owner's tabs share. `known` spares a reload from measuring every plan again."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.tabs: WeakSet[Keeper] = WeakSet()
        self.known: dict[str, tuple[bytes, Entry]] = {}


_desks: WeakValueDictionary[str, _Desk] = WeakValueDictionary()
_desks_lock = threading.Lock()


class Keeper:
    """A tab writes only the entries that it has changed, so that tabs do not undo each other's work.

    `problem` says why the latest changes are not saved, and `left_out` what could not be brought back.
    """

    def __init__(self, browser_key: str, user: str, is_open: Callable[[], bool] = lambda: True) -> None:
        self.owner = hashlib.sha256(f"{browser_key}{user}".encode()).hexdigest()
        self.work: Workspace = first_visit()
        self.problem: str | None = None
        self.left_out: list[str] = []
        self.has_restored = self.is_erased = False
        self._is_open = is_open
        self._untouched = entries_of(self.work)
        self._writer: threading.Thread | None = None
        with _desks_lock:
            self._desk = _desks.setdefault(self.owner, _Desk())
        with self._desk.lock:
            self._bring_back()
            self._desk.tabs.add(self)

    def _bring_back(self) -> None:
        tabs = list(self._desk.tabs)
        searching = [tab for tab in tabs if tab.work.search and not tab.work.search.done and not tab._is_open()]
        for tab in tabs:
            tab._write()
        try:
            documents = WorkStore.default().read(self.owner)
        except ErbError as error:
            documents, self.problem = {}, error.message
        entries = {}
        for key, document in documents.items():
            try:
                entries[key] = self._read(key, document)
            except ErbError as error:
                self.left_out.append(error.message)
        restore(self.work, entries)
        self.has_restored = bool(entries)
        self._saved = self._tried = self._latest = entries_of(self.work)
        for tab in searching:
            if tab.work.search and tab.work.region.fingerprint == self.work.region.fingerprint:
                self.work.search, tab.work.search = tab.work.search, None
                self.work.search.is_wanted, self.work.search.on_end = self._is_open, self.save_now
                break

    def _read(self, key: str, document: bytes) -> Entry:
        known, digest = self._desk.known, hashlib.sha256(document).digest()
        if key not in known or known[key][0] != digest:
            known[key] = digest, entry_from(document)
        return known[key][1]

    def save(self) -> None:
        """Start saving beside the page, if anything has changed."""
        if search := self.work.search:
            search.on_end = self.save_now
        self._latest = entries_of(self.work)
        if self._latest != self._tried:
            self._writer = threading.Thread(target=self._write, name="erb-save", daemon=False)
            self._writer.start()

    def save_now(self) -> None:
        self._latest = entries_of(self.work)
        self._write()

    def has_finished(self, wait_seconds: float) -> bool:
        if self._writer:
            self._writer.join(wait_seconds)
        return not (self._writer and self._writer.is_alive())

    def _write(self) -> None:
        with self._desk.lock:
            latest = self._latest
            if self.is_erased or latest == self._tried:
                return
            try:
                self._store(latest)
                self._saved, self.problem = latest, None
            except ErbError as error:
                self.problem = error.message
            except Exception:
                logging.getLogger(__name__).exception("Saving a visitor's work failed")
                self.problem = say("Saving failed through a fault in the program. Please report it.")
            self._tried = latest

    def _store(self, latest: dict[str, Entry]) -> None:
        store = WorkStore.default()
        # A tab can stay open for longer than its work is stored.
        saved = self._saved if store.used_mb(self.owner) else self._untouched
        # The tab that changed last is the one that a reload comes back to.
        changed = {
            key: entry_bytes(entry) for key, entry in latest.items() if key == CURRENT or entry != saved.get(key)
        }
        gone = dict.fromkeys(saved.keys() - latest.keys())
        store.write(self.owner, gone | changed)
        for key in gone:
            self._desk.known.pop(key, None)
        self._desk.known |= {key: (hashlib.sha256(data).digest(), latest[key]) for key, data in changed.items()}

    def erase(self) -> None:
        """Delete the owner's work. None of the tabs that are open saves it again."""
        with self._desk.lock:
            WorkStore.default().erase(self.owner)
            self._desk.known.clear()
            for tab in self._desk.tabs:
                tab.is_erased = True
                tab.work.cancel_search()
