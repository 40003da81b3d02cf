"""Saves a tab's workspace as it changes, and brings it back on the next visit."""

import hashlib
import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from weakref import WeakSet, WeakValueDictionary

from erbcore.language.message import say
from erbcore.model.errors import ErbError
from erbcore.stores.damaged import last_set_aside
from erbcore.stores.saved_work import WorkStore
from erbcore.work.desk import Desk
from erbcore.work.history import History
from erbcore.work.saved_entries import CURRENT, Entry, UnfinishedSearch, entries_of, restore, town_entry
from erbcore.work.town import Town
from erbcore.work.workspace import Workspace, first_visit

_NOT_SAVED = say("Your latest changes are not saved. To be safe, download the scenario on the Share page.")
_NOT_READ = say(
    "Any work that you saved earlier cannot be read at present. Nothing that you do here will overwrite it."
)
_READABLE = say("The work that you saved earlier can be read again. Reload the page to bring it back.")
_CLASH = say("That work includes a place that you have changed here, and a reload will drop those changes.")
_IN_ANOTHER_TAB = say("Changed in another tab.")
_FAULT = say("Saving failed through a fault in the program. Please report it.")

_desks: WeakValueDictionary[str, Desk] = WeakValueDictionary()
_tabs: WeakSet["Keeper"] = WeakSet()
_registry_lock = threading.Lock()


