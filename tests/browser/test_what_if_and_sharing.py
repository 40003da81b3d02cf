import json
import re

import pytest
from playwright.sync_api import expect

import erbcore
from tests import shapes
from tests.browser.driver import Server
from tests.shapes import HOSTILE


def keep(visitor, name):
    visitor.page.get_by_label("Name for this plan").fill(name)
    visitor.press("Keep this plan")


def test_drag_pin_improve_and_undo(visitor):
    before = visitor.headline.inner_text()
    visitor.search_quickly()
    visitor.drag_station(7, 45, 25)
    visitor.sees("Moved station 7. The range needed to cover everything rises by")
    expect(visitor.headline).not_to_have_text(before)
    expect(visitor.map.locator(".erb-uncovered")).to_have_count(1)

    visitor.click("Pin")
    visitor.station(7).click()
    expect(visitor.map.locator(".erb-pinned")).to_have_text("7")
    visitor.settle()
    where = visitor.map.locator(".erb-pinned").evaluate("marker => getComputedStyle(marker).transform")
    visitor.press("Improve from here")
    visitor.sees("Searched again. The range needed to cover everything falls")
    expect(visitor.map.locator(".erb-pinned")).to_have_text("7")
    expect(visitor.map.locator(".erb-pinned")).to_have_css("transform", where)

    visitor.click("Add")
    visitor.click_map(-43.0, -22.97)
    visitor.sees("Broken: Placement asks for stations inside the boundary; station ")
    expect(visitor.headline).to_contain_text("13 stations")
    for _ in range(4):
        visitor.press("Undo")
    expect(visitor.headline).to_have_text(before)


def test_a_station_dropped_on_another_is_moved(visitor):
    # Southern markers lie on top, so the mouse is released over 12 and not over 7.
    expect(visitor.station(12)).to_be_visible()
    visitor.settle()
    dragged, under = (visitor.station(number).bounding_box() for number in (7, 12))
    visitor.drag_station(7, under["x"] - dragged["x"] + 11, under["y"] - dragged["y"] + 8)
    visitor.sees("Moved station 7.")


def test_keep_two_plans_compare_them_and_open_one_from_the_curve(visitor):
    visitor.click("Keep to compare")
    keep(visitor, HOSTILE)
    visitor.click("Remove")
    visitor.station(3).click()
    visitor.sees("Removed station 3.")
    visitor.go_to("Compare")
    keep(visitor, "One fewer")
    visitor.sees("It has 1 station fewer.")
    expect(visitor.page.get_by_role("combobox", name="First plan")).to_have_value(HOSTILE)
    for index, count in enumerate((12, 11)):
        expect(visitor.page.frame_locator("iframe").nth(index).locator(".erb-disc")).to_have_count(count)

    visitor.type("From", 2)
    visitor.type("To", 4)
    points = visitor.page.locator('[aria-roledescription="point"][aria-label*="Stations"]')
    expect(points).to_have_count(3)
    expect(visitor.page.get_by_role("progressbar")).to_have_count(0)
    visitor.settle()
    points.nth(1).click(force=True)
    expect(visitor.headline).to_contain_text("3 stations cover all of Niterói")


def test_a_link_outlives_a_restart_and_can_be_withdrawn(new_visitor, tmp_path, town):
    plan = erbcore.solve(erbcore.read_region(town.geometry, name=HOSTILE), 4, effort="quick")
    erbcore.save(plan, tmp_path / "a.erb.json")
    server = Server(tmp_path)
    with server:
        maker = new_visitor(server.url)
        maker.upload({"a.erb.json": (tmp_path / "a.erb.json").read_bytes()})
        expect(maker.headline).to_have_text(plan.summary)
        maker.go_to("Share")
        maker.press("Copy link")
        maker.sees("works only on this computer")
        expect(maker.page.locator("code")).to_have_count(2)
        link, code = (text.strip() for text in maker.page.locator("code").all_inner_texts())
        maker.page.close()
    with server:
        colleague = new_visitor(link)
        expect(colleague.headline).to_have_text(plan.summary)
        colleague.drag_station(1, 40, 40)
        colleague.sees("Moved station 1.")
        another = new_visitor(link)
        expect(another.headline).to_have_text(plan.summary)
        colleague.go_to("Share")
        colleague.click("Withdraw an earlier link")
        colleague.type("Withdrawal code", code)
        colleague.sees("The link is withdrawn.")
        another.page.goto(link)
        another.sees("This link leads to no plan")


