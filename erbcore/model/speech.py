"""The language that a caller asks for."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar, cast

from erbcore.language.catalogues import ENGLISH, language_called, languages
from erbcore.language.message import in_language, joined, say
from erbcore.language.voice import Voice, speaking
from erbcore.model.errors import ErbError, InputError

Function = TypeVar("Function", bound=Callable[..., Any])


def chosen_language(name: object) -> str:
    if language := language_called(name):
        return language
    codes = joined((language.partition("_")[0] for language in languages()), say(" or "))
    raise InputError(say("The language ({@language}) must be {choices}, not {value!r}.", choices=codes, value=name))


def multilingual(function: Function) -> Function:
    """For a public function with a `language` keyword. Without it, a plan that is given keeps its own."""

    @wraps(function)
    def spoken(*arguments: Any, **options: Any) -> Any:
        given = (getattr(first, "language", None) for first in arguments[:1] if hasattr(first, "to_dict"))
        name = options.get("language") or next((own for own in given if isinstance(own, str) and own != ENGLISH), None)
        if name is None:
            return function(*arguments, **options)
        with speaking(Voice("python", language := chosen_language(name))):
            try:
                return _speaking(function(*arguments, **options), language)
            except ErbError as error:
                error.args = (in_language(error.message, language), *error.args[1:])
                raise

    return cast(Function, spoken)


def _speaking(result: Any, language: str) -> Any:
    if isinstance(result, list):
        return [_speaking(part, language) for part in result]
    return replace(result, language=language) if hasattr(result, "language") else result
