import json

import pytest
from playwright.sync_api import expect

from tests import shapes

NAME = "<b>{{ 6*7 }}</b>"


def test_rules_made_by_clicking_are_met(visitor):
    visitor.search_quickly()
    visitor.go_to("Rules")
    visitor.type("Name (optional)", NAME)
    visitor.click_map(-43.05, -22.95)
    visitor.sees("Niterói has no rules yet. 1 tower is there or nearby.")
    visitor.click("A place that needs a station nearby")
    visitor.type("At most (m)", 400)
    visitor.click_map(-43.09, -22.89)
    visitor.click("A zone where nothing may be built")
    for corner in [(-43.07, -22.93), (-43.03, -22.93), (-43.05, -22.90)]:
        visitor.click_map(*corner)
    visitor.press("Finish zone")
    visitor.sees("Niterói has 2 rules.")
    rules = json.loads(visitor.download("Download"))
    assert rules["near"][0]["at"] == pytest.approx([-43.09, -22.89], abs=0.001)

    visitor.go_to("Plan")
    visitor.sees("Out of date")
    visitor.solve()
    expect(visitor.headline).to_contain_text("11 more stations bring it to")
    expect(visitor.page.get_by_role("gridcell", name="Met", exact=True, include_hidden=True)).to_have_count(2)
    features = json.loads(visitor.download("GeoJSON"))["features"]
    (near,) = (f for f in features if f["properties"]["kind"] == "station" and f["properties"]["rules"] == "near:0")
    assert shapes.metres(near["geometry"]["coordinates"], rules["near"][0]["at"])[0] <= 400.1
    expect(visitor.map.locator(".erb-station")).to_have_count(11)
    visitor.map.locator(".erb-existing").hover()
    expect(visitor.map.locator(".leaflet-tooltip").last).to_have_text(NAME)


def test_clicked_sites_join_one_set_and_undo_takes_one_back(visitor):
    visitor.go_to("Rules")
    visitor.click("A choice of sites for one station")
    for place in [(-43.07, -22.93), (-43.03, -22.93), (-43.05, -22.90)]:
        visitor.click_map(*place)
    expect(visitor.map.locator(".erb-site")).to_have_text(["S1"] * 3)
    visitor.press("Undo")
    expect(visitor.map.locator(".erb-site")).to_have_text(["S1"] * 2)
