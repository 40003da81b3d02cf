import csv
import re
from dataclasses import replace

import numpy as np
from playwright.sync_api import expect

import erbcore
from erbcore.model.named_equipment import COUNTRYSIDE
from tests.planning.test_rules import inside
from tests.signal import away_from, sector_dbm


def test_upload_sites_and_people_and_get_a_plan(visitor):
    places = inside(erbcore.sample_region().geometry, 40, np.random.default_rng(0)).round(5)
    rows = "".join(f"Roof {k};{y};{x};{10 + k}\n".replace(".", ",") for k, (x, y) in enumerate(places))
    visitor.search_quickly()
    visitor.click("The kind of station")
    visitor.type_range(6000)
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
    visitor.upload({"people.csv": f"nome;latitude;longitude;pop\n{rows}".encode()}, "People, or roads to cover")
    visitor.click("People")
    visitor.sees("Counted: 1,180 people. They are read from the column pop.")
    visitor.click("Where should the next towers go?")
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
    visitor.type("Transmit power (dBm)", 45)
    visitor.press("Plan with this equipment")
    visitor.solve()
    reach = erbcore.signal_range(replace(COUNTRYSIDE, mast_m=25, power_dbm=45))
    expect(visitor.headline).to_contain_text(f"cover all of Niterói (RJ) with a range of {reach / 1000:.2f} km.")
    visitor.go_to("Share")
    assert "Mast height 25 m" in visitor.download("Report").decode()


def test_fields_that_load_late_show_the_values_in_use(visitor):
    visitor.go_to("Signal")
    visitor.type("Transmit power (dBm)", 40.5)
    held = []
    visitor.page.route("**/TextInput*.js", lambda route: held.append(route))
    visitor.page.reload(wait_until="commit")
    visitor.sees("This equipment reaches 4.62 km")
    visitor.choose("Surroundings", "Free")
    assert held
    for route in held:
        route.continue_()
    expect(
        visitor.page.get_by_label("Transmit power (dBm)", exact=True).and_(visitor.page.locator("input"))
    ).to_have_value("40.5")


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


def test_load_sectors_and_a_drive_test_calibrate_and_plan_with_the_fit(visitor):
    centre = erbcore.sample_region().centre
    masts = away_from(centre, [0, 180], 2000)
    radios = [{"at": at, "azimuth": azimuth, "mast_m": 40} for at in masts for azimuth in (30, 200)]
    sectors = "".join(f"{radio['at'][1]};{radio['at'][0]};{radio['azimuth']};40;20\n" for radio in radios)
    rng = np.random.default_rng(0)
    places = away_from(centre, rng.uniform(0, 360, 150), rng.uniform(0, 3500, 150))
    total = np.max([sector_dbm(radio, places) for radio in radios], axis=0) + 6 + rng.normal(0, 3, 150)
    log = "".join(f"{x}\t{y}\t4G\t{dbm - 27.8:.0f}\n" for (x, y), dbm in zip(places, total, strict=True))
    visitor.search_quickly()
    visitor.click("Towers")
    headings = "Latitude;Longitude;Azimute;AlturaAntena;PotenciaTransmissorWatts\n"
    visitor.upload({"mosaico.csv": (headings + sectors).encode()}, "Towers that exist")
    visitor.click("Use each tower's own radios")
    visitor.click("Towers")
    visitor.choose("Kind of station", "City, 850")
    expect(visitor.headline).to_contain_text("With each tower's own radios, an estimated")
    visitor.sees("was not calibrated. If it is weaker than estimated")

    visitor.go_to("Signal")
    visitor.sees("weak: -94 to -84 dBm")
    visitor.click_map(*away_from(masts[0], 30, 900)[0])
    visitor.sees(re.compile(r"The best signal here is about -8\d dBm"))
    visitor.click("Quality (SINR)")
    visitor.sees("drowned by others")
    visitor.upload({"log.txt": f"Longitude\tLatitude\tNetworkTech\tLevel\n{log}".encode()}, "Drive test")
    visitor.sees(re.compile(r"falls from [67]\.\d dB to [23]\.\d dB\. It adds -[56]\.\d dB"))
    visitor.press("Plan with the fitted equipment")
    visitor.sees("the signal of “Calibrated, 850 MHz”")
    visitor.solve()
    expect(visitor.headline).to_contain_text("Three more stations bring it to")
    visitor.sees(re.compile(r"calibrated to about [23]\.\d dB"))
