"""Checks of single inputs. Each returns a list of what is wrong, which is empty for a good value."""

import math
from numbers import Integral, Real
from typing import Any, get_args

from erbcore.language.inputs import NUMBERS, QUESTION_FIELDS
from erbcore.language.message import joined, say, say_marked


def number_problems(name: str, value: Any, extra: int = 0) -> list[str]:
    """Check a number against its declaration. None passes, and `extra` raises the limit of a whole number."""
    if value is None:
        return []
    number = NUMBERS[name]
    if not number.unit:
        most = number.most + extra
        if isinstance(value, Integral) and not isinstance(value, bool) and number.least <= int(value) <= most:
            return []
        facts = {"what": say_marked(number.subject), "least": number.least, "most": most, "value": value}
        return [say("{what} must be a whole number from {least} to {most:,}, not {value!r}.", **facts)]
    if is_between(value, 0, math.inf) and (number.unit != "percent" or value <= 100):
        return []
    if number.refusal:
        return [say_marked(number.refusal, value=value)]
    facts = {"what": say_marked(number.subject), "unit": say_marked(number.unit), "value": value}
    return [say("{what} must be a number of {unit} above 0, not {value!r}.", **facts)]


def question_number_problems(asked: object, towers: int) -> list[str]:
    """Check each number of a question, or of its options. The count of stations may include so many `towers`."""
    return [
        problem
        for name, flag in QUESTION_FIELDS.items()
        for problem in number_problems(flag, getattr(asked, name), towers if name == "stations" else 0)
    ]


def choice_problems(what: str, value: Any, literal: Any) -> list[str]:
    """Check that a value is one of those that a `Literal` type lists."""
    if value in get_args(literal):
        return []
    choices = joined(get_args(literal), say(" or "))
    return [say("{what} must be {choices}, not {value!r}.", what=what, choices=choices, value=value)]


def is_between(value: Any, low: float, high: float) -> bool:
    """Whether the value is a number strictly between the two."""
    return isinstance(value, Real) and not isinstance(value, bool) and low < float(value) < high