def test_the_report_works_from_a_file_with_no_network(new_visitor, tmp_path):
    rules = {"existing": [{"at": [-42.96, -21.99], "name": HOSTILE}]}
    plan = erbcore.solve(erbcore.read_region(shapes.town(), name=HOSTILE), 5, rules=rules, effort="quick")
    erbcore.save(plan, tmp_path / "report.html")
    reader = new_visitor((tmp_path / "report.html").as_uri(), width=375, offline=True)
    expect(reader.page.locator("h1")).to_have_text(plan.summary)
    live, printed = reader.page.locator("#map"), reader.page.locator(".sketch")
    expect(live.locator(".erb-disc")).to_have_count(4)
    expect(printed).to_be_hidden()
    live.locator(".erb-existing").hover()
    expect(reader.page.locator(".leaflet-tooltip")).to_have_text(HOSTILE)
    assert reader.page.evaluate("document.documentElement.scrollWidth") <= 375
    reader.page.emulate_media(media="print")
    expect(printed.locator(".erb-disc:visible")).to_have_count(4)
    expect(live).to_be_hidden()
    assert reader.blocked == []


@pytest.fixture
def server_with_one_turn(browser, tmp_path):
    with Server(tmp_path, ERB_MAX_SEARCHES="1") as server:
        yield server


def test_more_visitors_than_the_server_has_turns_each_get_their_own_plan(new_visitor, server_with_one_turn):
    server = server_with_one_turn
    names = ["Itaboraí", "Vila Nova"]
    visitors = [new_visitor(server.url) for _ in names]
    visitors[-1].upload(
        {"town.geojson": json.dumps(shapes.collection([(shapes.town(), {"name": names[-1]})])).encode()}
    )
    visitors[-1].sees("Vila Nova has no plan yet")
    for number, visitor in enumerate(visitors):
        if visitor is not visitors[-1]:
            visitor.choose("Municipality", f"{names[number]}, RJ")
            visitor.click("How do I cover all of it?")
        visitor.type("Number of stations", 20 + number)
        visitor.click("More options")
        visitor.click("Thorough")
    for visitor in visitors:
        visitor.page.get_by_role("button", name="Find the best places").click()
        expect(visitor.page.get_by_role("button", name="Stop").last).to_be_visible()
    visitors[-1].sees("The server is busy, so this is a first plan.")
    for number, visitor in enumerate(visitors):
        expect(visitor.headline).to_contain_text(f"{20 + number} stations")
        visitor.page.get_by_role("button", name="Stop").last.click()
    for number, visitor in enumerate(visitors):
        expect(visitor.headline).to_have_text(re.compile(f"^{20 + number} stations cover all of {names[number]} "))
        expect(visitor.map.locator(".erb-disc")).to_have_count(20 + number)
    other = visitors[0].page
    other.get_by_role("combobox", name="Municipality").click()
    other.keyboard.press("ControlOrMeta+a")
    other.keyboard.type("Vila Nova")
    expect(other.get_by_role("option").first).to_contain_text("Vila Nova")
    expect(other.get_by_role("option").filter(has_text="your file")).to_have_count(0)


def test_a_long_search_does_not_hold_up_a_short_one(new_visitor, tmp_path):
    with Server(tmp_path, ERB_MAX_SEARCHES="1") as server:
        leaver, waiter = new_visitor(server.url), new_visitor(server.url)
        leaver.type("Number of stations", 1000)
        leaver.click("More options")
        leaver.click("Thorough")
        leaver.press("Find the best places")
        leaver.sees("So far")
        waiter.press("Find the best places")
        waiter.sees("this is a first plan")
        leaver.sees("So far")
        leaver.page.close()
        waiter.sees("Searched again.")
