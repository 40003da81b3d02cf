"""The switch between languages, and what the browser must do for the one in use."""

import streamlit as st

from erbcore.language.catalogues import decimal_mark, languages
from erbcore.language.message import text
from erbcore.language.voice import current_voice
from erbcore.ui import words
from erbcore.ui.browser import COOKIE_SECONDS, run_script
from erbcore.ui.voice import LANGUAGE, LANGUAGE_COOKIE

_SWITCH, _HAS_CHOSEN = "language-switch", "has-chosen-language"
# A number box follows the browser's own language, and one in English would drop a comma without a word.
_SCRIPT = """
document.documentElement.lang = language;
if (cookie) document.cookie = `${cookie}; Path=/; Max-Age=${seconds}; SameSite=Lax`;
window.erbComma = hasComma;
window.erbTyping ??= (event) => {
  if (!window.erbComma || event.target.type !== "number" || !event.data?.includes(",")) return;
  event.preventDefault();
  document.execCommand("insertText", false, event.data.replaceAll(".", "").replace(",", "."));
};
document.addEventListener("beforeinput", window.erbTyping, true);
"""


def show_switch() -> None:
    def choose() -> None:
        st.session_state[LANGUAGE], st.session_state[_HAS_CHOSEN] = st.session_state[_SWITCH], True

    language = current_voice().language
    st.session_state[_SWITCH] = language if language in languages() else None
    st.segmented_control(
        text(words.input_label("language")),
        languages(),
        format_func=lambda code: code.partition("_")[0].upper(),
        key=_SWITCH,
        on_change=choose,
        required=True,
        label_visibility="collapsed",
    )
    run_script(
        _SCRIPT,
        language=language.replace("_", "-"),
        cookie=f"{LANGUAGE_COOKIE}={language}" if st.session_state.get(_HAS_CHOSEN) else "",
        seconds=COOKIE_SECONDS,
        hasComma=decimal_mark(language) == ",",
    )
