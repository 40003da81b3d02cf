"""From letting go of a station to seeing the new figures, with 40 stations and São Paulo's 27,592 tracts."""

import os
import shutil
import statistics
import time

from playwright.sync_api import sync_playwright

from tests.benchmarks.against_earlier import SAO_PAULO, compare, scratch
from tests.benchmarks.measure import real_points, run_erb
from tests.browser.driver import BROWSER_FLAGS, Server, Visitor


def drag():
    people = "--demand", real_points() / "sao_paulo_census_tract_points_2022.csv", "--weight", "POP2022"

    def wait(root):
        with scratch() as folder, Server(folder, PYTHONPATH=os.fspath(root)) as server, sync_playwright() as playwright:
            asked = "--stations", 40, "--range", 2000, "--effort", "quick", "--out", folder / "a.erb.json"
            run_erb("solve", SAO_PAULO, *people, *asked, root=root)
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=BROWSER_FLAGS)
            visitor, waits = Visitor(browser, server.url), []
            visitor.upload({"a.erb.json": (folder / "a.erb.json").read_bytes()})
            visitor.sees("40 stations")
            for number in (40, 1, 38, 2, 39, 1, 40):
                visitor.page.wait_for_timeout(1500)
                visitor.drag_station(number, -14, 0)
                began = time.perf_counter()
                visitor.page.wait_for_function(f"document.body.innerText.includes('Moved station {number}.')")
                waits.append(time.perf_counter() - began)
        return f"{statistics.median(waits):.2f} s"

    compare({"A drag, until the page shows it": wait})
