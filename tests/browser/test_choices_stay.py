"""Off the straight path: panels, pages, reloads, other towns and other tabs change nothing that was chosen."""

import re

from playwright.sync_api import expect

from tests.browser.driver import Server
from tests.browser.proxy import Proxy

TOWERS = b"operadora,lat,lon\nAlfa,-22.90,-43.10\nAlfa,-22.93,-43.04\nBeta,-22.88,-43.06"
PEOPLE = b"lat,lon,pop,casas\n-22.90,-43.10,50,5\n-22.95,-43.02,70,9\n-22.91,-43.07,20,3\n-22.5,-43.0,30,2"
SITES = b"lat,lon,custo\n-22.95,-43.02,5\n-22.91,-43.07,7\n-22.89,-43.05,9\n-22.94,-43.06,4"
LAKE = b'{"type":"Polygon","coordinates":[[[-43.03,-22.94],[-43.02,-22.94],[-43.02,-22.93],[-43.03,-22.94]]]}'
PAGES = ["Signal", "Rules", "Traffic", "Share", "Method", "Your work", "Compare", "Plan"]
CHOICES = """root => [...root.querySelectorAll("input:not([type=file]), [aria-pressed], [aria-checked]")].map(
  (control) => [control.value, control.checked, control.ariaPressed, control.ariaChecked].join())"""


def open_every_panel(visitor):
    """Gives the choices that the panels show."""
    page, shown = visitor.page, []
    for summary in page.locator("details:not([open]) > summary").filter(visible=True).element_handles():
        summary.click()
    for opener in page.get_by_test_id("stPopoverButton").filter(visible=True).all():
        opener.click()
        panel = page.get_by_test_id("stPopoverBody")
        expect(panel.get_by_test_id("stElementContainer").first).to_be_attached()
        expect(panel.get_by_test_id("stSkeleton")).to_have_count(0)
        shown.append(panel.evaluate(CHOICES))
        page.keyboard.press("Escape")
        expect(panel).to_have_count(0)
    visitor.settle()
    return shown


def plan_page(visitor):
    """The answer, its figures, and every choice on the Plan page."""
    visitor.sees("Find the best places")
    visitor.settle()
    panels = open_every_panel(visitor)
    fields = visitor.page.get_by_test_id("stColumn").first.evaluate(CHOICES)
    return visitor.headline.inner_text(), visitor.page.locator(".erb-figures b").all_inner_texts(), panels, fields


def add(visitor, panel, label, data, name="a.csv"):
    visitor.click(panel)
    visitor.upload({name: data}, label)
    expect(visitor.page.get_by_test_id("stPopoverBody").get_by_text(name)).to_be_visible()


def close_panel(visitor):
    visitor.headline.click()
    expect(visitor.page.get_by_test_id("stPopoverBody")).to_have_count(0)


def test_no_panel_page_or_reload_changes_a_figure_or_a_choice(visitor):
    def towers():
        add(visitor, "Towers", "Towers that exist", TOWERS)
        visitor.choose("Operator", "Alfa")
        visitor.sees("2 towers are there")

    def people():
        add(visitor, "People", "People, or roads to cover", PEOPLE)
        visitor.choose("Column with the number of people", "casas")
        visitor.click("Count only the people inside the boundary")
        visitor.sees("Counted: 17 homes.")

    def sites_and_land():
        add(visitor, "Sites", "Sites that may be built on", SITES)
        visitor.choose("Column with the cost", "custo")
        close_panel(visitor)
        add(visitor, "Leave land out", "Land to leave out", LAKE, "lake.geojson")

    def search_and_layers():
        visitor.type("New stations", 2)
        visitor.solve()
        visitor.click("Layers")
        visitor.click("Service areas")

    def edit_undo_and_redo():
        visitor.drag_station(1, -60, -60)
        visitor.sees("Moved station 1.")
        for name in ("Undo", "Redo"):
            visitor.press(name)

    for act in (towers, people, sites_and_land, search_and_layers, edit_undo_and_redo):
        act()
        close_panel(visitor)
        headline = visitor.headline.inner_text()
        seen = plan_page(visitor)
        assert seen[0] == headline, act.__name__
        # The tour is slow, so it waits for the two states that hold the most.
        for title in PAGES if act in (sites_and_land, edit_undo_and_redo) else []:
            visitor.go_to(title)
            open_every_panel(visitor)
        visitor.page.reload()
        assert plan_page(visitor) == seen, act.__name__

    visitor.choose("Municipality", "Itaboraí, RJ")
    visitor.click("How do I cover all of it?")
    visitor.type("Number of stations", 5)
    visitor.choose("Municipality", "Niterói, RJ")
    assert plan_page(visitor) == seen


def test_two_tabs_share_one_town(visitor, server):
    other = visitor.new_tab(server.url)
    other.sees("12 stations cover all of Niterói")
    visitor.drag_station(7, 45, 25)
    visitor.sees("Moved station 7.")
    visitor.settle()
    moved = visitor.headline.inner_text()
    other.search_quickly()
    other.sees("changed in another tab")
    expect(other.headline).to_have_text(moved)
    visitor.page.reload()
    expect(visitor.headline).to_have_text(moved)
    visitor.click("More options")
    expect(visitor.page.get_by_role("radio", name="Quick")).to_be_checked()


def test_a_link_through_a_proxy_asks_before_it_replaces_unplanned_work(new_visitor, tmp_path):
    proxy = Proxy("/planner")
    with Server(tmp_path, ERB_PUBLIC_URL=proxy.url) as server, proxy.to(server.port):
        sender = new_visitor(f"{proxy.url}/share")
        sender.press("Copy link")
        link = sender.page.locator("code").first.inner_text().strip()
        assert link.startswith(f"{proxy.url}/?plan=")

        reader = new_visitor(f"{proxy.url}/")
        add(reader, "Towers", "Towers that exist", TOWERS)
        expect(reader.headline).to_contain_text("Today")
        reader.settle()
        reader.page.goto(link)
        reader.press("Back to my work")
        expect(reader.headline).to_contain_text("Today")
        reader.page.goto(link)
        reader.press("Replace them and open the link")
        expect(reader.headline).to_have_text(re.compile("^12 stations cover all of Niterói"))
        expect(reader.map.locator(".erb-disc")).to_have_count(12)
        reader.press("Undo")
        reader.sees("3 towers are there")
