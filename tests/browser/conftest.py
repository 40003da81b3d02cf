import os
import shutil

import pytest

from erbcore.solver.kernel_loading import FREE_COVER, warm_up
from tests.browser.driver import BROWSER_FLAGS, Server, Visitor


@pytest.fixture(scope="session")
def browser():
    # The headless shell is Chromium without its windows, and takes less time for each visitor.
    installed = map(shutil.which, ["chromium-headless-shell", "chromium", "chromium-browser"])
    path = os.environ.get("ERB_CHROMIUM") or next(filter(None, installed), None)
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH, and ERB_CHROMIUM is not set")
    from playwright.sync_api import sync_playwright

    warm_up(*FREE_COVER)  # fills the disk cache, so that no test waits for a server to compile
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=BROWSER_FLAGS)


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def new_visitor(browser):
    visitors = []

    def open_browser(url, **options):
        visitors.append(Visitor(browser, url, **options))
        return visitors[-1]

    yield open_browser
    for visitor in visitors:
        visitor.page.context.close()


@pytest.fixture
def visitor(new_visitor, server):
    opened = new_visitor(server.url)
    opened.sees("12 stations cover all of Niterói")
    return opened
