"""OpenStreetMap serves tiles only to pages that name their site in a Referer."""

import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from PIL import Image
from playwright.sync_api import expect

import erbcore
from tests.browser.driver import Server

# In every frame, as a proxy's Referrer-Policy header would.
SET_POLICY = """addEventListener("DOMContentLoaded", () =>
  document.head.append(Object.assign(document.createElement("meta"), { name: "referrer", content: "POLICY" })))"""


@pytest.fixture(scope="module")
def tiles():
    """A tile server that notes each request's Referer."""
    picture = io.BytesIO()
    Image.new("RGB", (256, 256), "#cde").save(picture, "png")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            mock.referrers.append(self.headers["Referer"])
            self.send_response(200)
            self.end_headers()
            self.wfile.write(picture.getvalue())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as mock:
        mock.referrers = []
        mock.url = f"http://127.0.0.1:{mock.server_port}/{{z}}/{{x}}/{{y}}.png"
        threading.Thread(target=mock.serve_forever, args=(0.01,), daemon=True).start()
        yield mock
        mock.shutdown()


@pytest.fixture(scope="module")
def app(browser, tiles, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server"), ERB_TILE_URL=tiles.url) as running:
        yield running


@pytest.mark.parametrize("policy", ["no-referrer", "unsafe-url"])
def test_the_apps_map_names_its_site_and_no_more_whatever_the_hosts_policy(new_visitor, app, tiles, policy):
    visitor = new_visitor("about:blank")
    visitor.page.add_init_script(SET_POLICY.replace("POLICY", policy))
    tiles.referrers.clear()
    visitor.page.goto(app.url)
    expect(visitor.map.locator(".leaflet-tile-loaded").first).to_be_visible()
    expect(visitor.map.locator(".leaflet-control-attribution")).to_contain_text("OpenStreetMap contributors")
    assert set(tiles.referrers) == {f"{app.url}/"}


def test_a_report_opened_from_a_file_asks_for_no_tiles(new_visitor, town, tiles, tmp_path, monkeypatch):
    monkeypatch.setenv("ERB_TILE_URL", tiles.url)
    erbcore.save(erbcore.solve(town, 3, effort="quick"), tmp_path / "report.html")
    reader = new_visitor("about:blank")
    asked = []
    reader.page.on("request", lambda request: asked.append(request.url))
    reader.page.goto((tmp_path / "report.html").as_uri())
    expect(reader.page.locator("#map .erb-station")).to_have_count(3)
    expect(reader.page.locator("#map .erb-boundary")).to_be_visible()
    expect(reader.page.locator(".leaflet-tile")).to_have_count(0)
    assert asked == [reader.page.url]
