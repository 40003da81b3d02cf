"""A real server, and a person at a real browser with no network."""

import copy
import os
import re
import socket
import subprocess
import sys
import time
from urllib.parse import urlparse

from playwright.sync_api import expect

expect.set_options(timeout=90_000)
BROWSER_FLAGS = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for_port(port, process):
    for _ in range(600):
        assert process.poll() is None, "the process ended before it listened"
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    raise TimeoutError(f"nothing listens on port {port}")


class Server:
    def __init__(self, folder, command=(sys.executable, "-m", "erbcore", "app", "--port"), **settings):
        self.folder, self.port, self.command = folder, free_port(), command
        self.url = f"http://127.0.0.1:{self.port}"
        self.settings = {
            "STREAMLIT_SERVER_HEADLESS": "true",
            "ERB_DATA_DIR": str(folder),
            "ERB_MAX_SEARCHES": "3",
            **settings,
        }

    def __enter__(self):
        with (self.folder / "server.log").open("a") as log:
            self.process = subprocess.Popen(
                [*self.command, str(self.port)], env=os.environ | self.settings, cwd=self.folder, stdout=log, stderr=log
            )
        wait_for_port(self.port, self.process)
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()


class Visitor:
    def __init__(self, browser, url, width=1366, height=768, **options):
        context = browser.new_context(viewport={"width": width, "height": height}, **options)
        self.blocked = []
        context.route(lambda address: urlparse(address).hostname not in ("127.0.0.1", None), self._block)
        self.page = context.new_page()
        self.page.set_default_timeout(90_000)
        self.page.goto(url)

    def new_tab(self, url):
        self.page.wait_for_function("document.cookie.includes('erb_browser')")
        tab = copy.copy(self)
        tab.page = self.page.context.new_page()
        tab.page.set_default_timeout(90_000)
        tab.page.goto(url)
        return tab

    def _block(self, route):
        self.blocked.append(route.request.url)
        route.abort()

    @property
    def map(self):
        return self.page.frame_locator('iframe[title*="st_folium"]').first

    @property
    def headline(self):
        return self.page.locator("h4").first

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()

    def settle(self):
        """Wait until the page has answered the last action."""
        self.page.wait_for_timeout(400)
        expect(self.page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")

    def press(self, name):
        self.page.get_by_role("button", name=name).filter(visible=True).first.click()
        self.settle()

    def click(self, text):
        self.page.get_by_text(text, exact=True).filter(visible=True).first.click()
        self.settle()

    def go_to(self, title):
        # Until the bar has measured its links, it may hold them all in one menu.
        last = self.page.get_by_test_id("stTopNavLink").filter(has_text=re.compile("Your work|Seu trabalho"))
        expect(last.filter(visible=True)).to_have_count(1)
        expect(self.page.get_by_test_id("stTopNavSection").filter(visible=True)).to_have_count(1)
        link = self.page.get_by_test_id("stTopNavLink").filter(has_text=title).filter(visible=True)
        if not link.count():
            self.page.get_by_test_id("stTopNavSection").filter(visible=True).first.click()
            link = self.page.get_by_test_id("stTopNavDropdownLink").filter(has_text=title).filter(visible=True)
        link.first.click()
        self.settle()

    def field(self, label):
        return self.page.get_by_label(label, exact=True).and_(self.page.locator("input"))

    def type(self, label, value):
        field = self.field(label)
        field.fill(str(value))
        field.press("Enter")
        self.settle()

    def type_range(self, metres):
        self.choose("Kind of station", "A range that I type")
        self.type("Range (m)", metres)

    def choose(self, label, typed, option=None):
        box = self.page.get_by_role("combobox", name=label)
        box.click()
        # Key by key: Streamlit takes seconds to cut a long list down in one step.
        box.press("ControlOrMeta+a")
        self.page.keyboard.type(typed)
        self.page.get_by_role("option", name=option or typed).first.click()
        # The choice may already have put a second box beside the old one.
        self.page.evaluate("document.activeElement.blur()")
        self.settle()

    def upload(self, files, label="Or upload a boundary"):
        uploader = self.page.get_by_test_id("stFileUploader").filter(has_text=label)
        payload = [{"name": n, "mimeType": "application/octet-stream", "buffer": data} for n, data in files.items()]
        uploader.locator("input[type=file]").set_input_files(payload)
        self.settle()

    def search_quickly(self):
        self.click("More options")
        self.click("Quick")
        self.click("More options")

    def solve(self):
        self.press("Find the best places")
        expect(self.page.get_by_role("button", name="Find the best places")).to_be_enabled()
        self.settle()

    def download(self, name):
        button = self.page.get_by_test_id("stDownloadButton").get_by_role("button", name=name).first
        self.settle()
        if not button.is_visible() and self.page.get_by_text("Files for GIS programs").count():
            self.click("Files for GIS programs")
        with self.page.expect_download() as started:
            button.click()
        return started.value.path().read_bytes()

    def map_view(self):
        return self.map.locator("body").evaluate("() => [map.getZoom(), map.getCenter().lng, map.getCenter().lat]")

    def pixel(self, lon, lat):
        frame = self.page.locator('iframe[title*="st_folium"]').first
        expect(self.map.locator(".erb-boundary").first).to_be_visible()
        frame.scroll_into_view_if_needed()
        point = self.map.locator("body").evaluate("(_, at) => map.latLngToContainerPoint(at)", [lat, lon])
        box = frame.bounding_box()
        return box["x"] + point["x"], box["y"] + point["y"]

    def click_map(self, lon, lat):
        self.page.mouse.click(*self.pixel(lon, lat))
        self.page.wait_for_timeout(400)
        self.settle()

    def station(self, number):
        return self.map.locator(".erb-station").get_by_text(str(number), exact=True)

    def drag_station(self, number, right, down):
        self.settle()
        self.station(number).hover()
        box = self.station(number).bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(box["x"] + right, box["y"] + down, steps=4)
        self.page.mouse.up()
