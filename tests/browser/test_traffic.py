import re

from playwright.sync_api import expect


def served(visitor):
    return float(re.search(r"bring it to ([\d.]+)%", visitor.page.locator(".st-key-answer").inner_text())[1])


def test_set_a_capacity_see_an_overloaded_station_plan_again_and_assign_channels(visitor):
    visitor.search_quickly()
    visitor.press("Example: towers")
    visitor.sees("Build in this order")
    visitor.go_to("Traffic")
    visitor.type("Most people for one station", 7000)
    expect(visitor.headline).to_contain_text(re.compile("stations? (is|are) overloaded: "))
    expect(visitor.map.locator('.erb-tinted[fill="#d55e00"]').first).to_be_visible()
    before = served(visitor)
    visitor.press("Plan again for this capacity")
    expect(visitor.page.get_by_role("button", name="Plan again for this capacity")).to_be_enabled()
    again = served(visitor)
    assert again > before
    visitor.press("Add stations until there is room")
    expect(visitor.page.get_by_role("button", name="Plan again for this capacity")).to_be_enabled()
    assert served(visitor) > again
    visitor.choose("Channels for each station", "Few subscribers")
    visitor.press("Assign channels")
    expect(visitor.headline).to_contain_text(re.compile(r"^These \d+ stations need [\d,]+ channels; no plan can do"))
    visitor.sees("Separation by distance stands in for interference")
    answer = visitor.headline.inner_text()
    visitor.go_to("Share")
    assert answer in visitor.download("Report").decode()
