"""Each figure of a plan stays with its station."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from erbcore.geometry.assess import assess
from erbcore.model.points import Demand, ExistingStations
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.model.station import Station


@pytest.fixture
def plan():
    """Three villages of 10, 30 and 80 people, each with a station that has room for 50. The first exists."""
    strip = Region(shapely.MultiPolygon([shapely.box(0, 0, 30, 10)]), planar=True, crs=None)
    people = Demand(shapely.points([(5, 5), (15, 5), (25, 5)]), np.array([10.0, 30.0, 80.0]))
    tower = ExistingStations(np.array([[5.0, 5.0]]), ("A",))
    question = Question(add=2, range=2, demand=people, existing=tower, capacity=50)
    stations = Station(1, "A", 5, 5, ("existing:0",)), Station(2, "B", 15, 5), Station(3, "C", 25, 5)
    return assess(strip, question, Settings(), stations)


def figures(plan):
    return {r.station.name: (r.people_nearest, r.load, r.is_overloaded, r.order) for r in plan.records}


def test_reordering_and_renumbering_move_no_figure(plan):
    backwards = tuple(station.renumbered(number) for number, station in enumerate(plan.stations[::-1], 1))
    reordered = replace(plan, stations=backwards)
    expected = {"A": (10, 10, False, None), "B": (30, 30, False, 2), "C": (80, 50, True, 1)}
    assert figures(plan) == figures(reordered) == expected
    assert reordered.people_nearest == (80, 30, 10)
    assert [station["load"] for station in reordered.to_dict()["stations"]] == [50, 30, 10]
    assert reordered.stations_frame()["overloaded"].tolist() == [True, False, False]


def test_the_order_of_building_holds_the_new_stations_with_their_gains(plan):
    gains = [(record.station.name, 120 * record.gain) for record in plan.build_order]
    assert gains == [("C", pytest.approx(50)), ("B", pytest.approx(30))]
