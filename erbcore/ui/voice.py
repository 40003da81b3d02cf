"""The voice in which the pages speak to this visitor."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from erbcore.language.catalogues import ENGLISH, language_called
from erbcore.language.voice import Voice, current_voice, speaking

LANGUAGE = "language"
LANGUAGE_COOKIE = "erb_language"

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def visitor_voice() -> Voice:
    """The one place that settles a visitor's language: the one that they chose, or else their browser's."""
    if get_script_run_ctx(suppress_warning=True) is None:
        return Voice("page", current_voice().language)
    if LANGUAGE not in st.session_state:
        wishes = st.context.cookies.get(LANGUAGE_COOKIE), st.context.locale
        st.session_state[LANGUAGE] = next(filter(None, map(language_called, wishes)), ENGLISH)
    return Voice("page", st.session_state[LANGUAGE])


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
