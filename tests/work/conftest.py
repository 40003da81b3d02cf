import numpy as np
import pytest
import shapely

from erbcore.geometry.assess import assess
from erbcore.model.points import Demand
from erbcore.model.question import Question, Settings
from erbcore.model.rules import Existing, Rules
from erbcore.model.station import Station
from tests.shapes import HOSTILE
from tests.work.tabs import PLACES, end_the_server


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ERB_DATA_DIR", str(tmp_path))
    end_the_server()
    yield tmp_path
    end_the_server()


@pytest.fixture
def plan(town):
    people = Demand(shapely.points(PLACES), np.array([30.0, 70.0]))
    question = Question(2, rules=Rules(existing=(Existing((-42.96, -21.99), HOSTILE),)), demand=people)
    stations = (Station(1, HOSTILE, -42.96, -21.99, ("existing:0",)), Station(2, "Station 2", -42.95, -22.0))
    return assess(town, question, Settings(), stations)
