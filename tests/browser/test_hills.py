import re
import zipfile
from io import BytesIO

from playwright.sync_api import expect

from tests import hills
from tests.browser.driver import Server


def estimate(visitor):
    expect(visitor.headline).to_contain_text(re.compile("^Over the real ground"))
    return float(re.search(r"estimated ([\d.]+)%", visitor.headline.inner_text())[1])


def test_check_the_example_plan_on_its_hills_and_open_a_profile(visitor):
    visitor.search_quickly()
    visitor.press("Example: hills")
    expect(visitor.headline).to_contain_text(re.compile("^8 stations cover all of Made-up Hills"))
    visitor.press("Check the hills")
    flat = estimate(visitor)
    expect(visitor.map.locator(".erb-relief, .erb-signal")).to_have_count(2)
    visitor.solve()
    planned = estimate(visitor)
    assert planned > flat + 10
    visitor.drag_station(3, 40, 40)
    visitor.sees("The estimated share of land served goes from")
    assert estimate(visitor) < planned

    visitor.go_to("Signal")
    visitor.click_map(-84.25, 36.6)
    visitor.sees(re.compile(r"erved by Station \d, [\d.]+ k?m away"))
    visitor.sees("Distance from the station (km)")
    visitor.go_to("Share")
    assert zipfile.ZipFile(BytesIO(visitor.download("Signal (KMZ)"))).namelist() == ["doc.kml", "signal.png"]
    assert all("tile.openstreetmap" in address for address in visitor.blocked)


def test_a_failed_download_keeps_the_plan_and_the_next_one_works(new_visitor, tmp_path):
    with (
        hills.TileServer() as tiles,
        Server(tmp_path, ERB_TERRAIN_URL=tiles.url, XDG_CACHE_HOME=str(tmp_path)) as server,
    ):
        visitor = new_visitor(server.url)
        visitor.sees("Hills may change this")
        assert tiles.asked == []
        tiles.answer = lambda name: (503, b"")
        visitor.press("Check the hills")
        visitor.sees("could not be downloaded")
        expect(visitor.headline).to_contain_text("12 stations cover all of Niterói")
        tiles.answer = hills.tile_answer
        visitor.press("Check the hills")
        share = estimate(visitor)
        visitor.settle()
        visitor.page.reload()
        assert estimate(visitor) == share
