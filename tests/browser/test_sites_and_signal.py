import csv
import math

import numpy as np
from playwright.sync_api import expect

import erbcore
from tests.planning.test_rules import inside


def test_upload_sites_and_people_and_get_a_plan(visitor):
    places = inside(erbcore.sample_region().geometry, 40, np.random.default_rng(0)).round(5)
    rows = "".join(f"Roof {k};{y};{x};{10 + k}\n".replace(".", ",") for k, (x, y) in enumerate(places))
    visitor.search_quickly()
    visitor.click("Their range")
    visitor.type("Range (m)", 6000)
    visitor.click("Sites")
    visitor.upload({"roofs.csv": f"nome;latitude;longitude;custo\n{rows}".encode()}, "Sites that may be built on")
    visitor.choose("Column with the cost", "custo")
    visitor.click("Sites")
    visitor.solve()
    expect(visitor.headline).to_contain_text(
        "from the list cover all of Niterói (RJ) with a range of 6 km, at a cost of"
    )
    visitor.sees("proven to be the cheapest")
    visitor.sees("unused site")
    for row in csv.DictReader(visitor.download("CSV").decode("utf-8-sig").splitlines()):
        assert [float(row["longitude"]), float(row["latitude"])] == places[int(row["name"].split()[1])].tolist()

    visitor.click("People")
    visitor.upload({"people.csv": f"nome;latitude;longitude;pop\n{rows}".encode()}, "People, as points or areas")
    visitor.click("People")
    visitor.sees("1,180 people count. They are read from the column pop.")
    visitor.click("Both: cover as much as possible")
    visitor.type("Number of stations", 2)
    visitor.type("Range (m)", 2000)
    visitor.solve()
    expect(visitor.headline).to_contain_text("% of the people and")
    visitor.sees("people not covered")


def test_take_a_range_from_the_signal_page_into_a_plan(visitor):
    visitor.search_quickly()
    visitor.go_to("Signal")
    visitor.sees("This is a typical range over level ground")
    visitor.type("Mast height (m)", 25)
    visitor.sees("The mast height, 25 m, is outside")
    visitor.type("Transmit power (dBm)", 50)
    visitor.press("Use this range in the plan")
    visitor.solve()
    reach = math.floor(erbcore.signal_range(erbcore.Equipment(mast_m=25, power_dbm=50)))
    expect(visitor.headline).to_contain_text(f"cover all of Niterói (RJ) with a range of {reach / 1000:g} km.")
    visitor.go_to("Share")
    assert "Mast height 25 m" in visitor.download("Report").decode()


def test_fields_that_load_late_show_the_values_in_use(visitor):
    visitor.go_to("Signal")
    visitor.choose("Typical values", "Countryside")
    held = []
    visitor.page.route("**/TextInput*.js", lambda route: held.append(route))
    visitor.page.reload(wait_until="commit")
    visitor.sees("This equipment reaches 4.47 km")
    visitor.choose("Surroundings", "Free")
    assert held
    for route in held:
        route.continue_()
    expect(
        visitor.page.get_by_label("Transmit power (dBm)", exact=True).and_(visitor.page.locator("input"))
    ).to_have_value("40")


def test_a_marker_goes_back_from_a_place_that_changes_nothing(visitor):
    visitor.click("Sites")
    visitor.upload({"one.csv": b"lat,lon\n-22.92,-43.05\n"}, "Sites that may be built on")
    visitor.click("Sites")
    visitor.type("Number of stations", 1)
    visitor.solve()
    expect(visitor.map.locator(".erb-station")).to_have_count(1)
    visitor.settle()
    marker = visitor.map.locator(".erb-station")
    home = marker.evaluate("marker => getComputedStyle(marker).transform")
    for _ in range(2):
        visitor.drag_station(1, 60, 60)
        visitor.sees("Moved station 1.")
        expect(marker).to_have_css("transform", home)
