"""A file of points that leaves something open: the page asks, and never in red."""

import io

import openpyxl
from playwright.sync_api import expect

from tests.browser.test_towers import WATCH_FOR_RED

PLACES = [(-43.1, -22.9), (-43.08, -22.88), (-43.05, -22.92)]


def workbook():
    book = openpyxl.Workbook()
    book.active.title = "Escolas"
    towers = book.create_sheet("Torres")
    for sheet in book:
        sheet.append(["Nome", "Sul", "Oeste", "Alcance"])
    for number, (x, y) in enumerate(PLACES):
        towers.append([f"**Torre** {number}", y, x, 2.5])
    book.active.append(["Escola", -22.9, -43.1, 1])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def test_a_sheet_its_columns_and_a_unit_are_chosen(visitor):
    visitor.page.evaluate(WATCH_FOR_RED)
    visitor.click("Sites")
    visitor.upload({"lista.xlsx": workbook()}, "Sites that may be built on")
    visitor.sees("Which sheet or layer")
    visitor.choose("Which sheet or layer", "Torres")
    visitor.sees("Which two columns")
    visitor.choose("Latitude, or Y", "Sul")
    visitor.choose("Longitude, or X", "Oeste")
    visitor.sees("3 sites are listed")
    visitor.choose("Column with each site's range", "Alcance")
    visitor.choose("Unit of the range", "km")

    visitor.upload({"plain.csv": b"lat,lon\n-22.9,-43.1\n-22.92,-43.05\n"}, "Sites that may be built on")
    visitor.sees("must all give a cost, a range or a height")
    visitor.page.get_by_test_id("stPopoverBody").get_by_role("button", name="Remove").first.click()
    visitor.sees("2 sites are listed")
    for question in ("Which sheet or layer", "The first rows", "Unit of the range"):
        expect(visitor.page.get_by_text(question)).to_have_count(0)
    assert visitor.page.evaluate("red") == []
