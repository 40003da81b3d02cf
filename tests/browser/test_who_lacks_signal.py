"""The mayor's question: from a town's name alone, and from the example."""

import re

from playwright.sync_api import expect

from tests.browser.driver import Server
from tests.browser.test_towers import WATCH_FOR_RED
from tests.sources import SourceServer


def test_from_a_towns_name_to_the_report(new_visitor, tmp_path):
    with SourceServer() as sources, Server(tmp_path, **sources.settings) as server:
        sources.add_town("2402006")
        visitor = new_visitor(server.url)
        visitor.page.evaluate(WATCH_FOR_RED)
        visitor.choose("Municipality", "Caicó")
        visitor.sees("This downloads, once: Anatel's list of towers")
        assert sources.asked == []
        visitor.press("Find who lacks signal")
        # The third village has no tower, and the second has only CLARO's 4G.
        answer = "In Caicó (RN), 30 of 200 homes, 1 school and 0 health units are estimated to have no 4G."
        expect(visitor.headline).to_have_text(answer)
        visitor.click("Povoado da Serra: 30 homes")
        expect(visitor.map.locator(".erb-chosen")).to_have_text("Povoado da Serra")
        report = visitor.download("Report").decode()
        for words in (answer, "Escola Povoado da Serra", "Anatel", "IBGE", "not always on the air"):
            assert words in report
        visitor.choose("Operator", "TIM")
        expect(visitor.headline).to_contain_text("80 of 200 homes, 2 schools")
        assert visitor.page.evaluate("red") == []


def test_the_made_up_valley_answers_with_no_network(visitor):
    visitor.page.evaluate(WATCH_FOR_RED)
    visitor.click("Who lacks signal today?")
    visitor.press("See an example, made up")
    expect(visitor.headline).to_have_text(re.compile(r"^In Vale do Exemplo, \d{3} of 2,095 homes, [1-9] schools"))
    visitor.sees("The hills count.")
    visitor.sees("its villages and its schools are made up")
    visitor.sees("Escola Municipal Alto da Amostra")
    assert "Towers: made up" in visitor.download("Draft letter").decode()
    assert visitor.page.evaluate("red") == []
    assert all("tile.openstreetmap" in address for address in visitor.blocked)
