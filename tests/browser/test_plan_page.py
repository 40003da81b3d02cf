import json

import pytest
from playwright.sync_api import expect

from tests import shapes


def test_upload_a_zipped_shapefile_and_get_a_plan(visitor, tmp_path):
    expect(visitor.map.locator(".erb-disc")).to_have_count(12)
    box = visitor.page.locator("iframe").first.bounding_box()
    assert box["y"] + box["height"] <= 768

    visitor.upload({"town.zip": shapes.zipped(shapes.shapefile_parts(tmp_path, [shapes.town()], ["Vila Nova"], 31983))})
    visitor.sees("Vila Nova has no plan yet")
    visitor.type("Number of stations", 5)
    visitor.search_quickly()
    visitor.solve()
    expect(visitor.headline).to_contain_text("5 stations cover all of Vila Nova with a range of")
    expect(visitor.map.locator(".erb-disc")).to_have_count(5)
    expect(visitor.map.locator(".erb-station")).to_have_text(list("12345"))
    expect(visitor.map.locator(".erb-hardest")).to_have_count(1)
    features = json.loads(visitor.download("GeoJSON"))["features"]
    assert sum(feature["properties"]["kind"] == "station" for feature in features) == 5


def test_bad_input_keeps_the_plan_and_a_stopped_search_keeps_the_view(visitor):
    visitor.upload({"cut.geojson": b'{"type": "Polygon", "coordinates": [[[0, 0], [1,'})
    visitor.sees("cut.geojson is cut off")
    visitor.type("Number of stations", 0)
    visitor.solve()
    visitor.sees("must be a whole number from 1 to 5,000")
    expect(visitor.page.get_by_text("First settle the number")).to_be_in_viewport()
    expect(visitor.headline).to_contain_text("12 stations")
    expect(visitor.map.locator(".erb-disc")).to_have_count(12)

    visitor.map.locator(".leaflet-control-zoom-in").click()
    visitor.type("Number of stations", 40)
    visitor.click("More options")
    visitor.click("Thorough")
    view = visitor.map_view()
    visitor.press("Find the best places")
    visitor.sees("So far: 40 stations")
    visitor.press("Stop")
    expect(visitor.page.get_by_role("button", name="Find the best places")).to_be_enabled()
    expect(visitor.map.locator(".erb-disc")).to_have_count(40)
    assert visitor.map_view() == pytest.approx(view, abs=1e-3)


def test_type_a_towns_name_and_get_a_plan(visitor):
    visitor.choose("Municipality", "bom jesus do nort", "Look for")
    visitor.sees("Bom Jesus do Norte")
    visitor.choose("Municipality", "Bom Jesus ", "Look for")
    visitor.sees("Which town do you mean?")
    visitor.press("Bom Jesus, RN")
    visitor.sees("Who lacks signal in Bom Jesus (RN)?")
    visitor.choose("Municipality", "petropolis", "Look for")
    visitor.sees("Who lacks signal in Petrópolis (RJ)?")
    visitor.click("How do I cover all of it?")
    visitor.sees("Petrópolis (RJ) has no plan yet")
    visitor.search_quickly()
    visitor.solve()
    expect(visitor.headline).to_contain_text("12 stations cover all of Petrópolis (RJ)")
