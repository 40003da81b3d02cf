"""A provider's question: from a town's name to a plan with a price and links."""

import re
from functools import partial

import numpy as np
from playwright.sync_api import expect

from erbcore.solver.kernel_loading import warm_up
from tests.browser.driver import Server
from tests.browser.test_towers import WATCH_FOR_RED
from tests.hills import TileServer, tile_answer
from tests.sources import Address, SourceServer, Tower

PEDRALVA = "3149101"
TOWER = (-45.47, -22.30)
VILLAGE = (-45.39, -22.19)
BEHIND_THE_RIDGE = (-45.54, -22.245)


def plain_with_a_ridge(lon, lat):
    return 800 + 600 * np.exp(-(((lon + 45.51) / 0.006) ** 2)) + 0 * lat


def homes_around(place, name):
    x, y = place
    return [Address(x + 0.0005 * (k % 8), y + 0.0005 * (k // 8), locality=name) for k in range(48)]


def test_from_a_towns_name_to_a_plan_with_links(new_visitor, tmp_path):
    warm_up("building", "terrain")
    with SourceServer() as sources, TileServer() as tiles:
        tiles.answer = partial(tile_answer, height=plain_with_a_ridge)
        sources.add_towers([Tower("1", "TIM", *TOWER)])
        sources.set_addresses(PEDRALVA, homes_around(TOWER, "CENTRO") + homes_around(VILLAGE, "VILA DISTANTE"))
        with Server(tmp_path, ERB_TERRAIN_URL=tiles.url, **sources.settings) as server:
            visitor = new_visitor(server.url)
            visitor.page.evaluate(WATCH_FOR_RED)
            visitor.choose("Municipality", "Pedralva")
            visitor.press("Find who lacks signal")
            expect(visitor.headline).to_contain_text("48 of 96 homes")

            visitor.click("Where should the next towers go?")
            visitor.click("A budget")
            visitor.type("Budget", "R$ 2 million")
            expect(visitor.field("Budget")).to_have_value("R$ 2,000,000")
            visitor.press("Costs, access and fibre")
            visitor.choose("The way to the fibre", "Links to any existing tower")
            visitor.page.keyboard.press("Escape")
            visitor.search_quickly()
            visitor.solve()
            expect(visitor.page.locator(".erb-figures")).to_contain_text(re.compile(r"Cost\s*R\$ [\d,]{7,9}"))
            visitor.sees("The costs are examples")

            visitor.click_map(*np.mean([TOWER, VILLAGE], axis=0))
            visitor.sees(re.compile(r"Linked to .*, 1\d\.\d\d km away"))
            visitor.sees("Distance from the station (km)")
            visitor.sees("Fresnel zone")

            visitor.station(1).hover()
            visitor.page.mouse.down()
            visitor.page.mouse.move(*visitor.pixel(*BEHIND_THE_RIDGE), steps=4)
            visitor.page.mouse.up()
            visitor.sees("Station 1 has lost its way to the fibre.")
            visitor.sees("out of sight of any feeder")
            visitor.sees("which fed it")
            visitor.press("Undo")
            visitor.sees("Linked to")

            visitor.go_to("Signal")
            visitor.click_map(*np.mean([TOWER, VILLAGE], axis=0))
            visitor.sees("The best signal here")
            assert visitor.page.evaluate("red") == []
