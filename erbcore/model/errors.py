"""The errors that people are meant to read. Each message names a cause and a cure."""

from collections.abc import Sequence


class ErbError(ValueError):
    """Base of every error that comes from the request rather than from a fault in the program."""


class InputError(ErbError):
    """A file or a value cannot be used as it is."""


class MissingCrsError(InputError):
    """The coordinates are not longitude and latitude, and nothing says what they are."""


class InfeasibleError(ErbError):
    """The input is well formed, but no plan satisfies it."""


def listed(problems: Sequence[str]) -> str:
    """One message that holds every problem, so that all can be mended in one go."""
    if len(problems) == 1:
        return problems[0]
    return f"There are {len(problems)} problems:\n" + "\n".join(f"- {problem}" for problem in problems)
