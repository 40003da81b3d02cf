"""Text on a page. Streamlit reads most strings as Markdown, so any that holds a person's words passes through here."""

import html
import re
from collections.abc import Iterable

import streamlit as st

from erbcore.language.inputs import INPUTS
from erbcore.language.message import Message, say_marked, text


def plain(words: str) -> str:
    """A message or a person's own text, as Markdown that shows just that."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text(words))
    # Streamlit swaps :name: for an emoji or icon even when it is escaped; a word joiner hides it.
    escaped = re.sub(r"\\:(?=[\w\\/+-]+\\:)", "\\\\:\u2060", escaped)
    return re.sub(r"(?m)^\\- ", "- ", escaped)


def headline(words: str) -> None:
    st.markdown(f"#### {plain(words)}", anchors=False)


def step(number: int, words: str) -> None:
    st.html(f'<p class="erb-step" id="step-{number}"><b>{number}</b>{html.escape(text(words))}</p>')


def link_to_first_step(words: str) -> None:
    """Shown only on a phone, where the steps lie below the map."""
    st.html(f'<a class="erb-to-steps" href="#step-1">↓ {html.escape(text(words))}</a>')


def error(words: str) -> None:
    st.error(plain(words), icon=":material/error:")


def notes(messages: Iterable[str]) -> None:
    if lines := [plain(message) for message in messages]:
        st.info("  \n".join(lines), icon=":material/info:")


def coloured(colour: str, markdown: str) -> str:
    return f":{colour}[{markdown}]"


def input_label(name: str) -> Message:
    """The label by which messages name this control."""
    return say_marked(INPUTS[name].label)
