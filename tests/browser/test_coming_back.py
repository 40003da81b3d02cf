"""Reloads, restarts and sign-in."""

import json

from playwright.sync_api import expect

import erbcore
from erbcore.outputs.scenario import scenario_bytes
from erbcore.stores.links import LinkStore
from tests import shapes
from tests.bad_disk import DAMAGES, full_disk
from tests.browser.driver import Server
from tests.browser.provider import Provider

EXAMPLE = "12 stations cover all of Niterói"


def test_work_outlives_a_reload_and_a_restart_in_that_browser_alone(new_visitor, tmp_path, town):
    erbcore.save(erbcore.solve(town, 4, effort="quick"), tmp_path / "a.erb.json")
    server = Server(tmp_path)
    with server:
        planner = new_visitor(server.url)
        planner.upload({"a.erb.json": (tmp_path / "a.erb.json").read_bytes()})
        planner.sees("4 stations cover all of Vila Nova")
        planner.click("Keep to compare")
        planner.press("Keep this plan")
        planner.sees("Kept. It is on the Compare page.")
        planner.settle()
        planner.page.reload()
        planner.sees("Your work is back as you left it.")
        planner.drag_station(1, 40, 40)
        planner.sees("Moved station 1.")
        planner.settle()
        expect(planner.page.get_by_role("button", name="Undo")).to_be_enabled()
        moved = planner.headline.inner_text()
    with server:
        stranger = new_visitor(planner.page.url)
        expect(stranger.headline).to_contain_text(EXAMPLE)
        stranger.page.close()
        # The tab finds the new server by itself, as it does when a laptop wakes. Only its Undo is gone.
        expect(planner.page.get_by_role("button", name="Undo")).to_be_disabled()
        planner.settle()
        planner.click("Remove")
        planner.sees("Click a station to remove it.")
        expect(planner.headline).to_have_text(moved)
        expect(planner.page.get_by_role("button", name="Undo")).to_be_disabled()
        planner.go_to("Your work")
        planner.sees("Kept plans: 1.")
        planner.sees("30 days")
        planner.sees("7 days")
        planner.press("Start afresh")
        planner.page.get_by_role("button", name="Delete my work").click()
        expect(planner.headline).to_contain_text(EXAMPLE)


def test_a_search_goes_on_through_a_reload(visitor):
    visitor.upload({"town.geojson": json.dumps(shapes.collection([(shapes.town(), {"name": "Vila"})])).encode()})
    visitor.sees("Vila has no plan yet")
    visitor.type("Number of stations", 60)
    visitor.click("More options")
    visitor.click("Thorough")
    visitor.press("Find the best places")
    visitor.sees("So far: 60 stations")
    visitor.page.reload()
    visitor.sees("So far: 60 stations")
    visitor.press("Stop")
    expect(visitor.page.get_by_role("button", name="Find the best places")).to_be_enabled()
    expect(visitor.map.locator(".erb-disc")).to_have_count(60)


def test_a_full_disk_a_damaged_store_and_a_restart_during_a_search_are_each_told(new_visitor, tmp_path):
    server = Server(tmp_path)
    with server:
        planner = new_visitor(server.url)
        planner.upload({"town.geojson": json.dumps(shapes.collection([(shapes.town(), {"name": "Vila"})])).encode()})
        planner.sees("Vila has no plan yet")
        planner.settle()
        with full_disk(process=server.process.pid):
            planner.type("Number of stations", 60)
            planner.sees("Your latest changes are not saved.")
        expect(planner.page.get_by_text("Your latest changes are not saved.")).to_have_count(0)
        planner.click("More options")
        planner.click("Thorough")
        planner.press("Find the best places")
        planner.sees("So far: 60 stations")
    DAMAGES["first index"](tmp_path / "work.sqlite3")
    with server:
        planner.sees("See the warning about your work")
        planner.sees("Your search for Vila was cut short")
        planner.sees("work.sqlite3.damaged-1")
        planner.settle()
        planner.press("Find the best places")
        planner.sees("So far: 60 stations")
        expect(planner.page.get_by_text("was cut short")).to_have_count(0)


def test_sign_in_opens_the_link_keeps_users_apart_and_fails_closed(new_visitor, tmp_path, town):
    plan = erbcore.solve(town, 4, effort="quick")
    link = LinkStore(tmp_path / "links.sqlite3").put(scenario_bytes(plan))
    server, secrets = Server(tmp_path, NO_PROXY="127.0.0.1"), tmp_path / ".streamlit" / "secrets.toml"
    secrets.parent.mkdir()
    with Provider() as provider:
        secrets.write_text(provider.secrets(server.url))
        with server:
            person = new_visitor(f"{server.url}/?plan={link.id}")

            def sign_in(user):
                provider.user = user
                person.page.get_by_role("button", name="Sign in to ERB Planner").click()

            def sign_out():
                person.settle()
                person.page.get_by_test_id("stTopNavLink").filter(has_text="Sign out", visible=True).click()

            sign_in("ana")
            expect(person.headline).to_have_text(plan.summary)
            person.settle()
            other_tab = person.page.context.new_page()
            other_tab.goto(f"{server.url}/work")
            expect(other_tab.get_by_text(plan.summary)).to_be_visible()
            sign_out()
            expect(other_tab.get_by_role("button", name="Sign in to ERB Planner")).to_be_visible()
            other_tab.close()
            sign_in("bruno")
            expect(person.headline).to_contain_text(EXAMPLE)
            sign_out()
            sign_in("ana")
            expect(person.headline).to_have_text(plan.summary)

            secrets.write_text(provider.secrets(server.url).replace('"erb"', "erb"))
            person.page.reload()
            person.sees("secrets.toml is not valid TOML at line 4.")
            expect(person.headline).to_contain_text("ERB Planner is closed")
            expect(person.page.locator("iframe")).to_have_count(0)
