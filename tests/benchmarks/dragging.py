"""From letting go of a station to seeing the new figures, with 100 stations on Rio de Janeiro."""

import shutil
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

import erbcore
from erbcore.geometry import edits
from tests.benchmarks.measure import print_table, timed
from tests.browser.driver import BROWSER_FLAGS, Server, Visitor


def drag():
    region = erbcore.sample_region("Rio de Janeiro")
    plan = erbcore.solve(region, 100, effort="quick")
    fixed = erbcore.solve(region, range=plan.radius, start=plan, effort="quick")
    rows = [
        (
            label,
            f"{statistics.median(timed(edits.with_change, p, s.id, x=s.x + 0.01)[1] for s in p.stations[:20]):.3f} s",
        )
        for label, p in (("Computing the figures", plan), ("The same at a fixed range, with the share covered", fixed))
    ]
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=BROWSER_FLAGS)
        erbcore.save(plan, Path(folder, "a.erb.json"))
        visitor = Visitor(browser, server.url)
        visitor.upload({"a.erb.json": Path(folder, "a.erb.json").read_bytes()})
        visitor.sees("100 stations")
        waits = []
        for number in (20, 35, 50, 65, 80):
            visitor.drag_station(number, 18, 18)
            began = time.perf_counter()
            visitor.page.wait_for_function(f"document.body.innerText.includes('Moved station {number}.')")
            waits.append(time.perf_counter() - began)
        began = time.perf_counter()
        Visitor(browser, server.url).map.locator(".erb-station").first.wait_for()
        rows.append(("Until the page shows them", f"{statistics.median(waits):.2f} s"))
        rows.append(("A new visitor's first map, once", f"{time.perf_counter() - began:.1f} s"))
    print_table(["Step", "Median"], rows)