class Keeper:
    """A tab writes only the entries that it has changed, and follows the towns that other tabs change.

    If the store cannot be read when the tab opens, the tab writes nothing until it can, and then nothing over the
    entries that it missed. `left_out` says what could not be brought back. A browser that `is_new` has no earlier work.
    """

    def __init__(
        self, browser_key: str, user: str, is_open: Callable[[], bool] = lambda: True, is_new: bool = False
    ) -> None:
        self.owner = hashlib.sha256(f"{browser_key}{user}".encode()).hexdigest()
        self.work: Workspace = first_visit()
        self.left_out: list[str] = []
        self.has_restored = self.is_erased = False
        self._is_open = is_open
        self._is_new = is_new
        self._has_read = False
        self._last_visit = time.time()
        self._missed: set[str] = set()
        self._cut_short: dict[str, UnfinishedSearch] = {}
        self._own_problem: str | None = None
        self._damaged_file: str | None = None
        self._writer: threading.Thread | None = None
        self.was_overtaken = False
        self._saved = self._tried = self._latest = entries_of(self.work)
        self.work.catch_up = self.catch_up
        with _registry_lock:
            self._desk = _desks.setdefault(self.owner, Desk(self.owner))
        with self._desk.lock:
            self._bring_back()
            with _registry_lock:
                _tabs.add(self)

    @property
    def problem(self) -> str | None:
        """Why the latest changes are not saved."""
        return self._own_problem or self._desk.problem

    @property
    def warnings(self) -> list[str]:
        """All that the visitor should be told about their saved work."""
        lines = list(dict.fromkeys(self.left_out))
        if self._damaged_file:
            lines.append(
                say(
                    "The store of saved work was damaged, and has been rebuilt from what could be read. "
                    "If any of your work is missing, ask the host, who has the damaged file, {file}.",
                    file=self._damaged_file,
                )
            )
        lines += [
            say(
                "Your search for {region} was cut short, since the server restarted or the page was closed. "
                "Press Find the best places to run it again.",
                region=search.region_name,
            )
            for search in self._cut_short.values()
        ]
        if not (self._has_read or self._is_new):
            lines.append(_NOT_READ)
        if self._missed:
            lines.append(_READABLE)
        return [*lines, self.problem, _NOT_SAVED] if self.problem else lines

    def _desk_tabs(self) -> list["Keeper"]:
        with _registry_lock:
            return [tab for tab in _tabs if tab._desk is self._desk]

    def _bring_back(self) -> None:
        tabs = self._desk_tabs()
        searching = [tab for tab in tabs if tab.work.search and not tab.work.search.done]
        running = {key for tab in searching for key in entries_of(tab.work)}
        for tab in tabs:
            tab._write()
        try:
            self._read(WorkStore.default())
        except ErbError as error:
            if not self._desk.has_read:
                self._own_problem = error.message
                return
            self._has_read = True  # the desk holds all that the store does
        entries = self._desk.entries
        restore(self.work, entries)
        self.has_restored = bool(entries)
        self._take_over_search(searching)
        self._cut_short = {
            key: entry for key, entry in entries.items() if isinstance(entry, UnfinishedSearch) and key not in running
        }
        self._latest = entries_of(self.work)
        # The next save deletes the searches that were cut short, so each is reported once.
        self._saved = self._tried = self._latest | self._cut_short
        # It also rewrites the towns that came from an older format, with the form that they were given.
        self._saved = self._saved | {
            key: entry for key, entry in entries.items() if isinstance(entry, Town) and key in self._latest
        }

    def catch_up(self) -> None:
        """Take in, as a step that can be undone, each town that another tab has saved since this one last did."""
        if not self.has_finished(0):
            return
        own = entries_of(self.work)
        for key, theirs in list(self._desk.entries.items()):
            if not isinstance(theirs, Town) or key != town_entry(theirs.key) or key in self._missed:
                continue
            if theirs != self._saved.get(key) and own.get(key) == self._saved.get(key):
                known = self.work.histories.get(theirs.key)
                history = known.after(theirs, _IN_ANOTHER_TAB) if known else History(theirs)
                self.work.move_to(replace(history, town=theirs))
                self._saved = self._saved | {key: theirs}
                self.was_overtaken |= theirs.key == self.work.key

    def _read(self, store: WorkStore) -> None:
        if not self._is_new:
            self._last_visit = min(self._last_visit, store.last_visit(self.owner))
        self.left_out = self._desk.read(store)
        self._has_read = True
        self._note_damage(store)
        if self._damaged_file and self._desk.entries:
            self._desk.save(store)  # puts back what other tabs still hold

    def _note_damage(self, store: WorkStore) -> None:
        damaged = last_set_aside(store.path, since=self._last_visit)
        self._damaged_file = damaged.name if damaged else None

    def _take_over_search(self, searching: list["Keeper"]) -> None:
        """A search goes on through a reload."""
        for tab in searching:
            search = tab.work.search
            if search and not tab._is_open() and tab.work.key == self.work.key:
                tab.work.search = None
                self.work.search = search
                search.is_wanted = self._is_open
                search.on_end = self.save_now
                return

    def save(self) -> None:
        """Start saving beside the page, if anything has changed or the store has yet to be read."""
        if search := self.work.search:
            search.on_end = self.save_now
            self._cut_short = {}
        self._desk.last_used = time.monotonic()
        self._latest = entries_of(self.work)
        if self._latest != self._tried or (not self._has_read and self.has_finished(0)):
            writer = threading.Thread(target=self._write, name="erb-save", daemon=False)
            writer.start()
            # Not sooner: an overlapping run of the page may join it, which fails for a thread that has not started.
            self._writer = writer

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
            if self.is_erased or (latest == self._tried and not self.problem):
                return
            try:
                self._store(latest)
            except ErbError as error:
                self._own_problem = error.message
            except Exception:
                logging.getLogger(__name__).exception("Saving a visitor's work failed")
                self._own_problem = _FAULT
            self._tried = latest

    def _store(self, latest: dict[str, Entry]) -> None:
        store = WorkStore.default()
        if not self._has_read:
            self._read(store)
            self._missed = set(self._desk.entries)
        changes: dict[str, Entry | None] = dict.fromkeys(self._saved.keys() - latest.keys())
        changes |= {key: entry for key, entry in latest.items() if entry != self._saved.get(key)}
        if changes:
            # The tab that changed last is the one that a reload comes back to.
            changes[CURRENT] = latest[CURRENT]
        clashes = {key for key in self._missed - {CURRENT} if changes.get(key)}
        self._desk.change({key: entry for key, entry in changes.items() if key not in self._missed})
        self._saved = {key: entry for key, entry in latest.items() if key not in clashes}
        self._own_problem = _CLASH if clashes else None
        if changes or self._desk.problem:
            self._desk.save(store)
            self._note_damage(store)

    def erase(self) -> None:
        """Delete the owner's work. None of the tabs that are open saves it again."""
        with self._desk.lock:
            self._desk.erase(WorkStore.default())
            for tab in self._desk_tabs():
                tab.is_erased = True
                tab.work.cancel_search()
