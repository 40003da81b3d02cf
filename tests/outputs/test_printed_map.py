"""The report's still map shows what its legend and its tables say."""

import re

import numpy as np
import pandas as pd
import pytest
import shapely

import erbcore
from erbcore.geometry import edits
from erbcore.outputs.formats import FORMATS
from tests import shapes

RANGE = 1500


@pytest.fixture(scope="module", params=[(-43, -22), (179.95, 65)], ids=["tropics", "far north, on the antimeridian"])
def plan(request):
    west, south = request.param
    region = erbcore.read_region(shapely.box(west, south, west + 0.1, south + 0.1))
    places = np.mgrid[0.01:0.1:0.02, 0.01:0.1:0.02].reshape(2, -1).T + request.param
    rows = pd.DataFrame((places + 180) % 360 - 180, columns=["lon", "lat"]).assign(people=range(1, 26))
    people, towers = erbcore.read_demand(rows, region, weight="people"), erbcore.read_existing(rows[:2], region)
    return erbcore.solve(region, existing=towers, demand=people, add=3, range=RANGE, effort="quick")


def printed(plan):
    return FORMATS[".html"].render(plan).decode().partition('<div class="sketch"')[2].partition("<script>")[0]


def discs(page):
    return np.array(re.findall(r'<circle [^>]*cx="(.*?)" cy="(.*?)" r="(.*?)"', page), dtype=float)


def test_stations_keep_their_numbers_when_an_edit_changes_the_order_of_building(plan):
    first, tower = min(station.id for station in plan.new_stations), next(s for s in plan.stations if s.exists)
    edited = edits.with_change(plan, first, x=tower.x, y=tower.y + 0.001)
    order = [turn.order for turn in edited.survey.build_steps if turn]
    assert order != [station.id for station in edited.new_stations]
    assert re.findall(r'erb-station"[^>]*>(\d+)<', printed(edited)) == [
        str(station.id) for station in edited.new_stations
    ]


def test_discs_are_to_scale(plan):
    drawn, places = discs(printed(plan)), np.array([(station.x, station.y) for station in plan.new_stations])
    apart = np.hypot(*(drawn[1:, :2] - drawn[0, :2]).T) / drawn[0, 2]
    assert apart == pytest.approx(shapes.metres(places[1:], places[0]) / RANGE, rel=0.01)


def test_everyone_is_drawn_in_the_colour_of_their_cover(plan):
    page = printed(plan)
    covered, missed = (
        np.array(re.findall(r"M(\d+) (\d+)h0", re.search(f'd="([^"]*)" stroke="{colour}"', page)[1]), dtype=float)
        for colour in ("#0072b2", "#8a2b00")
    )
    assert (len(covered), len(missed)) == (sum(plan.rows_covered), 25 - sum(plan.rows_covered))
    assert all((np.hypot(*(missed - disc[:2]).T) > disc[2] - 1).all() for disc in discs(page))
