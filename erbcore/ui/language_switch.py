"""The switch between languages, and what the browser must do for the one in use."""

from pathlib import Path

import streamlit as st

from erbcore.language.catalogues import languages
from erbcore.language.message import say, text
from erbcore.language.voice import current_voice
from erbcore.ui import words
from erbcore.ui.browser import COOKIE_SECONDS, run_script
from erbcore.ui.controls import Bound, choice
from erbcore.ui.voice import LANGUAGE, LANGUAGE_COOKIE

_HAS_CHOSEN = "has-chosen-language"
_SCRIPT = (Path(__file__).with_name("assets") / "language.js").read_text("utf-8")
# What Streamlit's own controls say. `{}` stands for a number, or for what the person typed.
_STREAMLIT_WORDS = {
    "Upload": say("Upload"),
    "Drag and drop files here": say("Drop the files here"),
    "No results": say("No results"),
    "No options": say("No results"),
    "Add: {}": say("Look for “{words}”", words="{}"),
    "{} more": say("{count} more", count="{}"),
    "Copy to clipboard": say("Copy"),
    "Connecting": say("Connecting"),
    "Connection error": say("The connection was lost"),
}


def show_switch() -> None:
    def choose(language: str, _: str) -> None:
        st.session_state.update({LANGUAGE: language, _HAS_CHOSEN: True})

    language = current_voice().language
    codes = {code: code.partition("_")[0].upper() for code in languages()}
    bound = Bound("language", language if language in codes else None, choose)
    with st.container(key="language-switch"):
        label = words.input_label("language")
        choice(st.segmented_control, label, bound, codes, required=True, label_visibility="collapsed")
    run_script(
        _SCRIPT,
        language=language.replace("_", "-"),
        cookie=f"{LANGUAGE_COOKIE}={language}" if st.session_state.get(_HAS_CHOSEN) else "",
        seconds=COOKIE_SECONDS,
        wording={english: text(own) for english, own in _STREAMLIT_WORDS.items()},
    )
