"""The store behind links."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

import erbcore
from erbcore.stores.links import LinkStore
from erbcore.ui.share.links import is_local
from tests.bad_disk import DAMAGES, full_disk, overwrite, read_only
from tests.readers.test_scenarios import FIXTURES, V1

V1_ID, V1_KEY = "573742fc2748c92de4e526a434e9195d", "d084fc569254f91000dd516c7619f904"

# Stops for good inside a save, after megabytes of it have reached the file.
STUCK_WRITER = """
import contextlib, os, pathlib, sys, time
from erbcore.stores.database import Schema
from erbcore.stores.links import LinkStore
transaction = Schema._transaction
@contextlib.contextmanager
def stuck(*arguments):
    with transaction(*arguments) as database:
        yield database
        print("saving", flush=True)
        time.sleep(600)
Schema._transaction = stuck
LinkStore(pathlib.Path(sys.argv[1])).put(os.urandom(20_000_000))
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


def test_a_newer_store_is_left_alone(store):
    store.put(b"one")
    with closing(sqlite3.connect(store.path)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(erbcore.InputError, match="newer version"):
        store.put(b"two")


@pytest.mark.parametrize("disk", ["full", "read-only"])
def test_links_open_from_a_disk_that_takes_no_writing(store, disk):
    link = store.put(b"earlier")
    with full_disk() if disk == "full" else read_only(store.path.parent):
        with pytest.raises(erbcore.InputError, match="has room and can be written to"):
            store.put(b"later")
        with pytest.raises(erbcore.InputError, match="has room and can be written to"):
            store.withdraw(link.key)
        assert store.get(link.id) == b"earlier"
    assert store.get(store.put(b"later").id) == b"later"


def opened(store, link):
    """The link's scenario, or else the message."""
    try:
        return store.get(link.id)
    except erbcore.InputError as error:
        return error.message


@pytest.mark.parametrize("damage", DAMAGES)
def test_each_link_of_a_damaged_store_opens_or_names_the_kept_file(store, damage):
    scenarios = {store.put(scenario): scenario for scenario in (os.urandom(9000) for _ in range(5))}
    DAMAGES[damage](store.path)
    damaged = store.path.read_bytes()
    lost = [link for link, scenario in scenarios.items() if opened(store, link) != scenario]
    assert all("links.sqlite3.damaged-1" in opened(store, link) for link in lost)
    assert len(lost) <= {"first index": 0, "last page": 1, "cut short": 1}.get(damage, 5)
    assert store.path.with_name("links.sqlite3.damaged-1").read_bytes() == damaged
    assert store.get(store.put(b"later").id) == b"later"


def test_a_link_that_a_damaged_index_hides_still_opens(store):
    link = store.put(b"one")
    overwrite(store.path, store.path.read_bytes().rindex(link.id.encode()), 1)
    assert store.get(link.id) == b"one"


def test_a_second_damage_keeps_the_first_file_too(store):
    for junk in (b"first" * 100, b"second" * 100):
        store.path.write_bytes(junk)
        store.put(b"one")
    assert [path.read_bytes()[:5] for path in sorted(store.path.parent.glob("*.damaged-*"))] == [b"first", b"secon"]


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
