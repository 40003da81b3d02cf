"""A question's four parts, and the questions that are served."""

import itertools

import numpy as np
import pytest
import shapely

from erbcore.model.errors import InputError
from erbcore.model.kind import Counts, Goal, Reaches, Stands
from erbcore.model.points import Demand, Sites
from erbcore.model.question import Question
from erbcore.planning.planners import table
from erbcore.readers.rules import read_rules

LIST = Sites(np.zeros((1, 2)), ("A",))
OWN_RANGES = Sites(np.zeros((1, 2)), ("A",), ranges=np.ones(1))
PEOPLE = Demand(shapely.points([[0, 0]]), np.ones(1))


@pytest.mark.parametrize(
    ("asked", "kind"),
    [
        ({"stations": 3, "demand": PEOPLE}, (Goal.LEAST_RANGE, Counts.ALL_LAND, Stands.FREELY, Reaches.ONE_DISC)),
        ({"range": 5, "sites": LIST}, (Goal.FEWEST_STATIONS, Counts.ALL_LAND, Stands.ON_A_LIST, Reaches.ONE_DISC)),
        ({"stations": 1, "sites": OWN_RANGES}, (Goal.GREATEST_SHARE, Counts.LAND, Stands.ON_A_LIST, Reaches.OWN_DISC)),
        (
            {"stations": 1, "range": 5, "demand": PEOPLE},
            (Goal.GREATEST_SHARE, Counts.PEOPLE, Stands.FREELY, Reaches.ONE_DISC),
        ),
    ],
)
def test_the_parts(asked, kind):
    assert Question(**asked).kind == kind


def test_each_question_has_a_planner_or_is_refused_by_name():
    rules = [read_rules(r) for r in ({}, {"groups": [{"size": 2, "max_spacing_m": 1}]}, {"existing": [{"at": [0, 0]}]})]
    options = (
        [None, 2],
        [None, 5],
        ["inside"],
        rules,
        [None, LIST, OWN_RANGES],
        [None, PEOPLE],
        [None],
        [None],
        [None, 1],
        [None, 90, 100],
        [None],
        [None, 10],
    )
    for method, values in itertools.product(["tuned", "paper"], itertools.product(*options)):
        try:
            question = Question(*values)
        except InputError:
            continue
        reasons = table.refusals(question, method)
        assert (table.planner_for(question, method) is None) == bool(reasons)
        assert "all be asked at once" not in " ".join(reasons)
