"""Fetching and keeping: what fails, what is kept, and who is contacted."""

import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest
import shapely

import erbcore
from erbcore.readers.downloads import cache, towers, transfer
from erbcore.readers.downloads.pending import can_download_for, is_offline, pending_downloads
from erbcore.readers.downloads.services import ANATEL, COPERNICUS, IBGE
from tests import hills
from tests.sources import TOWERS_PATH, SourceServer, addresses_csv, addresses_path, towers_csv, zipped

CAICO = "2402006"
FOLDER = "/Municipio/24_RN/"
READ_TOWERS = f"import erbcore; print(len(erbcore.read_existing('download', erbcore.read_region('{CAICO}'))))"


@pytest.fixture(scope="module")
def caico():
    return erbcore.read_region(CAICO)


@pytest.fixture
def made(sources):
    return sources.add_town(CAICO)


def kept_files(folder):
    return [path for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock"]


def spoilt(csv, heading):
    """Each way in which a list may arrive wrong, and what is then said."""
    whole = zipped(csv)
    return {
        "heading": (zipped(csv.replace(heading.encode(), b"OUTRA")), f"has no column {heading}"),
        "page": (b"<!DOCTYPE html><html>Em manutencao</html>", "a web page"),
        "cut": (whole[: len(whole) // 2], "cut off or damaged"),
        "garbled": (whole[:150] + bytes(20) + whole[170:], "cut off or damaged"),
        "no rows": (zipped(csv.split(b"\n")[0] + b"\n"), "no rows"),
        "no signs": (zipped(csv.replace(b"-", b"")), "no position in Brazil"),
        "error": (lambda handler: handler.send(503, b""), "error 503"),
        "hang-up": (lambda handler: handler.send(200, whole[:99], {"Content-Length": len(whole)}), "cut off"),
    }


FAULTS = ["heading", "page", "cut", "garbled", "no rows", "no signs", "error", "hang-up"]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_list_of_towers_gives_its_cause_and_the_cure_and_is_not_kept(sources, made, caico, cache_folder, fault):
    sources.files[TOWERS_PATH], said = spoilt(towers_csv(made.towers), "Geração")[fault]
    with pytest.raises(erbcore.ErbError, match=f"{said}.*fetch https://www.anatel.gov.br/.* in a browser"):
        erbcore.read_existing("download", caico)
    assert len(sources.asked) == (1 if fault in ("heading", "no rows", "no signs") else 3)
    assert kept_files(cache_folder) == []


@pytest.mark.parametrize("fault", FAULTS)
def test_so_does_a_bad_list_of_addresses(sources, made, caico, cache_folder, fault):
    sources.files[addresses_path(CAICO)], said = spoilt(addresses_csv(CAICO, made.addresses), "COD_ESPECIE")[fault]
    with pytest.raises(erbcore.ErbError, match=f"Caicó, RN.*{said}.*24_RN/ in a browser.*starts with {CAICO}"):
        erbcore.read_demand("download", caico)
    assert kept_files(cache_folder) == []


def test_a_town_that_its_folder_lacks_or_mistakes_is_named(sources, made, caico):
    with pytest.raises(erbcore.ErbError, match=r"Natal, RN.*folder has no file for it"):
        erbcore.read_demand("download", erbcore.read_region("Natal"))
    sources.files[addresses_path(CAICO)] = zipped(addresses_csv("2408102", made.addresses))
    with pytest.raises(erbcore.ErbError, match="of another municipality"):
        erbcore.read_demand("download", caico)
    sources.files[FOLDER] = b"<html>Sign in</html>"
    with pytest.raises(erbcore.ErbError, match="lists no files"):
        erbcore.read_demand("download", caico)


def test_a_failure_that_passes_is_overcome(sources, made, caico):
    whole = sources.files[TOWERS_PATH]
    sources.files[TOWERS_PATH] = lambda handler: handler.send(*((503, b"") if len(sources.asked) < 3 else (200, whole)))
    assert len(erbcore.read_existing("download", caico)) == 2


def test_no_link_and_no_redirect_leads_to_another_server(sources, made, caico):
    name = addresses_path(CAICO).removeprefix(FOLDER)
    with SourceServer() as other:
        other.add_town(CAICO)
        links = [other.url + FOLDER + name, other.url.removeprefix("http:") + FOLDER + name, f"../{name}"]
        links += [f"{CAICO}_%2F..%2Fx.zip", "2408102_NATAL.zip"]
        sources.files[FOLDER] = "".join(f'<a href="{link}">{name}</a>' for link in links).encode()
        with pytest.raises(erbcore.ErbError, match="folder has no file for it"):
            erbcore.read_demand("download", caico)
        sources.files["/moved.zip"] = sources.files[TOWERS_PATH]
        sources.files[TOWERS_PATH] = lambda handler: handler.send(302, b"", {"Location": other.url + TOWERS_PATH})
        with pytest.raises(erbcore.ErbError, match="leads to another server"):
            erbcore.read_existing("download", caico)
        assert other.asked == []
    assert sources.asked == [FOLDER, TOWERS_PATH]
    sources.files[TOWERS_PATH] = lambda handler: handler.send(302, b"", {"Location": "/moved.zip"})
    assert len(erbcore.read_existing("download", caico)) == 2
    sources.files[FOLDER] = f'<A HREF="{FOLDER}{name}">'.encode()
    assert erbcore.read_demand("download", caico).total == 200


def test_a_server_that_hangs_times_out_and_one_that_sends_too_much_is_refused(sources, made, caico, monkeypatch):
    whole = sources.files[TOWERS_PATH]
    sources.files[TOWERS_PATH] = sources.stalling(whole, threading.Event())
    with monkeypatch.context() as patch:
        patch.setattr(transfer, "_SILENT_SECONDS", 0.05)
        with pytest.raises(erbcore.ErbError, match="timed out"):
            erbcore.read_existing("download", caico)
    with monkeypatch.context() as patch:
        patch.setattr(towers, "_MOST_SECONDS", 0.06)
        with pytest.raises(erbcore.ErbError, match="took more than"):
            erbcore.read_existing("download", caico)
    sources.files[TOWERS_PATH] = lambda handler: handler.send(200, whole, {"Content-Length": 10**10})
    with pytest.raises(erbcore.ErbError, match="limit of 500 MB"):
        erbcore.read_existing("download", caico)


def test_a_stop_ends_both_the_fetch_and_the_wait_for_anothers(sources, made, caico):
    reached = threading.Event()
    stop = threading.Event()
    stopped = threading.Event()
    stopped.set()
    sources.files[TOWERS_PATH] = sources.stalling(sources.files[TOWERS_PATH], reached)
    with ThreadPoolExecutor() as pool:
        first = pool.submit(erbcore.read_existing, "download", caico, stop=stop)
        assert reached.wait(30)
        with pytest.raises(erbcore.ErbError, match="was stopped"):
            erbcore.read_existing("download", caico, stop=stopped)
        stop.set()
        assert "was stopped" in str(first.exception(10))
    assert len(sources.asked) == 1


@pytest.mark.slow
def test_a_kill_in_the_middle_leaves_nothing_and_holds_nobody_up(sources, made, caico, cache_folder):
    whole = sources.files[TOWERS_PATH]
    reached = threading.Event()
    sources.files[TOWERS_PATH] = sources.stalling(whole, reached)
    with subprocess.Popen([sys.executable, "-c", READ_TOWERS]) as child:
        is_under_way = reached.wait(60)
        child.kill()
    assert is_under_way
    assert kept_files(cache_folder) == []
    sources.files[TOWERS_PATH] = whole
    assert len(erbcore.read_existing("download", caico)) == 2


@pytest.mark.slow
def test_threads_and_a_process_that_ask_at_once_share_one_fetch(sources, made, caico):
    whole = sources.files[TOWERS_PATH]
    reached = threading.Event()

    def slowly(handler):
        reached.set()
        time.sleep(1)
        handler.send(200, whole)

    sources.files[TOWERS_PATH] = slowly
    with subprocess.Popen([sys.executable, "-c", READ_TOWERS], stdout=subprocess.PIPE) as child:
        assert reached.wait(60)
        with ThreadPoolExecutor(3) as pool:
            assert list(pool.map(lambda _: len(erbcore.read_existing("download", caico)), range(3))) == [2, 2, 2]
        assert int(child.stdout.read()) == 2
    assert len(sources.asked) == 1
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda _: erbcore.read_existing("download", caico, renew=True), range(3)))
    assert len(sources.asked) == 2


def test_the_kept_list_serves_with_its_date_until_it_is_renewed(sources, made, caico):
    sources.changed = datetime(2024, 8, 14, tzinfo=UTC)
    old = erbcore.read_existing("download", caico)
    assert old.source == "Anatel's list of licensed mobile stations, of August 14, 2024"
    assert any("over 30 days ago" in note and "renew=" in note for note in old.notes)
    whole = sources.files.pop(TOWERS_PATH)
    assert erbcore.read_existing("download", caico).notes == old.notes
    assert len(sources.asked) == 1
    stale = erbcore.read_existing("download", caico, renew=True)
    assert stale == old
    assert any("error 404), so the kept copy of August 14, 2024" in note for note in stale.notes)
    sources.files[TOWERS_PATH] = whole
    sources.changed = datetime.now(UTC)
    assert not any("days ago" in note for note in erbcore.read_existing("download", caico, renew=True).notes)


def test_a_damaged_copy_is_fetched_again(sources, made, caico, cache_folder):
    first = erbcore.read_demand("download", caico)
    (path,) = kept_files(cache_folder)
    whole = path.read_bytes()
    for damaged in (whole[:-50], whole[:200] + bytes(50) + whole[250:], b""):
        path.write_bytes(damaged)
        assert erbcore.read_demand("download", caico).fingerprint == first.fingerprint
    assert sources.asked.count(addresses_path(CAICO)) == 4


def test_offline_nothing_is_fetched_and_what_is_kept_serves_without_its_address(sources, made, monkeypatch):
    region = erbcore.read_region(shapely.Point(made.villages[0]).buffer(0.01))

    def read():
        kinds = erbcore.read_existing, erbcore.read_demand, erbcore.read_terrain
        return [kind("download", region).fingerprint for kind in kinds]

    assert [len(pending_downloads(region, *wanted)) for wanted in ([True] * 3, [False] * 3)] == [3, 0]
    with hills.TileServer() as tiles:
        monkeypatch.setenv("ERB_TERRAIN_URL", tiles.url)
        online = read()
    monkeypatch.setenv("ERB_OFFLINE", "1")
    asked = list(sources.asked)
    assert is_offline()
    assert any("ERB_OFFLINE" in note for note in erbcore.read_existing("download", region, renew=True).notes)
    with pytest.raises(erbcore.ErbError, match="turned off by ERB_OFFLINE"):
        erbcore.read_demand("download", erbcore.read_region("Natal"))
    for service in (ANATEL, IBGE, COPERNICUS):
        monkeypatch.setenv(service.setting, "")
    assert read() == online
    assert pending_downloads(region, True, True, True) == []
    assert sources.asked == asked


def test_an_empty_address_turns_a_source_off(caico):
    with pytest.raises(erbcore.ErbError, match="turned off by ERB_ANATEL_URL"):
        erbcore.read_existing("download", caico)
    with pytest.raises(erbcore.ErbError, match="turned off by ERB_IBGE_URL"):
        erbcore.read_demand("download", caico)


def test_outside_brazil_nothing_is_asked_for(sources, caico, square):
    lisbon = erbcore.read_region(shapely.box(-9.2, 38.7, -9.1, 38.8))
    paraguay = erbcore.read_region(shapely.box(-57.6, -25.3, -57.5, -25.2))
    assert can_download_for(caico)
    for region in (lisbon, paraguay, square):
        assert not can_download_for(region)
        assert pending_downloads(region, True, True, False) == []
        for read in (erbcore.read_existing, erbcore.read_demand):
            with pytest.raises(erbcore.InputError, match=r"not in Brazil\. Give a file"):
                read("download", region)
    assert sources.asked == []


def test_the_cache_drops_what_was_used_longest_ago_and_nothing_of_anybody_elses(monkeypatch, cache_folder):
    monkeypatch.setenv("ERB_CACHE_MB", "1")
    cache.keep(IBGE, "first", bytes(400_000))
    cache.keep(ANATEL, "second", bytes(400_000))
    stranger = cache_folder / "towers" / "mine.csv"
    stranger.write_bytes(bytes(2_000_000))
    draft = cache.find(IBGE, "first").with_name(".killed.part")
    draft.write_bytes(b"half")
    os.utime(draft, (0, 0))
    cache.read(IBGE, "first")
    cache.keep(IBGE, "third", bytes(400_000))
    assert not cache.keep(IBGE, "too large", bytes(1_000_001))
    assert {path.name for path in kept_files(cache_folder)} == {"first", "third", "mine.csv"}


def test_a_download_that_cannot_be_kept_still_serves(sources, made, caico, monkeypatch, tmp_path):
    (tmp_path / "file").write_text("")
    monkeypatch.setenv("ERB_CACHE_DIR", str(tmp_path / "file"))
    for read in (erbcore.read_existing, erbcore.read_demand):
        assert any("could not be kept" in note for note in read("download", caico).notes)
    monkeypatch.setenv("ERB_CACHE_MB", "2 GB")
    with pytest.raises(erbcore.InputError, match="ERB_CACHE_MB must be a whole number"):
        erbcore.read_demand("download", caico)
