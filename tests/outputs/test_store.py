"""The store behind links."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

import erbcore
from erbcore.outputs.store import LinkStore
from erbcore.ui.share.links import is_local
from tests.readers.test_scenarios import FIXTURES, V1

V1_ID, V1_KEY = "573742fc2748c92de4e526a434e9195d", "d084fc569254f91000dd516c7619f904"

# Stops for good inside a save, after megabytes of it have reached the file.
STUCK_WRITER = """
import contextlib, os, pathlib, sys, time
from erbcore.outputs.store import LinkStore
class Stuck(LinkStore):
    @contextlib.contextmanager
    def _open(self, writing=False):
        with super()._open(writing) as database:
            yield database
            print("saving", flush=True)
            time.sleep(600)
Stuck(pathlib.Path(sys.argv[1])).put(os.urandom(20_000_000))
"""


@pytest.fixture
def store(tmp_path):
    return LinkStore(tmp_path / "links.sqlite3")


def test_a_version_1_store_opens(store):
    shutil.copy(FIXTURES / "links-v1.sqlite3", store.path)
    assert store.get(V1_ID) == V1.read_bytes()
    store.withdraw(V1_KEY)


def test_only_the_key_withdraws(store):
    link, other = store.put(b"one"), store.put(b"two")
    for wrong in (link.id, "", "' OR 1=1 --"):
        with pytest.raises(erbcore.InputError, match="No link has"):
            store.withdraw(wrong)
    store.withdraw(link.key)
    for gone in (link.id, "%", "' OR 1=1 --"):
        with pytest.raises(erbcore.InputError, match="leads to no plan"):
            store.get(gone)
    assert store.get(other.id) == b"two"


def test_a_full_store_refuses_and_drops_nothing(store):
    small, first = LinkStore(store.path, 0.015), os.urandom(10_000)
    link = small.put(first)
    with pytest.raises(erbcore.InputError, match="is full"):
        small.put(os.urandom(10_000))
    assert small.get(link.id) == first


def test_a_newer_or_damaged_store_is_left_alone(store):
    store.put(b"one")
    with closing(sqlite3.connect(store.path)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(erbcore.InputError, match="newer version"):
        store.put(b"two")
    store.path.write_bytes(b"not a database" * 100)
    with pytest.raises(erbcore.InputError, match="cannot be used"):
        store.put(b"two")
    assert store.path.read_bytes() == b"not a database" * 100


def test_a_process_killed_during_a_save_loses_no_earlier_link(store):
    link = store.put(b"earlier")
    with subprocess.Popen(
        [sys.executable, "-c", STUCK_WRITER, store.path], stdout=subprocess.PIPE, text=True
    ) as writer:
        assert writer.stdout.readline() == "saving\n"
        writer.kill()
    assert store.path.stat().st_size > 1_000_000
    assert store.get(link.id) == b"earlier"
    assert store.get(store.put(b"later").id) == b"later"


def test_addresses_that_work_only_here():
    assert all(map(is_local, ["http://localhost:8501", "http://127.0.0.1", "http://[::1]:80", "http://0.0.0.0"]))
    assert not is_local("https://planner.example/erb")
