"""The voice in which the pages speak to this visitor."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from erbcore.language.voice import Voice, speaking

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def visitor_voice() -> Voice:
    """The one place that settles a visitor's language."""
    return Voice("page")


def voiced(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """The function, speaking to this visitor whenever and on whichever thread it is called.

    Callbacks, fragments, jobs and downloads all run outside the script, and so outside its voice.
    """
    voice = visitor_voice()

    @wraps(function)
    def spoken(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        with speaking(voice):
            return function(*arguments, **options)

    return spoken
