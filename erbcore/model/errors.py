"""The errors that people are meant to read. Each message names a cause and a cure."""

from collections.abc import Sequence

from erbcore.language.message import joined, say


class ErbError(ValueError):
    """Base of every error that comes from the request rather than from a fault in the program."""

    @property
    def message(self) -> str:
        """The message itself. Unlike `str(error)`, it can still be put in another language, or for another edge."""
        return self.args[0]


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
    return bulleted(say("There are {count} problems:", count=len(problems)), problems)


def bulleted(heading: str, items: Sequence[str]) -> str:
    return joined([heading, *items], "\n- ")
