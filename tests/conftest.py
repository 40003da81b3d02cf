import os
import secrets
import subprocess
import sys
from pathlib import Path

import pytest
import shapely

import erbcore
from erbcore.readers.downloads import downloader
from tests import shapes
from tests.sources import SourceServer

# Every download is off. A test that needs one points its setting at a mock.
os.environ.update(ERB_TERRAIN_URL="", ERB_ANATEL_URL="", ERB_IBGE_URL="")
os.environ.pop("ERB_OFFLINE", None)
os.environ.pop("ERB_CACHE_MB", None)


def pytest_itemcollected(item):
    # Each run of the command spends a second or two on its imports.
    if not {"browser", "erb"} & set(item.fixturenames) and not item.get_closest_marker("slow"):
        item.add_marker("quick")


@pytest.fixture(autouse=True)
def _own_main_module(monkeypatch):
    """Streamlit leaves the app as `__main__`, which a later test's spawned process would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture(scope="session", autouse=True)
def _cache_of_the_run(tmp_path_factory):
    """Fixtures that outlive one test must not use the person's own cache either."""
    os.environ["ERB_CACHE_DIR"] = str(tmp_path_factory.mktemp("downloads"))


@pytest.fixture(autouse=True)
def cache_folder(monkeypatch, tmp_path_factory):
    """Each test's downloads are kept in a folder of its own, which exists once there is one."""
    folder = tmp_path_factory.getbasetemp() / f"downloads-{secrets.token_hex(4)}"
    monkeypatch.setenv("ERB_CACHE_DIR", str(folder))
    return folder


@pytest.fixture
def sources(monkeypatch):
    """A stand-in for Anatel and IBGE, empty until it is given a town, that the downloads are pointed at."""
    with SourceServer() as server:
        for setting, url in server.settings.items():
            monkeypatch.setenv(setting, url)
        monkeypatch.setattr(downloader, "_PAUSES", (0.0, 0.0))
        yield server


@pytest.fixture(scope="session")
def real_data():
    """The folder of real boundaries and tables that ERB_TEST_DATA names."""
    folder = os.environ.get("ERB_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("ERB_TEST_DATA does not name a folder of real files")
    return Path(folder)


@pytest.fixture(scope="session")
def square():
    return erbcore.read_region(shapely.box(0, 0, 1, 1), planar=True)


@pytest.fixture(scope="session")
def town():
    return erbcore.read_region(shapes.town(), name="Vila Nova")


@pytest.fixture
def town_file(tmp_path):
    return shapes.write_geojson(tmp_path / "town.geojson", [(shapes.town(), {"name": "Vila Nova"})])


@pytest.fixture(scope="session")
def erb():
    def run(*words, **options):
        command = [sys.executable, "-m", "erbcore", *map(str, words)]
        return subprocess.run(command, capture_output=True, text=True, encoding="utf-8", check=False, **options)

    return run
