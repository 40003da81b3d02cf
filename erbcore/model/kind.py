"""The four parts of a question. `Question.kind` settles them, and the table of planners picks by them.

The choices that a question and its search offer are here too, where the command finds them without loading more.
"""

from enum import Enum, auto
from typing import Literal, NamedTuple

Placement = Literal["inside", "anywhere"]
Effort = Literal["quick", "balanced", "thorough"]
Method = Literal["tuned", "paper"]
Sampling = Literal["grid", "random"]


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
    """From a range or a link budget, as far as the ground lets it."""
    OWN_RADIOS = auto()
    """Over level ground, where each tower has its own sectors."""


class Kind(NamedTuple):
    goal: Goal
    counts: Counts
    stands: Stands
    reaches: Reaches
