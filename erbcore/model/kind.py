"""The four parts of a question. `Question.kind` settles them, and the table of planners picks by them."""

from enum import Enum, auto
from typing import NamedTuple


class Goal(Enum):
    LEAST_RANGE = auto()
    FEWEST_STATIONS = auto()
    """Or the cheapest, from a list with costs."""
    GREATEST_SHARE = auto()


class Counts(Enum):
    ALL_LAND = auto()
    LAND = auto()
    PEOPLE = auto()


class Stands(Enum):
    FREELY = auto()
    ON_A_LIST = auto()


class Reaches(Enum):
    ONE_DISC = auto()
    OWN_DISC = auto()
    TERRAIN = auto()
    """From one range or a site's own, as far as the ground lets it."""


class Kind(NamedTuple):
    goal: Goal
    counts: Counts
    stands: Stands
    reaches: Reaches
