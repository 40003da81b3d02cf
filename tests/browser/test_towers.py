"""The planner's question: the towers that exist, and where the next ones go."""

import re

import numpy as np
import shapely
from playwright.sync_api import expect

import erbcore

BEFORE_AND_AFTER = re.compile(
    r"Today ([\d.]+)% of Niterói \(RJ\) is covered\. Three more stations bring it to ([\d.]+)%\."
)

# A red box that shows for a moment counts too.
WATCH_FOR_RED = """() => {
  window.red = [];
  const boxes = '[data-testid="stAlertContentError"], [data-testid="stException"]';
  const look = () => document.querySelectorAll(boxes).forEach((box) => red.push(box.textContent));
  new MutationObserver(look).observe(document.body, { childList: true, subtree: true });
  look();
}"""


def made_up_state():
    """As a regulator lists it: a row for each band, with most towers far from the town."""
    random = np.random.default_rng(0)
    places = np.vstack(
        [
            random.uniform((-43.14, -22.99), (-42.95, -22.85), (300, 2)),
            random.uniform((-44, -22.6), (-42, -21), (900, 2)),
        ]
    )
    rows = [
        f"{1000 + k};{('Alfa', 'Beta', 'Gama')[k % 3]};{y:.5f};{x:.5f};{band}"
        for k, (x, y) in enumerate(places)
        for band in (700, 1800)
    ]
    return "\n".join(["NumEstacao;NomeEntidade;Latitude;Longitude;Faixa", *rows]).encode()


def test_add_three_to_one_operator_s_towers_and_send_the_link(visitor, new_visitor):
    visitor.page.evaluate(WATCH_FOR_RED)
    visitor.click("Towers")
    visitor.upload({"state.csv": made_up_state()}, "Towers that exist")
    expect(visitor.headline).to_contain_text("Today")
    visitor.sees("The signal is an estimate")
    visitor.click("Towers")
    visitor.choose("Kind of station", "A range that I type")
    visitor.sees("if each reaches 1 km. That range is an assumption")
    visitor.click("Towers")
    of_all = visitor.headline.inner_text()
    visitor.choose("Operator", "Beta")
    expect(visitor.headline).not_to_have_text(of_all)
    today = visitor.headline.inner_text()
    visitor.click("Towers")
    visitor.sees("Where should 3 more stations go")
    visitor.solve()
    expect(visitor.headline).to_have_text(BEFORE_AND_AFTER)
    answer = visitor.headline.inner_text()
    before, after = map(float, BEFORE_AND_AFTER.match(answer).groups())
    assert answer.startswith(today)
    assert before < after
    visitor.sees(f"was {before}%")
    expect(visitor.map.locator(".erb-marker")).to_have_count(3)
    assert sorted(visitor.map.locator(".erb-station").all_inner_texts()) == ["1", "2", "3"]
    for part in (visitor.page.locator("iframe").first, visitor.page.get_by_role("button", name="Find the best places")):
        expect(part).to_be_in_viewport(ratio=0.99)

    zoom = visitor.map_view()[0]
    visitor.page.get_by_text("Gap D:").click()
    expect(visitor.map.locator(".erb-gap")).to_be_visible()
    assert visitor.map_view()[0] > zoom

    visitor.go_to("Share")
    assert visitor.download("Workbook").startswith(b"PK")
    visitor.press("Copy link")
    colleague = new_visitor(visitor.page.locator("code").first.inner_text().strip())
    colleague.page.evaluate(WATCH_FOR_RED)
    expect(colleague.headline).to_have_text(answer)
    colleague.sees("Build in this order")
    colleague.drag_station(1, 30, 30)
    colleague.sees("Moved station 1. The share of land covered")
    assert visitor.page.evaluate("red") == colleague.page.evaluate("red") == []


def test_a_click_leaves_an_island_out_and_another_puts_it_back(visitor):
    island = sorted(erbcore.sample_region().geometry.geoms, key=shapely.area)[-2].representative_point()
    visitor.click("Leave land out")
    visitor.click("Choose islands on the map")
    visitor.click("Leave land out")
    visitor.click_map(island.x, island.y)
    expect(visitor.map.locator(".erb-left-out")).to_have_count(1)
    expect(visitor.headline).to_contain_text("Out of date")
    visitor.click_map(island.x, island.y)
    expect(visitor.map.locator(".erb-left-out")).to_have_count(0)
    expect(visitor.headline).not_to_contain_text("Out of date")
