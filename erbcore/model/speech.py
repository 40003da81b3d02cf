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
    """Make a public function heed its `language` keyword, in its result and its errors.

    Without the keyword, the language is that of the plan that is given as the first argument, if any.
    """

    @wraps(function)
    def in_chosen_language(*arguments: Any, **options: Any) -> Any:
        name = options.get("language") or (_language_of(arguments[0]) if arguments else None)
        if name is None:
            return function(*arguments, **options)
        with speaking(Voice("python", language := chosen_language(name))):
            try:
                return _with_language(function(*arguments, **options), language)
            except ErbError as error:
                error.args = (in_language(error.message, language), *error.args[1:])
                raise

    return cast(Function, in_chosen_language)


def _language_of(given: object) -> str | None:
    """The language of a plan, unless it is English; None for anything else."""
    language = getattr(given, "language", None) if hasattr(given, "to_dict") else None
    return language if isinstance(language, str) and language != ENGLISH else None


def _with_language(result: Any, language: str) -> Any:
    if isinstance(result, list):
        return [_with_language(part, language) for part in result]
    return replace(result, language=language) if hasattr(result, "language") else result
